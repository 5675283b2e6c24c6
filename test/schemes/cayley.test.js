import { lusolve } from 'mathjs';
import { describe, expect, test } from 'vitest';
import { written } from '../../generator/kernel/kernel.ts';
import { optimize } from '../../generator/kernel/optimize.ts';
import { Refusal } from '../../generator/scheme/scheme.ts';
import { metropolizedCayley } from '../../schemes/cayley/splittings.ts';
import { tryScheme } from '../../generator/scheme/trial.ts';
import { converge, run } from '../../src/index.ts';
import { openModel, resolveJob } from '../../src/source.ts';
import { expectBackendsAgree, expectClose, expectMean, pathsOf } from '../support/index.js';
import {
  arrayOf,
  modesOf,
  onePath,
  quarticPair,
  quarticSquare,
  range,
  string,
  sum,
  worstError,
} from '../support/waves.js';

const CAYLEY = 'cayley-splitting';
const SMALL = { seed: 1, threads: 1, backend: 'wasm' };
const laplacian = (u) => `(${u}[i+1] - 2*${u}[i] + ${u}[i-1])`;

/** u″ = force, on a lattice. */
const wave = (force, index = { size: 6, boundary: 'fixed' }, more = {}) => ({
  indices: { i: index },
  state: { 'u[i]': 'sin(i + 1)', 'p[i]': 'cos(2*i)' },
  drift: { 'u[i]': 'p[i]', 'p[i]': force },
  ...more,
});

describe('a step is B C B with a dense matrix', () => {
  const [n, h] = [6, 0.3];
  const start = {
    u: range(n).map((i) => Math.sin(i + 1)),
    p: range(n).map((i) => Math.cos(2 * i)),
  };
  const matrix = (size, entry) => range(size).map((i) => range(size).map((j) => entry(i, j)));
  const stencil = (weights, ring) =>
    matrix(
      n,
      (i, j) =>
        weights[ring ? Math.min(Math.abs(i - j), n - Math.abs(i - j)) : Math.abs(i - j)] ?? 0,
    );
  const apply = (A, v) => A.map((row) => sum(row.map((a, j) => a * v[j])));
  const plus = (a, scale, b) => a.map((x, i) => x + scale * b[i]);

  /** (I − hA/2)⁻¹ (I + hA/2) on all of (u, p), between two half kicks. */
  function reference(L, F, { u, p }) {
    const m = u.length;
    const A = matrix(2 * m, (i, j) => (i < m ? Number(j === i + m) : (L[i - m][j] ?? 0)));
    const x = [...u, ...plus(p, h / 2, F(u))];
    const left = matrix(2 * m, (i, j) => Number(i === j) - (h / 2) * A[i][j]);
    const y = lusolve(left, plus(x, h / 2, apply(A, x))).flat();
    return [...y.slice(0, m), ...plus(y.slice(m), h / 2, F(y.slice(0, m)))];
  }
  const stepOf = async (model, names = 'up') => {
    const values = await onePath(model, { scheme: CAYLEY, dt: h, tEnd: h });
    return [...names].flatMap((name) => arrayOf(values, name, n));
  };
  const cubic = (u) => u.map((x) => x - x ** 3);
  const usual = `50*${laplacian('u')} + u[i] - u[i]^3`;
  const second = stencil([-100, 50]);

  test.each([
    ['fixed ends', wave(usual), second, cubic],
    ['a ring', wave(usual, { size: n, boundary: 'periodic' }), stencil([-100, 50], true), cubic],
    [
      'ends that are not 0',
      wave(usual, { size: n, boundary: 'fixed', ends: { u: [1, -2] } }),
      second,
      (u) => plus(cubic(u), 50, [1, 0, 0, 0, 0, -2]),
    ],
    [
      'free ends',
      wave('50*((i < 5)*(u[i+1] - u[i]) + (i > 0)*(u[i-1] - u[i])) + u[i] - u[i]^3'),
      matrix(n, (i, j) => second[i][j] + (i === j && i % 5 === 0 ? 50 : 0)),
      cubic,
    ],
    [
      'a beam',
      wave('-9*(u[i+2] - 4*u[i+1] + 6*u[i] - 4*u[i-1] + u[i-2]) + u[i] - u[i]^3'),
      stencil([-54, 36, -9]),
      cubic,
    ],
    [
      'a mean field, which stays explicit',
      wave(`50*${laplacian('u')} - sum(i, u[i]) + u[0]`),
      second,
      (u) => u.map(() => u[0] - sum(u)),
    ],
    [
      'a declared linear part',
      wave(usual, undefined, {
        structure: {
          linear: { drift: { 'u[i]': 'p[i]', 'p[i]': `50*${laplacian('u')} - 2*u[i]` } },
        },
      }),
      stencil([-102, 50]),
      (u) => plus(cubic(u), 2, u),
    ],
  ])('with %s', async (_, model, L, F) =>
    expectClose(await stepOf(model), reference(L, F, start), 1e-11),
  );

  test('with two coupled fields', async () => {
    const model = {
      indices: { i: { size: n, boundary: 'periodic' } },
      state: { 'p[i]': start.p, 'u[i]': start.u, 'v[i]': start.p, 'q[i]': start.u },
      drift: {
        'u[i]': 'p[i]',
        'v[i]': 'q[i]',
        'p[i]': `50*${laplacian('u')} + 7*${laplacian('v')} - v[i]`,
        'q[i]': `3*${laplacian('u')} + 20*${laplacian('v')} - u[i]*v[i]`,
      },
    };
    const [ring, weights] = [stencil([-2, 1], true), [50, 7, 3, 20]];
    const L = matrix(2 * n, (i, j) => weights[2 * (i >= n) + (j >= n)] * ring[i % n][j % n]);
    const F = (x) => x.map((value, i) => (i < n ? -x[i + n] : -x[i - n] * value));
    const both = { u: [...start.u, ...start.p], p: [...start.p, ...start.u] };
    expectClose(await stepOf(model, 'uvpq'), reference(L, F, both), 1e-11);
  });
});

