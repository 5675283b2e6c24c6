// Exponential, linearised, stable and implicit schemes on arrays and other large systems.
import { describe, expect, test } from 'vitest';
import { run, sweep } from '../../src/index.ts';
import { COMPILERS, expectTargetsAgree } from '../support/c.js';
import { expectBackendsAgree, expectClose, expectMean, pathsOf } from '../support/index.js';
import { indexed, writtenOut } from '../support/lattices.js';
import { endsOf } from '../support/plain.js';
import { latticeChecks, LINEAR } from '../support/stiff.js';

const end = async (model, options) =>
  Object.values((await endsOf(model, { paths: 1, ...options }))[0]);

/** The largest error, which is relative for an entry above 1. */
const distance = (own, wanted) =>
  Math.max(
    ...own.map((value, i) => Math.abs(value - wanted[i]) / Math.max(1, Math.abs(wanted[i]))),
  );

test.each(Object.keys(LINEAR))('one exponential step solves %s', async (name) => {
  const options = { set: { c: 80 }, tEnd: 0.25, backend: 'wasm' };
  // At a frequency of 320 the classical Runge–Kutta method errs by t ω⁵ h⁴/120, or 4·10⁻¹⁰.
  const wanted = await end(LINEAR[name], { ...options, scheme: 'strang-rk4-mt2', dt: 2 ** -16 });
  const own = await end(LINEAR[name], { ...options, scheme: 'exp-euler-ode', dt: 0.25 });
  expect(distance(own, wanted)).toBeLessThan(1e-9);
});

test.each(['stochastic-exponential-euler', 'serk-w2', 'lawson-midpoint-full'])(
  '%s has the mean and the variance of each of 1000 modes, at 100 times the explicit step',
  async (scheme) => {
    const checks = await latticeChecks(run, scheme, 64);
    expect(checks.filter(({ passes }) => !passes)).toEqual([]);
  },
);

test.each([
  ['diffusion', 1e11],
  ['waves', 1e9],
  ['diffusion', 1e308],
])('a series for %s that is out of reach at c = %d fails the path', async (name, c) => {
  const options = { scheme: 'exp-euler-ode', set: { c }, dt: 1, paths: 2, check: false };
  const model = { ...LINEAR[name], observables: { f: 'u[0]' } };
  for (const backend of ['ts', 'wasm'])
    expect((await run(model, { ...options, backend })).failedPaths).toBe(2);
});

test('rates by site may be as stiff as they like', async () => {
  const u = await end(LINEAR['rates by site'], { scheme: 'exp-euler-ode', set: { c: 1e15 } });
  expectClose(
    u.slice(1, 3).map((value) => value * 1e14),
    [1, 0.5],
    1e-13,
  );
});

const STENCIL = '20*(x[i+1] - 2*x[i] + x[i-1]) + 3*k[i]*x[i-2]';
const EQUATIONS = {
  local: `(${STENCIL} - x[i]^3 + cos(t)) dt + k[i]*sin(x[i]) dW[i]`,
  mixing: `(${STENCIL} + SUM(k[#]*x[#]) - x[i]^3) dt + k[i]*(x[i+1] + 1) dW[i] + dW[i-1]/5`,
  resting: `(${STENCIL} - SUM(x[#]^2)*x[i]) dt + k[i]*sin(x[i]) dW[i]`,
  bilinear: `(${STENCIL}) dt + k[i]*(x[i] - x[i+1]) dW[i]`,
  commuting: '(-9*k[i]*x[i] + sin(x[i+1])) dt + 3*k[i]*x[i] dW[i]',
};

// Six scalars have matrices and a dense Newton's method, which share no code with series and GMRES.
test.each([
  ...[
    'stochastic-lawson-euler',
    'setd0',
    'stochastic-exponential-euler',
    'serk-w1',
    'serk-w1-d2',
  ].map((id) => [id, 'mixing']),
  ['serk-w2', 'local'],
  ['lawson-midpoint-full', 'commuting'],
  ['lawson-midpoint-full', 'mixing'],
  ['lawson-trapezoidal-drift', 'local'],
  ['conjugated-ll', 'resting'],
  ['conjugated-ll-euler', 'resting'],
  ['norm-direction', 'resting'],
  ...['norm-direction', 'exponential', 'exponential-euler', 'midpoint', 'midpoint-implicit'].map(
    (id) => [`bilinear-${id}`, 'bilinear'],
  ),
  ['theta-euler', 'mixing'],
  ['bdf2-maruyama', 'resting'],
  ['balanced-euler', 'mixing'],
])('%s takes the same paths on an array as on scalars (%s)', async (scheme, name) => {
  // The signs of serk-w2 differ, and shift the random stream after one step.
  const options = {
    scheme,
    dt: 1 / 16,
    tEnd: scheme === 'serk-w2' ? 1 / 16 : 0.25,
    paths: 3,
    backend: 'ts',
    check: false,
  };
  const [array, scalars] = await Promise.all(
    [indexed, writtenOut].map((form) => endsOf(form(6, 'periodic', EQUATIONS[name]), options)),
  );
  const sites = [0, 1, 2, 3, 4, 5];
  expectClose(
    array.map((path) => sites.map((i) => path[`x[${i}]`])),
    scalars.map((path) => sites.map((i) => path[`x${i}`])),
  );
});

