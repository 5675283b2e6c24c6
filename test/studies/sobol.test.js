import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { normalQuantile } from '../../generator/kernel/routines/normal-quantile.ts';
import { COLUMNS, knotTable } from '../../generator/sobol/knots.ts';
import { BITS, directionNumbers, reversed } from '../../generator/sobol/points.ts';
import { constant } from '../../generator/algebra/expr.ts';
import { SobolRandom } from '../../src/driver/sobol-random.ts';
import { compile, merge, run, runShard, sweep } from '../../src/index.ts';
import { ASIAN, geometricAsian } from '../support/events.js';
import { blackScholes, GBM, mertonCall, normalCdf } from '../support/finance.js';
import {
  cli,
  expectBackendsAgree,
  expectClose,
  expectMean,
  pathsOf,
  scratch,
  withoutTime,
} from '../support/index.js';
import { runKernel } from '../support/kernels.js';
import { SITE_MODELS } from '../support/sites.js';

const SOBOL = { sampler: 'sobol', seed: 1, check: false, backend: 'wasm' };
const EXACT = { ...SOBOL, scheme: 'exact-transition' };
const OPTIONS = {
  ...GBM,
  observables: { call: 'exp(-r*t)*max(S - K, 0)', digital: 'S > 105' },
};
const DIGITAL = normalCdf((Math.log(100 / 105) + 0.03) / 0.2);
const range = (length) => Array.from({ length }, (_, i) => i);

/** How many times less variance than independent paths. */
const gainOf = ({ variance, stderr }, paths) => variance / paths / stderr ** 2;

describe('the points', () => {
  // From SciPy 1.18's unscrambled sequence: point, dimension, and the coordinate times 2^32.
  test.each([
    [5, 1, 3758096384],
    [1000, 2, 2227175424],
    [32767, 63, 286130176],
    [20011, 500, 137494528],
    [31234, 1023, 3835035648],
  ])('point %i has the published coordinate %i', (point, dimension, expected) => {
    const directions = directionNumbers(1024).slice(BITS * dimension);
    const digits = range(BITS).filter((n) => ((point ^ (point >> 1)) >>> n) & 1);
    expect(reversed(digits.reduce((x, n) => x ^ directions[n], 0))).toBe(expected);
  });

  test('each randomisation is still a net, and differs from the others', () => {
    const random = new SobolRandom(7);
    const pointsOf = (r) =>
      range(256).map((n) => (random.restart(32 * n + r), range(40).map(() => random.coordinate())));
    const points = pointsOf(3);
    const cells = (of) => new Set(points.map(of)).size;
    for (const d of range(40)) expect(cells((u) => Math.floor(256 * u[d]))).toBe(256);
    for (const rows of [2, 16, 128])
      expect(cells(([u, v]) => `${Math.floor(rows * u)} ${Math.floor((256 / rows) * v)}`)).toBe(
        256,
      );
    expect(pointsOf(4)[0]).not.toEqual(points[0]);
  });

  test('their quantile inverts the normal law, to the last cell', async () => {
    // SciPy's ndtri.
    const known = [
      [2 ** -33, -6.3379577545537895],
      [1e-6, -4.753424308822899],
      [0.001, -3.090232306167813],
      [0.002, -2.878161739095483],
      [0.3, -0.5244005127080409],
      [0.975, 1.959963984540054],
    ];
    const [found] = await runKernel('wasm', (k) =>
      known.map(([u]) => normalQuantile(k, k.variable('u', constant(u)))),
    );
    known.forEach(([, z], n) => expect(Math.abs(found[n] - z)).toBeLessThan(1e-9));
  });

  test('the knots of an uneven grid have the covariances of a Brownian motion', () => {
    const stretches = [
      { h: 0.01, steps: 7 },
      { h: 0, steps: 0 },
      { h: 0.4, steps: 2 },
      { h: 1e-6, steps: 1 },
      { h: 0.003, steps: 100 },
    ];
    const [count, ...table] = knotTable(stretches, { knots: 16, drawsAStep: 2 });
    const rows = range(count).map((n) =>
      Object.fromEntries(COLUMNS.map((name, i) => [name, table[8 * n + i]])),
    );
    const weights = [range(count).fill(0)];
    rows.forEach(({ left, middle, right, ofLeft, ofRight, deviation }, n) => {
      weights[middle] = range(count).map(
        (j) => ofLeft * weights[left][j] + ofRight * weights[right][j] + (j === n ? deviation : 0),
      );
    });
    const times = range(count + 1).map((n) =>
      rows.slice(0, n).reduce((t, row) => t + row.duration, 0),
    );
    expect(rows.reduce((sum, { draws }) => sum + draws, 0)).toBe(220);
    expectClose(times.at(-1), 2 * 1.170001);
    expectClose(
      weights.map((a) => weights.map((b) => a.reduce((sum, own, j) => sum + own * b[j], 0))),
      times.map((s) => times.map((t) => Math.min(s, t))),
    );
  });
});

