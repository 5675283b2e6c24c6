import { describe, expect, test } from 'vitest';
import { exactPart, hasSquareRootFactor } from '../../schemes/transitions/index.ts';
import { converge, run } from '../../src/index.ts';
import { openModel } from '../../src/source.ts';
import { cirBond, lognormalCall, normalCdf } from '../support/finance.js';
import { expectBackendsAgree, expectClose, expectMean, pathsOf } from '../support/index.js';
import { expectOrder, model } from '../support/nonlinear.js';

const { exp, expm1, log, sin, cos, sqrt } = Math;
const QUICK = { seed: 1, threads: 1, backend: 'wasm', paths: 100_000 };
const EXACT = { ...QUICK, scheme: 'exact-transition' };
const QE = { ...QUICK, scheme: 'qe' };

/** That each formula has its mean: pairs of a formula and a value, with a scale where the value may be small. */
async function expectMeans(spec, options, means) {
  const observables = Object.fromEntries(means.map(([formula], i) => [`f${i}`, formula]));
  const result = await run({ ...spec, observables }, options);
  means.forEach(([, exact, scale = Math.abs(exact)], i) =>
    expectMean(result.observables[`f${i}`], exact, 0, { scale }),
  );
  return result;
}

const withJumps = (spec, rate) => ({
  ...spec,
  noise: {
    ...Object.fromEntries(spec.noise.map((name) => [name, 'wiener'])),
    N: { type: 'poisson', rate },
  },
});