test.each([
  ['serk-w2', 'mixing'],
  ['conjugated-ll', 'resting'],
  ['bilinear-exponential', 'bilinear'],
  ['theta-euler', 'mixing'],
])('the back ends agree on %s for an array', (scheme, name) =>
  expectBackendsAgree(indexed(5, 'fixed', EQUATIONS[name]), { scheme, dt: 1 / 16, check: false }),
);

test.skipIf(COMPILERS.length === 0).each(['serk-w2', 'theta-euler'])(
  'generated C and TypeScript agree on %s for an array',
  async (scheme) => {
    await expectTargetsAgree(indexed(5, 'fixed', EQUATIONS.mixing), [{ steps: 8 }], { scheme });
  },
);

test('each path has its own series between its own jumps', async () => {
  const model = {
    ...LINEAR.diffusion,
    noise: { N: { type: 'poisson', rate: 3 } },
    equations: ['du[i] = c*(u[i+1] - 2*u[i] + u[i-1])*dt + sin(i)*dN'],
  };
  const options = { paths: 8, tEnd: 1, backend: 'wasm', check: false };
  expectClose(
    await pathsOf(model, { ...options, scheme: 'setd0', dt: 0.5 }),
    await pathsOf(model, { ...options, scheme: 'kaneko-rk4', dt: 2 ** -14 }),
  );
});

test('the derivative of a series is that of the exponential, also in a coefficient that is 0', async () => {
  const model = {
    indices: { i: { size: 16, boundary: 'periodic' } },
    parameters: { c: 40, v: 0 },
    state: { 'u[i]': 'cos(pi*i/8)' },
    equations: ['du[i] = (c*(u[i+1] - 2*u[i] + u[i-1]) + v*(u[i+1] - u[i-1]))*dt'],
    observables: { f: 'u[2]' },
  };
  const options = { scheme: 'setd0', tEnd: 0.5, dt: 0.5, paths: 1, check: false };
  const { c, v } = (await run(model, { ...options, sensitivity: ['c', 'v'] })).observables.f
    .sensitivities;
  const rate = 2 * Math.cos(Math.PI / 8) - 2;
  const f = Math.exp(20 * rate) * Math.SQRT1_2;
  expectClose([c.mean, v.mean], [(rate * f) / 2, -Math.sin(Math.PI / 8) * f]);
});

test('a stable scheme fails a path whose decay is lost in the rounding of the series', async () => {
  const heat = (rate) => ({
    ...indexed(6, 'fixed', `${rate}*(x[i+1] - 2*x[i] + x[i-1]) dt`),
    state: { 'x[i]': 'sin(pi*(i + 1)/7)' },
  });
  const options = { scheme: 'bilinear-exponential-euler', dt: 1, paths: 1, check: false };
  const { mean } = (await run(heat(50), options)).observables.first;
  expectClose(Math.log(mean / Math.sin(Math.PI / 7)), 100 * (Math.cos(Math.PI / 7) - 1));
  expect((await run(heat(500), options)).failedPaths).toBe(1);
});

