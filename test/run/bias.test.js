import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { compile, merge, run, runShard, sweep } from '../../src/index.ts';
import { blackScholes, GBM } from '../support/finance.js';
import { cli, expectClose, expectMean, scratch, withoutTime } from '../support/index.js';

const QUICK = { seed: 1, backend: 'wasm', threads: 1 };
const scalar = (equation, x = 0, rest = {}) => ({
  state: { x },
  noise: 'W',
  equations: [equation],
  observables: { square: 'x^2' },
  ...rest,
});

/** The step is chosen for a bias under half a standard error or 0.1%, by a pilot that may be out by as much again. */
const expectRight = (estimate, exact, options) =>
  expectMean(estimate, exact, Math.max(estimate.stderr, 0.002 * Math.abs(exact)), options);

function expectBias({ bias, biasStderr }, truth) {
  expect(biasStderr).toBeLessThan(Math.abs(truth) / 4);
  expect(bias / truth).toBeGreaterThan(1 / 2);
  expect(bias / truth).toBeLessThan(2);
}

const advisedIn = (warnings) => Number(/A dt of (\S+) would do/.exec(warnings.join())[1]);

const DECAY = { parameters: { k: 2 }, ...scalar('dx = -k*x*dt + dW', 1) };
/** E x² at t = 1 for a step x' = a x + b ΔW, and for the equation itself. */
const squareAfter = (a, b, h) => a ** (2 / h) + (b * b * h * (1 - a ** (2 / h))) / (1 - a * a);
const trueSquare = (k = 2) => Math.exp(-2 * k) + (1 - Math.exp(-2 * k)) / (2 * k);

/** Hopf's normal form. In polar form r² obeys a logistic equation. */
const CYCLE = {
  state: { x: 1, y: 0 },
  noise: 'W',
  definitions: { r2: 'x^2 + y^2' },
  equations: ['dx = ((1 - r2) x - 10 y) dt + x/10 dW', 'dy = ((1 - r2) y + 10 x) dt + y/10 dW'],
  observables: { f: '1/r2' },
};
/** u = 1/r² obeys du = (2 − 1.97 u) dt − u/5 dW. */
const cycleMean = (t) => 2 / 1.97 + (1 - 2 / 1.97) * Math.exp(-1.97 * t);

