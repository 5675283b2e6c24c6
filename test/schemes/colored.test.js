import { describe, expect, test } from 'vitest';
import { converge, replay, run, verify } from '../../src/index.ts';
import { secondMoments } from '../support/impulses.js';
import {
  expectBackendsAgree,
  expectClose,
  expectMean,
  logSlope,
  pathsOf,
} from '../support/index.js';
import { expectOrder, model } from '../support/nonlinear.js';
import { expectation, outcomes, SIGN, THREE_POINT } from '../support/outcomes.js';
import { misfitOf, schemeOf } from '../support/schemes.js';

const EXPONENTIAL = 'colored-exponential';
const MIXED = 'colored-exponential-mixed';
const ou = (rate, sigma, start) => ({
  type: 'ou',
  rate,
  sigma,
  ...(start !== undefined && { start }),
});
const QUICK = { seed: 1, threads: 1, backend: 'wasm' };

describe(EXPONENTIAL, () => {
  const integrated = (a) => ({
    parameters: { a },
    state: { x: 0 },
    noise: { z: ou('a', 1, 0) },
    equations: ['dx = z dt'],
  });

  /** ∫ ((1 − e^(−a s))/a)² ds, by its series where the closed form cancels. */
  function variance(a, t) {
    const u = a * t;
    if (u > 0.5) return (u + 2 * Math.expm1(-u) - Math.expm1(-2 * u) / 2) / a ** 3;
    let [sum, term] = [0, 1 / 6];
    for (let n = 3; n < 30; term *= -u / ++n) sum += (2 ** (n - 1) - 2) * term;
    return sum * t ** 3;
  }

  test.each([1e-6, 1e-3, 0.999, 1.001, 10, 1e3, 1e9])(
    'the noise and its integral have their exact law at rate × h = %d',
    async (z) => {
      const [h, a, t] = [0.25, 4 * z, 0.75];
      const columns = ['dW_z', 'H_W_z', 'Hf_W_z'];
      const moment = await secondMoments(replay, integrated(a), columns, h, 3, {
        scheme: EXPONENTIAL,
      });
      const exact = [
        variance(a, t),
        (Math.expm1(-a * t) / a) ** 2 / 2,
        -Math.expm1(-2 * a * t) / (2 * a),
      ];
      const ratios = [moment('x'), moment('x', 'z'), moment('z')].map(
        (value, i) => value / exact[i],
      );
      expectClose(ratios, [1, 1, 1], 1e-12);
    },
  );

  test.each([1e-6, 1, 1e3])('from its stationary law, as drawn, at rate × h = %d', async (z) => {
    const a = 2 * z;
    const spec = { ...integrated(a), noise: { z: ou('a', 1) }, observables: { square: 'x^2' } };
    const { observables } = await run(spec, { ...QUICK, scheme: EXPONENTIAL, dt: 0.5, paths: 4e4 });
    expectMean(observables.square, (a + Math.expm1(-a)) / a ** 3);
  });

  test.each([0, 3, 4000])('merged steps are the same path at a rate of %d', async (a) => {
    const options = {
      ...QUICK,
      scheme: EXPONENTIAL,
      dt: 0.5,
      levels: 3,
      paths: 20,
      relative: true,
    };
    const { levels } = await converge(integrated(a), options);
    for (const { error } of levels) expect(error).toBeLessThan(1e-12);
  });

  test('has strong order 2 against the Taylor scheme', () =>
    expectOrder(schemeOf(EXPONENTIAL).probe, 2, {
      scheme: EXPONENTIAL,
      reference: 'ito-taylor-2',
      dt: 1 / 8,
    }));

  // The Stratonovich solution is sinh(W + B), and E sinh² of a normal of variance v is (e^(2v) − 1)/2.
  test.each([
    [EXPONENTIAL, '', 0.25],
    [MIXED, '+ sqrt(1 + x^2) dB', 0.5],
  ])('%s tends to the Stratonovich solution as the noise turns white', async (scheme, white, v) => {
    const spec = {
      calculus: 'stratonovich',
      state: { x: 0 },
      noise: { B: 'wiener', z: ou(1e8, 1e8) },
      equations: [`dx = sqrt(1 + x^2) z dt ${white}`],
      observables: { square: 'x^2' },
    };
    const options = { ...QUICK, scheme, tEnd: 0.25, dt: 1 / 256, paths: 2e4 };
    expectMean((await run(spec, options)).observables.square, Math.expm1(2 * v) / 2);
  });

  test('finds an undeclared process with a mean, and an array with a rate for each entry', async () => {
    const spec = {
      indices: { i: { size: 2 } },
      parameters: { 'a[i]': [0.5, 400] },
      state: { 'z[i]': 0, x: 0 },
      noise: ['W[i]'],
      equations: ['dz[i] = a[i] (1 - z[i]) dt + a[i] dW[i]', 'dx = sum(i, z[i]) dt'],
    };
    const { x } = (await run(spec, { ...QUICK, scheme: EXPONENTIAL, dt: 0.5, paths: 4e4 }))
      .observables;
    expectMean(x, 2 + Math.expm1(-0.5) / 0.5 + Math.expm1(-400) / 400);
    const exact = 0.25 * variance(0.5, 1) + 400 ** 2 * variance(400, 1);
    expectMean({ mean: x.variance, stderr: exact * Math.sqrt(2 / 4e4) }, exact);
    await expectBackendsAgree(spec, { scheme: EXPONENTIAL });
  });

  const driven = (...equations) => model({ x: 1, y: 0, z: 0 }, ...equations, 'dz = -z dt + dW1');
  test.each([
    [['dx = z^2 dt', 'dy = 0 dt'], /drift of x is not linear in z/],
    [['dx = abs(z) dt', 'dy = 0 dt'], /drift of x is not linear in z/],
    [['dx = y z dt', 'dy = -y dt + dW2'], /drift of x is not linear in y, z/],
    [
      ['dx = y dt', 'dy = -2 y dt + dW1'],
      /W1 drives z and another state, which relax at different/,
    ],
    [['dx = z dt + x dW1', 'dy = 0 dt'], /noise of x has dW1 in it/],
    [['dx = z dW2', 'dy = 0 dt'], /noise of x has z in it/],
  ])('refuses %j', (equations, reason) => {
    expect(misfitOf(MIXED, driven(...equations))).toMatch(reason);
  });

  test('the mixed scheme has weak order 2 under additive white noise', () => {
    const spec = model(
      { x: 0.3, z: 1 },
      'dx = (sin(x + t) + cos(x) z) dt + t dW2',
      'dz = -z dt + dW1',
    );
    expect(verify(MIXED, { model: spec })).toMatchObject({
      strongOrder: 1,
      weakOrder: 2,
      holds: true,
    });
  });

  test('leaves white noise on other states to the mixed scheme', () => {
    const spec = driven('dx = z dt + dW2', 'dy = 0 dt');
    expect(misfitOf(EXPONENTIAL, spec)).toMatch(/x has white noise/);
  });
});

