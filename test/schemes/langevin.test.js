import { describe, expect, test } from 'vitest';
import { bindParameters } from '../../generator/model/parameters.ts';
import { underdampedSplit } from '../../generator/model/second-order.ts';
import { kicks, ornsteinUhlenbeck, strang } from '../../schemes/splitting/flows.ts';
import { derive, run, verify } from '../../src/index.ts';
import { openModel } from '../../src/source.ts';
import { verifyWithDensity } from '../../src/verify/by-density.ts';
import { genericPoint } from '../../src/verify/point.ts';
import { stepOrder } from '../../src/verify/step-orders.ts';
import {
  cli,
  expectBackendsAgree,
  expectClose,
  expectMean,
  logSlope,
  pathsOf,
} from '../support/index.js';
import {
  brownianLaw,
  meanOf,
  measure,
  solverOf,
  stationaryCovariance,
  transitions,
} from '../support/stationary.js';
import { printScript } from '../../generator/emit/typescript/script.ts';
import { evaluateScript } from '../../src/job/script.ts';
import { buildProgram } from '../../src/compile/program.ts';
import { schemeOf } from '../support/schemes.js';

const TS = { backend: 'ts', threads: 1 };

const particle = (potential, langevin = {}) => ({
  state: { q: 0.5, p: -0.3 },
  noise: ['W'],
  structure: { potential, langevin: { momenta: { q: 'p' }, friction: 4, beta: 2, ...langevin } },
});
const line = (potential, langevin) => ({
  parameters: { x0: 0.3 },
  state: { x: 'x0' },
  noise: ['W'],
  structure: { potential, langevin: { beta: 2, ...langevin } },
});
const plane = (langevin, more) => ({
  state: { x: 0.5, y: -0.3 },
  noise: ['A', 'B'],
  structure: { potential: 'x^4/4 + y^2 + x y/3', langevin: { beta: 2, ...langevin } },
  ...more,
});
const written = (state, noise, ...equations) => ({ state, noise, equations });

const CHAIN = {
  indices: { i: { size: 3, boundary: 'fixed' } },
  parameters: { 'm[i]': [1, 2, 3], 'g[i]': [0.5, 1, 2] },
  state: { 'q[i]': [0.1, 0.2, -0.3], 'p[i]': [1, 0, -1] },
  noise: ['W[i]'],
  structure: {
    potential: 'sum(i, (q[i+1] - q[i])^2/2 + q[i]^4/4)',
    langevin: { momenta: { q: 'p' }, friction: 'g[i]', mass: 'm[i]', temperature: 0.5 },
  },
};
const CHAIN_WRITTEN_OUT = written(
  { a: 0.1, b: 0.2, c: -0.3, u: 1, v: 0, w: -1 },
  ['U', 'V', 'W'],
  'da = u dt',
  'db = (v/2) dt',
  'dc = (w/3) dt',
  'du = (b - a - a^3 - u/2) dt + sqrt(1/2) dU',
  'dv = (a - 2 b + c - b^3 - v) dt + sqrt(2) dV',
  'dw = (b - 2 c - c^3 - 2 w) dt + sqrt(6) dW',
);
const RING = {
  indices: { i: { size: 2 }, j: { size: 2 } },
  state: { 'x[i]': [0.5, -0.3] },
  noise: ['W[i]'],
  definitions: { r2: 'sum(i, x[i]^2)' },
  structure: {
    potential: 'r2^2/4',
    langevin: { beta: 2, sigma: { 'x[i]': { 'x[j]': '(i == j) + x[i] x[j]/(1 + r2)' } } },
  },
};
const RING_WRITTEN_OUT = {
  ...plane(),
  definitions: { s: '1 + x^2 + y^2' },
  structure: {
    potential: '(x^2 + y^2)^2/4',
    langevin: {
      beta: 2,
      sigma: { x: { x: '1 + x^2/s', y: 'x y/s' }, y: { x: 'x y/s', y: '1 + y^2/s' } },
    },
  },
};

