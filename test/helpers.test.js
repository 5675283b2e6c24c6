// Negative controls: the helpers must fail on a wrong claim, and on too little evidence for a right one.
import { describe, expect, test } from 'vitest';
import { run } from '../src/index.ts';
import { expectClose, expectMean } from './support/index.js';
import { expectMeasuredOrder, expectOrder, model, NONLINEAR } from './support/nonlinear.js';

describe('expectMean', () => {
  const square = async (paths) => {
    const options = { observe: { f: 'x^2' }, dt: 1, paths, seed: 1, backend: 'wasm', threads: 1 };
    return (await run(model({ x: 0 }, 'dx = dW'), options)).observables.f;
  };

  test('accepts the right mean, and refuses one that is off by a tenth', async () => {
    const estimate = await square(2e4);
    expectMean(estimate, 1);
    for (const wrong of [0.9, 1.1]) expect(() => expectMean(estimate, wrong)).toThrow(/wrong mean/);
  });

  test('refuses the right mean from too few paths', async () => {
    const estimate = await square(100);
    expect(Math.abs(estimate.mean - 1)).toBeLessThan(4 * estimate.stderr);
    expect(() => expectMean(estimate, 1)).toThrow(/too imprecise/);
  });

  test('counts the bias against the precision', () => {
    const estimate = { mean: -1, stderr: 0.02 };
    expectMean(estimate, -1, 0.01);
    expect(() => expectMean(estimate, -1, 0.03)).toThrow(/too imprecise/);
  });

  test('needs a scale for a mean of 0, and holds the estimate to it', () => {
    const estimate = { mean: 0, stderr: 0.01 };
    expectMean(estimate, 0, 0, { scale: 1 });
    for (const stated of [undefined, { scale: 0.1 }, { scale: 1, precision: 0.01 }])
      expect(() => expectMean(estimate, 0, 0, stated)).toThrow(/too imprecise/);
  });

  test.each([
    [NaN, 0.01, /wrong mean/],
    [null, 0.01, /wrong mean/],
    [1, NaN, /greater than 0/],
    [1, 0, /greater than 0/],
    [1, Infinity, /too imprecise/],
  ])('refuses %s ± %s', (mean, stderr, message) =>
    expect(() => expectMean({ mean, stderr }, 1)).toThrow(message),
  );
});

describe('expectClose', () => {
  test('accepts an error within the tolerance, and no larger one', () => {
    expectClose([[1 + 5e-10], 5e-13], [1, 0]);
    for (const wrong of [
      [1 + 2e-9, 0],
      [1, 2e-12],
    ])
      expect(() => expectClose(wrong, [1, 0])).toThrow(/against/);
  });

  test.each([
    [null, 0],
    [0, null],
    [null, null],
    [NaN, NaN],
    [1, Infinity],
  ])('refuses %s against %s', (got, wanted) =>
    expect(() => expectClose(got, wanted)).toThrow(/against/),
  );
});

describe('expectOrder', () => {
  const claim = (scheme, order) =>
    expectOrder(NONLINEAR.scalar, order, { scheme, reference: 'ito-taylor-1.5' });

  test.each([
    ['euler-maruyama', 0.5],
    ['milstein', 1],
  ])('accepts %s as order %f', claim);

  test.each([
    ['euler-maruyama', 1],
    ['milstein', 0.5],
    ['milstein', 1.5],
  ])('refuses %s as order %f, by measurement', (scheme, order) =>
    expect(claim(scheme, order)).rejects.toThrow(/^measured /),
  );

  test.each([
    [0.47, 0.86],
    [0.7, 1.05],
    [0.95, 1.3],
    [NaN, NaN],
  ])('refuses %f to %f as order 1', (low, high) =>
    expect(() => expectMeasuredOrder([low, high], 1)).toThrow(/^measured /),
  );
});
