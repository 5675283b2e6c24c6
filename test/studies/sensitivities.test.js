import { expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { normalCdf } from '../support/finance.js';
import { expectClose, expectMean } from '../support/index.js';
import { CALL, density, QUICK } from './common.js';

const [DELTA, VEGA, RHO] = [
  normalCdf(0.35),
  100 * density(0.35),
  100 * Math.exp(-0.05) * normalCdf(0.15),
];

test('delta, vega and rho of Black and Scholes', async () => {
  const { observables } = await run(CALL, {
    ...QUICK,
    dt: 1 / 32,
    paths: 1e5,
    sensitivity: ['S', 'sigma', 'r'],
  });
  const { S, sigma, r } = observables.call.sensitivities;
  expectMean(S, DELTA);
  expectMean(sigma, VEGA);
  expectMean(r, RHO);
  expect(Object.keys(observables)).toEqual(['S', 'call']);
});

const MODEL = {
  parameters: { a: 0.7, rho: 0.3 },
  state: { x: 0.5, y: { normal: ['a', 0.1] } },
  noise: {
    U: 'wiener',
    V: 'wiener',
    N: { type: 'poisson', rate: 3, marks: { z: { exponential: '5 a' } } },
  },
  correlation: [
    [1, 'rho'],
    ['rho', 1],
  ],
  equations: ['dx = (sin(y) - a x^3) dt + cos(a y) dU', 'dy = -x dt + sin(x) dV + z dN'],
  observables: { f: 'maximum(x) + integral(y^2) + (x > a ? x - a : 0)' },
};

test.each([
  [{ scheme: 'milstein' }],
  [{ scheme: 'theta-euler', backend: 'ts' }],
  [{ scheme: 'heun', extrapolate: true, antithetic: true }],
])('sensitivities are the derivatives of what is computed: %j', async (method) => {
  const options = { ...QUICK, dt: 0.25, paths: 8, ...method };
  const { sensitivities } = (await run(MODEL, { ...options, sensitivity: ['a', 'rho', 'x'] }))
    .observables.f;
  for (const [name, value] of [
    ['a', 0.7],
    ['rho', 0.3],
    ['x', 0.5],
  ]) {
    const at = async (shift) =>
      (await run(MODEL, { ...options, set: { [name]: value + shift } })).observables.f.mean;
    expectClose(sensitivities[name].mean, ((await at(1e-5)) - (await at(-1e-5))) / 2e-5, 1e-6);
  }
});

test('a step that no comparison shows is found by a pilot or warned of, and a power of 0 has a slope', async () => {
  const model = {
    parameters: { p: 2 },
    state: { x: 0 },
    noise: 'W',
    equations: ['dx = dW'],
    observables: { step: 'tanh(1e9 x)', power: 'max(x, 0)^p' },
  };
  const options = { ...QUICK, dt: 1, paths: 1e5, sensitivity: ['x', 'p'] };
  const { warnings, observables } = await run(model, options);
  expect(warnings).toEqual([]);
  expectMean(observables.step.sensitivities.x, Math.sqrt(2 / Math.PI));
  expect((await run(model, { ...options, differentiation: 'forward' })).warnings).toEqual([
    expect.stringMatching(/derivative of step in x was 0 on every path/),
  ]);
  // E[x² log x; x > 0] = (2 − γ − log 2)/4
  expectMean(observables.power.sensitivities.p, (2 - 0.5772156649 - Math.LN2) / 4);
});

test('arrays are differentiated too', async () => {
  const options = { ...QUICK, tEnd: 0.1, dt: 0.02, paths: 2 };
  const at = async (F, sensitivity) =>
    (await run('lorenz96', { ...options, set: { F }, sensitivity })).observables.energy;
  expectClose(
    (await at(8, 'F')).sensitivities.F.mean,
    ((await at(8.001)).mean - (await at(7.999)).mean) / 0.002,
    1e-6,
  );
});

test.each([
  [{ ...CALL, observables: { digital: 'S > K' } }, 'S', /digital may jump at/],
  [{ ...CALL, observables: { capped: 'S > K ? S : 0' } }, 'K', /capped may jump at/],
  [
    { ...CALL, observables: { out: '(minimum(S) > 90) max(S - K, 0)' } },
    'sigma',
    /out may jump at/,
  ],
  [{ ...CALL, stop: 'S > 120' }, 'r', /r changes when paths stop/],
  [{ ...CALL, equations: ['dS = sign(K - S) dt + dW'] }, 'K', /equation of S.* may jump/],
  [{ ...CALL, observables: { phase: 'atan2(S - K, -1)' } }, 'S', /phase may jump/],
  [{ ...CALL, observables: { up: 'S*(1 + (S - K)/abs(K - S))' } }, 'S', /up may jump/],
  ['merton', 'lambda', /lambda changes the rate of jumps/],
  [CALL, 'sigm', /Did you mean "sigma"/],
])('forward mode refuses a biased one, case %#', (model, sensitivity, message) =>
  expect(run(model, { sensitivity, differentiation: 'forward' })).rejects.toThrow(message),
);

test('a tolerance gives them too', async () =>
  expectMean(
    (await run(CALL, { ...QUICK, tolerance: 0.05, sensitivity: 'S' })).observables.call
      .sensitivities.S,
    DELTA,
  ));
