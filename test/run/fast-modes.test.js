import { describe, expect, test } from 'vitest';
import { diffusivity, run, sweep } from '../../src/index.ts';
import { expectMean } from '../support/index.js';

const QUICK = { seed: 1, backend: 'wasm', threads: 1, paths: 2000 };
const particle = (potential, friction, rest) => ({
  state: { q: 1, p: 0 },
  noise: 'W',
  structure: { potential, langevin: { momenta: { q: 'p' }, friction, beta: 1 } },
  ...rest,
});
const warned = async (model, options) =>
  (await run(model, { ...QUICK, paths: 10, dt: 0.005, ...options })).warnings.join();

test('under strong friction auto keeps the dynamics, and a splitting says that it does not', async () => {
  const options = { ...QUICK, tEnd: 100, dt: 0.1, paths: 16000 };
  expectMean((await run(particle('q^2/2', 100), options)).observables.q, Math.exp(-1));
  expect(await warned(particle('q^2/2', 100), { scheme: 'baoab', dt: 0.1 })).toMatch(
    /runs the dynamics too fast/,
  );
});

test('fast coloured noise is found, and an implicit step on it is warned of', async () => {
  const model = {
    state: { x: 1, z: 0 },
    noise: 'W',
    equations: ['dx = x z/2 dt', 'dz = -1e4 z dt + 1e4 dW'],
  };
  expectMean((await run(model, QUICK)).observables.x, Math.exp(1 / 8));
  expect(await warned(model, { scheme: 'theta-euler' })).toMatch(/misses the fluctuations/);
  expect(await warned(model, {})).toBe('');
  const stiff = { ...model, equations: ['dx = (z - 450 x) dt', model.equations[1]] };
  expect(await warned(stiff, { scheme: 'colored-exponential' })).toMatch(
    /explicitly.*may be far off/,
  );
});

test('an oscillation that is too fast is warned of, unless the scheme follows it', async () => {
  const options = { set: { omega: 500 } };
  const spring = {
    parameters: { omega: 1 },
    state: { p: 1, q: 0 },
    drift: { p: '-omega q', q: 'omega p' },
    invariants: { H: 'p^2 + q^2' },
  };
  expect(await warned(spring, { ...options, options: { preserve: 'projection' } })).toMatch(
    /loses the phase or the amplitude/,
  );
  expect(await warned(spring, { ...options, scheme: 'stochastic-exponential-euler' })).toBe('');
});

test('at a saddle auto takes no implicit step, which would reverse the growth', async () => {
  // The modes are ±30. An implicit step of 0.06 multiplies the growing one by −1.25 in place of 6.
  const saddle = { state: { q: 1e-9, p: 0 }, drift: { q: 'p', p: '900*sin(q)' } };
  const result = await run(saddle, { ...QUICK, paths: 1, tEnd: 0.06, dt: 0.06, check: false });
  expect(result.observables.q.mean).toBeGreaterThan(1e-9);
  expect(await warned(saddle, { dt: 0.06, tEnd: 0.06 })).toMatch(/grows at a rate of about 30/);
});

test('the stiffness of forces between all pairs is found from a sample of them', async () => {
  const crowd = {
    indices: { i: { size: 1000 }, j: { size: 1000 } },
    state: { 'x[i]': 'i/500' },
    equations: ['dx[i] = sum(j, tanh(x[j] - x[i]))*dt'],
  };
  const options = { ...QUICK, paths: 1, tEnd: 0.01, dt: 0.01, check: false };
  const [, rate] = /decays at a rate of about (\d+)/.exec((await run(crowd, options)).schemeReason);
  // In the middle the slopes add up to 1000 tanh 1. The reason gives two digits.
  expect(Math.abs(rate - 1000 * Math.tanh(1))).toBeLessThanOrEqual(10);
});

test('a reflecting wall reverses the momentum', async () => {
  const walled = particle('q^2/2', 1, { domain: { q: [0, null] } });
  const { q, p } = (
    await run(walled, {
      ...QUICK,
      paths: 200,
      boundary: 'reflect',
      tEnd: 50,
      averageFrom: 5,
      dt: 0.01,
    })
  ).observables;
  expectMean(q, Math.sqrt(2 / Math.PI));
  expectMean(p, 0, 0, { scale: 1 }); // the thermal momentum
});

test('a sampler that hardly moves says so', async () =>
  expect(
    await warned('sine-gordon', { scheme: 'metropolized-cayley-langevin', dt: 5, paths: 2 }),
  ).toMatch(/of the proposals were accepted/));

test('a diffusivity needs a step, and one that follows the noise', async () => {
  const shear = {
    state: { x: 0, y: 0 },
    noise: { A: 'wiener', B: 'wiener', z: { type: 'ou', rate: 100, sigma: 100 } },
    equations: ['dx = z sin(y) dt + dA', 'dy = dB'],
  };
  await expect(diffusivity(shear, { tEnd: 100 })).rejects.toThrow(/dt: /);
  expect((await diffusivity(shear, { ...QUICK, paths: 50, dt: 0.1 })).warnings.join()).toMatch(
    /holds coloured noise fixed/,
  );
});