// The explicit schemes' weak orders, and their strong ones up to 2, are proved in verify/series.test.js.
describe('the schemes of Milstein and Tretyakov', () => {
  const { probe } = schemeOf('colored-euler');
  const WEIGHTS = { alpha: 0.3, beta: 0.6 };

  // With little drift, the random error in h^2.5 is not hidden by the systematic one in h³.
  const bent = model({ y: 0.5, z: 0 }, 'dy = cos(y + t/4) z dt', 'dz = -z dt/4 + dW');
  test.each([
    ['colored-taylor-2-5', 2.5, bent, {}],
    ['colored-semi-rk-2-5', 2.5, bent, {}],
    ['colored-implicit-euler', 1, probe, {}],
    ['colored-implicit-2', 2, probe, WEIGHTS],
    ['colored-trapezoidal', 2, probe, {}],
  ])('%s has strong order %d', (scheme, order, spec, options) =>
    expectOrder(spec, order, {
      scheme,
      options,
      reference: 'ito-taylor-2',
      refine: 16,
      paths: 100,
    }),
  );

  test('the double time integral merges exactly, and has its variance', async () => {
    const spec = model({ x: 0, y: 0, z: 0 }, 'dx = y dt', 'dy = z dt', 'dz = dW');
    const scheme = 'colored-taylor-2-5';
    const { levels } = await converge(spec, { ...QUICK, scheme, dt: 0.5, levels: 3, paths: 20 });
    for (const { error } of levels) expect(error).toBeLessThan(1e-14);
    const moment = await secondMoments(replay, spec, ['dW', 'H_W', 'zeta_W'], 1, 1, { scheme });
    expectClose([moment('x'), moment('x', 'y'), moment('x', 'z')], [1 / 20, 1 / 8, 1 / 6]);
  });

  const FIVE_POINT = [
    [0, 1 / 3],
    ...[-1, 1].flatMap((s) => [
      [s, 0.3],
      [s * Math.sqrt(6), 1 / 30],
    ]),
  ];
  test.each([
    ['colored-weak-implicit-euler', 1, SIGN, { alpha: 0.3 }],
    ['colored-weak-implicit-2', 2, THREE_POINT, WEIGHTS],
    ['colored-weak-trapezoidal', 2, THREE_POINT, {}],
  ])('%s has weak order %d, over all outcomes of a step', async (scheme, order, law, options) => {
    const spec = { ...probe, observables: { f: 'exp(Y + P/2 - Q)' } };
    const errors = [];
    for (const h of [1 / 1024, 1 / 2048]) {
      const fine = outcomes({ xi_A: FIVE_POINT, xi_B: FIVE_POINT, nu_A: SIGN, nu_B: SIGN }, h);
      const truth = await expectation(replay, spec, fine, { scheme: 'colored-weak-taylor-3' });
      const own = await expectation(replay, spec, outcomes({ xi_A: law, xi_B: law }, h), {
        scheme,
        options,
      });
      errors.push([h, Math.abs(own.f - truth.f)]);
    }
    expect(logSlope(errors)).toBeCloseTo(order + 1, 1);
  });

  test('with normal variables the weak scheme is the general one', async () => {
    const settings = { paths: 3, dt: 0.25, backend: 'ts' };
    const options = { variables: 'normal' };
    expectClose(
      await pathsOf(probe, { ...settings, scheme: 'colored-weak-taylor-2', options }),
      await pathsOf(probe, { ...settings, scheme: 'weak-taylor-2' }),
    );
  });

  const ring = {
    indices: { i: { size: 3, boundary: 'periodic' } },
    state: { 'y[i]': [0.1, 0.5, 0.9] },
    noise: { 'z[i]': ou(2, 1, 0.3) },
    equations: ['dy[i] = (sin(y[i+1]) z[i] - y[i] z[i-1]) dt'],
  };
  const written = {
    state: { y0: 0.1, y1: 0.5, y2: 0.9 },
    noise: Object.fromEntries([0, 1, 2].map((i) => [`z${i}`, ou(2, 1, 0.3)])),
    equations: [0, 1, 2].map(
      (i) => `dy${i} = (sin(y${(i + 1) % 3}) z${i} - y${i} z${(i + 2) % 3}) dt`,
    ),
  };
  test.each(['colored-weak-taylor-2', 'colored-weak-implicit-2'])(
    '%s takes arrays',
    async (scheme) => {
      const settings = { scheme, paths: 3, dt: 0.25, backend: 'ts' };
      expectClose(await pathsOf(ring, settings), await pathsOf(written, settings));
    },
  );

  test.each([
    ['colored-implicit-2', bent],
    ['colored-weak-semi-rk-3', ring],
  ])('%s agrees on every back end', (scheme, spec) => expectBackendsAgree(spec, { scheme }));

  test.each([
    [['dy = z^2 dt', 'dz = -z dt + dW'], /drift of y is not linear in z/],
    [['dy = z dt', 'dz = -sin(y) dt + dW'], /drift of z is not linear in z, y/],
    [['dy = z dt', 'dz = -t z dt + dW'], /z is noisy and its equation depends on time/],
    [['dy = z dt', 'dz = z dW'], /noise of z depends on the state/],
    [['dy = z dt', 'dz = -z dt'], /no noise/],
  ])('they refuse %j', (equations, reason) => {
    expect(misfitOf('colored-rk-2', model({ y: 1, z: 1 }, ...equations))).toMatch(reason);
  });
});