describe('the bias of a given step', () => {
  const h = 0.1;
  test.each([
    ['euler-maruyama', 1 - 2 * h, 1],
    ['theta-euler', 1 / (1 + 2 * h), 1 / (1 + 2 * h)],
    ['heun', 1 - 2 * h + 2 * h * h, 1 - h],
  ])('of %s is that of its own recursion', async (scheme, a, b) => {
    const { observables, dt } = await run(DECAY, { ...QUICK, scheme, dt: h, paths: 1e5 });
    expect(dt).toBe(h);
    expectBias(observables.x, a ** 10 - Math.exp(-2));
    expectBias(observables.square, squareAfter(a, b, h) - trueSquare());
  });

  test('is given at each output time', async () => {
    const options = { ...QUICK, scheme: 'euler-maruyama', dt: h, saveAt: [0.2, 0.5] };
    const { series } = await run(DECAY, options);
    expect(series.length).toBe(2);
    for (const { t, observables } of series)
      expectBias(observables.x, 0.8 ** (t / h) - Math.exp(-2 * t));
  });

  test('is that of what the estimator reports', async () => {
    const options = { ...QUICK, scheme: 'euler-maruyama', dt: h, paths: 1e5 };
    const euler = (step) => (1 - 2 * step) ** (1 / step);
    const extrapolated = await run(scalar('dx = -2 x dt', 1), { ...options, extrapolate: true });
    expectBias(extrapolated.observables.x, 2 * euler(h / 2) - euler(h) - Math.exp(-2));
    // The control takes the whole bias of the first, and leaves the second as it is.
    const controlled = {
      ...DECAY,
      observables: { twice: '2 x + 1' },
      controls: { x: 'exp(-2 t)' },
    };
    const { twice, x } = (await run(controlled, options)).observables;
    expect(twice.bias).toBeTypeOf('number');
    expect(Math.abs(twice.bias)).toBeLessThan(1e-9);
    expectBias(x, euler(h) - Math.exp(-2));
  });

  test('is right where a quarter of the step is far off too', async () => {
    const options = { ...QUICK, scheme: 'theta-euler', dt: 0.5, set: { k: 1000 } };
    const { observables } = await run(DECAY, options);
    expectBias(observables.square, squareAfter(1 / 501, 1 / 501, 0.5) - trueSquare(1000));
  });

  test('earns a warning if it matters, and the step that is named does', async () => {
    const options = { ...QUICK, scheme: 'euler-maruyama', paths: 1e5 };
    const coarse = await run(DECAY, { ...options, dt: h });
    expect(coarse.warningCodes).toEqual(['step-bias']);
    const fine = await run(DECAY, { ...options, dt: advisedIn(coarse.warnings) });
    expect(fine.warnings).toEqual([]);
    expectRight(fine.observables.square, trueSquare());
    expect((await run(DECAY, { ...options, dt: h, paths: 20 })).warnings).toEqual([]);
  });

  test('shows in the spread, where an unstable step leaves the mean at 0', async () => {
    const spring = {
      state: { x: 0, v: 0 },
      noise: 'W',
      equations: ['dx = v dt', 'dv = -x dt + dW'],
    };
    const { warnings } = await run(spring, {
      ...QUICK,
      scheme: 'euler-maruyama',
      tEnd: 50,
      dt: 0.1,
    });
    expect(warnings.join()).toMatch(/standard deviation of [xv]/);
  });

  test('is not measured on request, and the numbers stay', async () => {
    const [checked, bare] = await Promise.all(
      [true, false].map((check) => run('gbm', { ...QUICK, check })),
    );
    expect(bare.observables.call).not.toHaveProperty('bias');
    expect(checked.observables.call).toMatchObject(bare.observables.call);
    expect(cli(['run', 'gbm', '--no-check']).stdout).not.toMatch(/bias/);
  });

  test('is null where it cannot be known', async () => {
    const monitored = await run({ ...DECAY, stop: 'x > 1.5' }, { ...QUICK, bridge: false });
    expect(monitored.observables.x).toMatchObject({ bias: null, biasStderr: null });
    expect(monitored.steps).toBe(200);
    const long = await run(DECAY, { ...QUICK, paths: 1, tEnd: 2e5, dt: 0.01, scheme: 'heun' });
    expect(long.observables.x.bias).toBeNull();
    expect(long.warningCodes).toEqual(['unknown-bias']);
  });
});

describe('with no step given', () => {
  test('a mild model keeps 200 steps and the usual scheme', async () => {
    const result = await run(GBM, { ...QUICK, observe: { call: 'exp(-r t) max(S - K, 0)' } });
    expect(result).toMatchObject({ steps: 200, scheme: 'milstein', warnings: [] });
    expectMean(result.observables.call, blackScholes());
  });

  test('more paths get a shorter step', async () => {
    const options = { ...QUICK, scheme: 'euler-maruyama', set: { k: 8 } };
    const [few, many] = [
      await run(DECAY, { ...options, paths: 1000 }),
      await run(DECAY, { ...options, paths: 1e5 }),
    ];
    expect(many.steps).toBeGreaterThan(few.steps);
    expectRight(many.observables.square, trueSquare(8));
  });

  test('an oscillator gets a scheme that follows it', async () => {
    const { observables, steps, warnings } = await run(CYCLE, { ...QUICK, tEnd: 2 });
    expectRight(observables.f, cycleMean(2));
    expect(warnings).toEqual([]);
    // Milstein's scheme would need a hundred thousand.
    expect(steps).toBeLessThanOrEqual(3200);
  });

  test('a linear model is exact at any rate, and at any step', async () => {
    for (const dt of [undefined, 1]) {
      const { scheme, observables, steps } = await run(DECAY, { ...QUICK, dt, set: { k: 1e9 } });
      expect([scheme, steps]).toEqual(['exact-transition', dt ?? 200]);
      expectMean(observables.square, trueSquare(1e9));
    }
  });

  test('a square-root factor that reaches 0 needs no domain', async () => {
    const { scheme, observables } = await run(scalar('dx = (0.1 - x) dt + sqrt(x) dW', 0.1), {
      ...QUICK,
      paths: 1e5,
    });
    expect(scheme).toBe('qe');
    expectMean(observables.square, 0.01 + 0.05 * (1 - Math.exp(-2)));
  });

  test('a first passage long before the end is followed', async () => {
    const escape = scalar('dx = dW', 0, { stop: 'abs(x) >= 1', observables: { time: 't' } });
    expectRight((await run(escape, { ...QUICK, tEnd: 1e4 })).observables.time, 1);
  });

  test('a budget is kept, and the run says how wrong it is', async () => {
    const options = { ...QUICK, tEnd: 2, scheme: 'milstein', budget: 0.3 };
    const { observables, warnings } = await run(CYCLE, options);
    expect(warnings.join()).toMatch(/too (high|low) by about .* The budget is 0.3 s/);
    expectBias(observables.f, observables.f.mean - cycleMean(2));
  });

  test('a solution that explodes is not chased', async () => {
    const { steps, failedPaths } = await run(scalar('dx = x^2 dt + dW/10', 2), {
      ...QUICK,
      paths: 100,
    });
    expect([steps, failedPaths]).toEqual([200, 100]);
  });
});