describe('a declared potential', () => {
  const [x, y] = [0.7, 1.3];
  const operators = (model) => {
    const { a, b1, b2 } = derive(model, { at: { x, y } }).operators;
    return [a, b1, b2].map((vector) => vector.map(({ value }) => value));
  };
  const diffusion = { x: { x: '2 + y^2', y: 'x y' }, y: { x: 'x y', y: '3 + x y' } };

  test.each(['ito', 'stratonovich'])(
    'gives the drift and the tensor in %s calculus',
    (calculus) => {
      const [a, b1, b2] = operators(plane({ diffusion }, { calculus }));
      const [Vx, Vy] = [x ** 3 + y / 3, 2 * y + x / 3];
      const [xx, xy, yy] = [2 + y * y, x * y, 3 + x * y];
      expectClose(a, [-xx * Vx - xy * Vy + x / 2, -xy * Vx - yy * Vy + (y + x) / 2]);
      const covariance = (i, j) => b1[i] * b1[j] + b2[i] * b2[j];
      expectClose([covariance(0, 0), covariance(0, 1), covariance(1, 1)], [xx, xy, yy]);
    },
  );

  test.each([
    [{ ...particle('q^2'), structure: { langevin: { beta: 1 } } }, /there is no potential/],
    [particle('q^2', { beta: undefined }), /the temperature is missing/],
    [particle('q^2', { temperature: 1 }), /"beta" is given too/],
    [particle('q^2', { beta: -1 }), /beta is not positive/],
    [particle('q^2', { mass: 0 }), /a mass is not positive/],
    [particle('q^2', { friction: -1 }), /the friction is negative/],
    [particle('q^2', { friction: 'p^2' }), /depends on a momentum/],
    [particle('q^2 + p^2'), /depends on the momentum p/],
    [particle('q^2', { momenta: { q: 'q' } }), /q is named twice/],
    [particle('q^2', { sigma: 1 }), /belongs to dynamics without momenta/],
    [{ ...particle('q^2'), noise: [] }, /p has no noise of its own size/],
    [{ ...particle('q^2'), noise: { N: { type: 'poisson', rate: 1 } } }, /p has no noise/],
    [{ ...particle('q^2', { mass: 'm' }), parameters: { m: -1 } }, /not positive \(m = -1\)/],
    [plane({ friction: 1 }), /belongs to dynamics with momenta/],
    [plane({ sigma: { x: 1 } }), /no entry for y/],
    [plane({ diffusion: { x: { x: 1, y: 'x' }, y: 1 } }), /not symmetric in x and y/],
    [plane({ diffusion: { x: { x: 1, y: 2 }, y: { x: 2, y: 1 } } }), /not positive definite/],
    [
      plane(
        {},
        {
          correlation: [
            [1, 0.5],
            [0.5, 1],
          ],
        },
      ),
      /correlated/,
    ],
  ])('is refused where it is wrong: %#', (model, message) => {
    expect(() => bindParameters(openModel(model))).toThrow(message);
  });
});