// A splitting of the variational equations is the derivative of the splitting, so a and b move by its Jacobian.
test.each(['fixed', 'periodic'])(
  'the Jacobian keeps the symplectic form, with %s ends',
  async (boundary) => {
    const tangent = (v, q) => ({
      [`${v}[i]`]: `${q}[i]`,
      [`${q}[i]`]: `400*${laplacian(v)} - (3*u[i]^2 + cos(u[i]))*${v}[i]`,
    });
    const model = wave(
      `400*${laplacian('u')} - u[i]^3 - sin(u[i])`,
      { size: 7, boundary },
      {
        parameters: { nudge: 0 },
        observables: { form: 'sum(i, a[i]*db[i] - b[i]*da[i])' },
      },
    );
    model.state = {
      'u[i]': 'sin(i + 1) + nudge*cos(i)',
      'p[i]': 'cos(2*i) + nudge*i',
      'a[i]': 'cos(i)',
      'da[i]': 'i',
      'b[i]': { normal: [0, 1] },
      'db[i]': { normal: [0, 1] },
    };
    Object.assign(model.drift, tangent('a', 'da'), tangent('b', 'db'));
    const options = { scheme: CAYLEY, dt: 0.4, tEnd: 2, saveAt: [0] };
    const [up, down, middle] = await Promise.all(
      [1e-5, -1e-5, 0].map((nudge) => onePath(model, { ...options, set: { nudge } })),
    );
    const slope = arrayOf(up, 'u', 7).map((u, i) => (u - down[`u[${i}]`][1]) / 2e-5);
    expectClose(arrayOf(middle, 'a', 7), slope, 1e-6);
    const forms = (await pathsOf(model, { ...options, ...SMALL, paths: 16 })).map(([form]) => form);
    // The terms of the form reach about 100.
    expect(Math.max(...forms.map(([before, after]) => Math.abs(after - before)))).toBeLessThan(
      1e-11,
    );
    expect(Math.min(...forms.map(([before]) => Math.abs(before)))).toBeGreaterThan(0.01);
  },
);

