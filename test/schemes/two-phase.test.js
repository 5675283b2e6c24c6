import { describe, expect, test } from 'vitest';
import { TWO_PHASE } from '../../schemes/two-phase/exponential.ts';
import { replay, run } from '../../src/index.ts';
import { openModel } from '../../src/source.ts';
import { stepOrder } from '../../src/verify/step-orders.ts';
import { rungeKutta } from '../corpus/numerics.js';
import { secondMoments, TWO_PHASE_COLUMNS, twoPhaseCovariance } from '../support/impulses.js';
import {
  expectBackendsAgree,
  expectClose,
  expectMean,
  logSlope,
  pathsOf,
} from '../support/index.js';
import { expectOrder, model } from '../support/nonlinear.js';
import { misfitOf } from '../support/schemes.js';

const [FIRST, SECOND, COUPLED] = TWO_PHASE.map(({ id }) => id);
const PAIRS = ['xx', 'UU', 'VV', 'xU', 'xV', 'UV'];
const QUICK = { seed: 1, threads: 1, backend: 'wasm' };
const ROLES = { position: 'x', velocity: 'U', fluid: 'V' };

const particle = (coefficients, state = { x: 0, U: 0, V: 0 }) => ({
  state,
  noise: 'W',
  structure: { twoPhase: { ...ROLES, ...coefficients } },
});
const cloud = (size, coefficients, [x, U, V], rest) => ({
  ...particle(coefficients, { 'x[i]': x, 'U[i]': U, 'V[i]': V }),
  indices: { i: { size } },
  noise: ['W[i]'],
  ...rest,
});

describe('constant coefficients are exact', () => {
  async function expectCovariance(tau, T, exact, tolerance) {
    for (const scheme of [FIRST, COUPLED]) {
      const spec = particle({ tau, T, sigma: 1 });
      const moment = await secondMoments(replay, spec, TWO_PHASE_COLUMNS, 0.25, 4, { scheme });
      // Against the deviations, since the closed form of a tiny correlation is itself rounding error.
      for (const [a, b] of PAIRS)
        expect(Math.abs(moment(a, b) - exact[a + b]), a + b).toBeLessThan(
          tolerance * Math.sqrt(exact[a + a] * exact[b + b]),
        );
    }
  }

  test.each([
    ['in general', 0.3, 0.7],
    ['as τ → 0', 1e-12, 0.7],
    ['as T → 0', 0.3, 1e-12],
    ['as both do', 2e-12, 1e-12],
  ])('%s', (_, tau, T) => expectCovariance(tau, T, twoPhaseCovariance(1, tau, T, 1), 1e-11));

  // Where the closed forms divide by zero or cancel, the moment equations are not stiff.
  test.each([
    ['at τ = T', 0.5, 0.5],
    ['at a step far below τ and T', 1e7, 3e7],
  ])('%s', (_, tau, T) => {
    const [a, b] = [1 / tau, 1 / T];
    const moments = rungeKutta(
      ([, UU, VV, xU, xV, UV]) => [
        2 * xU,
        2 * a * (UV - UU),
        1 - 2 * b * VV,
        UU + a * (xV - xU),
        UV - b * xV,
        a * VV - (a + b) * UV,
      ],
      PAIRS.map(() => 0),
      1,
    );
    return expectCovariance(
      tau,
      T,
      Object.fromEntries(PAIRS.map((pair, i) => [pair, moments[i]])),
      1e-9,
    );
  });

  test.each([FIRST, SECOND, COUPLED])(
    '%s follows V = T C when T → 0 at a fixed σ',
    async (scheme) => {
      const spec = particle({ tau: 0.1, T: 1e-15, C: 1e15, A: 5, sigma: 10 });
      const [end] = await pathsOf(spec, { scheme, dt: 0.1, tEnd: 0.2, paths: 1, backend: 'ts' });
      const U = -1.5 * Math.expm1(-2);
      expectClose(
        end.map((series) => series.at(-1)),
        [0.3 - 0.1 * U, U, 1],
        1e-6,
      );
    },
  );
});