describe('detection', () => {
  const reason = (model, scheme) =>
    run(model, { scheme, paths: 1, tEnd: 0.1, dt: 0.1, averageFrom: 0, ...TS }).then(
      () => 'fits',
      ({ message }) => message,
    );
  const pair = (...equations) => written({ x: 0.5, y: -0.3 }, ['A', 'B'], ...equations);
  const lattice = (drift) => ({
    indices: { i: { size: 1000, boundary: 'periodic' } },
    ...written({ 'u[i]': 0.1 }, ['W[i]'], `du[i] = (${drift} - u[i]^3) dt + dW[i]`),
  });
  const twoBaths = {
    ...CHAIN_WRITTEN_OUT,
    equations: CHAIN_WRITTEN_OUT.equations.map((text) => text.replace('sqrt(6)', '3')),
  };

  test.each([
    ['baoab', pair('dx = y dt', 'dy = (-x - y^3) dt + dA'), /drift of y is not a force less/],
    ['baoab', pair('dx = y dt', 'dy = -x dt + y dA'), /noise of y depends on the momentum y/],
    ['baoab', pair('dx = y dt + dB', 'dy = -x dt + dA'), /x is neither a position/],
    ['baoab', twoBaths, /^fits/],
    ['lt-time-transformed', twoBaths, /force over the temperature is not a gradient/],
    ['lt-time-transformed', particle('q^2 t'), /depends on time/],
    ['lt-taylor-k', particle('q^4'), /needs a linear force/],
    ['pvd2-mt2', pair('dx = (y - x) dt + dA', 'dy = -(x + y) dt + dB'), /not of the form/],
    ['pvd2-mt2', pair('dx = -x dt + dA + dB', 'dy = -y dt + dA + dB'), /singular/],
    ['pvd2-mt2', pair('dx = -(x + y) dt + dA', 'dy = -(x + 2 y) dt + dA + dB'), /^fits/],
    ['pvd2-mt2', pair('dx = -(1 + y^2) x dt + sqrt(1 + y^2) dA', 'dy = -y dt + dB'), /^fits/],
    ['pvd2-mt2', pair('dx = -x dt + sqrt(1 + y^2) dA', 'dy = -y dt + dB'), /not of the form/],
    ['leimkuhler-matthews', lattice('u[i+1] + u[i-1]'), /^fits/],
    ['leimkuhler-matthews', lattice('u[i+1] - u[i-1]'), /that of u\[i\] shows/],
    ['leimkuhler-matthews', line('x^2', { sigma: '2 + sin(x)' }), /needs additive noise/],
    ['lm-time-rescaled', plane({ sigma: { x: 1, y: 2 } }), /entry of y differs/],
  ])('%s, case %#', async (scheme, model, expected) => {
    expect(await reason(model, scheme)).toMatch(expected);
  });

  test('a step that is too long for a stiff well earns a warning', async () => {
    const options = { scheme: 'leimkuhler-matthews', dt: 0.1, tEnd: 1, paths: 2, ...TS };
    expect((await run(line('20 x^2'), options)).warnings.join()).toMatch(
      /unstable at a step of 0.1/,
    );
  });
});

describe('arrays', () => {
  const options = { paths: 3, tEnd: 0.5, dt: 0.1, ...TS };
  test.each([
    ['baoab', {}],
    ['lt-time-transformed-bounded', { step: 'verlet' }],
    ['lt-symmetric-rk', {}],
  ])('%s takes a declared chain as it takes the equations written out', async (scheme, own) => {
    const [array, scalars] = [CHAIN, CHAIN_WRITTEN_OUT].map((model) =>
      pathsOf(model, { ...options, scheme, options: own }),
    );
    expectClose(await array, await scalars);
  });

  test.each(['pvd2-stab2-mt2', 'pvd2-w2ito1'])(
    '%s takes a full tensor likewise',
    async (scheme) => {
      const [array, scalars] = [RING, RING_WRITTEN_OUT].map((model) =>
        pathsOf(model, { ...options, scheme }),
      );
      expectClose(await array, await scalars);
    },
  );

  test.each([
    ['baoab', CHAIN],
    ['pvd2-w2ito1', RING],
  ])('%s is the same on every back end', (scheme, model) => expectBackendsAgree(model, { scheme }));
});

