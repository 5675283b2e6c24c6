import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import * as browser from '../../src/browser.ts';
import { compile, merge, run, sweep, verify } from '../../src/index.ts';
import { blackScholes, normalCdf } from '../support/finance.js';
import { expectClose, expectMean, scratch, withoutTime } from '../support/index.js';

const CALL = {
  parameters: { r: 0.05, sigma: 0.2, K: 100, S0: 100 },
  state: { S: 'S0' },
  noise: ['W'],
  equations: ['dS = r*S*dt + sigma*S*dW'],
  observables: { call: 'exp(-r*t)*max(S - K, 0)' },
};

describe('a compiled solver', () => {
  const RELAXING = {
    parameters: { k: 1, 'w[i]': [1, 2] },
    indices: { i: { size: 2 } },
    state: { x: 1 },
    noise: ['W'],
    equations: ['dx = -k*x^3*dt + sum(i, w[i])*(t < k/3)*dW'],
  };

  test('gives what run gives, in any order of runs', async () => {
    const solver = await compile(RELAXING, { paths: 100, dt: 0.05, seed: 1, set: { k: 2 } });
    const runs = [
      {},
      { seed: 2 },
      { set: { k: 1e4 } },
      { set: { x: 3 } },
      { paths: 1 },
      { paths: 5000, threads: 2 },
      { tEnd: 2, saveAt: [1], quantiles: [0.5] },
      { antithetic: true, backend: 'ts' },
      { observe: { square: 'x^2' }, sensitivity: 'x' },
      { hermite: true },
    ];
    const schemes = new Set();
    for (const own of [...runs, ...runs.toReversed()]) {
      const all = { paths: 100, dt: 0.05, seed: 1, ...own, set: { k: 2, ...own.set } };
      const result = await solver.run(own);
      expect(withoutTime(result)).toEqual(withoutTime(await run(RELAXING, all)));
      schemes.add(result.scheme);
    }
    // The stiff value got a scheme of its own.
    expect(schemes.size).toBeGreaterThan(1);
    await solver.close();
    await expect(solver.run()).rejects.toThrow(/closed/);
  });

  test('is not misled by an array that the caller changes', async () => {
    const solver = await compile(RELAXING, { paths: 8, seed: 1 });
    const w = [1, 1];
    const before = await solver.run({ set: { w } });
    w[0] = 5;
    expect((await solver.run({ set: { w } })).observables).not.toEqual(before.observables);
    expect((await solver.run({ set: { w: [1, 1] } })).observables).toEqual(before.observables);
    await solver.close();
  });

  test('reads its options when it is called, as run does', async () => {
    const options = { paths: 1, seed: 1, set: { S0: 0, sigma: 0, r: 0 } };
    const solver = await compile(CALL, options);
    const calls = [1, 2].flatMap((S0) => {
      options.set.S0 = S0;
      return [run(CALL, options), solver.run(options), solver.run()];
    });
    const means = (await Promise.all(calls)).map(({ observables }) => observables.S.mean);
    expect(means).toEqual([1, 1, 0, 2, 2, 0]);
    await solver.close();
  });

  test('draws a new seed for each run, and lets runs overlap', async () => {
    const solver = await compile(CALL, { paths: 3000 });
    const results = await Promise.all([90, 100, 100].map((K) => solver.run({ set: { K } })));
    expect(new Set(results.map(({ seed }) => seed)).size).toBe(3);
    for (const [i, { seed, observables }] of results.entries())
      expect(
        (await run(CALL, { paths: 3000, seed, set: { K: i ? 100 : 90 } })).observables,
      ).toEqual(observables);
    await solver.close();
  });

  test('outlives a refusal and an interruption', async () => {
    await expect(compile(CALL, { scheme: 'sra1' })).rejects.toThrow(/does not fit/);
    const solver = await compile(CALL, { seed: 1, threads: 1, backend: 'wasm' });
    const { observables } = await solver.run({ paths: 100 });
    await expect(solver.run({ set: { k: 1 } })).rejects.toThrow(/"k"/);
    await expect(solver.run({ pathz: 1 })).rejects.toThrow(/Did you mean "paths"/);
    const stop = new AbortController();
    await expect(
      solver.run({ paths: 1e8, signal: stop.signal, onProgress: () => stop.abort() }),
    ).rejects.toThrow(/abort/);
    expect((await solver.run({ paths: 100 })).observables).toEqual(observables);
    await solver.close();
  });
});