describe('a formula in t', () => {
  const WAVE = scalar('dx = (cos(8 pi t) - x/10) dt + dW/10');
  const waveMean = 0.1 / (0.01 + (8 * Math.PI) ** 2);
  const PULSE = scalar('dx = 1e4 exp(-(1e4 (t - 0.5013))^2) dt + dW/10');
  const SYNAPSE = scalar('dx = (t > 0.3 ? 1e7 (t - 0.3) exp(-1e4 (t - 0.3)) : 0) dt + dW/100');

  test.each([{}, { tolerance: 0.01, of: ['x'] }, { rtol: 1e-2, atol: 1e-2, paths: 200 }])(
    'whose period divides the step is followed, with %j',
    async (options) => {
      const { x } = (
        await run(WAVE, {
          ...QUICK,
          paths: options.tolerance ? undefined : 1000,
          tEnd: 200,
          ...options,
        })
      ).observables;
      // A grid that falls in step with the wave gives 10.
      expectMean(x, waveMean, 0.01, { scale: 1 });
    },
  );

  test.each([
    [PULSE, Math.sqrt(Math.PI), { paths: 1000 }],
    [PULSE, Math.sqrt(Math.PI), { paths: 100, rtol: 1e-3 }],
    [SYNAPSE, 0.1, { paths: 1000 }],
  ])('that is a pulse within a step is found (%#)', async (model, area, options) =>
    expectRight((await run(model, { ...QUICK, ...options })).observables.x, area),
  );

  test('that a given step misses is a bias, or a warning', async () => {
    const options = { ...QUICK, scheme: 'heun', paths: 1000 };
    expectBias((await run(WAVE, { ...options, tEnd: 200, dt: 1 })).observables.x, 10);
    const needle = scalar('dx = 1e9 exp(-(1e9 (t - 0.5013))^2) dt + dW');
    expect((await run(needle, options)).warningCodes).toEqual(['hidden-forcing']);
  });

  test.each([
    'sin(2 pi t)',
    'abs(t - 0.3001)',
    'sqrt(abs(t - 0.3001))',
    'tanh(1e6 (t - 0.5))',
    'sin(t)^2 + cos(t)^2',
  ])('such as %s is no cause for more steps', async (drift) => {
    const { steps, warnings } = await run(scalar(`dx = (${drift}) dt + dW`), {
      ...QUICK,
      paths: 1000,
    });
    expect([steps, warnings]).toEqual([200, []]);
  });

  test('is not read where it is infinite', async () => {
    const bridge = scalar('dx = (1 - x)/(1 - t) dt + dW');
    expectRight((await run(bridge, { ...QUICK, paths: 1000 })).observables.x, 1);
    expectRight((await run(scalar('dx = dt/sqrt(t) + dW'), QUICK)).observables.x, 2);
    const named = await run(bridge, {
      ...QUICK,
      scheme: 'heun',
      dt: 0.003,
      backend: 'ts',
      paths: 10,
    });
    expect(named.warnings.join()).toMatch(/Take euler-maruyama/);
  });
});

