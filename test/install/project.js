/** What must work in a project that has installed itogen, however it did. */
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { generate, run } from '../../src/index.ts';
import { expectMean, file, hasCompiler, HESTON_BIAS, scratch } from '../support/index.js';
import { indexed } from '../support/lattices.js';

export const attempt = (cwd, [command, ...args], env = {}) =>
  spawnSync(command, args, { cwd, encoding: 'utf8', env: { ...process.env, ...env } });

export function shell(cwd, words, env) {
  const { status, stdout, stderr, error } = attempt(cwd, words, env);
  expect(status, `${words.join(' ')}\n${error ?? stdout + stderr}`).toBe(0);
  return stdout;
}

export const ITOGEN = 'node_modules/.bin/itogen';

/** An empty project, after `npm install` with these arguments. */
export function install(...args) {
  const project = dirname(file('package.json', '{ "type": "module" }'));
  shell(project, ['npm', 'install', '--prefer-offline', '--no-audit', ...args]);
  return project;
}

/** The package as it is built now. */
export function tarball() {
  const folder = scratch();
  const flags = ['--ignore-scripts', '--silent', '--pack-destination', folder];
  return join(folder, shell('.', ['npm', 'pack', ...flags]).trim());
}

/** A repository with the working tree as its one commit. */
export function gitUrl() {
  const repository = scratch();
  const files = shell('.', ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const name of files.split('\0').filter(existsSync)) cpSync(name, join(repository, name));
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  for (const words of [
    ['init'],
    ['add', '.'],
    [...author, 'commit', '--no-gpg-sign', '-m', 'test'],
  ])
    shell(repository, ['git', ...words]);
  return `git+file://${repository}`;
}

const AWKWARD = {
  name: 'ends */ here',
  description: '`${process.exit(9)}`\n</script>\u2028@deprecated */ throw 1 /*',
  parameters: JSON.parse('{ "__proto__": 0.5, "Math": 2, "h": 1, "unused": 3 }'),
  state: { new: 1, state: { uniform: [0, 1] } },
  noise: ['W'],
  equations: ['dnew = -__proto__ new^3 dt + erf(Math state) dW', 'dstate = h (new > 0 ? 1 : 2) dt'],
  observables: { "'); throw 1; ('": 'new^2' },
};

const MODELS = {
  awkward: AWKWARD,
  lattice: indexed(6, 'fixed', '(x[i-1] - k[i] SUM(x[#])) dt + sin(x[i]) dW[i]'),
  still: { state: { X: 1 }, drift: { X: 0 } },
};

const CONSUMER = `
import { run, type ModelSpec } from 'itogen';
import { simulate } from 'itogen/runtime';
import bundled from 'itogen/generated/gbm';
import heston, { step } from './heston.js';
${Object.keys(MODELS)
  .map((name) => `import ${name} from './${name}.js';`)
  .join('\n')}

const state = { S: 100, v: 0.04 };
step(state, 0, 0.25, { dW1: 0.5, dW2: 0 });
const spec: ModelSpec = { state: { X: 2 }, drift: { X: 1 } };
const small = { paths: 50, seed: 1, dt: 0.1 };
console.log(JSON.stringify({
  state,
  heston: simulate(heston, { tEnd: 1, dt: 0.004, paths: 200000, seed: 1 }).observables['call'],
  gbm: simulate(bundled, { ...small, set: { sigma: 0.3 } }).observables,
  library: (await run(spec, { paths: 64, dt: 1, threads: 2 })).observables['X']?.mean,
  ${Object.keys(MODELS)
    .map((name) => `${name}: simulate(${name}, small).observables`)
    .join(',\n')}
}));
`;

const STRICT = `--strict --noUncheckedIndexedAccess --noUnusedLocals --noUnusedParameters
  --exactOptionalPropertyTypes --module nodenext --target es2022`.split(/\s+/);

/** Declares the tests. `installed` gives the project's folder, which then holds `heston.ts` too. */
export function testProject(installed) {
  let project, report, withoutCompiler;

  beforeAll(async () => {
    project = installed();
    withoutCompiler = { PATH: scratch(), CC: '' };
    symlinkSync(process.execPath, join(withoutCompiler.PATH, 'node'));
    const flags = ['--scheme', 'euler-maruyama', '--out', 'heston.ts'];
    shell(project, [ITOGEN, 'generate', 'heston', ...flags], withoutCompiler);
    for (const [name, model] of Object.entries(MODELS))
      await generate(model, { out: join(project, `${name}.ts`) });
    file('main.ts', CONSUMER, project);
    shell(project, [resolve('node_modules/.bin/tsc'), ...STRICT, 'main.ts']);
    report = JSON.parse(shell(project, [process.execPath, 'main.js'], withoutCompiler));
  }, 600_000);

  const price = (env, ...flags) =>
    JSON.parse(shell(project, [ITOGEN, 'run', 'heston', '--seed', '1', '--json', ...flags], env));

  test('without a C compiler, the command falls back on WebAssembly', () => {
    const { backend, observables } = price(withoutCompiler, '--paths', '1e6');
    expect(backend).toBe('wasm');
    expectMean(observables.call, 16.070155, HESTON_BIAS);
    const refusal = attempt(
      project,
      [ITOGEN, 'run', 'gbm', '--backend', 'native'],
      withoutCompiler,
    );
    expect([refusal.status, refusal.stderr]).toEqual([2, expect.stringMatching(/Install gcc/)]);
  });

  test.runIf(hasCompiler)('with one, it runs native code', () => {
    const { backend, observables } = price({}, '--paths', '1e6');
    expect(backend).toBe('native');
    expectMean(observables.call, 16.070155, HESTON_BIAS);
  });

  test('the starter runs, and is plotted', () => {
    shell(project, [ITOGEN, 'init']);
    shell(project, [ITOGEN, 'run', 'model.yaml', '--paths', '20', '--plot', 'starter.svg']);
    expect(readFileSync(join(project, 'starter.svg'), 'utf8')).toContain('<title>starter</title>');
  });

  test('the playground was built', () => {
    shell(project, [ITOGEN, 'playground', '--out-dir', 'site']);
    expect(readFileSync(join(project, 'site/worker.js'), 'utf8')).toContain('euler-maruyama');
  });

  test('a solver generated there prices Heston', () => {
    expectMean(report.heston, 16.070155, HESTON_BIAS);
    expect(report.state).toEqual({ S: 109.75, v: expect.closeTo(0.2, 14) });
  });

  test('the library, its threads and the bundled solvers work there', async () => {
    expect(report.library).toBe(3);
    expect(report.gbm).toEqual(
      (
        await run('gbm', {
          paths: 50,
          seed: 1,
          dt: 0.1,
          set: { sigma: 0.3 },
          backend: 'ts',
          check: false,
        })
      ).observables,
    );
  });

  test.each(Object.keys(MODELS))(
    'the %s model passes strict tsc, and gives the bits of the ts back end',
    async (name) => {
      expect(report[name]).toEqual(
        (await run(MODELS[name], { paths: 50, seed: 1, dt: 0.1, backend: 'ts', check: false }))
          .observables,
      );
    },
  );

  test('generated code is byte-stable, whatever the process compiled before', async () => {
    const { code } = await generate('heston', { scheme: 'euler-maruyama' });
    expect(code).toBe(readFileSync(join(project, 'heston.ts'), 'utf8'));
    expect(code).toBe(readFileSync('generated/heston.ts', 'utf8'));
  });
}
