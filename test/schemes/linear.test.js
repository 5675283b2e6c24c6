// The linear split, and the two commands for linear models.
import { describe, expect, test } from 'vitest';
import { InputError, lyapunov, moments, run } from '../../src/index.ts';
import { cli, expectClose, expectMean, file, pathsOf } from '../support/index.js';

const { exp, expm1 } = Math;

describe('the linear part', () => {
  /** Lawson–Euler without noise gives e^A (x + f(x)) after a step of 1. */
  const lawsonStep = async (drift, more, options) => {
    const model = { parameters: { a: 2 }, state: { x: 1 }, drift: { x: drift }, ...more };
    const settings = { scheme: 'stochastic-lawson-euler', dt: 1, paths: 1, backend: 'ts', options };
    return (await run(model, settings)).observables.x.mean;
  };

  test.each([
    ['a (3 - x)', -2, 6],
    ['x (1 - x) (x - a)', -2, 2],
    ['-(a + 1) x/2 + x^2', -1.5, 1],
    ['-(x - 3)^3', 0, 8],
    ['(t - 1) x + sin(x - 1)', -1, 0],
  ])('of %s is %d', async (drift, A, f) => expectClose(await lawsonStep(drift), exp(A) * (1 + f)));

  test('may be declared, or declared empty, or switched off', async () => {
    const declaring = (drift) => ({ structure: { linear: { drift } } });
    expectClose(await lawsonStep('-4 x', declaring({ x: '-a x' })), -exp(-2));
    expectClose(await lawsonStep('-x^3', declaring({ x: '-3 x' })), exp(-3) * 3);
    expectClose(await lawsonStep('-3 x', declaring({})), -2);
    expectClose(await lawsonStep('-3 x', {}, { exponent: 'none' }), -2);
  });

  test('is found through a domain', async () =>
    expectClose(await lawsonStep('-3 x', { domain: { x: [0, null] } }), exp(-3)));

  const correlated = {
    state: { x: 1, y: 2 },
    noise: ['W1', 'W2'],
    correlation: [
      [1, 0.6],
      [0.6, 1],
    ],
    equations: ['dx = -x dt + x dW1', 'dy = y dt + 2 y dW2'],
    exact: { x: 'x exp(W1 - 3 t/2)', y: 'y exp(2 W2 - t)' },
  };

  test('is taken after the calculus and the correlation are converted', async () => {
    const options = { scheme: 'lawson-midpoint-full', dt: 0.5, paths: 5 };
    const exact = await pathsOf(correlated, {
      ...options,
      scheme: 'conjugated-ll',
      options: { mu: 0 },
    });
    expectClose(await pathsOf(correlated, options), exact, 1e-13);
    const structure = { linear: { diffusion: { x: { W1: 'x' }, y: { W2: '2 y' } } } };
    expectClose(await pathsOf({ ...correlated, structure }, options), exact, 1e-13);
  });

  test('of a noise stays outside the exponential unless it commutes', async () => {
    const model = {
      state: { x: 1, y: 2 },
      noise: 'W',
      equations: ['dx = -x dt + y dW', 'dy = y dt'],
    };
    const options = { dt: 0.25, paths: 5 };
    expect(await pathsOf(model, { ...options, scheme: 'lawson-midpoint-full' })).toEqual(
      await pathsOf(model, { ...options, scheme: 'lawson-midpoint-drift' }),
    );
    const declared = { ...model, structure: { linear: { diffusion: { x: 'y' } } } };
    await expect(run(declared, { scheme: 'lawson-midpoint-full' })).rejects.toThrow(
      /gives W does not commute with that of the drift/,
    );
  });

  test.each([
    ['x: -x^2', /the linear part of x is not a sum of constants times states/],
    ['x: 1 - x', /not a sum of constants/],
    ['x: t*x', /not a sum of constants/],
    ['x: sign(x)', /not a sum of constants/],
    ['z: -x', /"z" is not a state/],
    ['x: -k*x', /unknown name "k"/],
  ])('declared as "%s" is an error on its line', async (entry, cause) => {
    const text = `state: { x: 1 }\ndrift: { x: -x }\nstructure:\n  linear:\n    drift:\n      ${entry}\n`;
    const error = await run(file('model.yaml', text)).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.reason).toMatch(cause);
    expect(error.place.line).toBe(6);
  });
});

const scalar = (equation, x = 1, more = {}) => ({
  state: { x },
  noise: ['W1', 'W2'],
  equations: [`dx = ${equation}`],
  ...more,
});