test('10⁴ sites keep their energy at a step 100 times that which Verlet bears', async () => {
  const [n, S] = [10_000, 10];
  const model = { ...string(n, S), state: { 'u[i]': 0, 'p[i]': { normal: [0, 1] } } };
  const verlet = { ...model, structure: { linear: { drift: { 'p[i]': 0 } } } };
  const errorOf = async (subject, h) => {
    const { series } = await run(subject, {
      ...SMALL,
      scheme: CAYLEY,
      dt: h,
      tEnd: 50 * h,
      saveEvery: 10 * h,
      paths: 1,
    });
    return worstError(series.map(({ observables }) => observables.H.mean));
  };
  const limit = S / n;
  expect(await errorOf(verlet, 0.5 * limit)).toBeLessThan(0.5);
  expect(await errorOf(verlet, 1.1 * limit)).toBeGreaterThan(1e6);
  // Lemma 3.8
  expect(await errorOf(model, 100 * limit)).toBeLessThan(0.1 ** 2 / (4 - 0.1 ** 2));
});

test.each(['cayley-langevin', 'cayley-hmc', 'cayley-rhmc', 'theta-mala'])(
  '%s factors its matrix in the prologue',
  (scheme) => {
    const model = quarticPair(scheme === 'theta-mala' ? 'overdamped' : 'langevin');
    const kernel = optimize(resolveJob(model, { scheme }).kernel);
    const factors = (block) => [...written(block)].filter(({ name }) => name === 'LU').length;
    expect([factors(kernel.prepare), factors(kernel.step)]).toEqual([1, 0]);
  },
);

test('on a forced nonlinear lattice the strong order is 1, and 2 without noise', async () => {
  const force = `4*${laplacian('u')} - u[i]^3 + cos(3*t) - (1 + i/4)*p[i]`;
  const quiet = wave(force, { size: 4, boundary: 'periodic' });
  const noisy = {
    ...quiet,
    noise: ['W[i]', 'B'],
    diffusion: { 'p[i]': { 'W[i]': '1 + t', B: 0.5 } },
  };
  const study = {
    ...SMALL,
    scheme: 'cayley-langevin',
    reference: 'heun',
    dt: 1 / 32,
    levels: 3,
    paths: 64,
  };
  expect(Math.abs((await converge(noisy, study)).order - 1)).toBeLessThan(0.125);
  expect((await converge(quiet, study)).order).toBeCloseTo(2, 1);
});