describe('the choice', () => {
  const options = { ...QUICK, tEnd: 2, paths: 2000 };

  test('is the same for every seed, back end, number of threads and shard', async () => {
    const whole = await run(CYCLE, options);
    expect(whole.scheme).not.toBe('milstein');
    const { scheme, dt } = whole;
    expect(await run(CYCLE, { ...options, seed: 2, backend: 'ts', threads: 2 })).toMatchObject({
      scheme,
      dt,
    });
    const files = [0, 1].map((index) => join(scratch(), `${index}.json`));
    for (const [index, out] of files.entries())
      await runShard(CYCLE, { ...options, shard: { index, count: 2 }, out });
    expect(withoutTime(merge(files))).toEqual(withoutTime(whole));
  });

  test('is kept by a checkpoint', async () => {
    const checkpoint = join(scratch(), 'run.json');
    const first = await run(CYCLE, { ...options, checkpoint });
    expect(withoutTime(await run(CYCLE, { ...options, checkpoint }))).toEqual(withoutTime(first));

    // This one has 200 steps of Milstein's scheme, which a new run would not take.
    const unchecked = join(scratch(), 'run.json');
    await run(CYCLE, { ...options, checkpoint: unchecked, check: false });
    const resumed = await run(CYCLE, { ...options, checkpoint: unchecked });
    expect(resumed).toMatchObject({ scheme: 'milstein', steps: 200, warningCodes: ['step-bias'] });
  });

  test('is made once by a solver, and again for new values', async () => {
    const solver = await compile(DECAY, { ...QUICK, scheme: 'euler-maruyama' });
    for (const own of [{ seed: 1 }, { seed: 2 }, { seed: 2, set: { k: 30 } }])
      expect(withoutTime(await solver.run(own))).toEqual(
        withoutTime(await run(DECAY, { ...QUICK, scheme: 'euler-maruyama', ...own })),
      );
    await solver.close();
  });

  test('serves all the points of a sweep', async () => {
    const rates = [1, 40, 2];
    const points = (await sweep(DECAY, { k: rates }, { ...QUICK, scheme: 'euler-maruyama' })).sweep;
    expect(new Set(points.map(({ dt }) => dt)).size).toBe(1);
    points.forEach(({ observables }, i) => expectRight(observables.square, trueSquare(rates[i])));
  });
});

test.each([
  ['truncate', null, null],
  ['project', 0.5, 0.5],
  ['reflect', 0.5, 1],
])('orders fall where paths meet the rule %s', async (boundary, strongOrder, weakOrder) => {
  const options = { ...QUICK, scheme: 'heun', dt: 0.01, paths: 100, boundary };
  const walled = (x) => scalar('dx = dW', x, { domain: { x: [0, null] } });
  expect(await run(walled(0.1), options)).toMatchObject({ strongOrder, weakOrder });
  expect(await run(walled(100), options)).toMatchObject({ strongOrder: 1, weakOrder: 2 });
});

test('an antithetic twin has the right law between jumps', async () => {
  const noise = { W: 'wiener', N: { type: 'poisson', rate: 1 } };
  const model = {
    state: { x: 0, n: 0 },
    noise,
    equations: ['dx = dW', 'dn = dN'],
    observables: { f: 'x^4' },
  };
  const options = { ...QUICK, scheme: 'euler-maruyama', dt: 1, antithetic: true, paths: 2e5 };
  expectMean((await run(model, options)).observables.f, 3);
});

test('a kernel that is too large to compile twice is compared in law', async () => {
  const all = Array.from({ length: 600 }, (_, i) => i);
  const model = {
    state: Object.fromEntries(all.map((i) => [`x${i}`, 1])),
    noise: all.map((i) => `W${i}`),
    equations: all.map((i) => `dx${i} = -2 x${i} dt + (2 + sin(x${i})) dW${i}/20`),
  };
  const options = { ...QUICK, scheme: 'euler-maruyama', paths: 100 };
  const { observables, warningCodes } = await run(model, { ...options, dt: 0.25 });
  expectBias(observables.x0, 0.5 ** 4 - Math.exp(-2));
  expect(warningCodes).toEqual(['step-bias']);
  // None of the 600 may raise an alarm by chance.
  expect((await run(model, { ...options, dt: 0.005 })).warnings).toEqual([]);
});

