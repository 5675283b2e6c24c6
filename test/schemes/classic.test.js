import { describe, expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import {
  expectBackendsAgree,
  expectClose,
  expectMean,
  HESTON_BIAS,
  logSlope,
} from '../support/index.js';
import { expectOrder } from '../support/nonlinear.js';

/** The state B follows the driving noise, so that the exact solution is an observable. */
const solved = (equation, exact) => ({
  state: { X: 1, B: 0 },
  noise: ['W1', 'W2'],
  equations: [equation, 'dB = 0.3 dW1 + 0.4 dW2'],
  observables: { error: `abs(X - ${exact})` },
});

const MODELS = {
  linear: solved('dX = 0.3 X dW1 + 0.4 X dW2', 'exp(B - t/8)'),
  nonlinear: solved(
    'dX = (X/8 - t sqrt(1 + X^2)/4) dt + sqrt(1 + X^2) (0.3 dW1 + 0.4 dW2)',
    'sinh(asinh(1) + B - t^2/8)',
  ),
};

describe.each(Object.keys(MODELS))('against the exact solution of the %s model', (name) => {
  test.each([
    ['euler-maruyama', 0.5],
    ['milstein', 1],
    ['heun', 1],
  ])('%s has strong order %d', async (scheme, order) => {
    const errors = [];
    for (const dt of [2 ** -6, 2 ** -7, 2 ** -8, 2 ** -9]) {
      const result = await run(MODELS[name], { scheme, dt, paths: 10000, seed: 1 });
      expect(result.strongOrder).toBe(order);
      errors.push([dt, result.observables.error.mean]);
    }
    // Each error is known to about 1%, and so the slope to 0.007.
    expect(Math.abs(logSlope(errors) - order)).toBeLessThan(0.04);
    await expectBackendsAgree(MODELS[name], { scheme, observe: { error: 'X' } });
  });
});

test('Heston with a million paths on WebAssembly and threads gives the price of Lewis', async () => {
  const { observables } = await run('heston', { paths: 1e6, backend: 'wasm', threads: 2, seed: 1 });
  expectMean(observables.call, 16.070155, HESTON_BIAS);
});

test('Milstein prices a Black–Scholes call', async () => {
  expectMean((await run('gbm', { paths: 4e5, seed: 1 })).observables.call, 10.450584);
});

test.each(['heston', 'gbm', 'lorenz96', 'washboard'])(
  'the back ends agree on every path of %s',
  (model) => expectBackendsAgree(model),
);

test('auto says what it took and why', async () => {
  const choice = async (model) => {
    const { scheme, schemeReason } = await run(model, { paths: 1 });
    return `${scheme}: ${schemeReason}`;
  };
  expect(await choice('gbm')).toMatch(/^milstein: the noise commutes/);
  expect(await choice('heston')).toMatch(/^euler-maruyama: W1 and W2 do not commute/);
  expect(await choice({ state: { X: 0 }, noise: 'W', diffusion: { X: 't' } })).toMatch(
    /^heun: the noise is additive/,
  );
  expect(await choice({ state: { X: 0 }, noise: 'W', diffusion: { X: '2 + sign(X)' } })).toMatch(
    /^euler-maruyama: .* discontinuous/,
  );
});

describe.each(['milstein', 'stratonovich-taylor-1'])('%s with many commuting pairs', (scheme) => {
  const mix = '(0.1 dW1 + 0.2 dW2 + 0.2 dW3 + 0.4 dW4)';

  test('has strong order 1', async () => {
    const model = {
      state: { X: 1 },
      noise: ['W1', 'W2', 'W3', 'W4'],
      equations: [`dX = X/8 dt + sqrt(1 + X^2) ${mix}`],
      exact: { X: `sinh(asinh(1) + ${mix.replaceAll('d', '')})` },
    };
    await expectOrder(model, 1, { scheme, paths: 1000 });
    await expectBackendsAgree(model, { scheme });
  });

  test('treats an array as it does a scalar', async () => {
    const noise = ['W1', 'W2', 'W3', 'W4'];
    const scalar = { state: { X: 1 }, noise, equations: [`dX = sin(X) ${mix}`] };
    const array = {
      indices: { i: { size: 3 } },
      state: { 'x[i]': 1 },
      noise,
      equations: [`dx[i] = sin(x[i]) ${mix}`],
      observables: { X: 'x[2]' },
    };
    const [first, second] = await Promise.all(
      [scalar, array].map((model) => run(model, { scheme, paths: 3, seed: 1 })),
    );
    expectClose(second.observables.X.mean, first.observables.X.mean);
  });
});
