import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'bullmq';
import { describe, expect } from 'vitest';
import { Mailbox } from '../../src/hosts/cluster/mailbox.ts';
import { identityOf, QUEUE, BULL_OPTIONS } from '../../src/hosts/cluster/protocol.ts';
import { enlist } from '../../src/hosts/cluster/roster.ts';
import { Sessions } from '../../src/hosts/cluster/sessions.ts';
import { resolveJob } from '../../src/source.ts';
import { digest } from '../../src/hosts/build.ts';
import { identify } from '../../src/hosts/identity.ts';
import { encodeSummary } from '../../src/hosts/shard-file.ts';
import { compile, run, sweep } from '../../src/index.ts';
import { hasCompiler, scratch, until, withoutTime } from '../support/index.js';
import { bitsOf, hasRedis, test } from '../support/redis.js';

const SMALL = { paths: 3000, seed: 1, dt: 0.1, backend: 'wasm' };
/** Long enough to be interrupted. */
const LONG = { paths: 2e5, seed: 3, backend: 'wasm' };
const LONG_FLAGS = ['run', 'heston', '--paths', 2e5, '--seed', 3, '--backend', 'wasm', '--json'];
/** For runs that must not give up, however busy the machine. */
const wait = 60;

let long;
const longBits = () => (long ??= bitsOf('heston', LONG));

async function expectLongBits(driver) {
  const { status, stdout, stderr } = await driver.ended;
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(withoutTime(JSON.parse(stdout))).toEqual(await longBits());
}

const KEYS = 'bull:itogen:tickets';
const waiting = (admin) => admin.llen(`${KEYS}:wait`);

/** The keys of jobs and of runs, whose names end in a random id. */
const leftovers = async (admin) =>
  (await admin.keys('*')).filter((key) => /:(tickets|run):[\w-]{36}/.test(key));