describe('stationary laws', () => {
  const settle = { ...SMALL, paths: 256, averageFrom: 20 };

  test('cayley-langevin has the variances τ/(W² (1 − h²/4)) and τ', async () => {
    const [{ W, tau }, h] = [modesOf(4, 2), 1];
    const observe = { u2: 'sum(i, u[i]^2)', p2: 'sum(i, p[i]^2)' };
    const { observables } = await run(string(4, 2, 1), {
      ...settle,
      scheme: 'cayley-langevin',
      dt: h,
      averageFrom: 50,
      tEnd: 500,
      observe,
    });
    expectMean(observables.u2, sum(W.map((x) => tau / (x * x * (1 - (h * h) / 4)))));
    expectMean(observables.p2, 3 * tau);
  });

  test.each([
    ['metropolized-cayley-langevin', 'langevin', 0.8, {}],
    ['cayley-hmc', 'langevin', 2, { steps: 3 }],
    ['cayley-hmc', 'overdamped', 2, { steps: 3 }],
    ['cayley-rhmc', 'langevin', 2, { steps: 2.5, refresh: 0.5 }],
    ['cayley-rhmc', 'overdamped', 2, { steps: 2.5, refresh: 0.5 }],
    ['theta-mala', 'overdamped', 0.4, {}],
    ['theta-mala', 'overdamped', 0.2, { theta: 0 }],
    ['theta-mala', 'overdamped', 0.4, { theta: 1 }],
  ])(
    '%s on the %s equation meets the quadrature, at dt = %d with %j',
    async (scheme, form, dt, options) => {
      const { observables, diagnostics } = await run(quarticPair(form), {
        ...settle,
        scheme,
        options,
        dt,
        averageFrom: 50 * dt,
        tEnd: 800 * dt,
      });
      expectMean(observables.square, quarticSquare());
      // The test has work to do.
      expect(diagnostics.acceptance.mean).toBeGreaterThan(0.3);
      expect(diagnostics.acceptance.mean).toBeLessThan(0.97);
    },
  );

  test('metropolized-cayley keeps the law that it starts in, where the splitting alone does not', async () => {
    const normal = { normal: [0, 'sqrt(3)'] };
    const model = {
      state: { u: normal, p: normal },
      drift: { u: 'p', p: '-u' },
      structure: { potential: '3*u^2/8', linear: { drift: { p: '-u/4' } } },
      observables: { square: 'u^2' },
    };
    const settings = { ...SMALL, dt: 1.5, tEnd: 4.5, paths: 40_000 };
    const adjusted = await run(model, {
      ...settings,
      scheme: 'metropolized-cayley',
      options: { temperature: 3 },
    });
    expectMean(adjusted.observables.square, 3);
    expect(
      (await run(model, { ...settings, scheme: CAYLEY })).observables.square.mean,
    ).toBeGreaterThan(4);
  });

  test('theta-mala with a step of k is one step of √(2k) in cayley-hmc (proposition 4.1)', async () => {
    const chain = (scheme, dt, options) =>
      pathsOf(quarticPair('overdamped'), {
        ...SMALL,
        paths: 16,
        scheme,
        options,
        dt,
        tEnd: 30 * dt,
      });
    expectClose(await chain('theta-mala', 0.32), await chain('cayley-hmc', 0.8, { steps: 1 }));
  });

  test('a random leg has the stated mean length', async () => {
    // An all but free particle of unit temperature flies p m h, and a geometric m of mean 4 has E m² = 28.
    const model = {
      state: { u: 0, p: 0 },
      drift: { u: 'p', p: '-1e-12*u' },
      observables: { square: 'u^2' },
    };
    const { observables } = await run(model, {
      ...SMALL,
      scheme: 'cayley-rhmc',
      options: { steps: 4 },
      dt: 4,
      tEnd: 4,
      paths: 1e5,
    });
    expectMean(observables.square, 28);
  });
});

test.each([
  ['cayley-langevin', 'langevin', {}],
  ['metropolized-cayley-langevin', 'langevin', {}],
  ['cayley-hmc', 'langevin', { steps: 2 }],
  ['cayley-rhmc', 'overdamped', { steps: 2, refresh: 0.5 }],
  ['theta-mala', 'overdamped', {}],
])('%s is the same on every back end', (scheme, form, options) =>
  expectBackendsAgree(quarticPair(form), {
    scheme,
    options,
    threads: 1,
    dt: 0.8,
    tEnd: 8,
    saveAt: [1],
  }),
);

