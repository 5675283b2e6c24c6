import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { countSteps, makePlan, totalSteps } from '../../src/runtime/plan.ts';
import { Tally } from '../../src/runtime/tally.ts';
import { forAll } from '../support/expressions.js';
import { expectClose, pathsOf } from '../support/index.js';

describe('time grid', () => {
  test.each([
    [0, 0.3, 0.1, 3],
    [0, 1, 0.3, 4],
    [0, 1, 5, 1],
    [1000.1, 1000.4, 0.1, 3],
    [0, 1, 1e-8, 1e8],
    [0, 1, 0.09999999, 11],
  ])('from %d to %d by %d is %d steps', (start, end, dt, steps) =>
    expect(countSteps(start, end, dt)).toBe(steps),
  );

  test('rounding never adds a step', () => {
    forAll(
      fc.integer({ min: 1, max: 1e6 }),
      fc.integer({ min: 1, max: 999 }),
      fc.integer({ min: -999, max: 999 }),
      (n, dt, start) => {
        expect(countSteps(start / 1000, (start + n * dt) / 1000, dt / 1000)).toBe(n);
      },
    );
  });

  test('each span has equal steps of its own', () => {
    const { spans } = makePlan({ dt: 0.3, saveAt: [0.5, 0, 0.5] });
    expect(spans.map(({ end, steps, h, saved }) => [end, steps, h, saved])).toEqual([
      [0, 0, 0, true],
      [0.5, 2, 0.25, true],
      [1, 2, 0.25, false],
    ]);
    expect(makePlan({ tEnd: 0.3, saveEvery: 0.1 }).spans.map(({ end }) => end)).toEqual([
      0, 0.1, 0.2, 0.3,
    ]);
  });
});

describe('statistics', () => {
  test('are those of the paths, even under a huge mean', async () => {
    const model = { state: { X: 1e9 }, noise: ['W'], equations: ['dX = dW'] };
    const options = { paths: 5000, dt: 1, seed: 3 };
    const values = (await pathsOf(model, options)).map(([[x]]) => x - 1e9);
    const mean = values.reduce((a, b) => a + b) / 5000;
    const variance = values.reduce((sum, x) => sum + (x - mean) ** 2, 0) / 4999;
    const { X } = (await run(model, options)).observables;
    expectClose(X.mean, 1e9 + mean, 1e-15);
    // The chunks' means are rounded to 1e-7.
    expectClose([X.variance, X.stderr], [variance, Math.sqrt(variance / 5000)], 1e-7);
  });

  test('do not depend on the order or grouping of the chunks', () => {
    const chunk = (first) => ({
      first,
      chunks: 1,
      count: first % 5,
      failed: 0,
      strayed: 0,
      mean: Float64Array.of(Math.sin(first)),
      squares: Float64Array.of(first / 7),
    });
    const all = Array.from({ length: 27 }, (_, i) => chunk(i));
    forAll(fc.shuffledSubarray(all, { minLength: 27 }), fc.nat(27), (shuffled, cut) => {
      const parts = [shuffled.slice(0, cut), shuffled.slice(cut)].flatMap(
        (part) => new Tally(part).nodes,
      );
      expect(new Tally(parts).total).toEqual(new Tally(all).total);
    });
  });
});

test('saving at every step adds no step, whatever its digits', () => {
  const dt = (4 * Math.PI) / 100;
  expect(totalSteps(makePlan({ dt, saveEvery: dt, tEnd: 499 * dt }))).toBe(499);
});