describe.runIf(hasRedis).concurrent('over Redis', () => {
  test('a solver may be idle for longer than its wait', async ({ cluster }) => {
    const { url: redis } = await cluster.redis();
    await cluster.worker(redis, { threads: 1 });
    const solver = await compile('gbm', { ...SMALL, redis, wait: 5 });
    const { observables } = await solver.run();
    await sleep(6000);
    expect((await solver.run()).observables).toEqual(observables);
    await solver.close();
  });

  test('one worker serves different models, failures and sweeps', async ({ cluster }) => {
    const { url: redis } = await cluster.redis();
    await cluster.worker(redis, { threads: 2 });
    const options = {
      ...SMALL,
      observe: { root: 'sqrt(S - 70)', huge: 'S^100' },
      onFailure: 'drop',
    };
    const runs = [
      options,
      { ...SMALL, antithetic: true },
      { ...SMALL, extrapolate: true },
      { ...SMALL, quantiles: [0.5], covariance: true },
      { ...SMALL, hermite: true },
      { ...SMALL, shortfall: [0.9] },
      { ...SMALL, paths: 70, tEnd: 40, spectrum: ['v'], autocorrelation: ['v'], sampleEvery: 0.1 },
      { seed: 1, tolerance: 0.2 },
      { ...SMALL, backend: 'ts', paths: 33, set: { r: -0 }, observe: { angle: 'atan2(r, -1)' } },
    ];
    expect(await Promise.all(runs.map((it) => bitsOf('heston', { ...it, redis, wait })))).toEqual(
      await Promise.all(runs.map((it) => bitsOf('heston', it))),
    );
    const [remote, local] = await Promise.all(
      [{ redis, wait }, {}].map((where) =>
        sweep('gbm', { sigma: [0.1, 0.4, 0.1] }, { ...options, ...where }),
      ),
    );
    expect(remote.sweep.map(withoutTime)).toEqual(local.sweep.map(withoutTime));
  });

  describe('when Redis loses data', () => {
    test('a run does not take the results of one that starts after a restart', async ({
      cluster,
    }) => {
      const server = await cluster.redis();
      const [first, second] = [100, 140].map((K) => ({ ...SMALL, set: { K } }));
      const start = (options) => bitsOf('heston', { ...options, redis: server.url, wait });
      const runs = [start(first)];
      await until(() => waiting(server.admin));
      await server.kill();
      await server.start();
      runs.push(start(second));
      await cluster.worker(server.url);
      expect(await Promise.all(runs)).toEqual(
        await Promise.all([first, second].map((options) => bitsOf('heston', options))),
      );
    });

    test('a flush, or the eviction of any kind of key, changes no bit', async ({ cluster }) => {
      const { url: redis, admin } = await cluster.redis();
      await cluster.worker(redis, { lease: 1 });
      const patterns = ['*', '*:wait', '*:active', '*:run:*', '*:tickets:*-*-*', '*:worker*'];
      const evict = `for _, key in ipairs(redis.call('KEYS', ARGV[1])) do redis.call('DEL', key) end`;
      const onProgress = () => {
        if (patterns.length > 0) void admin.eval(evict, 0, patterns.shift());
      };
      expect(await bitsOf('heston', { ...LONG, redis, wait, onProgress })).toEqual(
        await longBits(),
      );
      expect(patterns).toEqual([]);
    });

    test('a checkpoint outlives the server', async ({ cluster }) => {
      const server = await cluster.redis();
      await cluster.worker(server.url);
      const checkpoint = join(scratch(), 'progress.json');
      const options = { ...LONG, redis: server.url, checkpoint };
      const onProgress = (fraction) => fraction > 0.2 && server.child.kill('SIGKILL');
      await expect(run('heston', { ...options, wait: 3, onProgress })).rejects.toThrow(
        /Redis at 127.0.0.1:\d+ stopped answering/,
      );
      expect(JSON.parse(readFileSync(checkpoint, 'utf8')).content.nodes).not.toEqual([]);
      await server.start();
      expect(await bitsOf('heston', { ...options, wait })).toEqual(await longBits());
    });

    test('a full server is waited for, and then named', async ({ cluster }) => {
      const { url: redis, admin } = await cluster.redis();
      const patient = bitsOf('gbm', { ...SMALL, redis, wait });
      const hasty = run('gbm', { ...SMALL, redis, wait: 3 });
      await until(async () => (await admin.keys('*:run:*')).length === 2);
      await admin.config('SET', 'maxmemory', 1);
      await expect(hasty).rejects.toThrow(/refuses: OOM[^]*maxmemory/);
      await admin.config('SET', 'maxmemory', 0);
      await cluster.worker(redis);
      expect(await patient).toEqual(await bitsOf('gbm', SMALL));
    });

    test('a reply that never arrives ends the run, and not the worker', async ({ cluster }) => {
      const { url: redis } = await cluster.redis('--proto-max-bulk-len', '1mb');
      await cluster.worker(redis);
      const observe = Object.fromEntries([...Array(40).keys()].map((i) => [`x${i}`, `S/${i + 1}`]));
      const large = { paths: 2, seed: 1, saveEvery: 1e-3, observe };
      await expect(run('gbm', { ...large, redis, wait })).rejects.toThrow(/was lost 10 times/);
      expect(await bitsOf('gbm', { ...SMALL, redis, wait })).toEqual(await bitsOf('gbm', SMALL));
    });

    test('a reply counts only if it answers its ticket', async ({ cluster }) => {
      const { url: redis, admin } = await cluster.redis();
      const sessions = new Sessions(1);
      const answer = async ({ id, data: ticket }) => {
        const mailbox = new Mailbox({ redis: admin, mail: admin }, ticket.run);
        const post = (to, nodes) =>
          mailbox.post({ ticket: digest(to), job: id, worker: 'mock', nodes });
        const nodesOf = async (asked) =>
          (await sessions.integrate(identityOf(asked), asked.range)).map(encodeSummary);
        const { identity } = ticket;
        const other = { ...ticket, identity: { ...identity, plan: { ...identity.plan, seed: 2 } } };
        const [right, wrong] = [await nodesOf(ticket), await nodesOf(other)];
        await post(other, wrong);
        await post(
          ticket,
          wrong.map((node) => ({ ...node, first: node.first + 1 })),
        );
        await post(ticket, [{ ...wrong[0], count: 1 }, ...wrong.slice(1)]);
        await post(ticket, [...wrong, ...wrong]);
        await post(ticket, []);
        await post(ticket, null);
        await post(ticket, right);
        await post(ticket, right);
      };
      const mock = new Worker(QUEUE, answer, { ...BULL_OPTIONS, connection: admin });
      cluster.endings.push(() => mock.close(true));
      expect(await bitsOf('gbm', { ...SMALL, redis, wait })).toEqual(await bitsOf('gbm', SMALL));
    });
  });

  describe('when a process stops', () => {
    test('a worker killed in mid-run changes no bit', async ({ cluster }) => {
      const { url, admin } = await cluster.redis();
      const doomed = await cluster.launchWorker(url);
      const driver = cluster.launch([...LONG_FLAGS, '--redis', url, '--wait', wait]);
      await until(() => doomed.output.stderr.includes('chunks'));
      doomed.child.kill('SIGKILL');
      const survivor = await cluster.launchWorker(url);
      await expectLongBits(driver);
      survivor.child.kill('SIGTERM');
      expect((await survivor.ended).status).toBe(0);
      expect(await admin.keys('*:worker:*')).toEqual([]);
    });

    test('nor does a worker that is paused beyond its lease', async ({ cluster }) => {
      const { url: redis, admin } = await cluster.redis();
      const worker = await cluster.launchWorker(redis);
      const result = bitsOf('heston', { ...LONG, redis, wait });
      await until(() => worker.output.stderr.includes('chunks'));
      worker.child.kill('SIGSTOP');
      await until(async () => (await admin.keys('*:worker:*')).length === 0);
      await expect(run('gbm', { redis, wait: 1 })).rejects.toThrow(/no worker has been/);
      worker.child.kill('SIGCONT');
      expect(await result).toEqual(await longBits());
    });

    test('nor a driver that is paused beyond its wait and its mailbox', async ({ cluster }) => {
      const { url, admin } = await cluster.redis();
      const { said } = await cluster.worker(url);
      const driver = cluster.launch([...LONG_FLAGS, '--redis', url, '--wait', 3]);
      await until(() => said.length > 0);
      driver.child.kill('SIGSTOP');
      await sleep(3500);
      const [mailbox] = await admin.keys('*:run:*');
      expect(await admin.ttl(mailbox)).toBeGreaterThan(0);
      await admin.del(mailbox);
      driver.child.kill('SIGCONT');
      await expectLongBits(driver);
    });

    test('a worker closes while Redis is gone', async ({ cluster }) => {
      const server = await cluster.redis();
      const worker = await cluster.launchWorker(server.url);
      await server.kill();
      await until(() => worker.output.stderr.includes('cannot reach Redis'));
      worker.child.kill('SIGTERM');
      expect((await worker.ended).status).toBe(0);
    });

    test('neither a run nor an interrupted one leaves jobs or results', async ({ cluster }) => {
      const { url: redis, admin } = await cluster.redis();
      const { said } = await cluster.worker(redis);
      const driver = cluster.launch([
        'run',
        'heston',
        '--paths',
        1e9,
        '--backend',
        'wasm',
        '--redis',
        redis,
      ]);
      await until(() => said.length > 0);
      driver.child.kill('SIGINT');
      expect((await driver.ended).status).toBe(130);
      expect([await waiting(admin), await admin.keys('*:run:*')]).toEqual([0, []]);
      await run('gbm', { ...SMALL, redis, wait, saveEvery: 0.01 });
      await until(async () => (await leftovers(admin)).length === 0);
      expect(JSON.stringify(await admin.xrange(`${KEYS}:events`, '-', '+'))).not.toContain('mean');
    });

    test('the jobs of a killed driver are dropped once its mailbox has expired', async ({
      cluster,
    }) => {
      const { url, admin } = await cluster.redis();
      const driver = cluster.launch([...LONG_FLAGS, '--redis', url, '--wait', wait]);
      await until(() => waiting(admin));
      driver.child.kill('SIGKILL');
      await driver.ended;
      await admin.del(await admin.keys('*:run:*'));
      const { said } = await cluster.worker(url);
      await until(async () => (await leftovers(admin)).length === 0);
      expect(said).toEqual([]);
    });
  });

  describe('when workers cannot help', () => {
    test('one on another database is not waited for, and no job is left', async ({ cluster }) => {
      const { url, admin } = await cluster.redis();
      await cluster.worker(`${url}/1`);
      const { status, stderr } = await cluster.launch(['run', 'gbm', '--redis', url, '--wait', 1])
        .ended;
      expect(status).toBe(2);
      expect(stderr).toMatch(/no worker[^]*itogen worker --redis/);
      expect([await waiting(admin), await leftovers(admin)]).toEqual([0, []]);
      await run('gbm', { ...SMALL, redis: `${url}/1`, wait });
    });

    test('nor is one that takes no job', async ({ cluster }) => {
      const { url: redis, admin } = await cluster.redis();
      await enlist(admin, 'idler', 1, 1e6);
      await expect(run('gbm', { redis, wait: 1 })).rejects.toThrow(/have taken no job/);
    });

    test('one of itogen 0.1.0 gets no job, and is named', async ({ cluster }) => {
      const { url: redis, admin } = await cluster.redis();
      const jobs = [];
      const old = new Worker('itogen', async (job) => jobs.push(job), { connection: admin });
      cluster.endings.push(() => old.close(true));
      await until(() => admin.exists('bull:itogen:stalled-check'));
      await expect(run('gbm', { redis, wait: 1 })).rejects.toThrow(/older version of itogen/);
      expect(jobs).toEqual([]);
    });

    test.runIf(hasCompiler)('an unfit one is named, or passed over', async ({ cluster }) => {
      const { url: redis } = await cluster.redis();
      const unfit = await cluster.launchWorker(redis, { CC: 'no-such-compiler' });
      const native = { ...SMALL, backend: 'native' };
      await expect(run('gbm', { ...native, redis, wait: 2 })).rejects.toThrow(
        new RegExp(`can do this run: .*/${unfit.child.pid}/.*no-such-compiler`),
      );
      await run('gbm', { ...SMALL, redis, wait });
      const result = bitsOf('gbm', { ...native, redis, wait });
      await until(() => unfit.output.stderr.match(/leaving a run/g)?.length === 2);
      await cluster.worker(redis);
      expect(await result).toEqual(await bitsOf('gbm', native));
    });
  });
});

