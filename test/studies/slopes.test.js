import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError, run, schemes, sweep } from '../../src/index.ts';
import { BACKENDS, expectClose } from '../support/index.js';

// A parameter of 0 makes ties, and terms that vanish though their slopes do not.
const parameters = { a: 0.7, b: 0.4, c: 0, x0: 0.6, wall: 0.45 };
const diffusion = (state, ...equations) => ({
  state: { x: 'x0', ...state },
  noise: Object.fromEntries(
    [...equations.join().matchAll(/d(W\d?)/g)].map(([, name]) => [name, 'wiener']),
  ),
  equations,
});
const driven = (noise) => ({
  state: { x: 'x0' },
  noise: { xi: noise },
  equations: ['dx = (c - a*x + xi*cos(x))*dt'],
});

const MODELS = [
  diffusion({}, 'dx = (c*x^2 - a*x)*dt + b*x*dW'),
  diffusion({}, 'dx = (c - a*x - x^3)*dt + b*dW'),
  diffusion(
    { y: 'x0' },
    'dx = (c*y - a*max(x, y))*dt + b*cos(y)*dW1',
    'dy = (c*x - a*min(x, y))*dt + b*cos(y)*dW1',
  ),
  diffusion(
    { y: 0.3 },
    'dx = (sin(y) - a*x)*dt + b*cos(y)*dW1',
    'dy = (c*x^2 - y)*dt + (0.3 + c*x)*dW2',
  ),
  diffusion({ y: 0.3 }, 'dx = (c*y - a*x)*dt + b*y*dW', 'dy = (x/2 - y)*dt - (b + c)*x*dW'),
  diffusion({ p: 0.1 }, 'dx = p*dt', 'dp = (c - a*x - x^3 - p)*dt + b*dW'),
  diffusion({ p: 0.1 }, 'dx = p*dt', 'dp = (c - a*x - sin(x))*dt + b*dW'),
  diffusion({ U: 0.1, V: 0.2 }, 'dx = U*dt', 'dU = ((V - U)/a + c)*dt', 'dV = -2*V*dt + b*dW'),
  driven({ type: 'telegraph', amplitude: 'b', rate: 4 }),
  driven({ type: 'ou', rate: '3*a', sigma: 'b' }),
];

const FUNCTIONALS = [
  'sin(x) + max(x - a, 0)',
  'maximum(x)',
  'minimum(x^2 + c*x)',
  'maximum(max(x, x0))',
  'minimum(abs(x - b))',
  'integral(x*(t < 0.3))',
  'maximum(t < 0.55 ? b*x : 0)',
];

const JUMPS = { type: 'poisson', rate: 3, marks: { z: { normal: ['c', 'b'] } } };

function modelOf({ base, f, boundary, jumps }) {
  const [first, ...others] = base.equations;
  return {
    ...base,
    parameters,
    ...(jumps && {
      noise: { ...base.noise, N: JUMPS },
      equations: [`${first} + z*x/3*dN`, ...others],
    }),
    ...(boundary && { domain: { x: ['wall', 'inf'] } }),
    observables: { f },
  };
}

const seldom = (...values) => fc.option(fc.constantFrom(...values), { nil: undefined, freq: 2 });
const cases = fc.record({
  base: fc.constantFrom(...MODELS),
  f: fc.constantFrom(FUNCTIONALS[0], ...FUNCTIONALS),
  boundary: seldom('truncate', 'project', 'reflect'),
  jumps: seldom(false, true),
  input: fc.constantFrom('a', 'b', 'x0', 'wall'),
  bridge: fc.boolean(),
  estimator: fc.constantFrom(
    {},
    {},
    {},
    { antithetic: true },
    { averageFrom: 0.5 },
    { extrapolate: true },
  ),
  backend: fc.constantFrom('ts', 'wasm'),
});

/** The difference has an error of ε² from its order and 10⁻¹⁶/ε from rounding, both far below the bound. */
const EPSILON = 1e-6;

