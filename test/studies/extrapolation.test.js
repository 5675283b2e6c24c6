import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { merge, run, runShard } from '../../src/index.ts';
import { BACKENDS, expectClose, expectMean, scratch, withoutTime } from '../support/index.js';
import { EULER, scalar } from './common.js';

describe('extrapolation', () => {
  const growth = { state: { X: 1 }, drift: { X: 'X' } };

  test.each(BACKENDS)('builds the Romberg table on %s, at every output time', async (backend) => {
    const { observables, extrapolation, series } = await run(growth, {
      ...EULER,
      backend,
      extrapolate: 2,
      dt: 1 / 8,
      paths: 2,
      saveAt: [0.5],
    });
    const [a, b, c] = [8, 16, 32].map((n) => (1 + 1 / n) ** n);
    const best = (4 * (2 * c - b) - (2 * b - a)) / 3;
    expectClose(
      [extrapolation.X.table, observables.X.mean],
      [[[a], [b, 2 * b - a], [c, 2 * c - b, best]], best],
      1e-13,
    );
    expectClose(extrapolation.X.coefficient.mean, Math.E / 2, 0.04);
    expectClose(series[0].observables.X.mean, Math.exp(0.5), 1e-4);
  });

  test("starts from the scheme's own order", async () => {
    const { observables } = await run(growth, {
      scheme: 'heun',
      extrapolate: true,
      dt: 1 / 4,
      paths: 1,
    });
    const heun = (h) => (1 + h + (h * h) / 2) ** (1 / h);
    expectClose(observables.X.mean, (4 * heun(1 / 8) - heun(1 / 4)) / 3, 1e-13);
  });

  test('keeps the error bar of one level, and can be sharded', async () => {
    const options = { ...EULER, extrapolate: true, averageFrom: 0.3, dt: 0.1, paths: 2000 };
    const whole = await run('gbm', options);
    expect(whole.observables.S.stderr / whole.extrapolation.S.levels[1].stderr).toBeLessThan(1.05);
    const files = [0, 1].map((index) => join(scratch(), `${index}.json`));
    for (const [index, out] of files.entries())
      await runShard('gbm', { ...options, shard: { index, count: 2 }, out });
    expect(withoutTime(merge(files))).toEqual(withoutTime(whole));
  });
});

describe('time averages', () => {
  test.each(BACKENDS)('start exactly where asked, on %s', async (backend) => {
    const { observables, series } = await run(
      { state: { X: 0 }, drift: { X: 1 }, observables: { now: 't' } },
      { backend, averageFrom: 0.37, dt: 0.1, paths: 1, saveAt: [0.2, 0.5] },
    );
    expectClose(
      [
        series[0].observables.X.mean,
        series[1].observables.X.mean,
        observables.X.mean,
        observables.now.mean,
      ],
      [0.2, 0.435, 0.685, 0.685],
      1e-13,
    );
  });

  test("give Euler's stationary variance, and extrapolate it away", async () => {
    const model = scalar('dX = -X dt + sqrt(2) dW', 5, { observables: { square: 'X^2' } });
    const { observables, extrapolation } = await run(model, {
      ...EULER,
      averageFrom: 15,
      tEnd: 215,
      dt: 0.2,
      paths: 2000,
      extrapolate: true,
    });
    expectMean(extrapolation.square.levels[0], 1 / 0.9);
    expectMean(observables.square, 2 / 0.95 - 1 / 0.9);
  });
});
