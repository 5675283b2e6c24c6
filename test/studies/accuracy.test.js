import { describe, expect, test } from 'vitest';
import { compare, converge, merge, run, runShard } from '../../src/index.ts';
import { asianCall, blackScholes, GBM, mertonCall, normalCdf } from '../support/finance.js';
import {
  cli,
  expectBackendsAgree,
  expectClose,
  expectMean,
  pathsOf,
  scratch,
  withoutTime,
} from '../support/index.js';
import { NONLINEAR } from '../support/nonlinear.js';

const QUICK = { seed: 1, backend: 'wasm', threads: 1 };
const CALL = { ...GBM, observables: { call: 'exp(-r t) max(S - K, 0)' } };
const density = (x) => Math.exp(-(x ** 2) / 2) / Math.sqrt(2 * Math.PI);
const [DELTA, VEGA, RHO] = [
  normalCdf(0.35),
  100 * density(0.35),
  100 * Math.exp(-0.05) * normalCdf(0.15),
];

describe('tolerance', () => {
  test.each([
    ['heston', 'milstein', 'antithetic', 'call', 16.070155],
    ['merton', 'jump-adapted-milstein', 'plain', 'call', mertonCall()],
    [
      { ...GBM, observables: { asian: 'exp(-r t) max(exp(integral(log(S))/t) - K, 0)' } },
      'milstein',
      'plain',
      'asian',
      asianCall(),
    ],
  ])('case %# takes %s with the %s coupling', async (model, scheme, coupling, name, exact) => {
    const result = await run(model, { ...QUICK, tolerance: 0.05 });
    expect(result).toMatchObject({ scheme, coupling, toleranceReached: true, warnings: [] });
    const { stderr, bias } = result.observables[name];
    expect(Math.hypot(stderr, bias)).toBeLessThan(0.05 * 1.01);
    expectMean(result.observables[name], exact, bias);
    expectClose(
      result.levels.reduce((sum, level) => sum + level.observables[name].mean, 0),
      result.observables[name].mean,
    );
  });

  test('swapped increments make the corrections fall as if there were Lévy areas', async () => {
    const rate = async (options) => {
      const { levels } = await run(NONLINEAR.general, { ...QUICK, tolerance: 0.01, ...options });
      const variance = (level) => levels.at(level).observables.x.variance;
      return Math.log2(variance(-5) / variance(-1)) / 4;
    };
    // 256 paths know a variance to about a quarter, and so the rate to 0.13.
    expect(Math.abs((await rate({})) - 2)).toBeLessThan(0.4);
    expect(Math.abs((await rate({ scheme: 'euler-maruyama' })) - 1)).toBeLessThan(0.4);
  });

  test('a stiff model starts from a stable step, and a short pulse is not stepped over', async () => {
    const model = {
      state: { x: 1, y: 0 },
      noise: 'W',
      equations: ['dx = 300 (2 - x) dt', 'dy = 20 exp(-((t - 0.37)/0.004)^2) dt + 0.1 dW'],
    };
    const { observables, levels } = await run(model, { ...QUICK, tolerance: 0.005 });
    expect(levels[0].dt).toBeLessThan(2 / 300);
    expectClose(observables.x.mean, 2);
    expectMean(observables.y, 0.08 * Math.sqrt(Math.PI));
  });

  test('levels that are all wrong in one way do not pass for converged', async () => {
    const pulse = {
      ...NONLINEAR.additive,
      state: { x: 0 },
      equations: ['dx = dW1 + dW2'],
      observables: { f: 'x + 100 integral(0.51 < t < 0.52)' },
    };
    const { f } = (await run(pulse, { ...QUICK, tolerance: 0.1 })).observables;
    expectMean(f, 1, f.bias);
    const spring = { state: { x: 1, v: 0 }, drift: { x: 'v', v: '-400 x' } };
    const { x } = (
      await run(spring, { ...QUICK, tolerance: 0.05, tEnd: 3, scheme: 'theta-euler', of: ['x'] })
    ).observables;
    expect(Math.abs(x.mean - Math.cos(60))).toBeLessThan(0.05);
  });

  test.each([
    [[], 'at least'],
    [['--sampler', 'random'], 'about'],
  ])('it says when the budget is too small, with %j', (flags, hedge) => {
    const { status, stderr, json } = cli([
      'run',
      'gbm',
      '--tolerance',
      1e-7,
      '--budget',
      0.02,
      '--backend',
      'wasm',
      '--threads',
      1,
      '--json',
      ...flags,
    ]);
    expect([status, json().toleranceReached]).toEqual([1, false]);
    expect(stderr).toMatch(
      new RegExp(`1e-7 was not reached: it would take ${hedge} .* s of one core`),
    );
  });

  test('it gives derivatives too', async () =>
    expectMean(
      (await run(CALL, { ...QUICK, tolerance: 0.05, sensitivity: 'S' })).observables.call
        .sensitivities.S,
      DELTA,
    ));
});