describe('the potential', () => {
  const accepted = async (model, settings) =>
    run(model, {
      ...SMALL,
      backend: 'ts',
      scheme: 'metropolized-cayley',
      dt: 0.5,
      tEnd: 10,
      paths: 8,
      ...settings,
    });

  test('may hold the linear part or leave it out', async () => {
    const whole = '1.5*((u[0] - 1)^2 + sum(i, (u[i+1] - u[i])^2)) + sum(i, u[i]^4/4)';
    const model = quarticPair('overdamped');
    const chain = (subject) =>
      pathsOf(subject, { backend: 'ts', scheme: 'theta-mala', dt: 0.5, tEnd: 10, paths: 8 });
    expectClose(await chain({ ...model, structure: { potential: whole } }), await chain(model));
  });

  test('is checked on a long lattice at every kind of site', async () => {
    const index = { size: 5000, boundary: 'fixed' };
    const structure = { potential: 'sum(i, log(cosh(u[i])))' };
    const beam = wave('-(u[i+2] - 4*u[i+1] + 6*u[i] - 4*u[i-1] + u[i-2]) - tanh(u[i])', index, {
      structure,
    });
    const uneven = (left) =>
      wave(`c[i]*(u[i+1] - u[i]) + ${left}*(u[i-1] - u[i]) - tanh(u[i])`, index, {
        structure,
        definitions: { 'c[i]': '2 + sin(i)' },
      });
    const fits = (model) =>
      !(tryScheme(openModel(model), { scheme: metropolizedCayley }) instanceof Refusal);
    const pinned = (site) =>
      wave(`${laplacian('u')} - (i == 2345)*(u[i] - 1)`, index, {
        structure: { potential: `(u[${site}] - 1)^2/2` },
      });
    expect([beam, uneven('c[i-1]'), pinned(2345)].map(fits)).toEqual([true, true, true]);
    expect([uneven('c[i]'), pinned(2346)].map(fits)).toEqual([false, false]);
  });

  test('rejects a proposal that is not finite, and fails a path that starts at one', async () => {
    const model = {
      state: { u: 0.2, p: -3 },
      drift: { u: 'p', p: '1/u - u' },
      structure: { potential: '-log(u)' },
    };
    const { failedPaths, diagnostics } = await accepted(model, { tEnd: 0.5 });
    expect([failedPaths, diagnostics.acceptance.mean]).toEqual([0, 0]);
    expect((await accepted(model, { set: { u: -1 } })).failedPaths).toBe(8);
  });
});

describe('masses other than 1', () => {
  const heavy = (model, masses) => ({ ...model, parameters: { 'm[i]': masses } });
  const MASSES = [0.5, 3, 1, 8, 2, 0.25];

  // In velocities the same equations have masses of 1, and the step commutes with that change.
  test.each(['fixed', 'periodic'])(
    'give the step that velocities do, with %s ends',
    async (boundary) => {
      const force = `50*${laplacian('u')} - u[i]^3 + cos(t)`;
      const lattice = (drift, start) =>
        heavy(
          wave(
            '',
            { size: 6, boundary },
            { drift, state: { 'u[i]': 'sin(i + 1)', 'p[i]': start } },
          ),
          MASSES,
        );
      const options = { scheme: 'cayley-langevin', dt: 0.3, tEnd: 0.9 };
      const [ours, theirs] = [
        await onePath(
          lattice({ 'u[i]': 'p[i]/m[i]', 'p[i]': `${force} - p[i]` }, 'm[i] cos(i)'),
          options,
        ),
        await onePath(
          lattice({ 'u[i]': 'p[i]', 'p[i]': `(${force})/m[i] - p[i]` }, 'cos(i)'),
          options,
        ),
      ];
      expectClose(arrayOf(ours, 'u', 6), arrayOf(theirs, 'u', 6), 1e-11);
      expectClose(
        arrayOf(ours, 'p', 6),
        arrayOf(theirs, 'p', 6).map((v, i) => MASSES[i] * v),
        1e-11,
      );
    },
  );

  const pair = heavy(
    {
      ...quarticPair('langevin'),
      equations: [
        'du[i] = p[i]/m[i]*dt',
        `dp[i] = (3*${laplacian('u')} - u[i]^3 - p[i])*dt + sqrt(m[i])*dW[i]`,
      ],
      observables: { square: 'u[0]^2', light: 'p[0]^2', heavy: 'p[1]^2' },
    },
    [0.5, 4],
  );

  test('keep strong order 1, on every back end', async () => {
    const study = { ...SMALL, reference: 'heun', dt: 1 / 32, levels: 3, paths: 200 };
    const { order } = await converge(pair, { ...study, scheme: 'cayley-langevin' });
    expect(Math.abs(order - 1)).toBeLessThan(0.125);
    await expectBackendsAgree(pair, { scheme: 'cayley-langevin' });
  });

  test.each([
    ['metropolized-cayley-langevin', 0.6, {}],
    ['cayley-hmc', 2, { steps: 4 }],
    ['cayley-rhmc', 2, { steps: 3.5, refresh: 0.5 }],
  ])('leave the positions their law under %s, and E p² = mτ', async (scheme, dt, options) => {
    const settings = { ...SMALL, paths: 256, averageFrom: 50 * dt, tEnd: 800 * dt };
    const { observables, diagnostics } = await run(pair, { ...settings, scheme, options, dt });
    expectMean(observables.square, quarticSquare());
    expectMean(observables.light, 0.25);
    expectMean(observables.heavy, 2);
    expect(diagnostics.acceptance.mean).toBeLessThan(0.97);
  });

  test('count in the temperature', () => {
    const equations = pair.equations.map((equation) => equation.replace('sqrt(m[i])*', ''));
    return expect(run({ ...pair, equations }, { scheme: 'cayley-hmc' })).rejects.toThrow(
      /one temperature/,
    );
  });
});