describe('a run', () => {
  test('has the law of Brownian motion within the knots too', async () => {
    const model = {
      state: { x: 0 },
      noise: 'W',
      equations: ['dx = dW'],
      observables: {
        near: '(at(x, 0.5031) - at(x, 0.5))^2',
        far: 'at(x, 0.2)*x',
        tail: 'at(x, 0.001)^4',
      },
    };
    const { observables } = await run(model, { ...SOBOL, dt: 0.0007, paths: 2 ** 16 });
    expectMean(observables.near, 0.0031);
    expectMean(observables.far, 0.2);
    expectMean(observables.tail, 3e-6);
  });

  test.each([
    [
      'an Asian call on dates that cut its steps',
      ASIAN,
      { ...EXACT, dt: 1 / 200 },
      geometricAsian(),
      0,
      200,
    ],
    ['a call among jumps', 'merton', { ...SOBOL, dt: 1 / 64 }, mertonCall(), 0.02, 1.5],
    ["Heston's call", 'heston', SOBOL, 16.070155, 0.006, 10],
  ])('prices %s', async (_, model, options, exact, bias, leastGain) => {
    const result = await run(model, { ...options, paths: 2 ** 16 });
    expectMean(result.observables.call, exact, bias);
    expect(gainOf(result.observables.call, result.paths)).toBeGreaterThan(leastGain);
    expect(result).toMatchObject({ sampler: 'sobol', randomisations: 32, warnings: [] });
  });

  // A ratio of root mean squares over 100 seeds has a standard deviation of about 0.07.
  test.each([
    [1, 4096],
    [16, 4096],
    [100, 3000],
  ])('of %i steps and %i paths has an honest error bar', async (steps, paths) => {
    const solver = await compile(OPTIONS, { ...EXACT, dt: 1 / steps, paths });
    const results = await Promise.all(range(100).map((seed) => solver.run({ seed })));
    await solver.close();
    for (const [name, exact] of [
      ['call', blackScholes()],
      ['digital', DIGITAL],
    ]) {
      const size = (of) => Math.hypot(...results.map(({ observables }) => of(observables[name])));
      const ratio = size(({ mean }) => mean - exact) / size(({ stderr }) => stderr);
      expect(ratio).toBeGreaterThan(1 / 1.5);
      expect(ratio).toBeLessThan(1.5);
    }
  });

  test('gives no error of 0 where the randomisations agree by chance', async () => {
    const model = {
      state: { x: 0 },
      noise: 'W',
      equations: ['dx = dW'],
      observables: { f: 'x > 1e-6' },
    };
    const { f } = (await run(model, { ...SOBOL, dt: 1, paths: 1024 })).observables;
    expect(f.mean).toBe(0.5);
    expectClose(f.stderr, 1 / 1024, 1e-3);
  });

  // Each step lies close to the edge of one of the 256 cells of a randomisation.
  test.each([
    ['(x > 0.0003)*(1 + 0.001*x)', normalCdf(-0.0003) + 0.001 / Math.sqrt(2 * Math.PI)],
    ['(x > 2.659) + 0.001*x', normalCdf(-2.659)],
  ])('sees the step of %s beside its smooth part', async (f, exact) => {
    const model = { state: { x: 0 }, noise: 'W', equations: ['dx = dW'], observables: { f } };
    const solver = await compile(model, { ...SOBOL, dt: 1, paths: 8192 });
    const results = await Promise.all(range(100).map((seed) => solver.run({ seed })));
    await solver.close();
    const misses = results.map(
      ({ observables: { f: own } }) => Math.abs(own.mean - exact) / own.stderr,
    );
    expect(Math.max(...misses)).toBeLessThan(5);
  });

  test('takes the ordinary stream for more noises than the table has dimensions', async () => {
    const model = {
      indices: { i: { size: 1500 } },
      state: { 'x[i]': 0 },
      noise: ['W[i]'],
      equations: ['dx[i] = dW[i]'],
      observables: { first: 'x[3]^2', last: 'x[1499]^2', across: '(x[0] + x[1024])^2' },
    };
    const { observables, paths } = await run(model, { ...SOBOL, dt: 0.25, paths: 2 ** 13 });
    for (const [name, exact] of Object.entries({ first: 1, last: 1, across: 2 }))
      expectMean(observables[name], exact);
    expect(gainOf(observables.first, paths)).toBeGreaterThan(10);
    expect(gainOf(observables.last, paths)).toBeLessThan(3);
  });

  test('gives random initial values their own coordinates', async () => {
    const model = {
      state: { x: { normal: [1, 2] }, y: { uniform: [0, 1] } },
      equations: ['dx = y*dt', 'dy = 0*dt'],
    };
    const { observables, paths } = await run(model, { ...SOBOL, paths: 2 ** 14 });
    expectMean(observables.x, 1.5);
    expect(gainOf(observables.x, paths)).toBeGreaterThan(100);
  });

  test.each([
    ['heston', {}],
    ['merton', {}],
    ['escape', { tEnd: 2, saveAt: [1] }],
    [SITE_MODELS['correlated assets'](20), {}],
    ['gbm', { scheme: 'exact-transition' }],
  ])('is the same on every back end %#', (model, options) =>
    expectBackendsAgree(model, {
      sampler: 'sobol',
      check: false,
      paths: 70,
      dt: 1 / 400,
      ...options,
    }),
  );

  test('has the same paths in batches that start anywhere', async () => {
    // So many values cut the batches to a size that is no power of two.
    const options = {
      ...SOBOL,
      paths: 96,
      dt: 1 / 4000,
      saveEvery: 1 / 4000,
      scheme: 'euler-maruyama',
    };
    const ends = async (more) => {
      const found = [];
      await run(
        {
          ...GBM,
          observables: range(17).reduce((all, n) => ({ ...all, [`f${n}`]: `S + ${n}` }), {}),
        },
        {
          ...options,
          ...more,
          onPath: ({ values }) => found.push(values.S.at(-1)),
        },
      );
      return found;
    };
    expectClose(await ends({ backend: 'wasm' }), await ends({ backend: 'ts' }));
  });
});