test('only the repair keeps weak order 2 when τ depends on V', () => {
  const weak = (scheme, spec) => stepOrder(openModel(spec), { scheme }, 'weak', 2, 1).order;
  const [, published, { probe }] = TWO_PHASE;
  const stokes = particle({ ...probe.structure.twoPhase, tau: '2 + x t + U' }, probe.state);
  expect([weak(published, probe), weak(published, stokes)]).toEqual([1, 2]);
});

test('the paths converge to those of another scheme', () =>
  expectOrder(TWO_PHASE[0].probe, 1, { scheme: FIRST, tEnd: 0.5, levels: 3 }));

test('an affine drift needs no declaration, and its drag may differ from its pull', async () => {
  const start = { x: 0.1, U: 1, V: -1 };
  const declared = particle(
    { tau: '1 + x^2', T: 'exp(-t)', A: 'sin(x)', C: 'U', sigma: 'cos(x)' },
    start,
  );
  const equations = [
    'dx = U dt',
    'dU = (V - U)/(1 + x^2) dt + sin(x) dt',
    'dV = (U - V exp(t)) dt + cos(x) dW',
  ];
  const settings = { scheme: COUPLED, paths: 2, dt: 0.25, backend: 'ts' };
  expectClose(
    await pathsOf(model(start, ...equations), settings),
    await pathsOf(declared, settings),
  );
  const inertial = model(start, ...equations.with(1, 'dU = (x V - 3 U - x^3) dt'));
  expect(stepOrder(openModel(inertial), { scheme: TWO_PHASE[2] }, 'weak', 2, 1).order).toBe(2);
});

describe('coefficients that depend on ensemble means', () => {
  const mean = (values) => values.reduce((a, b) => a + b) / values.length;

  test('keep order 2 against the equations solved apart', async () => {
    const start = [
      [0, 1, 2],
      [1, -1, 0.5],
      [2, 0, -1],
    ];
    const spec = cloud(
      3,
      { tau: '1/(1 + (V[i] - mU)^2)', T: '1/(1 + mV^2)', A: 'sum(i, x[i])/3 - x[i]', C: 'sin(mU)' },
      start,
      { definitions: { mU: 'sum(i, U[i])/3', mV: 'sum(i, V[i])/3' } },
    );
    const exact = rungeKutta(
      (y) => {
        const [x, U, V] = [0, 3, 6].map((first) => y.slice(first, first + 3));
        return [
          ...U,
          ...U.map((u, i) => (V[i] - u) * (1 + (V[i] - mean(U)) ** 2) + mean(x) - x[i]),
          ...V.map((v) => Math.sin(mean(U)) - v * (1 + mean(V) ** 2)),
        ];
      },
      start.flat(),
      1,
    );
    const errors = [];
    for (const dt of [1 / 64, 1 / 128]) {
      const [end] = await pathsOf(spec, { scheme: COUPLED, dt, paths: 1, backend: 'ts' });
      errors.push([dt, Math.hypot(...end.map((series, i) => series.at(-1) - exact[i]))]);
    }
    expect(logSlope(errors)).toBeCloseTo(2, 1);
  });

  test('follow the moment equations of the McKean–Vlasov limit', async () => {
    const observables = Object.fromEntries(
      ['UU', 'UV', 'VV'].map((pair) => [pair, `sum(i, ${pair[0]}[i]*${pair[1]}[i])/1000`]),
    );
    const spec = cloud(
      1000,
      { tau: '1/(2 + vv)', T: '1/(1 + 2 uu)', sigma: 'sqrt(2 + 3 uu)' },
      [0, 0, 0],
      {
        definitions: { uu: observables.UU, vv: observables.VV },
        observables,
      },
    );
    const exact = rungeKutta(
      ([UU, UV, VV]) => {
        const [a, b] = [2 + VV, 1 + 2 * UU];
        return [2 * a * (UV - UU), a * VV - (a + b) * UV, 2 + 3 * UU - 2 * b * VV];
      },
      [0, 0, 0],
      1,
    );
    const result = await run(spec, { ...QUICK, scheme: COUPLED, dt: 1 / 16, paths: 100 });
    Object.values(result.observables).forEach((estimate, i) => expectMean(estimate, exact[i]));
  });

  // In a cloud of two, σ* would give V the Stratonovich drift σ/4 if nothing took it away.
  test.each([
    ['ito', -1],
    ['stratonovich', -0.75],
  ])('a σ that feels V keeps the %s mean', async (calculus, growth) => {
    const spec = cloud(2, { tau: 1, T: 1, sigma: 'sum(i, V[i])/2' }, [0, 0, 1], {
      calculus,
      observables: { m: 'sum(i, V[i])/2' },
    });
    const { observables } = await run(spec, { ...QUICK, scheme: COUPLED, dt: 1 / 32, paths: 1e4 });
    expectMean(observables.m, Math.exp(growth));
  });

  // Noise has no mean, so E V = 1/e. With feedback V gains about h σ/(4 N τ) in a unit of time.
  test('a σ that feels U has order 2 once its feedback is removed, as auto does', async () => {
    const spec = cloud(2, { tau: 1, T: 1, sigma: 'sum(i, U[i])/2' }, [0, 1, 1], {
      observables: { m: 'sum(i, V[i])/2' },
    });
    const settings = { ...QUICK, dt: 1 / 4, paths: 1e5, check: false };
    const [kept, removed] = [
      await run(spec, { ...settings, scheme: COUPLED }),
      await run(spec, settings),
    ];
    expect([kept.weakOrder, removed.weakOrder]).toEqual([1, 2]);
    expectMean(removed.observables.m, Math.exp(-1));
    expect(kept.observables.m.mean - Math.exp(-1)).toBeGreaterThan(8 * kept.observables.m.stderr);
    await expectBackendsAgree(spec, { scheme: COUPLED, options: { feedback: 'removed' } });
  });

  test('agree on every back end', () =>
    expectBackendsAgree('particles', { paths: 5, tEnd: 0.2, dt: 0.1 }));
});