async function compare(scheme, spec, seed) {
  const { boundary, bridge, backend, estimator, input } = spec;
  const inputs = ['c', input];
  const model = modelOf(spec);
  const options = { scheme, boundary, bridge, backend, ...estimator, paths: 4, dt: 0.125, seed };
  const slopes = (differentiation) =>
    run(model, { ...options, sensitivity: inputs, differentiation, check: false }).catch(
      (error) => {
        if (!(error instanceof InputError)) throw error;
      },
    );
  const result = await slopes('forward');
  if (!result) return undefined;
  const reverse = await slopes('reverse');
  for (const name of inputs) {
    const pair = [parameters[name] + EPSILON, parameters[name] - EPSILON];
    const {
      sweep: [up, down],
    } = await sweep(model, { [name]: pair }, { ...options, check: false });
    for (const output of ['x', 'f']) {
      const [high, mean, low] = [up, result, down].map(
        ({ observables }) => observables[output].mean,
      );
      const slope = result.observables[output].sensitivities[name].mean;
      // On a kink the two sides differ, and the slope may be that of either.
      const [least, most] = [high - mean, mean - low]
        .map((change) => change / EPSILON)
        .sort((p, q) => p - q);
      const about = `d${output}/d${name} is ${slope}, not ${least} to ${most}, in ${JSON.stringify({ model, options })}`;
      const slack = 1e-6 * (1 + Math.abs(least));
      expect(slope !== null && slope >= least - slack && slope <= most + slack, about).toBe(true);
      const { mean: adjoint = slope } = reverse?.observables[output].sensitivities[name] ?? {};
      expect(Math.abs(adjoint - slope), `reverse: ${adjoint}, ${about}`).toBeLessThan(slack / 1000);
    }
  }
  return { isReversed: !!reverse };
}

test('forward mode equals a difference on the same paths, and reverse mode equals it', async () => {
  const compared = [];
  for (const [seed, { id }] of schemes().entries()) {
    for (const spec of fc.sample(cases, {
      seed,
      numRuns: 12,
    })) {
      const outcome = await compare(id, spec, seed);
      if (!outcome) continue;
      compared.push(outcome);
      break;
    }
  }
  expect(compared.length).toBeGreaterThan(100);
  expect(compared.filter(({ isReversed }) => isReversed).length).toBeGreaterThan(50);
}, 400_000);

test.each(BACKENDS)(
  'the slope of a maximum on the grid is that of its point, on %s',
  async (backend) => {
    const { observables } = await run(
      {
        state: { S: 100 },
        noise: ['W'],
        equations: ['dS = 0.2*S*dW'],
        observables: { M: 'maximum(S)' },
      },
      { bridge: false, sensitivity: 'S', paths: 200, seed: 1, backend },
    );
    expectClose(observables.M.sensitivities.S.mean, observables.M.mean / 100);
  },
);

test('forward mode refuses a bounce, since the derivative of a path misses when it happens', () =>
  expect(
    run(modelOf({ base: MODELS[5], f: 'x', boundary: true }), {
      boundary: 'reflect',
      sensitivity: 'a',
      differentiation: 'forward',
    }),
  ).rejects.toThrow(/p changes sign when x meets its wall/));

test.each(BACKENDS)(
  'a root of a covariance keeps its slope through ties, on %s',
  async (backend) => {
    const model = {
      parameters: { b: -0.4 },
      state: { x: { normal: [0.3, 0.2] }, y: 0.34 },
      noise: { W: 'wiener', eta: { type: 'ou', rate: 3, sigma: 0.5 } },
      equations: [
        'dx = (-x + 0.5*sqrt(1 + (x/(1 + x^2))^2) + eta)*dt + 0.3*exp(-y^2)*dW',
        'dy = (-y + 0.5*log(2 + sin(b))/(1 + (x/(1 + y^2))^2))*dt + 0.3*cbrt(2 + sin(x))*dW',
      ],
    };
    const options = { scheme: 'weak-local-linearization', seed: 186, paths: 8, dt: 0.01 };
    const { observables } = await run(model, { ...options, backend, sensitivity: 'b' });
    const [up, down] = (await sweep(model, { b: [-0.4 + 1e-5, -0.4 - 1e-5] }, options)).sweep;
    expectClose(
      observables.y.sensitivities.b.mean,
      (up.observables.y.mean - down.observables.y.mean) / 2e-5,
      1e-5,
    );
  },
);