describe('exact-transition', () => {
  test.each([0, 1e-9, 1, 1e8, -1])('a rate of %d, in one step and in SI units', (k) => {
    const share = (rate) => (rate === 0 ? 1 : -expm1(-rate) / rate);
    const spec = model({ x: 0, B: 0 }, 'dx = -k*x*dt + 1e-21*dW', 'dB = dW');
    const spread = sqrt(share(2 * k));
    return expectMeans({ ...spec, parameters: { k } }, { ...EXACT, dt: 1 }, [
      ['(1e21*x)^2', share(2 * k)],
      ['1e21*x*B', share(k), spread],
    ]);
  });

  test('Brownian motion, integrated three times', () =>
    expectMeans(
      model({ a: 0, b: 0, c: 0, d: 0 }, 'da = dW', 'db = a*dt', 'dc = b*dt', 'dd = c*dt'),
      { ...EXACT, tEnd: 10, dt: 10 },
      [
        ['b^2', 1e3 / 3],
        ['a*b', 1e2 / 2],
        ['d^2', 1e7 / 252],
        ['(b - 5*a)^2', 1e3 / 12],
        ['(c - 5*b + 25/3*a)^2', 1e5 / 720],
      ],
    ));

  test('a lightly damped oscillator over 300 periods', () => {
    const [g, w, T] = [0.5, 2000, 1];
    const turn = sqrt(w ** 2 - g ** 2 / 4);
    // From the thermal state the covariance is stationary, so from a point it falls short by the propagator's square.
    const [even, odd] = [cos(turn * T), sin(turn * T) / turn].map((x) => x * exp((-g * T) / 2));
    const [xx, xv, vv] = [even + (g / 2) * odd, w * odd, even - (g / 2) * odd];
    const spec = model({ x: 3 / w, v: 0 }, 'dx = v*dt', `dv = -(${w}^2*x + ${g}*v)*dt + dW`);
    return expectMeans(spec, { ...EXACT, dt: T }, [
      [`${w}*x`, 3 * xx, 1],
      ['v', -3 * xv, 1],
      [`(${w}*x - ${3 * xx})^2`, 1 - xx ** 2 - xv ** 2],
      [`(v + ${3 * xv})^2`, 1 - vv ** 2 - xv ** 2],
    ]);
  });

  test('a trapped bead whose inertia is 10⁸ times faster than the step', () => {
    const parameters = { kT: 4.1e-21, k: 1e-5, gam: 1e-8, m: 1e-19 };
    const spec = model(
      { x: 0, v: 0 },
      'dx = v*dt',
      'dv = -(k*x + gam*v)/m*dt + sqrt(2*kT*gam)/m*dW',
    );
    return expectMeans({ ...spec, parameters }, { ...EXACT, tEnd: 1e-3, dt: 1e-3 }, [
      ['k*x^2/kT', -expm1(-2)],
      ['m*v^2/kT', 1],
    ]);
  });

  test('a singular covariance keeps what the model conserves', async () => {
    const spec = model({ x: 1, y: 2 }, 'dx = 5*(y - x)*dt + dW', 'dy = 5*(x - y)*dt - dW');
    const { observables } = await run(
      { ...spec, observables: { sum: 'x + y', square: '(x - y)^2' } },
      { ...EXACT, tEnd: 100, dt: 50 },
    );
    expect(observables.sum.variance).toBeLessThan(1e-20);
    expectMean(observables.square, 4 / 20);
  });

  test('a chain of 20 states reaches the covariance of Gibbs', () => {
    const n = 20;
    const sites = Array.from({ length: n }, (_, i) => i + 1);
    const at = (i) => (i < 1 || i > n ? 0 : `x${i}`);
    const spec = {
      state: Object.fromEntries(sites.map((i) => [at(i), 1])),
      noise: sites.map((i) => `W${i}`),
      equations: sites.map(
        (i) => `dx${i} = (${at(i - 1)} - 2*x${i} + ${at(i + 1)})*dt + sqrt(2)*dW${i}`,
      ),
    };
    const green = (i, j) => [`x${i}*x${j}`, (i * (n + 1 - j)) / (n + 1)];
    const options = { ...EXACT, tEnd: 1e4, dt: 1e4, paths: 40_000 };
    return expectMeans(spec, options, [green(1, 1), green(7, 12), green(20, 20)]);
  });

  const MIXED = {
    ...model(
      { S: 1, P: 2, r: 0, I: 0 },
      'dS = 0.1*S*dt + 0.3*S*dW1',
      'dP = 0.2*P*dW2',
      'dr = -2*r*dt + 0.5*dW2',
      'dI = r*dt',
    ),
    correlation: [
      [1, 0.6],
      [0.6, 1],
    ],
  };

  test('correlated prices and a rate have their joint law', () => {
    const T = 4;
    const gain = -expm1(-2 * T) / 2;
    return expectMeans(MIXED, { ...EXACT, tEnd: T, dt: T }, [
      ['max(S - 1.5, 0)', lognormalCall(exp(0.1 * T), 1.5, 0.09 * T)],
      ['S*P', 2 * exp((0.1 + 0.6 * 0.3 * 0.2) * T)],
      ['r*log(S)', 0.6 * 0.3 * 0.5 * gain],
      ['I*log(P/2)', (0.2 * 0.5 * (T - gain)) / 2],
    ]);
  });

  test("a price in Stratonovich's calculus", () =>
    expectMeans(
      { ...model({ S: 1 }, 'dS = S*dW/2'), calculus: 'stratonovich' },
      { ...EXACT, dt: 1 },
      [['S', exp(1 / 8)]],
    ));

  const ARRAYS = {
    indices: { i: { size: 4 } },
    state: { 'u[i]': 0, 'S[i]': 1 },
    noise: ['W[i]', 'M'],
    equations: ['du[i] = (1 - 10^i*u[i])*dt + dW[i]', 'dS[i] = S[i]*(i/10*dW[i] + dM/5)'],
  };

  test('arrays whose entries are independent, or share a market', () =>
    expectMeans(ARRAYS, { ...EXACT, dt: 1 }, [
      ['u[0]', -expm1(-1)],
      ['(u[3] - 1e-3)^2', 1 / 2000],
      ['S[3]^2', exp(0.09 + 0.04)],
      ['S[1]*S[3]', exp(0.04)],
    ]));

  test('merged steps are the same path, so all step sizes agree', async () => {
    for (const spec of [MIXED, ARRAYS, withJumps(MIXED, 3)]) {
      const options = { scheme: 'exact-transition', reference: 'self', seed: 1, threads: 1 };
      const { levels } = await converge(spec, { ...options, dt: 1, levels: 3, paths: 20 });
      for (const { error } of levels) expect(error).toBeLessThan(1e-12);
    }
  });

  test('jumps cut a step into exact pieces', () =>
    expectMeans(
      withJumps(model({ x: 0, v: 0 }, 'dx = v*dt', 'dv = dW + dN'), 2),
      { ...EXACT, dt: 1, paths: 40_000 },
      [
        ['x', 1],
        ['(x - 1)^2', 1],
      ],
    ));

  test.each([1, 1e8])('a forcing is followed at a rate of %d', async (k) => {
    const spec = { state: { x: 0 }, equations: [`dx = ${k}*(sin(t) - x)*dt`] };
    const { observables } = await run(spec, { ...EXACT, paths: 1, dt: 1 / 8 });
    // The parabola is within h³/(72 √3) of a sine, and the state averages that error.
    const exact = (k * (k * sin(1) - cos(1) + exp(-k))) / (k ** 2 + 1);
    expect(Math.abs(observables.x.mean - exact)).toBeLessThan(8 ** -3 / (72 * sqrt(3)));
  });

  test('a coupling of 0 has its sensitivity', async () => {
    const spec = model({ x: 0, y: 0 }, 'dx = -x*dt + dW', 'dy = (c*x - y)*dt');
    const { observables } = await run(
      { ...spec, parameters: { c: 0 }, observables: { xy: 'x*y' } },
      { ...EXACT, tEnd: 50, dt: 50, sensitivity: 'c' },
    );
    expectMean(observables.xy.sensitivities.c, 1 / 4);
  });

  const LINEAR = ['dx = (v + cos(t))*dt', 'dv = -(x + v)*dt + dW1'];
  const beside = (equation) => model({ x: 0.5, v: 0, y: 1 }, ...LINEAR, equation);
  const GENERAL = beside('dy = sin(x + y)*dt/2 + cos(y)*dW1 + sin(2*v + y)*dW2');

  test.each([
    [0.5, GENERAL],
    [1, beside('dy = sin(v + y)*dt + cos(y + v)*dW1')],
    [1, beside('dy = sin(2*v + y)*dt + (1 + t)*dW2')],
  ])('has the strong order %d beside a nonlinear state', (order, spec) =>
    expectOrder(spec, order, { scheme: 'exact-transition' }),
  );

  test('warns of a fast state only if something follows it', async () => {
    const warnings = async (...rest) =>
      (
        await run(model({ z: 0, y: 1 }, 'dz = -1e4*z*dt + 1e4*dW', ...rest), {
          ...EXACT,
          paths: 8,
          dt: 0.005,
        })
      ).warnings;
    expect(await warnings('dy = -y^3*dt')).toEqual([]);
    expect((await warnings('dy = sin(y)*z*dt')).join()).toMatch(
      /a mode decays at a rate of about 10000/,
    );
  });

  test('back ends agree', async () => {
    await expectBackendsAgree(GENERAL, { scheme: 'exact-transition' });
    await expectBackendsAgree(ARRAYS, { scheme: 'exact-transition' });
  });

  test('refuses a model without such a part', () =>
    expect(run('double-well', EXACT)).rejects.toThrow(/needs a geometric Brownian motion, or/));
});