describe('what does not fit', () => {
  const [x, U, V] = ['dx = U dt', 'dU = (V - U) dt', 'dV = -V dt + dW'];
  const written = (...equations) => model({ x: 0, U: 0, V: 1 }, ...equations);
  const UNIT = { tau: 1, T: 1 };
  const second = { position: 'y', velocity: 'P', fluid: 'Q', tau: 1, T: 2, sigma: 1 };

  test.each([
    [written(x, 'dU = (V - U)*abs(V - U) dt', V), /drift of U is not affine.*structure.twoPhase/],
    [written(x, U, 'dV = (V > 0 ? -1 : 1) dt + dW'), /drift of V is not affine/],
    [written(x, U, 'dV = -V dt + U dW'), /noise of V depends on the velocity U/],
    [written(x, `${U} + dW`, V), /x is not the x, U or V/],
    [{ ...written(x, U, V), domain: { V: [0, null] } }, /V has a domain/],
    [
      cloud(2, { ...UNIT, sigma: 'V[i]' }, [0, 0, 1]),
      /depends on the velocity V, and not through a mean/,
    ],
    [
      cloud(2, { ...UNIT, sigma: 'sum(i, V[i])' }, [0, 0, 1], { noise: 'W' }),
      /each particle has its own noise/,
    ],
    [
      cloud(2, { tau: '1 + x[i]^2', T: 1, sigma: 1 }, [0, 0, 1], { noise: 'W' }),
      /entries of V\[i\] that relax at different/,
    ],
    [
      {
        state: { x: 0, U: 0, V: 0, y: 0, P: 0, Q: 0 },
        noise: 'W',
        structure: { twoPhase: [{ ...ROLES, ...UNIT, sigma: 1 }, second] },
      },
      /W drives Q and another state/,
    ],
  ])('is refused, case %#', (spec, reason) => expect(misfitOf(COUPLED, spec)).toMatch(reason));

  test.each([
    [{ tau: 1 }, /"T" is missing/],
    [{ ...UNIT, tau: 0 }, /tau is not positive/],
    [{ ...UNIT, fluid: 'U' }, /U has another role/],
    [{ ...UNIT, fluid: 'Z' }, /"Z" is not a state/],
    [{ ...UNIT, sigma: { B: 1 } }, /"B" is not a noise/],
  ])('in the declaration %j is an error', (coefficients, reason) =>
    expect(() => openModel(particle(coefficients))).toThrow(reason),
  );
});
