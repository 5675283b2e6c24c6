// Lanes across sites, several passes at once, and threads within a path: none may change a bit.
import { describe, expect, test } from 'vitest';
import { printC } from '../../generator/emit/c.ts';
import { statementsOf } from '../../generator/kernel/kernel.ts';
import { loweredFor } from '../../src/compile/artifact.ts';
import { findToolchain } from '../../src/hosts/backends/toolchain.ts';
import { chooseThreads } from '../../src/hosts/sessions.ts';
import { run } from '../../src/index.ts';
import { runsAcrossSites } from '../../src/job/lanes.ts';
import { operationsAStep, optimizeOnce } from '../../src/job/work.ts';
import { resolveJob } from '../../src/source.ts';
import { COMPILED, expectClose, hasCompiler, pathsOf, withoutTime } from '../support/index.js';
import { ACROSS_PATHS, acrossSites, runAs } from '../support/shapes.js';
import { ring, SITE_MODELS } from '../support/sites.js';

const SHORT = { paths: 3, seed: 5, tEnd: 0.125, dt: 1 / 128, saveAt: [0.05], check: false };
const jobOf = (model, options) =>
  resolveJob(model, { ...SHORT, scheme: 'euler-maruyama', ...options });

describe.each(Object.entries(SITE_MODELS))('%s', (name, model) => {
  test('has the same bits in every shape, and the values of one path at a time', async () => {
    const job = jobOf(model(83));
    const expected = await runAs(job, ACROSS_PATHS);
    for (const shape of [acrossSites(), { copies: 2 }])
      expect(await runAs(job, shape)).toEqual(expected);
    if (name === 'a blow-up') return expect(expected.total.failed).toBe(3);
    const options = { ...SHORT, scheme: 'euler-maruyama' };
    expectClose(
      await pathsOf(model(83), { ...options, backend: 'wasm', paths: 1 }),
      await pathsOf(model(83), { ...options, backend: 'ts', paths: 1 }),
    );
  });

  test.runIf(hasCompiler)('has the same bits in C', async () => {
    const job = jobOf(model(83));
    expect(await runAs(job, acrossSites(), findToolchain())).toEqual(
      await runAs(job, ACROSS_PATHS, findToolchain()),
    );
  });
});

test.each([
  ['milstein', {}],
  ['heun', {}],
  ['theta-euler', {}],
  ['stochastic-exponential-euler', {}],
  ['euler-maruyama', { antithetic: true }],
  ['euler-maruyama', { extrapolate: true }],
  ['euler-maruyama', { sampler: 'sobol' }],
  ['euler-maruyama', { averageFrom: 0.05 }],
  ['milstein', { rtol: 1e-2 }],
])('%s with %o has the same bits across sites', async (scheme, options) => {
  const job = jobOf(ring(70), { scheme, ...options });
  expect(await runAs(job, acrossSites())).toEqual(await runAs(job, ACROSS_PATHS));
});

test.runIf(hasCompiler && process.arch === 'x64')(
  'code for eight lanes has the same bits, on a processor that has fewer',
  async () => {
    const wide = { ...findToolchain(), flags: ['-march=x86-64'], width: 8, fused: false };
    for (const name of [
      'ring',
      'fixed ends and random starts',
      'a mean field',
      'correlated assets',
    ]) {
      const job = jobOf(SITE_MODELS[name](150), { sampler: name === 'ring' ? 'random' : 'sobol' });
      expect(await runAs(job, acrossSites(), wide)).toEqual(await runAs(job, ACROSS_PATHS));
    }
  },
);

describe('threads within a path', () => {
  // An odd number of sites leaves half a pair of normals over.
  test.each([
    ['ring', 30_011, 2],
    ['fixed ends and random starts', 30_011, 3],
    ['a field', 3001, 4],
    ['pairs in three dimensions', 211, 3],
    ['a blow-up', 100_000, 2],
  ])('change no bit of %s', async (name, size, threads) => {
    const job = jobOf(SITE_MODELS[name](size), { paths: 2, saveAt: [] });
    const tasks = loweredFor(job.kernel, 2, 1, threads).routines.filter((own) =>
      /^task/.test(own.name),
    );
    expect(tasks.length).toBeGreaterThan(0);
    for (const toolchain of new Set([undefined, findToolchain()])) {
      const [shared, alone] = [
        await runAs(job, acrossSites(threads), toolchain),
        await runAs(job, ACROSS_PATHS, toolchain),
      ];
      expect(shared.total).toEqual(alone.total);
      expect(shared.values.findIndex((x, i) => !Object.is(x, alone.values[i]))).toBe(-1);
    }
  });

  test.each(COMPILED)('are what --threads gives a single large path on %s', async (backend) => {
    const options = { ...SHORT, scheme: 'euler-maruyama', paths: 1, backend };
    expect(chooseThreads(jobOf(ring(50_000), { paths: 1 }), backend, 2)).toBe(2);
    expect(withoutTime(await run(ring(50_000), { ...options, threads: 2 }))).toEqual(
      withoutTime(await run(ring(50_000), { ...options, threads: 1 })),
    );
  });

  test('are not started for a path that is small, or that is one chain of operations', () => {
    expect(chooseThreads(jobOf(ring(500), { paths: 1 }), 'wasm', 8)).toBe(1);
    expect(chooseThreads(jobOf('heston', { paths: 1 }), 'wasm', 8)).toBe(1);
  });
});