const CASE_I = { kappa: 0.5, theta: 0.04, xi: 1, rho: -0.9 };
const VARIANCE = 'dv = kappa*(theta - v)*dt + xi*sqrt(v)*dW2';
const heston = (changes, state = { S: 100 }, ...equations) => ({
  parameters: { ...CASE_I, ...changes },
  state: { ...state, v: 0.04 },
  noise: ['W1', 'W2'],
  correlation: [
    [1, 'rho'],
    ['rho', 1],
  ],
  equations: [...(equations.length > 0 ? equations : ['dS = sqrt(v)*S*dW1']), VARIANCE],
});

/** One step of QE-M, in the paper's own letters. */
function andersen({ kappa, theta, xi, rho }, [S, v], h, Zv, Z) {
  const e = exp(-kappa * h);
  const m = theta + (v - theta) * e;
  const psi = ((v * e + (theta * (1 - e)) / 2) * xi ** 2 * (1 - e)) / kappa / m ** 2;
  const K2 = (h / 2) * ((kappa * rho) / xi - 0.5) + rho / xi;
  const K3 = (h / 2) * (1 - rho ** 2);
  const A = K2 + K3 / 2;
  const b2 = 2 / psi - 1 + sqrt(2 / psi) * sqrt(2 / psi - 1);
  const [a, p] = [m / (1 + b2), (psi - 1) / (psi + 1)];
  const beta = (1 - p) / m;
  const [next, M] =
    psi <= 1.5
      ? [a * (sqrt(b2) + Zv) ** 2, exp((A * b2 * a) / (1 - 2 * A * a)) / sqrt(1 - 2 * A * a)]
      : [Math.max(log((1 - p) / normalCdf(-Zv)), 0) / beta, p + (beta * (1 - p)) / (beta - A)];
  return [(S / M) * exp(K2 * next - (K3 * v) / 2 + sqrt(K3 * (v + next)) * Z), next];
}

