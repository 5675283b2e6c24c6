/** The limits that batch systems and containers set. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cpuQuota } from '../../src/hosts/cores.ts';
import { moments, run } from '../../src/index.ts';
import { BACKENDS, scratch, until } from '../support/index.js';
import { childrenOf, isRunning } from '../support/processes.js';
import { tree } from '../support/projects.js';

describe.runIf(process.platform === 'linux')('under ulimit -v 4000000', () => {
  const limited = (...args) => [
    'sh',
    ['-c', 'ulimit -v 4000000 && exec "$@"', 'sh', process.execPath, ...args.map(String)],
  ];

  test('every back end gives its bits, on any number of threads', async () => {
    const small = { paths: 300, dt: 0.1, seed: 1 };
    const settings = [
      small,
      ...BACKENDS.map((backend) => ({ ...small, backend, threads: backend === 'ts' ? 6 : 2 })),
      { ...small, backend: BACKENDS.at(-1), threads: 1 },
    ];
    const program = `
      import { moments, run } from 'itogen';
      const results = [], order = [];
      for (const options of ${JSON.stringify(settings)})
        results.push((await run('heston', options)).observables);
      await run('gbm', { paths: 100, onPath: ({ index }) => order.push(index) });
      console.log(JSON.stringify({ results, order, exact: await moments('gbm') }));`;
    const { stdout, stderr } = spawnSync(...limited('--input-type=module', '-e', program));
    expect(String(stderr)).toBe('');
    const { results, order, exact } = JSON.parse(stdout);
    for (const [i, options] of settings.entries())
      expect(results[i]).toEqual((await run('heston', { ...options, threads: 1 })).observables);
    expect(order).toEqual([...Array(100).keys()]);
    expect(exact).toEqual(JSON.parse(JSON.stringify(await moments('gbm'))));
  });

  /** One path that would take days, and the process that works on it. */
  async function endless() {
    const checkpoint = join(scratch(), 'progress.json');
    const flags = ['--paths', 1, '--dt', 1e-13, '--backend', 'wasm', '--checkpoint', checkpoint];
    const parent = spawn(...limited('bin/itogen.js', 'run', 'gbm', ...flags));
    let stderr = '';
    parent.stderr.on('data', (text) => (stderr += text));
    const ended = once(parent, 'close').then(([status]) => [status, stderr]);
    await until(() => existsSync(checkpoint));
    return { parent, worker: childrenOf(parent.pid)[0], ended };
  }

  test('a signal to the whole job ends it in good order', async () => {
    const { parent, worker, ended } = await endless();
    for (const pid of [worker, parent.pid]) process.kill(pid, 'SIGTERM');
    expect([(await ended)[0], isRunning(worker)]).toEqual([143, false]);
  });

  test('a worker process does not outlive a run that is killed', async () => {
    const { parent, worker } = await endless();
    parent.kill('SIGKILL');
    await until(() => !isRunning(worker));
  });

  test('the death of a worker process is reported with the limit', async () => {
    const { worker, ended } = await endless();
    process.kill(worker, 'SIGKILL');
    expect(await ended).toEqual([2, expect.stringMatching(/ulimit -v 4000000.*Ask for more/s)]);
  });
});

describe('the CPU quota', () => {
  const v2 = (top = '/', point = '/cg') =>
    `30 25 0:26 ${top} ${point} rw shared:4 - cgroup2 none rw\n`;
  const v1 = (controllers, top = '/') =>
    `31 25 0:27 ${top} /cg/${controllers} rw - cgroup cgroup rw,${controllers}\n`;
  const cfs = (folder, quota) => ({
    [`${folder}/cpu.cfs_quota_us`]: `${quota}\n`,
    [`${folder}/cpu.cfs_period_us`]: '50000\n',
  });

  test.for([
    ['no files', '', '', {}, Infinity],
    ['version 2, none', '0::/\n', v2(), { 'cg/cpu.max': 'max 100000\n' }, Infinity],
    ['version 2, a container', '0::/\n', v2(), { 'cg/cpu.max': '150000 100000\n' }, 1.5],
    [
      'version 2, nested',
      '0::/a/b:c/d\n',
      v2(),
      {
        'cg/a/cpu.max': '800000 100000\n',
        'cg/a/b:c/cpu.max': '300000 100000\n',
        'cg/a/b:c/d/cpu.max': 'max 100000\n',
        'cg/other/cpu.max': '1000 100000\n',
      },
      3,
    ],
    ['a mount point with a space', '0::/\n', v2('/', '/c\\040g'), { 'c g/cpu.max': '1 2\n' }, 0.5],
    ['version 1, none', '1:cpu:/\n', v1('cpu'), cfs('cg/cpu', -1), Infinity],
    [
      'version 1 beside version 2, nested',
      '3:cpuset:/x\n2:cpu,cpuacct:/job/step\n0::/\n',
      v2('/', '/cg/unified') + v1('cpuset') + v1('cpu,cpuacct'),
      { ...cfs('cg/cpu,cpuacct/job', 100000), ...cfs('cg/cpu,cpuacct/job/step', -1) },
      2,
    ],
    [
      'version 1, below the group that a container is shown',
      '1:cpu:/docker/f00/inner\n',
      v1('cpu', '/docker/f00'),
      { ...cfs('cg/cpu', 200000), ...cfs('cg/cpu/inner', 50000) },
      1,
    ],
    ['a group outside the mount', '1:cpu:/else\n', v1('cpu', '/f00'), cfs('cg/cpu', 200000), 4],
  ])('%s', ([, cgroup, mountinfo, files, cores]) => {
    const all = { ...files, 'proc/self/cgroup': cgroup, 'proc/self/mountinfo': mountinfo };
    const at = tree(Object.fromEntries(Object.entries(all).filter(([, text]) => text)));
    expect(cpuQuota(at())).toBe(cores);
  });
});

test('the least version of Node is the one that the dependencies need', () => {
  const { engines } = JSON.parse(readFileSync('package.json', 'utf8'));
  const { '': own, ...packages } = JSON.parse(readFileSync('package-lock.json', 'utf8')).packages;
  const minors = Object.values(packages).map(
    (one) => /\b20\.(\d+)/.exec(one.engines?.node)?.[1] ?? 0,
  );
  const least = `20.${Math.max(...minors)}`;
  expect([engines.node, own.engines.node]).toEqual([`>=${least}`, `>=${least}`]);
  expect(readFileSync('docs/installation.md', 'utf8')).toContain(`needs Node ${least} or later`);
});