test('lanes go across sites where paths are few or very large', () => {
  const chosen = (model, paths) => runsAcrossSites(optimizeOnce(jobOf(model).kernel), 4, paths);
  expect([1, 2, 8, 1000].map((paths) => chosen(ring(2000), paths))).toEqual([
    true,
    true,
    false,
    false,
  ]);
  expect(chosen(ring(100_000), 1000)).toBe(true);
  expect(chosen('heston', 1)).toBe(false);
});

test('the code of a dense correlation, and of all pairs, does not grow with the size', () => {
  for (const name of ['correlated assets', 'pairs in three dimensions']) {
    const lines = (size) =>
      printC(loweredFor(jobOf(SITE_MODELS[name](size)).kernel, 4, 1000)).split('\n').length;
    expect(lines(401)).toBeLessThanOrEqual(lines(41));
  }
});

test("Milstein's step on correlated assets costs about as much as Euler's", () => {
  const [euler, milstein] = ['euler-maruyama', 'milstein'].map((scheme) =>
    operationsAStep(jobOf(SITE_MODELS['correlated assets'](200), { scheme })),
  );
  expect(milstein).toBeLessThan(1.2 * euler);
});

test('the components of a force between pairs share one pass over the partners', () => {
  const { step } = optimizeOnce(jobOf(SITE_MODELS['pairs in three dimensions'](50)).kernel);
  const loops = statementsOf(step).filter(({ kind, body }) => kind === 'for' && body.length > 1);
  expect(loops.map(({ index }) => index.length)).toEqual([50, 50]);
});

test('joint sums over pairs are those of a plain double loop', async () => {
  const n = 13;
  const start = (i, k) => 2 * Math.sin(i * (k + 1));
  const axes = [0, 1, 2];
  const expected = Array.from({ length: n }, (_, i) =>
    axes.map((k) => {
      let force = -start(i, k);
      for (let j = 0; j < n; j++) {
        const square = axes.reduce((sum, l) => sum + (start(i, l) - start(j, l)) ** 2, 0);
        force += (start(i, k) - start(j, k)) * Math.exp(-square);
      }
      return start(i, k) + 0.1 * force;
    }),
  );
  const model = SITE_MODELS['pairs in three dimensions'](n);
  const still = {
    ...model,
    noise: undefined,
    equations: [model.equations[0].replace(' + dW[i,k]', '')],
  };
  for (const backend of ['ts', ...COMPILED])
    expectClose(
      await pathsOf(still, {
        scheme: 'euler-maruyama',
        paths: 1,
        tEnd: 0.1,
        dt: 0.1,
        check: false,
        backend,
      }),
      expected,
      1e-13,
    );
});

describe('many correlated scalar noises', () => {
  const assets = (m) => {
    const all = Array.from({ length: m }, (_, i) => i);
    return {
      state: Object.fromEntries(all.map((i) => [`S${i}`, 100])),
      noise: all.map((i) => `W${i}`),
      correlation: all.map((i) => all.map((j) => 0.3 + 0.7 * Math.exp(-Math.abs(i - j) / 5))),
      equations: all.map((i) => `dS${i} = 0.03*S${i}*dt + (0.1 + 0.002*${i})*S${i}*dW${i}`),
    };
  };

  test.each(['euler-maruyama', 'milstein', 'heun'])(
    'take code in proportion to their number with %s, and give the paths of an array',
    async (scheme) => {
      const lines = (m) =>
        printC(loweredFor(jobOf(assets(m), { scheme }).kernel, 4, 1)).split('\n').length;
      expect(lines(80)).toBeLessThan(2 * lines(40));
      const options = { ...SHORT, scheme };
      const expected = await pathsOf(SITE_MODELS['correlated assets'](24), {
        ...options,
        backend: 'ts',
      });
      for (const backend of ['ts', ...COMPILED])
        expectClose(await pathsOf(assets(24), { ...options, backend }), expected);
    },
  );
});