describe('with other options', () => {
  test('derivatives, mirror images and extrapolation have errors from the randomisations', async () => {
    const options = { ...EXACT, dt: 1 / 8, paths: 2 ** 15, sensitivity: ['S'], of: ['call'] };
    for (const more of [{}, { antithetic: true }, { scheme: 'milstein', extrapolate: 2 }]) {
      const { call } = (await run(OPTIONS, { ...options, ...more })).observables;
      expectMean(call, blackScholes(), 0, { precision: 1e-3 });
      expectMean(call.sensitivities.S, normalCdf(0.35), 0, { precision: 4e-3 });
    }
  });

  test('a stop has the chance of the reflection principle', async () => {
    const model = { state: { x: 0 }, noise: 'W', equations: ['dx = dW'], stop: 'x >= 1' };
    const { passage, paths } = await run(model, { ...SOBOL, dt: 1 / 32, paths: 2 ** 15 });
    expectMean(passage.probability, 2 * normalCdf(-1));
    expect(gainOf(passage.probability, paths)).toBeGreaterThan(2);
    // E[τ; τ < 1] = 2 φ(1) − 2 Φ(−1).
    expectMean(passage.timeIfStopped, Math.exp(-0.5) / Math.sqrt(2 * Math.PI) / normalCdf(-1) - 1);
  });

  test('controls are fitted to the randomisations', async () => {
    const model = { ...OPTIONS, observables: { ...OPTIONS.observables, twin: 'max(S - 101, 0)' } };
    const controls = { twin: blackScholes({ K: 101 }) * Math.exp(0.05) };
    const options = { ...EXACT, dt: 1, paths: 4096 };
    const [plain, controlled] = [
      await run(model, options),
      await run({ ...model, controls }, options),
    ];
    expectMean(controlled.observables.call, blackScholes());
    expect(controlled.observables.call.stderr).toBeLessThan(plain.observables.call.stderr / 10);
    expect(controlled.warnings).toEqual([]);
  });

  test('threads, shards and a checkpoint give the same bits', async () => {
    const options = { ...SOBOL, paths: 5000, dt: 0.02, saveAt: [0.5] };
    const whole = withoutTime(await run('heston', { ...options, threads: 1 }));
    const folder = scratch();
    const files = range(3).map((n) => join(folder, `${n}.json`));
    for (const [index, out] of files.entries())
      await runShard('heston', { ...options, shard: { index, count: 3 }, out });
    expect(withoutTime(await merge(files))).toEqual(whole);
    const checkpoint = join(folder, 'kept.json');
    for (const more of [{ threads: 2 }, { checkpoint }, { checkpoint }])
      expect(withoutTime(await run('heston', { ...options, ...more }))).toEqual(whole);
  });

  test('a sweep has them at each point', async () => {
    const { sweep: points } = await sweep(
      OPTIONS,
      { K: [90, 110] },
      {
        ...EXACT,
        dt: 0.5,
        paths: 2 ** 14,
      },
    );
    for (const [n, K] of [90, 110].entries())
      expectMean(points[n].observables.call, blackScholes({ K }), 0, { precision: 3e-3 });
  });

  test('the bias check holds the step to the narrower error bar', async () => {
    const options = { scheme: 'euler-maruyama', dt: 0.25, seed: 1, paths: 4096 };
    const model = { ...OPTIONS, parameters: { r: 0.2, sigma: 0.6, K: 100 }, observables: {} };
    expect((await run(model, options)).warningCodes).toEqual([]);
    const { warningCodes, observables } = await run(model, { ...options, sampler: 'sobol' });
    expect(warningCodes).toEqual(['step-bias']);
    expectMean(
      { mean: observables.S.bias, stderr: observables.S.biasStderr },
      100 * (1.05 ** 4 - Math.exp(0.2)),
      0.03,
      { precision: 0.6 },
    );
  });

  test('a tolerance takes them unasked where they pay, and is met', async () => {
    const options = { tolerance: 2e-3, of: ['call'], backend: 'wasm' };
    const solver = await compile(OPTIONS, options);
    const results = await Promise.all(range(30).map((seed) => solver.run({ seed })));
    await solver.close();
    expect(
      results.every(
        ({ sampler, toleranceReached, paths }) =>
          sampler === 'sobol' && toleranceReached && paths < 2e6,
      ),
    ).toBe(true);
    // A root mean square of 30 exceeds 1.45 times its own once in a thousand.
    const errors = results.map(({ observables }) => observables.call.mean - blackScholes());
    expect(Math.hypot(...errors) / Math.sqrt(30)).toBeLessThan(1.45 * 2e-3);
  });

  test.each([
    [{ tolerance: 0.1 }],
    [{ tolerance: 0.01, sampler: 'random' }],
    [{ tolerance: 0.01, scheme: 'milstein', dt: 1 }],
  ])('a tolerance keeps to random paths with %o', async (options) => {
    expect((await run(OPTIONS, { ...options, seed: 1, of: ['call'] })).sampler).toBeUndefined();
  });

  test.each([
    ['a rare step', { observables: { f: 'x + 300*(x > 4)' } }, 300 * normalCdf(-4), undefined],
    ['a rare event', { events: { loss: { rate: 3e-5, set: { x: 'x + 300' } } } }, 0.009, undefined],
    [
      'a far tail',
      { observables: { f: 'x + 1000*max(x - 4, 0)' } },
      1000 * (Math.exp(-8) / Math.sqrt(2 * Math.PI) - 4 * normalCdf(-4)),
      'sobol',
    ],
  ])('a tolerance does not lose %s to them', async (_, more, exact, sampler) => {
    const model = {
      state: { x: 0 },
      noise: 'W',
      equations: ['dx = dW'],
      observables: { f: 'x' },
      ...more,
    };
    const result = await run(model, { tolerance: 1e-3, seed: 1, sampler });
    expect(result.sampler).toBe(sampler);
    expect(Math.abs(result.observables.f.mean - exact)).toBeLessThan(4e-3);
  });

  test('they are said to do nothing where no normals are drawn', async () => {
    const options = { seed: 1, paths: 200, dt: 0.1, scheme: 'euler-maruyama' };
    const model = { state: { x: 1 }, equations: ['dx = -x*dt'] };
    const result = await run(model, { ...options, check: false, sampler: 'sobol' });
    expect(result.warningCodes).toEqual(['idle-option']);
    expect(result.sampler).toBeUndefined();
    expectClose(result.observables.x.mean, 0.9 ** 10);
  });

  test('the command names them, and refuses what cannot be', async () => {
    expect(cli(['run', 'gbm', '--sampler', 'sobol', '--paths', 64]).stdout).toContain(
      '32 independent randomisations',
    );
    expect(cli(['run', 'gbm', '--sampler', 'halton']).stderr).toContain('unknown sampler "halton"');
    await expect(run('gbm', { sampler: 'sobol', rtol: 0.01 })).rejects.toThrow(
      'needs a fixed grid',
    );
    expect(await pathsOf('gbm', { sampler: 'random', paths: 2 })).toEqual(
      await pathsOf('gbm', { paths: 2 }),
    );
    expect((await run('gbm', { sampler: 'random', rtol: 0.01, paths: 8 })).failedPaths).toBe(0);
  });
});