describe('refusals name the cause', () => {
  const langevin = quarticPair('langevin');
  const force = `3*${laplacian('u')} - u[i]^3`;
  const driven = (right) => ({ ...langevin, equations: ['du[i] = p[i]*dt', `dp[i] = ${right}`] });
  const potential = (formula) => ({ ...langevin, structure: { potential: formula } });
  const HMC = 'cayley-hmc';

  test.each([
    [CAYLEY, wave('-u[i] - p[i]'), /p\[i\] has friction, which cayley-langevin takes/],
    [
      CAYLEY,
      wave(`-u[i] + ${laplacian('p')}`),
      /depends on the momentum p other than by a constant friction/,
    ],
    [CAYLEY, wave('-u[i] - sign(p[i])'), /depends on the momentum p/],
    [CAYLEY, wave('-u[i] - t*p[i]'), /depends on the momentum p/],
    [CAYLEY, wave('-u[i]', undefined, { domain: { 'u[i]': [-2, 2] } }), /u\[i\] has a domain/],
    [
      CAYLEY,
      wave('-u[0]', undefined, { structure: { linear: { drift: { 'p[i]': '-u[0]' } } } }),
      /a fixed entry of u/,
    ],
    [
      CAYLEY,
      wave('-u[i]', undefined, { structure: { linear: { drift: { 'p[i]': 'sum(i, u[i])' } } } }),
      /a sum over u/,
    ],
    [
      CAYLEY,
      { state: { u: 1, p: 0, z: 0 }, drift: { u: 'p', p: '-u', z: 'u^2' } },
      /z is neither a position nor the momentum/,
    ],
    ['cayley-langevin', driven('-u[i]*dt + u[i]*dW[i]'), /needs additive noise/],
    ['theta-mala', langevin, /u\[i\] has no noise/],
    ['metropolized-cayley-langevin', wave('-u[i]'), /no noise to set a temperature/],
    [HMC, wave('-u[i] - p[i]'), /friction and no noise/],
    [HMC, driven(`(${force})*dt + dW[i]`), /noise and no friction/],
    [HMC, driven(`(${force} - p[i])*dt + (1 + i)*dW[i]`), /one temperature/],
    [HMC, driven(`(${force} - p[i])*dt + dW[0]`), /independent noises/],
    [HMC, driven(`(${force} - p[i] + sin(t))*dt + dW[i]`), /depends on time/],
    [HMC, { ...langevin, structure: {} }, /give it as structure.potential/],
    [HMC, potential('sum(i, u[i]^4/2)'), /force on u\[i\] is not minus the gradient/],
    [HMC, potential('sum(i, u[i]^4/4) + u[1]'), /not minus the gradient/],
    [HMC, potential('sum(i, u[i]^4/4 + p[i]^2/2)'), /positions alone/],
  ])('%s, case %#', (scheme, model, message) =>
    expect(run(model, { scheme })).rejects.toThrow(message),
  );

  test('a temperature is not given twice', () =>
    expect(run(langevin, { scheme: HMC, options: { temperature: 2 } })).rejects.toThrow(
      /noise sets the temperature/,
    ));
});