describe('moments', () => {
  // prettier-ignore
  test.each([
    ['decay', scalar('-30 x dt + x dW1'), exp(-30), exp(-60) * expm1(1)],
    ['a tiny noise', scalar('x dt + 1e-9 x dW1'), exp(1), exp(2) * 1e-18],
    ['stiffness', scalar('1e9 (2 - x) dt + 3 dW1'), 2, 4.5e-9],
    ['a large state', scalar('(1e6 - x) dt + (x - 999999) dW1', 1e6), 1e6, -expm1(-1)],
    ['time', scalar('t dt + t dW1 + dW2'), 1.5, 4 / 3],
    ['a normal start', scalar('-x dt', { normal: [2, 3] }), 2 / Math.E, 9 * exp(-2)],
    ['a uniform start', scalar('dW1', { uniform: [0, 6] }), 3, 4],
    ['Stratonovich', scalar('x dW1', 1, { calculus: 'stratonovich' }), exp(0.5), exp(1) * expm1(1)],
    ['correlation', scalar('dW1 + dW2', 1, { correlation: [[1, -0.25], [-0.25, 1]] }), 1, 1.5],
  ])('are exact with %s', async (_, model, mean, variance) => {
    const result = await moments(model);
    expect(result.mean[0] / mean).toBeCloseTo(1, 10);
    expect(result.covariance[0][0] / variance).toBeCloseTo(1, 10);
  });

  test('of a coupled, time-dependent model are those that sampling finds', async () => {
    const model = {
      state: { x: 1, y: -1, z: { normal: [0.5, 0.3] } },
      noise: ['W1', 'W2'],
      equations: [
        'dx = (y - x + t) dt + (y/2 + t) dW1',
        'dy = (z - 2 x) dt + (x - z)/3 dW1 + dW2',
        'dz = (1 - z) dt + (1 - y/4) dW2',
      ],
      simulate: { tStart: 0.5, tEnd: 1.5 },
    };
    const { states, mean, covariance } = await moments(model);
    const pairs = states.flatMap((_, i) => states.slice(0, i + 1).map((__, j) => [i, j]));
    const deviation = (i) => `(${states[i]} - (${mean[i]}))`;
    const observe = Object.fromEntries(
      pairs.map(([i, j]) => [`c${i}${j}`, `${deviation(i)} ${deviation(j)}`]),
    );
    // Local linearization has no bias here, even in two steps.
    for (const method of [
      { scheme: 'weak-taylor-2', dt: 1 / 64 },
      { scheme: 'weak-local-linearization', dt: 0.5 },
    ]) {
      const { observables } = await run(model, {
        ...method,
        observe,
        paths: 2e4,
        seed: 1,
        backend: 'wasm',
      });
      states.forEach((name, i) => expectMean(observables[name], mean[i]));
      for (const [i, j] of pairs) expectMean(observables[`c${i}${j}`], covariance[j][i]);
    }
  });

  test.each(['x^2 dt', 't x dt', 'sin(t) dW1', 'abs(x) dW1', 'sign(x) dt'])(
    'refuse dx = %s',
    (equation) =>
      expect(moments(scalar(equation))).rejects.toThrow(/x is not linear in the state and time/),
  );

  test('are a command, which gives no number after an overflow', () => {
    const path = file(
      'gbm.json',
      JSON.stringify(scalar('a x dt + x dW1', 1, { parameters: { a: 0 } })),
    );
    const { series, covariance } = cli([
      'moments',
      path,
      '--t-end',
      2,
      '--save-at',
      1,
      '--json',
    ]).json();
    expectClose([series[0].covariance, covariance], [expm1(1), expm1(2)]);
    const { status, stdout, stderr } = cli(['moments', path, '--set', 'a=1000']);
    expect([status, stdout.split('\n')[1].split(/ +/)]).toEqual([1, ['1', 'x', '-', '-']]);
    expect(stderr).toMatch(/not finite/);
  });
});

describe('lyapunov', () => {
  const options = { tEnd: 50, paths: 64, seed: 1, backend: 'wasm' };
  const saddle = {
    state: { x: 1, y: 0 },
    noise: 'W',
    equations: ['dx = -3 x dt + x dW', 'dy = 20 y dt + y dW'],
  };

  test('finds the top exponent from any start, past where the state would overflow', async () => {
    const { exponent, stderr, warnings } = await lyapunov(saddle, options);
    expectMean({ mean: exponent, stderr }, 19.5);
    expect(warnings).toEqual([]);
  });

  const warningsOf = async (equations, more) =>
    (await lyapunov({ ...saddle, equations }, { ...options, ...more })).warnings.join();

  test('takes a stiff drift, and warns where a scheme cannot', async () => {
    const equations = ['dx = -1e4 x dt + x dW', 'dy = y dW'];
    const { exponent, stderr } = await lyapunov(
      { ...saddle, equations },
      { ...options, paths: 256 },
    );
    expectMean({ mean: exponent, stderr }, -0.5);
    // At both step sizes this scheme locks on to the fast mode, so comparing them shows nothing.
    expect(await warningsOf(equations, { scheme: 'bilinear-norm-direction' })).toMatch(
      /too long for the drift/,
    );
  });

  test('warns of a long step, and of a short run', async () => {
    expect(await warningsOf(['dx = x dt - 30 y dW', 'dy = 30 x dW'])).toMatch(
      /too long for the noise/,
    );
    expect(await warningsOf(['dx = y dt', 'dy = 3 x dt + x dW'], { dt: 0.5, paths: 2000 })).toMatch(
      /twice the step/,
    );
    // A shear grows like t, so that its rate falls towards 0 only slowly.
    expect(await warningsOf(['dx = y dt', 'dy = 0'])).toMatch(/has not settled/);
  });

  test('rejects what it cannot serve', async () => {
    await expect(lyapunov(scalar('x dt + dW2'))).rejects.toThrow(
      /dW2 in x is not a sum of constants/,
    );
    await expect(lyapunov(saddle, { scheme: 'heun' })).rejects.toThrow(/unknown value "heun"/);
    await expect(lyapunov(saddle, { averageFrom: 100 })).rejects.toThrow(/outside the run/);
  });

  test('is a command', () => {
    const path = file('gbm.json', JSON.stringify(scalar('x dt + 2 x dW1')));
    const { exponent, stderr } = cli(['lyapunov', path, '--seed', 1, '--dt', 0.1, '--json']).json();
    expectMean({ mean: exponent, stderr }, -1);
  });
});