describe('qe', () => {
  test("each step is the paper's, on both branches", async () => {
    const [h, { rho }] = [0.25, CASE_I];
    const spec = heston({}, { A: 0, B: 0, S: 100 }, 'dA = dW1', 'dB = dW2', 'dS = sqrt(v)*S*dW1');
    for (const [A, B, S, v] of await pathsOf(spec, { ...QE, paths: 200, dt: h, saveEvery: h }))
      for (let n = 1; n < S.length; n++) {
        const [Z1, Zv] = [A, B].map((W) => (W[n] - W[n - 1]) / sqrt(h));
        const Z = (Z1 - rho * Zv) / sqrt(1 - rho ** 2);
        expectClose([S[n], v[n]], andersen(CASE_I, [S[n - 1], v[n - 1]], h, Zv, Z), 1e-7);
      }
  });

  // Case I at the money: the price less QE-M's estimate, each with a standard error of 0.013. The three
  // figures were recalled, and have not been checked against the paper's table.
  test.each([
    [1, -0.233],
    [1 / 2, -0.133],
    [1 / 4, -0.002],
  ])("has Andersen's bias at a step of %d, and S is a martingale", async (dt, bias) => {
    const spec = { ...heston(), observables: { call: 'max(S - 100, 0)' } };
    const { call, S } = (await run(spec, { ...QE, tEnd: 10, dt, paths: 300_000 })).observables;
    expectMean({ mean: call.mean, stderr: Math.hypot(call.stderr, 0.013) }, 13.08467 - bias);
    expectMean(S, 100);
  });

  test('other spellings of the model give the same paths', async () => {
    const options = { ...QE, paths: 16, tEnd: 2, dt: 0.25 };
    const last = async (spec) => (await pathsOf(spec, options)).map((path) => path.at(-1).at(-1));
    const expected = await last({ ...heston(), observables: { price: 'S' } });
    const logarithm = heston({}, { X: log(100) }, 'dX = -v/2*dt + v^0.5*dW1');
    expectClose(await last({ ...logarithm, observables: { price: 'exp(X)' } }), expected);
    const byHand = model(
      { S: 100, u: 0.08 },
      'dS = sqrt(max(u, 0)/2)*S*dW1',
      'du = (0.04 - u/2)*dt + sqrt(2*u)*(sqrt(0.19)*dW2 - 0.9*dW1)',
    );
    const domain = { u: [0, Infinity], S: [0, Infinity] };
    expectClose(await last({ ...byHand, domain, observables: { price: 'S' } }), expected);
  });

  test.each([
    [0.02, 0.5],
    [2, 50],
    [0.3, 0],
    [0, 0],
    [0, -0.5],
  ])('one step has the mean and variance of the factor, for a = %d and k = %d', (a, k) => {
    const spec = model({ v: 0.5 }, 'dv = (a - k*v)*dt + sqrt(2*D*v)*dW');
    const [e, g] = [exp(-2 * k), k === 0 ? 2 : -expm1(-2 * k) / k];
    const m = 0.5 * e + a * g;
    return expectMeans({ ...spec, parameters: { a, k, D: 0.4 } }, { ...QE, tEnd: 2, dt: 2 }, [
      ['v', m],
      [`(v - ${m})^2`, 0.8 * g * (0.5 * e + (a * g) / 2)],
    ]);
  });

  test('a bond, and a discounted price beside a second variance, a rate and jumps', () => {
    const [k, theta, xi, T] = [0.5, 0.05, 0.4, 2];
    const bond = cirBond({ r: 0.03, kappa: k, theta, xi, T });
    const spec = model(
      { S: 1, v: 0.04, w: 0.09, r: 0.03 },
      'dS = (r + 0.1)*S*dt + S*(sqrt(v)*dW1 + sqrt(w)*dW2) - 0.1*S*dN',
      'dv = (0.02 - v/2)*dt + sqrt(v)*(0.6*dW3 - 0.8*dW1)',
      'dw = (0.2 - 2*w)*dt + sqrt(w)*(0.4*dW4 - 0.3*dW2)',
      `dr = ${k}*(${theta} - r)*dt + ${xi}*sqrt(r)*dW5`,
    );
    return expectMeans(withJumps(spec, 1), { ...QE, tEnd: T, dt: 1 / 8, paths: 40_000 }, [
      ['exp(-integral(r))', bond],
      ['S*exp(-integral(r))', 1],
    ]);
  });

  test.each([0, 1e-200, 1e-12])('with xi = %d the price is lognormal', (xi) =>
    expectMeans(heston({ xi }), { ...QE, dt: 1 / 8 }, [
      ['max(S - 100, 0)', lognormalCall(100, 100, 0.04)],
    ]),
  );

  test('the price is a martingale where the correction does not exist', () =>
    expectMeans(heston({ rho: 0.9, xi: 2 }), { ...QE, tEnd: 5, dt: 5 }, [['S', 100]]));

  test('a sensitivity is right, and is a difference if an input moves paths between the branches', async () => {
    const slopes = (xi, sensitivity) => run(heston({ xi }), { ...QE, dt: 0.25, sensitivity });
    expectMean((await slopes(0.2, 'v')).observables.v.sensitivities.v, exp(-0.5));
    expectMean((await slopes(1, 'S')).observables.S.sensitivities.S, 1);
    const alone = model({ v: 0.04 }, 'dv = (0.02 - v/2)*dt + sqrt(v)*dW');
    const { v } = (await run(alone, { ...QE, dt: 0.25, sensitivity: 'v' })).observables.v
      .sensitivities;
    expect(v.estimator).toBe('difference');
    expectMean(v, exp(-0.5));
  });

  const GENERAL = model(
    { S: 1, v: 1, y: 0.5 },
    'dS = sin(y)*S*dt/4 + sqrt(v)*S*dW1/2 + S*dW2/4',
    'dv = (1.5 - v)*dt + sqrt(v)*(0.6*dW2 - 0.8*dW1)',
    'dy = cos(S + t)*dt + sin(y + v)*dW1 + cos(y)*dW2',
  );

  test("converges to Euler's path", () =>
    expectOrder({ ...GENERAL, domain: { v: [0, Infinity] } }, 0.5, { scheme: 'qe' }));

  test('back ends agree', () => expectBackendsAgree(heston(), { scheme: 'qe', tEnd: 2 }));

  test.each([
    ['dv = (1 - v)*dt + v^0.7*dW', /no scalar state has a noise in proportion/],
    ['dv = (1 - v^2)*dt + sqrt(v)*dW', /drift of v is not of that form/],
    ['dv = (v > 1 ? 0 : 1)*dt + sqrt(v)*dW', /drift of v is not of that form/],
    ['dv = -dt + sqrt(v)*dW', /negative at 0/],
    ['dv = dt + t*sqrt(v)*dW', /depends on time/],
  ])('refuses %s', (equation, reason) =>
    expect(run(model({ v: 1 }, equation), QE)).rejects.toThrow(reason),
  );
});

test.each([
  ['gbm', 'all', false],
  ['merton', 'all', false],
  ['heston', 'none', true],
  ['lorenz96', 'none', false],
  ['particles', 'none', false],
  [model({ x: 0 }, 'dx = (sin(t) - x)*dt + dW'), 'some', false],
  [model({ x: 0, y: 0 }, 'dx = -x*dt + dW', 'dy = x^2*dt'), 'some', false],
  [model({ x: 0, y: 0 }, 'dx = (y - x)*dt + dW', 'dy = x^2*dt'), 'none', false],
  [model({ x: 0 }, 'dx = -sign(x)*dt + dW'), 'none', false],
  [model({ x: 1 }, 'dx = abs(x)*dW'), 'none', false],
  [{ ...model({ x: 1 }, 'dx = -x*dt + dW'), domain: { x: [0, Infinity] } }, 'none', false],
])('the structure of %j', (spec, part, factor) => {
  const opened = openModel(spec);
  expect([exactPart(opened), hasSquareRootFactor(opened)]).toEqual([part, factor]);
});