describe('a mode that turns fast after the start', () => {
  const scalar = (equation, x = 0) => ({
    parameters: { k: 1 },
    state: { x },
    noise: 'W',
    equations: [equation],
    observables: { square: 'x^2' },
  });
  const well = scalar('dx = 250 k (x - x^3) dt + dW', 0.5);
  const advised = (warning) => Number(/A dt of (\S+) would do/.exec(warning)[1]);

  // Heun's step has a false fixed point at x² = 0.49, where the slope of the drift is small.
  test('is warned of, and the step that is advised gives the right value', async () => {
    const warning = await warned(well, { scheme: 'heun' });
    expect(warning).toMatch(/mean of (x|square) is too low/);
    const { observables, warnings } = await run(well, {
      ...QUICK,
      scheme: 'heun',
      dt: advised(warning),
    });
    expect(warnings).toEqual([]);
    // Laplace's method on the density exp(250 (x² − x⁴/2)).
    expectMean(observables.square, 1 - 1 / 500);
  });

  test.each([
    ['through time', scalar('dx = -390 t x dt + dW'), {}],
    ['between flat parts', scalar('dx = -1500 tanh(x)^3 dt + 20 dW'), {}],
    ['under an estimator', well, { averageFrom: 0.5, antithetic: true }],
    ['before an early stop', { ...well, stop: 't > 0.3' }, { tEnd: 500 }],
    [
      'in what an exponential leaves over',
      scalar('dx = (300 - 300 x^3) dt + dW'),
      { scheme: 'stochastic-exponential-euler' },
    ],
    [
      'in an array',
      {
        indices: { i: { size: 50 } },
        state: { 'x[i]': 0.5 },
        noise: ['W[i]'],
        equations: ['dx[i] = 250 (x[i] - x[i]^3) dt + dW[i]'],
      },
      {},
    ],
  ])('is seen %s', async (_, model, options) =>
    expect(await warned(model, { scheme: 'heun', paths: 100, ...options })).toMatch(/would do/),
  );

  test('is seen at the point of a sweep that has it', async () => {
    const result = await sweep(
      well,
      { k: [0.01, 1, 0.02] },
      { ...QUICK, paths: 10, scheme: 'heun', dt: 0.005 },
    );
    expect(result.sweep.map(({ warnings }) => warnings.length)).toEqual([0, 1, 0]);
  });

  test('raises no alarm if it is rare, or if the scheme follows it', async () => {
    expect(await warned(scalar('dx = (x - x^3) dt + dW'), { tEnd: 100, dt: 0.1 })).toBe('');
    expect(await warned(scalar('dx = 1/x dt + dW', 1))).toBe('');
    const trapezoidal = { scheme: 'theta-euler', options: { theta: 0.5 } };
    expect(await warned(scalar('dx = -2000 t x dt + dW'), trapezoidal)).toBe('');
  });

  test('fast growth is warned of, since an implicit step turns it into decay', async () => {
    const logistic = scalar('dx = 500 x (1 - x) dt + x/10 dW', 0.01);
    expect(await warned(logistic, { scheme: 'theta-euler' })).toMatch(
      /does not keep up with the growth/,
    );
    expect(await warned(scalar('dx = 250 x dt + dW'), { scheme: 'theta-euler' })).toMatch(/growth/);
    const linear = scalar('dx = 400 x dt + dW');
    expect(
      await warned(linear, { scheme: 'stochastic-exponential-euler', tEnd: 0.02, dt: 0.005 }),
    ).toBe('');
  });
});

test('a Cayley step serves a stiff coupling, and warns of a stiff force on each site', async () => {
  const string = (mass) => ({
    indices: { i: { size: 20, boundary: 'fixed' } },
    state: { 'u[i]': 0, 'p[i]': 0 },
    noise: ['W[i]'],
    equations: [
      'du[i] = p[i] dt',
      `dp[i] = (400 (u[i+1] - 2 u[i] + u[i-1]) - ${mass} sin(u[i]) - p[i]/2) dt + dW[i]`,
    ],
  });
  const options = { scheme: 'cayley-langevin', dt: 0.2, tEnd: 10 };
  expect(await warned(string(1), options)).toBe('');
  expect(await warned(string(150), options)).toMatch(/explicitly.*angular frequency of about 12\./);
});

// x = kt e^−kt, so that z gains a quarter within some 1/k of the start.
test('a stable step over a transient that a slow state gathers is warned of', async () => {
  const model = {
    state: { y: 1, x: 0, z: 0 },
    equations: ['dy = -1e4*y*dt', 'dx = 1e4*(y - x)*dt', 'dz = 1e4*x^2*dt'],
  };
  for (const scheme of ['serk-w2', 'theta-euler']) {
    const { warnings } = await run(model, { scheme, dt: 0.01, paths: 2 });
    expect(warnings.join(), scheme).toMatch(/steps over a fast decay/);
  }
});

test('with no flags, a peak within such a transient is found', async () => {
  const model = {
    state: { y: 1, x: 0, n: 0 },
    equations: ['dy = -1e4*y*dt', 'dx = 1e4*(y - x)*dt'],
    events: { peak: { when: 'x > 0.2', set: { n: 'n + 1' } } },
  };
  expect((await run(model, { paths: 2 })).observables.n.mean).toBe(1);
});