describe('what a step and its quarter both miss', () => {
  test('a narrow barrier', async () => {
    // The potential is 10 exp(−((x − 1)/0.02)²), which lets about one path in a thousand through.
    const walled = scalar('dx = 5e4 (x - 1) exp(-(50 (x - 1))^2) dt + sqrt(2) dW', 0.8, {
      observables: { past: 'x > 1' },
    });
    const options = { ...QUICK, tEnd: 0.1, paths: 500 };
    expect((await run(walled, options)).observables.past.mean).toBeLessThan(0.02);
    expect((await run(walled, { ...options, scheme: 'heun', dt: 0.002 })).warnings.join()).toMatch(
      /steep part of the drift/,
    );
  });

  test('a cycle of the state whose period divides both', async () => {
    const spring = {
      state: { x: 1, v: 0 },
      noise: 'W',
      equations: ['dx = v dt', 'dv = -(100 pi)^2 x dt + dW'],
      observables: { square: 'x^2' },
    };
    const { square } = (await run(spring, { ...QUICK, tEnd: 16, averageFrom: 0, paths: 200 }))
      .observables;
    // The noise adds t/(2 ω²).
    expectRight(square, 1 / 2 + 4 / (100 * Math.PI) ** 2);
  });

  test('a pulse in a state that is a clock', async () => {
    const foil = {
      state: { x: 0, D: 0 },
      noise: 'W',
      equations: ['dx = 2 dt', 'dD = 1e3 exp(-(1e3 (x - 1.0062))^2) dt + dW/100'],
    };
    expectRight((await run(foil, { ...QUICK, paths: 500 })).observables.D, Math.sqrt(Math.PI) / 2);
  });
});

test('a derivative has a bias, and a say in the step', async () => {
  const model = { parameters: { a: 0 }, ...scalar('dx = (a sin(300 t) - x) dt + dW/10') };
  const response = (Math.sin(1200) - 300 * Math.cos(1200) + 300 * Math.exp(-4)) / (1 + 300 ** 2);
  const options = { ...QUICK, tEnd: 4, paths: 200, sensitivity: 'a' };
  const slopeAt = async (dt) =>
    (await run(model, { ...options, dt })).observables.x.sensitivities.a;
  expectClose((await slopeAt()).mean / response, 1, 0.002);
  const coarse = await slopeAt(0.005);
  expectBias(coarse, coarse.mean - response);
});

test('a quantile has a say in the step', async () => {
  // The stationary law is exponential with mean 1, and Euler's clipped paths pile up at 0.
  const model = {
    state: { x: { exponential: 1 } },
    noise: 'W',
    equations: ['dx = (1 - x) dt + sqrt(2 x) dW'],
    domain: { x: [0, null] },
  };
  const options = { ...QUICK, scheme: 'euler-maruyama', tEnd: 2, paths: 4e4, quantiles: [0.1] };
  expect((await run(model, { ...options, dt: 0.1 })).warnings.join()).toMatch(
    /x is below its 0.1 quantile/,
  );
  const { value, stderr } = (await run(model, options)).observables.x.quantiles[0.1];
  expectRight({ mean: value, stderr }, -Math.log(0.9));
});

test('a value that is all bias at the first steps is still found', async () => {
  const dose = scalar('dx = -1000 x dt + x/10 dW', 1, { observables: { area: 'integral(x)' } });
  expectRight((await run(dose, { ...QUICK, tEnd: 10, paths: 200 })).observables.area, 0.001);
});

test('an implicit step is not taken where it would damp chaos', async () => {
  const lorenz = {
    state: { x: 1, y: 1, z: 1 },
    drift: { x: '10 (y - x)', y: 'x*(28 - z) - y', z: 'x y - (8/3) z' },
  };
  const { z } = (
    await run(lorenz, { ...QUICK, tEnd: 200, averageFrom: 20, paths: 1, budget: 0.01 })
  ).observables;
  // The equilibria have z = 0 and 27, and the attractor a mean of about 23.5.
  expect(Math.abs(z.mean - 23.5)).toBeLessThan(1);
});

test('a mole decays to its last thousands', async () => {
  const { x } = (
    await run({ state: { x: 1e23 }, drift: { x: '-x' } }, { ...QUICK, tEnd: 45, paths: 1 })
  ).observables;
  expectClose(x.mean, 1e23 * Math.exp(-45), 0.002);
});

test('a state that stops at 0 asks for no steps', async () => {
  const thrown = {
    state: { y: 0, v: 10 },
    drift: { y: 'v', v: -10 },
    stop: 'y < 0',
    observables: { time: 't' },
  };
  const { steps, warnings, observables } = await run(thrown, { ...QUICK, tEnd: 3, paths: 1 });
  expect([steps, warnings]).toEqual([200, []]);
  expectClose(observables.time.mean, 2, 1e-3);
});