describe('less variance', () => {
  const options = { ...QUICK, scheme: 'ito-taylor-2', dt: 1 / 8, paths: 2e4 };

  test('mirror images cancel what is odd in the noise, initial values included', async () => {
    const model = {
      state: { x: { uniform: [0, 2] }, y: { normal: [3, 1] } },
      noise: 'W',
      equations: ['dx = dW', 'dy = 0'],
      observables: { square: 'x^2' },
    };
    const { observables } = await run(model, { ...options, antithetic: true });
    expectClose([observables.x.mean, observables.y.mean, observables.x.stderr + 1], [1, 3, 1]);
    expectClose(observables.x.variance, 4 / 3, 4 * Math.sqrt(2 / 2e4));
    expectMean(observables.square, 7 / 3);
  });

  test('mirror images are right with jumps and stops', async () => {
    expectMean(
      (await run('merton', { ...options, antithetic: true })).observables.call,
      mertonCall(),
    );
    const model = {
      state: { x: 0 },
      noise: 'W',
      equations: ['dx = 2 dt + dW'],
      stop: 'x >= 1',
      observables: { tau: 't' },
    };
    expectMean(
      (await run(model, { ...options, tEnd: 100, antithetic: true })).observables.tau,
      0.5,
    );
  });

  test('a control takes out the variance that it explains, at every time', async () => {
    const plain = await run(CALL, { ...options, covariance: true });
    const result = await run(
      {
        ...CALL,
        observables: { ...CALL.observables, twice: '2 S' },
        controls: { S: '100 exp(r t)', twice: '200 exp(r t)' },
      },
      { ...options, saveAt: [0.5] },
    );
    const { S, call } = plain.covariance;
    expectClose(
      result.observables.call.stderr,
      Math.sqrt((call.call - call.S ** 2 / S.S) / 2e4),
      1e-3,
    );
    expectMean(result.observables.call, blackScholes());
    expectMean(result.series[0].observables.call, blackScholes({ T: 0.5 }));
    expect(result).toMatchObject({ covariance: undefined, warnings: [] });
  });

  test('a wrong mean is noticed', async () =>
    expect((await run({ ...CALL, controls: { S: 100 } }, options)).warnings.join()).toMatch(
      /not the declared 100/,
    ));
});

describe('sensitivities', () => {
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
  ])('they are the derivatives of what is computed: %j', async (method) => {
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
});