describe('the flows', () => {
  const freeParticle = openModel(particle('0', { friction: 'exp(q)', mass: 3 }));
  const thermostat = (halves) => ({
    ...schemeOf('baoab'),
    step(context) {
      const { sde, x, t, h } = context;
      const over = (part) =>
        ornsteinUhlenbeck(context, underdampedSplit(sde).friction, kicks(context, part));
      return (halves ? strang(over('first half'), (y) => y, over('second half')) : over('whole'))(
        x,
        t,
        h,
      );
    },
  });

  test.each([false, true])(
    'the thermostat is exact in law at any friction (in halves: %s)',
    (halves) => {
      const solver = evaluateScript(
        printScript(buildProgram(freeParticle, { scheme: thermostat(halves) }).kernel),
      );
      for (const q of [-800, -30, 0, 3, 9]) {
        const outcomes = transitions(solver, 0.5)({ q, p: 2 }, [2, 2]);
        const moment = (f) => outcomes.reduce((sum, [{ p }, chance]) => sum + chance * f(p), 0);
        const centre = 2 * Math.exp(-Math.exp(q) / 2);
        expectClose(
          moment((p) => p),
          centre,
          1e-12,
        );
        expectClose(
          1e10 * moment((p) => (p - centre) ** 2),
          -1.5e10 * Math.expm1(-Math.exp(q)),
          1e-7,
        );
      }
    },
  );

  test('baoab has its orders where force, friction and noise vary with position and time', () => {
    const model = openModel(
      written(
        { q: 0.5, p: -0.3 },
        ['W'],
        'dq = 2 p dt',
        'dp = (sin(q + t) - (2 + q t) p) dt + cos(q - t) dW',
      ),
    );
    const method = { scheme: schemeOf('baoab') };
    expect(stepOrder(model, method, 'weak', 2, 1).order).toBe(2);
    expect(stepOrder(model, method, 'strong', 1, 1).order).toBe(1);
  });
});

describe('stationary averages', () => {
  test('baoab has the exact variance of a harmonic position, and a known one of the momentum', () => {
    const { qq, pp } = stationaryCovariance(
      solverOf(particle('3 q^2/2', { mass: 2 }), 'baoab'),
      0.8,
    );
    expectClose([qq, pp], [1 / 6, 1 - (1.5 * 0.8 ** 2) / 4]);
  });

  test.each([
    ['lie-trotter', {}, 2],
    ['lie-trotter-reversed', { step: 'symplectic-euler' }, 1],
    ['lt-explicit-euler', {}, 1],
    ['lt-taylor-k', { k: 4 }, 5],
  ])('%s %o has order %d against the exact covariance', (scheme, options, order) => {
    const solver = solverOf(particle('3 q^2/2', { mass: 2 }), scheme, options);
    const error = (h) => {
      const { qq, qp, pp } = stationaryCovariance(solver, h);
      return Math.hypot(qq - 1 / 6, qp, pp - 1);
    };
    const slope = logSlope([0.04, 0.02].map((h) => [h, error(h)]));
    expect(Math.abs(slope - order)).toBeLessThan(0.15);
  });

  const QUARTIC = measure((x) => x ** 4 / 2, -2.8, 2.8, 40);
  const SQUARE = meanOf(QUARTIC, (x) => x * x);
  test.each([
    ['leimkuhler-matthews', 1],
    ['leimkuhler-matthews-post', 1],
    ['pvd2-mt2', '3/2 + cos(x)/2'],
  ])('%s has order 2 against quadrature', (scheme, sigma) => {
    const solver = solverOf(line('x^4/4', { sigma }), scheme);
    const bias = (h) => brownianLaw(solver, h, QUARTIC)((x) => [x * x])[0] - SQUARE;
    const slope = logSlope([0.02, 0.01].map((h) => [h, Math.abs(bias(h))]));
    expect(Math.abs(slope - 2)).toBeLessThan(0.15);
  });

  test('the sample at the end belongs to the end, and has the variance that the state lacks', async () => {
    const model = { ...line('x^2/2'), parameters: { x0: 8 } };
    const { x } = (
      await run(model, { scheme: 'pvd2-mt2', dt: 0.5, tEnd: 2, paths: 20_000, seed: 1, ...TS })
    ).observables;
    // X′ = X/2 + 3 dW/4, whose variance tends to 3/8; the sample adds h/4.
    const variance = (3 / 8) * (1 - 4 ** -4) + 1 / 8;
    expectMean(x, 8 / 16);
    expectMean({ mean: x.variance, stderr: variance * Math.sqrt(2 / 20_000) }, variance);
  });

  test('lm-time-rescaled weighs its averages, and gives nothing else', async () => {
    const model = {
      ...written({ x: 0 }, ['W'], 'dx = -0.01 x^3 dt + 0.1 sqrt(1 + x^2) dW'),
      observables: { square: 'x^2' },
    };
    const options = { scheme: 'lm-time-rescaled', dt: 2, tEnd: 100_000, paths: 16, seed: 1, ...TS };
    expectMean((await run(model, { ...options, averageFrom: 1000 })).observables.square, 1 / 2);
    await expect(run(model, options)).rejects.toThrow(/--average-from/);
  });
});