describe('an implicit step', () => {
  const indices = {
    i: { size: 7, boundary: 'periodic' },
    j: { size: 8, boundary: 'reflecting' },
    k: { size: 7 },
  };
  const SHEET = '(u[i+1,j] + u[i-1,j] + u[i,j+1] + u[i,j-1] - 4*u[i,j])';

  /** Each state is given as its start and its drift. The observables are what one step of 1 leaves of its equation. */
  const stepping = (states) => {
    const each = (value) => Object.fromEntries(Object.entries(states).map(value));
    return {
      indices,
      state: each(([name, [start]]) => [name, start]),
      drift: each(([name, [, drift]]) => [name, drift]),
      observables: each(([name, [start, drift]]) => [
        `left_${name}`,
        `${name} - (${start}) - (${drift})`,
      ]),
    };
  };

  test.each(
    Object.entries({
      'neighbours in two indices': { 'u[i,j]': ['sin(i*j)', `90*${SHEET} - u[i,j]^3`] },
      'waves in two indices': {
        'u[i,j]': ['sin(i*j)', 'v[i,j]'],
        'v[i,j]': [0, `90*${SHEET} - sin(u[i,j])`],
      },
      'a sum of pairs': { 'u[i]': ['i/7', '40*sum(k, sin(u[k] - u[i])) + i'] },
      'a sum that cancels': {
        'u[i]': ['sin(2*pi*i/7)', '50*(u[i+1] - u[i]) - u[i]^3'],
        m: [0, 'sum(k, u[k] + u[k]^3) - m^3'],
      },
      'a scalar that acts back': {
        'u[i]': ['i', '50*(u[i+1] - 2*u[i] + u[i-1]) - m*u[i]'],
        m: [1, '70*(sum(k, u[k]^2)/7 - m) + u[2]'],
      },
      'arrays of two sizes': {
        'u[i,j]': ['i - j', '30*(v[i] - u[i,j])'],
        'v[i]': [1, 'sum(j, u[i,j] - v[i]) - v[i]^3'],
      },
    }),
  )('meets its equation with %s', async (_, states) => {
    const [ends] = await endsOf(stepping(states), {
      scheme: 'theta-euler',
      paths: 1,
      dt: 1,
      tEnd: 1,
    });
    const left = Object.entries(ends).filter(([name]) => name.startsWith('left_'));
    expect(left.length).toBeGreaterThan(6);
    for (const [, value] of left) expect(Math.abs(value)).toBeLessThan(1e-11);
  });

  test('keeps the digits of a small field beside a large scalar', async () => {
    const model = stepping({
      'u[i]': ['1e-9*i', '20*(sum(k, u[k])/7 - u[i]) + 1e-18*m'],
      m: [1e9, '1e18*u[3] - 9*m'],
    });
    const [ends] = await endsOf(model, { scheme: 'theta-euler', paths: 1, dt: 1, tEnd: 1 });
    expect(Math.abs(ends['left_u[3]'] / ends['u[3]'])).toBeLessThan(1e-12);
  });

  test('fails the path if its matrix is singular', async () => {
    const model = stepping({ 'u[i]': [1, 'sum(k, u[k])/7'] });
    expect(
      (await run(model, { scheme: 'theta-euler', dt: 1, paths: 2, check: false })).failedPaths,
    ).toBe(2);
  });

  test('has a derivative where it is solved directly, and a difference where it is iterated', async () => {
    const model = (back) => ({
      indices,
      parameters: { a: 3 },
      state: { 'u[i]': 1, m: 0 },
      drift: { 'u[i]': `${back} - a*u[i]`, m: 'sum(k, u[k])' },
    });
    const options = {
      scheme: 'theta-euler',
      dt: 1,
      tEnd: 1,
      paths: 1,
      check: false,
      sensitivity: ['a'],
    };
    expectClose((await run(model(0), options)).observables.m.sensitivities.a.mean, -7 / 16);
    const { a } = (await run(model('m'), options)).observables.m.sensitivities;
    expect(a.reason).toMatch(/solved by iteration/);
    const [low, high] = (
      await sweep(model('m'), { a: [3 - 1e-4, 3 + 1e-4] }, { ...options, sensitivity: undefined })
    ).sweep;
    expectClose(a.mean, (high.observables.m.mean - low.observables.m.mean) / 2e-4, 2e-3);
  });
});

test('auto keeps the variance of fast factors beside a scalar', async () => {
  const factors = {
    indices: { i: { size: 5 }, j: { size: 5 } },
    parameters: { 'rate[i]': '6^i', 'c[i]': '2^i/4' },
    state: { X: 0, 'Y[i]': 0 },
    definitions: {
      variance: 'sum(i, j, c[i]*c[j]*(1 - exp(-(rate[i] + rate[j])*t))/(rate[i] + rate[j]))',
      V: '0.05*exp(sum(i, c[i]*Y[i]) - variance/2)',
    },
    noise: ['W', 'B'],
    equations: ['dY[i] = -rate[i]*Y[i]*dt + dW', 'dX = -V/2*dt + sqrt(V)*(0.6*dB - 0.8*dW)'],
    observables: { EV: 'V', forward: 'exp(X)' },
  };
  const { scheme, observables } = await run(factors, {
    dt: 0.01,
    paths: 2e4,
    seed: 1,
    check: false,
    backend: 'wasm',
  });
  expect(scheme).toBe('theta-euler');
  expectMean(observables.EV, 0.05);
  expectMean(observables.forward, 1);
});
