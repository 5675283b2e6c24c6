import { expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { expectBackendsAgree, expectClose, expectMean, pathsOf } from '../support/index.js';
import { QUICK } from './common.js';

const EXPONENTIAL = {
  state: { X: 1, B: 0 },
  noise: 'W',
  equations: ['dX = X dW', 'dB = dW'],
  observables: { error: 'abs(X - exp(B - t/2))', B2: 'B^2' },
};

test.each(['milstein', 'ito-taylor-1.5'])(
  '%s keeps the path and the mean, and its error falls with the tolerance',
  async (scheme) => {
    let last = Infinity;
    for (const rtol of [1e-2, 1e-3, 1e-4]) {
      const { observables, rejectedSteps } = await run(EXPONENTIAL, {
        ...QUICK,
        scheme,
        rtol,
        dt: 1,
        paths: 6000,
      });
      expectMean(observables.X, 1);
      expectMean(observables.B2, 1);
      expect(observables.error.mean).toBeLessThan(last / 2);
      expect(rejectedSteps).toBeGreaterThan(0);
      last = observables.error.mean;
    }
  },
);

test('the end of the Brownian path is that of the fixed grid', async () => {
  const ends = async (options) =>
    (await pathsOf(EXPONENTIAL, { paths: 5, dt: 0.5, ...options })).map(([, B]) => B);
  expectClose(await ends({ rtol: 1e-4 }), await ends({}));
});

test('the halves of a step have the right joint law with their areas', async () => {
  // I is the integral of W, and the error in y makes the steps short.
  const model = {
    state: { B: 0, I: 0, y: 1 },
    noise: 'W',
    equations: ['dB = dW', 'dI = B dt', 'dy = -3 y dt'],
    observables: { square: 'integral(B^2)', I2: 'I^2' },
  };
  const { observables, steps } = await run(model, {
    ...QUICK,
    scheme: 'ito-taylor-1.5',
    atol: 1e-3,
    dt: 1,
    paths: 1e4,
  });
  expect(steps).toBeGreaterThan(8);
  expectMean(observables.I2, 1 / 3);
  expectMean(observables.square, 1 / 2);
});

test('every back end takes the same steps, on arrays and with a stop', () =>
  expectBackendsAgree(
    {
      indices: { i: { size: 2 } },
      state: { 'x[i]': 1 },
      noise: ['W[i]'],
      equations: ['dx[i] = sin(x[i]) dt + x[i] dW[i]'],
      stop: 'x[0] > 1.3',
    },
    { rtol: 1e-3, dt: 0.1 },
  ));

test('a period in t is not stepped over, and what is not controlled is named', async () => {
  const driven = {
    state: { x: 0 },
    drift: { x: 'cos(2 pi t)' },
    observables: { top: 'maximum(x)' },
  };
  const { observables, warnings } = await run(driven, {
    ...QUICK,
    tEnd: 32,
    rtol: 1e-5,
    paths: 1,
  });
  expect(Math.abs(observables.x.mean ?? NaN)).toBeLessThan(1e-4);
  expect(warnings.join()).toMatch(/control the states and not maximum/);
});

test('a path that cannot meet the tolerance fails', async () => {
  const result = await run(
    { state: { x: 1 }, drift: { x: 'x^2' } },
    { ...QUICK, tEnd: 2, rtol: 1e-4, paths: 1 },
  );
  expect([result.failedPaths, result.observables.x.mean]).toEqual([1, null]);
});

test.each([
  ['gbm', 'euler-maruyama', /need strong order 1.*\nThese do: heun, milstein/],
  ['heston', 'milstein', /Lévy area .* cannot be divided/],
  ['kubo', 'colored-exponential', /cannot be divided/],
  ['gbm', 'two-step-milstein', /carries values/],
  ['merton', 'milstein', /both to the error and to jumps/],
])('%s with %s is refused', (model, scheme, message) =>
  expect(run(model, { scheme, rtol: 1e-3 })).rejects.toThrow(message),
);