describe('adaptive steps', () => {
  const EXPONENTIAL = {
    state: { X: 1, B: 0 },
    noise: 'W',
    equations: ['dX = X dW', 'dB = dW'],
    observables: { error: 'abs(X - exp(B - t/2))', B2: 'B^2' },
  };

  test.each(['milstein', 'ito-taylor-1.5'])(
    '%s keeps the path and the mean, and its error falls with the tolerance',
    async (scheme) => {
      let last = Infinity;
      for (const rtol of [1e-2, 1e-3, 1e-4]) {
        const { observables, rejectedSteps } = await run(EXPONENTIAL, {
          ...QUICK,
          scheme,
          rtol,
          dt: 1,
          paths: 6000,
        });
        expectMean(observables.X, 1);
        expectMean(observables.B2, 1);
        expect(observables.error.mean).toBeLessThan(last / 2);
        expect(rejectedSteps).toBeGreaterThan(0);
        last = observables.error.mean;
      }
    },
  );

  test('the end of the Brownian path is that of the fixed grid', async () => {
    const ends = async (options) =>
      (await pathsOf(EXPONENTIAL, { paths: 5, dt: 0.5, ...options })).map(([, B]) => B);
    expectClose(await ends({ rtol: 1e-4 }), await ends({}));
  });

  test('the halves of a step have the right joint law with their areas', async () => {
    // I is the integral of W, and the error in y makes the steps short.
    const model = {
      state: { B: 0, I: 0, y: 1 },
      noise: 'W',
      equations: ['dB = dW', 'dI = B dt', 'dy = -3 y dt'],
      observables: { square: 'integral(B^2)', I2: 'I^2' },
    };
    const { observables, steps } = await run(model, {
      ...QUICK,
      scheme: 'ito-taylor-1.5',
      atol: 1e-3,
      dt: 1,
      paths: 1e4,
    });
    expect(steps).toBeGreaterThan(8);
    expectMean(observables.I2, 1 / 3);
    expectMean(observables.square, 1 / 2);
  });

  test('every back end takes the same steps, on arrays and with a stop', () =>
    expectBackendsAgree(
      {
        indices: { i: { size: 2 } },
        state: { 'x[i]': 1 },
        noise: ['W[i]'],
        equations: ['dx[i] = sin(x[i]) dt + x[i] dW[i]'],
        stop: 'x[0] > 1.3',
      },
      { rtol: 1e-3, dt: 0.1 },
    ));

  test('a period in t is not stepped over, and what is not controlled is named', async () => {
    const driven = {
      state: { x: 0 },
      drift: { x: 'cos(2 pi t)' },
      observables: { top: 'maximum(x)' },
    };
    const { observables, warnings } = await run(driven, {
      ...QUICK,
      tEnd: 32,
      rtol: 1e-5,
      paths: 1,
    });
    expect(Math.abs(observables.x.mean ?? NaN)).toBeLessThan(1e-4);
    expect(warnings.join()).toMatch(/control the states and not maximum/);
  });

  test('a path that cannot meet the tolerance fails', async () => {
    const result = await run(
      { state: { x: 1 }, drift: { x: 'x^2' } },
      { ...QUICK, tEnd: 2, rtol: 1e-4, paths: 1 },
    );
    expect([result.failedPaths, result.observables.x.mean]).toEqual([1, null]);
  });

  test.each([
    ['gbm', 'euler-maruyama', /need strong order 1.*\nThese do: heun, milstein/],
    ['heston', 'milstein', /Lévy area .* cannot be divided/],
    ['kubo', 'colored-exponential', /cannot be divided/],
    ['gbm', 'two-step-milstein', /carries values/],
    ['merton', 'milstein', /both to the error and to jumps/],
  ])('%s with %s is refused', (model, scheme, message) =>
    expect(run(model, { scheme, rtol: 1e-3 })).rejects.toThrow(message),
  );
});

