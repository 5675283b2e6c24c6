import { describe, expect, test } from 'vitest';
import { converge } from '../../src/index.ts';
import { cli, expectMean, file } from '../support/index.js';
import { EULER, scalar } from './common.js';

describe('converge', () => {
  test('remembers a delay over as many steps as its finest level takes', async () => {
    // That is 8,000, twice the room that a kernel has unless it asks for more.
    const model = { state: { x: 1 }, history: { x: 1 }, equations: ['dx = -x(t - 1)*dt'] };
    const options = { ...EULER, tEnd: 4, dt: 0.002, levels: 4, paths: 20 };
    const { failedPaths, order } = await converge(model, options);
    expect(failedPaths).toBe(0);
    // A step sees the delayed value at its middle, so here it is the midpoint rule.
    expect(order).toBeCloseTo(2, 2);
  });

  test('measures errors that are known exactly', async () => {
    // For dX = X dW the mean-square error of Euler is e − (1 + h)^n.
    const model = scalar('dX = X dW', 1, { exact: { X: 'X exp(W - t/2)' } });
    const { levels } = await converge(model, {
      ...EULER,
      statistic: 'rms',
      tEnd: 0.25,
      dt: 1 / 8,
      levels: 3,
      paths: 1e5,
    });
    for (const { dt, error, stderr } of levels)
      expectMean({ mean: error, stderr }, Math.sqrt(Math.exp(0.25) - (1 + dt) ** (0.25 / dt)));
  });

  test('takes a declared mean, or the next level, for a weak error', async () => {
    const model = scalar('dX = X dt + 0.2 X dW', 1, {
      observables: { f: 'X' },
      exact: { f: 'exp(t)' },
    });
    for (const reference of ['exact', 'self']) {
      const { levels } = await converge(model, { ...EULER, kind: 'weak', reference, levels: 3 });
      const mean = (h) => (1 + h) ** (1 / h);
      for (const { dt, error, stderr } of levels)
        expectMean(
          { mean: error, stderr },
          (reference === 'exact' ? Math.E : mean(dt / 2)) - mean(dt),
        );
    }
  });

  test('follows correlation, random starts and arrays in an exact solution', async () => {
    const model = {
      indices: { i: { size: 3 } },
      state: { X: { uniform: [1, 2] }, 'y[i]': 'i + 1' },
      noise: ['A', 'B', 'W[i]'],
      correlation: [
        [1, 0.7],
        [0.7, 1],
      ],
      equations: ['dX = X (dA - dB)', 'dy[i] = y[i] dW[i]/2'],
      exact: { X: 'X exp(A - B - 0.3 t)', 'y[i]': 'y[i] exp(W[i]/2 - t/8)' },
    };
    expect(
      Math.abs((await converge(model, { scheme: 'milstein', seed: 1 })).order - 1),
    ).toBeLessThan(0.05);
  });

  test('gives an interval that covers the order about as often as it says', async () => {
    let covered = 0;
    for (let seed = 0; seed < 40; seed++) {
      const [low, high] = (
        await converge('gbm', { scheme: 'euler-maruyama', seed, paths: 200, levels: 4 })
      ).interval;
      expect(high - low).toBeLessThan(0.8);
      covered += low < 0.5 && high > 0.5;
    }
    // With 95% each, fewer than 33 of 40 has a probability of 0.0007.
    expect(covered).toBeGreaterThanOrEqual(33);
  });

  test('warns of rounding, of sampling error, and of a wrong limit', async () => {
    const exactly = await converge(scalar('dX = dt + dW', 1, { exact: { X: '1 + t + W' } }), EULER);
    expect(exactly).toMatchObject({
      order: null,
      interval: null,
      warnings: [expect.stringMatching(/rounding swamps/)],
    });
    const noisy = await converge('gbm', { ...EULER, kind: 'weak', paths: 100, dt: 1 / 256 });
    expect(noisy).toMatchObject({
      order: null,
      warnings: [expect.stringMatching(/sampling error swamps/)],
    });
    const wrong = await converge(scalar('dX = X dW', 1, { exact: { X: 'exp(W)' } }), EULER);
    expect(wrong.warnings.join()).toMatch(/below the 0.5/);
  });

  test('from the shell; a failed path gives no order and status 1', () => {
    const { order, interval, levels } = cli([
      'converge',
      'gbm',
      '--scheme',
      'milstein',
      '--strong',
      '--dt',
      0.1,
      '--levels',
      3,
      '--seed',
      1,
      '--json',
    ]).json();
    expect(levels.map(({ dt }) => dt)).toEqual([0.1, 0.05, 0.025]);
    expect([interval[0] < order, order < interval[1], Math.abs(order - 1) < 0.05]).toEqual([
      true,
      true,
      true,
    ]);
    const failed = cli([
      'converge',
      file('m.json', JSON.stringify(scalar('dX = -X^3 dt + dW', 10))),
      '--json',
    ]);
    expect([failed.status, failed.json().order]).toEqual([1, null]);
  });
});