describe('the order for the invariant measure', () => {
  test.each([
    ['lt-symplectic-euler', {}, 1],
    ['lt-time-transformed-symplectic-euler', {}, 2],
    ['lt-time-transformed', { step: 'verlet' }, 3],
    ['lt-taylor-k', { k: 2 }, 3],
    ['leimkuhler-matthews', {}, 2],
  ])('of %s %o is %d', (id, options, invariantOrder) => {
    expect(verify(id, { options })).toMatchObject({ invariantOrder, holds: true });
  });

  test('of PVD-2 is 2 for a tensor that is full and not symmetric, and 1 without its sample', () => {
    const scheme = schemeOf('pvd2-stab2-mt2');
    const twoNoises = { model: schemeOf('pvd2-w2ito1').probe };
    expect(verify(scheme.id, twoNoises)).toMatchObject({
      invariantOrder: 2,
      weakOrder: 1,
      holds: true,
    });
    expect(verify(scheme.id), 'with three noises').toMatchObject({
      invariantOrder: 1,
      holds: true,
    });
    const bare = { ...scheme, markov: { ...scheme.markov, sample: ({ x }) => x } };
    const model = openModel(line('x^4/4', { sigma: '2 + x' }));
    expect(verifyWithDensity([model], { scheme: bare }, [])).toMatchObject({
      invariantOrder: 1,
      holds: false,
    });
  });

  test('a claim that is too high fails, with the term that the closed form has', () => {
    const model = written({ x: 0.5 }, ['W'], 'dx = -x dt + sqrt(2) dW');
    const { invariantOrder, failed } = verify('euler-maruyama', {
      model,
      claims: { invariantOrder: 2 },
    });
    expect([invariantOrder, failed.map(({ kind }) => kind)]).toEqual([1, ['invariant']]);
    // A step adds h² to the variance, which changes the density by h² (x² − 1)/2.
    const opened = openModel(model);
    const x = genericPoint(opened, 0)(opened.states[0].variable);
    expectClose(failed[0].size, Math.abs(x * x - 1) / 2);
  });

  test('needs a model in equilibrium', () => {
    const claims = { invariantOrder: 1 };
    expect(() => verify('heun', { claims })).toThrow(/--model|in equilibrium/);
    expect(() => verify('heun', { claims, model: particle('q^2 t') })).toThrow(
      /no known stationary/,
    );
    expect(verify('heun', { model: 'gbm' })).not.toHaveProperty('invariantOrder');
  });

  test('the command prints it', () => {
    const { status, stdout } = cli(['verify', 'lt-explicit-euler', '--claim', 'invariantOrder=2']);
    expect([status, stdout]).toEqual([1, expect.stringMatching(/invariant measure 1\n[^]*h\^2/)]);
  });
});

// Y(1) = I_CA + I_CB has the variance 1. MT2 gives the two areas one sign, which adds h/2.
test('MT2 has weak order 1 once a noise fails to commute with two others, and says so', async () => {
  const model = {
    state: { X: 0, Y: 0 },
    noise: ['A', 'B', 'C'],
    equations: ['dX = dC', 'dY = X*dA + X*dB'],
    observables: { square: 'Y^2' },
  };
  const settings = { seed: 1, paths: 1e5, dt: 0.5, check: false };
  const [shared, apart] = await Promise.all(
    ['mt2', 'w2ito1'].map((noise) => run(model, { ...settings, scheme: `strang-rk4-${noise}` })),
  );
  expect([shared.weakOrder, shared.warningCodes, apart.weakOrder]).toEqual([
    1,
    ['scheme-caveat'],
    2,
  ]);
  expectMean(shared.observables.square, 1.25);
  expectMean(apart.observables.square, 1);
});