describe('estimators combine', () => {
  test('a tolerance with a sweep', async () => {
    const { sweep: points } = await sweep(CALL, { K: [90, 120] }, { tolerance: 0.02, seed: 1 });
    for (const { parameters, toleranceReached, observables } of points) {
      expect(toleranceReached).toBe(true);
      expectMean(observables.call, blackScholes({ K: parameters.K }), observables.call.bias);
    }
  });

  test('a tolerance with controls takes fewer paths, and its error is honest', async () => {
    const model = { ...CALL, controls: { S: 'S0*exp(r*t)' } };
    const solver = await compile(model, {
      tolerance: 0.05,
      saveAt: [1],
      backend: 'wasm',
      threads: 1,
    });
    const errors = [];
    let result;
    for (let seed = 0; seed < 40; seed++) {
      result = await solver.run({ seed });
      errors.push(result.observables.call.mean - blackScholes());
    }
    await solver.close();
    // The root-mean-square of 40 normal errors has a relative deviation of 1/√80.
    expect(Math.hypot(...errors) / Math.sqrt(40)).toBeLessThan(0.05 * (1 + 4 / Math.sqrt(80)));
    expect(result).toMatchObject({
      controls: ['S'],
      toleranceReached: true,
      warnings: [],
      covariance: undefined,
    });
    expectClose(result.series[0].observables.call.mean, result.observables.call.mean);
    // The stock explains 85% of the call's variance.
    expect(result.paths).toBeLessThan((await run(CALL, { tolerance: 0.05, seed: 1 })).paths / 3);
  });

  test('a control that is an observable meets the tolerance too', async () => {
    const model = {
      ...CALL,
      observables: { ...CALL.observables, stock: 'S' },
      controls: { stock: 'S0*exp(r*t)' },
    };
    const { observables } = await run(model, {
      tolerance: 0.5,
      seed: 1,
      set: { r: 2 },
      scheme: 'euler-maruyama',
    });
    expect(Math.abs(observables.stock.mean - 100 * Math.exp(2))).toBeLessThan(4 * 0.5);
  });

  test('and it notices a control with a wrong mean', async () => {
    const { warnings } = await run({ ...CALL, controls: { S: 100 } }, { tolerance: 0.05, seed: 1 });
    expect(warnings).toEqual([expect.stringMatching(/control S has the mean 10[45]/)]);
  });

  test('quantiles with antithetic paths are those of one path', async () => {
    const options = {
      antithetic: true,
      quantiles: [normalCdf(-1)],
      paths: 20000,
      seed: 1,
      dt: 0.02,
    };
    const [{ value, stderr }] = Object.values((await run(CALL, options)).observables.S.quantiles);
    expectMean({ mean: value, stderr }, 100 * Math.exp(0.03 - 0.2));
  });

  test.each([{ tolerance: 0.01 }, { hermite: true, paths: 1e5, dt: 0.05 }])(
    '%j resumes from a checkpoint with the same bits and its own seed',
    async (own) => {
      const checkpoint = join(scratch(), 'progress.json');
      const options = { ...own, checkpoint, threads: 1 };
      const stop = new AbortController();
      const onProgress = (fraction) => fraction > 0.6 && fraction < 1 && stop.abort();
      await expect(run(CALL, { ...options, signal: stop.signal, onProgress })).rejects.toThrow(
        /abort/,
      );
      const interrupted = readFileSync(checkpoint, 'utf8');
      expect(JSON.parse(interrupted).content.further.length).toBeGreaterThan(0);

      const resumed = await run(CALL, options);
      expect(withoutTime(resumed)).toEqual(
        withoutTime(await run(CALL, { ...own, seed: resumed.seed })),
      );
      const again = [];
      await run(CALL, { ...options, onProgress: (fraction) => again.push(fraction) });
      expect(again).toEqual([]);

      writeFileSync(checkpoint, interrupted);
      await expect(run(CALL, { ...options, set: { K: 1 } })).rejects.toThrow(/another run/);
      expect(readFileSync(checkpoint, 'utf8')).toBe(interrupted);
      expect(() => merge([checkpoint])).toThrow(/several ensembles/);
    },
  );
});

describe('itogen/browser', () => {
  test.each([{ paths: 500 }, { tolerance: 0.2 }, { sensitivity: 'kappa', paths: 64 }])(
    "gives Node's bits from a model's text, with %j",
    async (own) => {
      const solver = await browser.compile(readFileSync('models/heston.yaml', 'utf8'));
      const options = { ...own, seed: 1 };
      expect(withoutTime(await solver.run(options))).toEqual(
        withoutTime(await run('heston', { ...options, backend: 'wasm' })),
      );
    },
  );

  test('verifies, and names what needs Node', async () => {
    expect(browser.verify('milstein')).toEqual(verify('milstein'));
    const solver = await browser.compile(CALL);
    for (const own of [{ checkpoint: 'c.json' }, { threads: 2 }, { redis: 'redis://localhost' }])
      await expect(solver.run(own)).rejects.toThrow(/needs Node/);
    await expect(browser.compile('state: [')).rejects.toThrow(/model:1/);
  });
});