test('a worker refuses a build that is not its own', async () => {
  const identity = identify(resolveJob('gbm', { seed: 1 }), 'wasm');
  const attempt = (change) =>
    new Sessions(1).integrate({ ...identity, build: { ...identity.build, ...change } }, [0, 1]);
  await expect(attempt({ version: '0.0.1' })).rejects.toThrow(/driver has itogen 0.0.1/);
  await expect(attempt({ fused: true })).rejects.toThrow(/fused multiply-add/);
  await expect(attempt({ kernel: 'other' })).rejects.toThrow(/differ in the/);
});

test('jobs that share a session without threads do not share its memory', async () => {
  const sessions = new Sessions(1);
  const integrate = (seed) =>
    sessions.integrate(identify(resolveJob('gbm', { seed, paths: 64, dt: 1e-5 }), 'wasm'), [0, 2]);
  expect(await Promise.all([1, 2].map(integrate))).toEqual([
    await integrate(1),
    await integrate(2),
  ]);
});

describe.runIf(hasRedis)('threads', () => {
  test('a worker uses them all, after a tiny run and on jobs of one chunk', async ({ cluster }) => {
    const { url: redis } = await cluster.redis();
    const used = new Set();
    const watch = (thread) => thread.on('message', (reply) => reply.nodes && used.add(thread));
    process.on('worker', watch);
    cluster.endings.push(() => process.off('worker', watch));
    await cluster.worker(redis, { threads: 3 });
    await run('gbm', { ...SMALL, paths: 1, redis, wait });
    await run('gbm', { ...SMALL, paths: 8 * 32, dt: 2e-6, redis, wait });
    expect(used.size).toBe(3);
  });

  test('a driver sends more jobs for those that join later', async ({ cluster }) => {
    const { url: redis, admin } = await cluster.redis();
    const controller = new AbortController();
    const result = run('gbm', { ...LONG, paths: 1e9, redis, wait, signal: controller.signal });
    await until(async () => (await waiting(admin)) === 8);
    await enlist(admin, 'large', 20, 1e6);
    await until(async () => (await waiting(admin)) === 40);
    controller.abort(new Error('enough'));
    await expect(result).rejects.toThrow('enough');
  });
});