describe('quantiles and covariances', () => {
  const model = {
    state: { x: 1e6, y: 0 },
    noise: ['U', 'V'],
    equations: ['dx = dU', 'dy = 2 dU + dV'],
    observables: { payoff: 'max(y, 0)', coin: 'y > 0' },
  };
  const options = {
    ...QUICK,
    dt: 1,
    paths: 5e4,
    quantiles: [0.001, 0.3, 0.5, 0.975],
    covariance: true,
  };

  test('are those of the sample, atoms and all', async () => {
    const { observables, covariance } = await run(model, options);
    const paths = await pathsOf(model, { ...options, quantiles: undefined });
    const sorted = Float64Array.from(paths, ([[x]]) => x).sort();
    for (const [p, { value, stderr }] of Object.entries(observables.x.quantiles)) {
      const z = value - 1e6;
      const expected = Math.sqrt((p * (1 - p)) / 5e4) / density(z);
      expect(Math.abs(value - sorted[Math.round(p * 5e4)])).toBeLessThan(expected / 4);
      expect(Math.abs(normalCdf(z) - p)).toBeLessThan(4 * expected * density(z));
      expectClose(stderr, expected, 0.5);
    }
    expect(
      [observables.payoff, observables.coin].map(({ quantiles }) => quantiles[0.3].value),
    ).toEqual([0, 0]);
    expect(observables.coin.quantiles[0.975].value).toBe(1);
    const [mx, my] = [observables.x.mean, observables.y.mean];
    expectClose(
      covariance.x.y,
      paths.reduce((sum, [[x], [y]]) => sum + (x - mx) * (y - my), 0) / (5e4 - 1),
    );
    expectMean({ mean: covariance.y.x, stderr: 3 / Math.sqrt(5e4) }, 2);
  });

  test('have the same bits from threads and from shards', async () => {
    const small = { ...options, paths: 5000, saveAt: [0.5] };
    const whole = withoutTime(await run(model, small));
    expect(withoutTime(await run(model, { ...small, threads: 2 }))).toEqual(whole);
    const files = [0, 1, 2].map((index) => `${scratch()}/${index}.json`);
    for (const [index, out] of files.entries())
      await runShard(model, { ...small, shard: { index, count: 3 }, out });
    expect(withoutTime(merge(files))).toEqual(whole);
  });
});

describe('compare', () => {
  test('gives the errors of converge, and a time for each', async () => {
    const study = { seed: 1, dt: 1 / 4, levels: 4, paths: 200, backend: 'wasm' };
    const { schemes, target } = await compare('gbm', {
      ...study,
      schemes: ['euler-maruyama', 'pvd2-mt2', 'milstein', 'sriw1'],
    });
    const of = Object.fromEntries(schemes.map((entry) => [entry.scheme, entry]));
    const alone = await converge('gbm', { ...study, scheme: 'sriw1' });
    expect(of.sriw1.levels).toMatchObject(alone.levels);
    expect(schemes.flatMap(({ levels }) => levels).every(({ seconds }) => seconds > 0)).toBe(true);
    for (const { levels, secondsToTarget } of schemes)
      expect(secondsToTarget !== null).toBe(levels.at(-1).error <= target);
  });

  test('a reference scheme has its own stopping time', async () => {
    const exit = {
      state: { x: 0 },
      noise: 'W',
      equations: ['dx = dt'],
      stop: 'x >= 0.3',
      observables: { tau: 't' },
    };
    const { levels } = await converge(exit, {
      scheme: 'heun',
      reference: 'euler-maruyama',
      of: ['tau'],
      paths: 20,
      levels: 2,
    });
    expect(levels[0].error).toBeLessThan(1e-12);
  });
});

test.each([
  [{ tolerance: 0.1, paths: 10 }, /chooses its own steps and paths/],
  [{ tolerance: -1 }, /not a tolerance/],
  [{ extrapolate: true, quantiles: [0.5] }, /estimates means only/],
  [{ quantiles: [50] }, /not a list of probabilities/],
  [{ rtol: 1e-3, sensitivity: 'S' }, /needs a fixed grid/],
  [{ rtol: 0 }, /not a tolerance/],
  [{ bridge: false, extrapolate: true }, /watches the points of one grid/],
  [{ of: ['call'] }, /means nothing without/],
])('%j is refused', (options, message) => expect(run(CALL, options)).rejects.toThrow(message));
