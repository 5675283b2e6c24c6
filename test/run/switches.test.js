import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { converge, moments, replay, run, sweep } from '../../src/index.ts';
import { bounds, OPERATIONS } from '../../src/runtime/interval.ts';
import { simulate } from '../../src/runtime/index.ts';
import { BACKENDS, expectBackendsAgree, expectClose, expectMean } from '../support/index.js';
import { normalCdf } from '../support/finance.js';
import { solverOf } from '../support/plain.js';

const ode = (rate, rest) => ({ state: { x: 0 }, drift: { x: rate }, ...rest });
const brownian = (rest) => ({ state: { x: 0 }, noise: ['W'], equations: ['dx = dW'], ...rest });
const MANY = { paths: 40000, seed: 1 };

test('bounds on a formula hold all its values', () => {
  const arity = (name) =>
    name === 'select' ? 3 : /^(add|mul|pow|min|max|lt|le|eq|ne)$/.test(name) ? 2 : 1;
  const formulas = (depth) => {
    const leaf = fc.constantFrom('t', 't', 't', -1, 0.5, 2, 3);
    if (depth === 0) return leaf;
    return fc
      .tuple(
        fc.constantFrom(...Object.keys(OPERATIONS)),
        ...Array(3).fill(fc.oneof(leaf, formulas(depth - 1))),
      )
      .map(([name, a, b, c]) =>
        name === 'select' ? [name, ['lt', 0, a], b, c] : [name, a, b].slice(0, 1 + arity(name)),
      );
  };
  const time = fc.integer({ min: -4000, max: 4000 }).map((n) => n / 1000 + 1e-4);
  fc.assert(
    fc.property(formulas(3), time, time, time, (formula, ...times) => {
      const [from, t, to] = times.sort((a, b) => a - b);
      const [[low, high], [value, same]] = [
        [from, to],
        [t, t],
      ].map((span) => bounds(formula, span));
      fc.pre(value === same);
      expect(low <= value && value <= high, `${value} in ${low}, ${high}`).toBe(true);
    }),
    { seed: 1, numRuns: 3000 },
  );
});

describe('the grid meets every switch', () => {
  const RATES = [
    ['t < 0.337 ? 1 : 3', 0.337 + 3 * 0.663],
    ['1e9 (0.3 <= t < 0.3 + 2^-30)', 1e9 * 2 ** -30, 1e-7],
    ['abs(t - 0.4321) < 1e-3', 2e-3],
    ['floor(7 t)', 3],
    ['t*365 - floor(t*365) < 0.25', 0.25],
    ['sign(sin(10 t))', (4 * Math.PI - 10) / 10],
    ['sin(t + 1) > 0.999999', 2 * Math.acos(0.999999)],
    ['exp(-((t - 0.71)/1e-4)^2) > 1/2', 2e-4 * Math.sqrt(Math.LN2)],
    ['(t > 0.1) (log(t - 0.5) < -3)', Math.exp(-3)],
    ['1/(t - 0.55) > 100', 0.01],
    ['t == 0.5', 0],
    ['sum(k, t > dates[k])', 0.889 + 0.5 + 0.001],
    ['sum(k, (k + 1)*t) < 2', 1 / 3],
  ];
  const dated = { indices: { k: { size: 3 } }, parameters: { 'dates[k]': [0.111, 0.5, 0.999] } };

  test.each(RATES)(
    'of %s, in an equation, an integral and an average',
    async (rate, exact, relative) => {
      const model = ode(rate, { ...dated, observables: { f: rate, total: `integral(${rate})` } });
      for (const dt of [1, 0.07]) {
        const { observables, warnings } = await run(model, { dt, paths: 1 });
        expectClose([observables.x.mean, observables.total.mean], [exact, exact], relative);
        expect(warnings).toEqual([]);
      }
      const alone = ode(1, { ...dated, observables: { f: rate } });
      const averaged = await run(alone, { dt: 0.07, paths: 100, averageFrom: 0 });
      expectClose(averaged.observables.f.mean, exact, relative);
    },
  );

  test('of a triangular pulse, but leaves a lone kink', async () => {
    const pulse = await run(ode('max(0, 1 - abs(t - 0.3001)/1e-3)'), { dt: 0.1, paths: 1 });
    expectClose(pulse.observables.x.mean, 1e-3);
    expect((await run(ode('min(t, 0.33)'), { dt: 0.1, paths: 1 })).steps).toBe(10);
  });

  test.each(['max(sin(2 pi t), 0)', '(sin(2 pi t) > 0)*sin(2 pi t)'])(
    'of the rectified drive %s, and does not see only its zeros',
    async (drive) => {
      for (const dt of [1.825, 1, 0.13]) {
        const { observables } = await run(ode(drive), { dt, tEnd: 365, paths: 1 });
        // The trapezoid rule loses π²/12n² of half a sine in n steps.
        expectClose(observables.x.mean, 365 / Math.PI, Math.PI ** 2 / 12 / 16 ** 2 + 1e-5);
      }
    },
  );

  test('but leaves kinks that are more than a step apart', async () => {
    expect((await run(ode('min(max(t, 0.33), 0.41)'), { dt: 0.05, paths: 1 })).steps).toBe(20);
  });

  test.each([
    ['t > 0.333 ? exp(-1/(t - 0.333))/(t - 0.333)^2 : 0', Math.exp(-1 / 0.667)],
    ['t <= 0.333 ? 0 : exp(-1/(t - 0.333))/(t - 0.333)^2', Math.exp(-1 / 0.667)],
    ['(t < 0.333)*exp(-1/abs(0.333 - t))/(0.333 - t)^2', Math.exp(-1 / 0.333)],
    ['t >= 0.3 ? sqrt(t - 0.3) : 0', (2 / 3) * 0.7 ** 1.5],
    ['t < 0.5 ? sqrt(t) + 5 : 0', (2 / 3) * 0.5 ** 1.5 + 2.5],
  ])('and does not read %s where its test excludes it', async (rate, exact) => {
    const model = ode(rate, { observables: { total: `integral(${rate})` } });
    const { observables, warnings } = await run(model, { dt: 0.005, paths: 1 });
    // A root at the end of the range costs the trapezoid rule 0.21 dt^1.5.
    for (const name of ['x', 'total'])
      expect(Math.abs(observables[name].mean - exact)).toBeLessThan(0.25 * 0.005 ** 1.5);
    expect(warnings).toEqual([]);
  });

  test('and refuses a derivative that moves the grid', async () => {
    const ramp = ode('min(max((t - c)/w, 0), 1)', { parameters: { c: 0.331, w: 0.002 } });
    await expect(run(ramp, { paths: 1, sensitivity: ['c'] })).rejects.toThrow(/c moves a ramp/);
    const { observables } = await run(ramp, { paths: 1, dt: 1e-5, sensitivity: ['c'] });
    expectClose(observables.x.sensitivities.c.mean, -1, 1e-5 / 0.002 + 1e-9);
  });

  test.each([
    [0, 1],
    [0.01, 1],
    [0, 0],
  ])('of t == %d, long after a negative start and with the end at %d', async (date, tEnd) => {
    const model = ode(1, { observables: { met: `maximum(t == ${date})` } });
    const { observables } = await run(model, { tStart: -1000, tEnd, dt: 0.001, paths: 1 });
    expectClose([observables.met.mean, observables.x.mean], [1, 1000 + tEnd]);
  });

  test('of each entry of an array', async () => {
    const { observables } = await run(
      {
        indices: { i: { size: 20 } },
        state: { 'x[i]': 0 },
        drift: { 'x[i]': 't > i/21' },
        observables: { all: 'sum(i, x[i])' },
      },
      { dt: 0.5, paths: 1 },
    );
    expectClose(observables.all.mean, 20 - 190 / 21);
  });

  test('and keeps its own points and the output times', async () => {
    const rows = [];
    const { dt, steps, series } = await run(ode('t < 0.337'), {
      ...{ dt: 0.1, paths: 1, saveAt: [0.5] },
      onPath: ({ t }) => rows.push(...t),
    });
    expect([steps, rows, series.length]).toEqual([11, [0.5, 1], 1]);
    expectClose(dt, 0.1);
  });

  const timed = ode('t < T', { parameters: { T: 0.337 }, observables: { a: 'integral(t < T/2)' } });

  test('at each point of a sweep', async () => {
    const { sweep: points } = await sweep(timed, { T: [0.25, 0.612] }, { dt: 0.1, paths: 1 });
    expectClose(
      points.map(({ observables }) => observables.x.mean),
      [0.25, 0.612],
    );
  });

  test('in a generated solver, whatever its parameters', async () => {
    const solver = await solverOf(timed);
    const { observables } = simulate(solver, { dt: 0.1, paths: 1, set: { T: 0.612 } });
    expectClose([observables.x.mean, observables.a.mean], [0.612, 0.306]);
  });

  test.each([{ extrapolate: 2 }, { rtol: 1e-3 }, { tolerance: 0.01 }])('with %j', async (options) =>
    expectClose((await run(timed, { dt: 0.5, ...options })).observables.a.mean, 0.1685),
  );

  test('in a convergence study', async () => {
    const model = brownian({ equations: ['dx = (t < 0.337 ? 1 : 2)*x*dW'], state: { x: 1 } });
    const { interval } = await converge(model, { scheme: 'milstein', seed: 1, dt: 1 / 32 });
    expect(interval[0]).toBeGreaterThan(0.75);
  });

  test('in the exact moments', async () => {
    const model = brownian({
      state: { x: 100 },
      equations: ['dx = (7 < t < 8 ? 0.05 : 0.01)*x*dt + 0.1*x*dW'],
    });
    const { mean, covariance } = await moments(model, { tEnd: 10 });
    expectClose([mean, covariance], [100 * Math.exp(0.14), 1e4 * Math.exp(0.28) * Math.expm1(0.1)]);
  });

  test('or the run says that it does not', async () => {
    const { warnings } = await run(ode('floor(1e8 t)'), { paths: 1 });
    expect(warnings).toEqual([expect.stringMatching(/too many/)]);
    const table = [{ t: [0, 0.5, 1], values: { dW: [0, 1, 1] } }];
    const replayed = await replay(brownian({ equations: ['dx = (t < 0.3)*dW'] }), table);
    expect(replayed.warnings).toEqual([expect.stringMatching(/switches at t = 0.3/)]);
  });

  test('so a tolerance sees one day of high volatility', async () => {
    const model = {
      state: { S: 100 },
      noise: ['W'],
      equations: ['dS = (0.3 <= t < 0.3 + 1/252 ? 1.5 : 0.2)*S*dW'],
      observables: { call: 'max(S - 100, 0)' },
    };
    const { observables } = await run(model, { tolerance: 0.05, seed: 1 });
    const deviation = Math.sqrt(0.04 + (1.5 ** 2 - 0.04) / 252);
    expectMean(observables.call, 100 * (2 * normalCdf(deviation / 2) - 1));
  });
});

describe('a date', () => {
  test.each([1 / 252, 0.07, 0.25, 3])('is met at a step of %d', async (dt) => {
    const model = brownian({
      stop: ['(x >= 0)*(t == 1)', '(x >= 0)*(t == 2)'],
      observables: {
        first: 't == 1',
        second: 't >= 2 ? t < 3 : 0',
        fixing: 'maximum((t == 0.1 + 0.6)*x)',
      },
    });
    const { observables } = await run(model, { ...MANY, tEnd: 3, dt });
    // Sparre Andersen's law for a symmetric walk.
    expectMean(observables.first, 1 / 2);
    expectMean(observables.second, 1 / 8);
    expectMean(observables.fixing, Math.sqrt(0.7 / (2 * Math.PI)));
  });

  test('may recur', async () => {
    const model = brownian({ stop: '(x > 0)*(t > 0)*(12*t == floor(12*t))' });
    const { passage } = await run(model, { ...MANY, tEnd: 0.3, dt: 0.011 });
    expectMean(passage.probability, 1 - 5 / 16);
  });

  test.each(BACKENDS)('that opens a window stops at once, on %s', async (backend) => {
    for (const opens of [0, 0.3, 0.55]) {
      const model = ode(1, {
        stop: `(x > -1)*(t > ${opens})`,
        observables: { after: `t > ${opens}` },
      });
      const { observables, passage } = await run(model, { dt: 0.1, paths: 1, backend });
      expectClose(
        [passage.time.mean, observables.x.mean, observables.after.mean],
        [opens, opens, 1],
      );
    }
  });
});

describe('an extreme keeps its bridge', () => {
  const hits = (level, time) => 2 * normalCdf(-level / Math.sqrt(time));
  const FORMS = [
    ['maximum((x >= 1)*(t <= 0.55))', hits(1, 0.55)],
    ['maximum(t <= 0.55 ? x >= 1 : 0)', hits(1, 0.55)],
    ['maximum(x >= (t <= 0.55 ? 1 : 100))', hits(1, 0.55)],
    ['1 - minimum(max(x < 1, t > 0.55))', hits(1, 0.55)],
    ['maximum((x >= 1)*(t <= 0.55) + (x >= 50)*(t > 0.55))', hits(1, 0.55)],
    ['maximum(1 <= x <= 1.001)', hits(1, 1)],
    ['maximum((x >= 2) + (x <= -2))', 2 * (hits(2, 1) - hits(6, 1))],
    ['maximum((x < 1) + 2*(x >= 1)) - 1', hits(1, 1)],
    ['maximum(x >= 1 + t)', normalCdf(-2) + Math.exp(-2) / 2],
    // The mean of min(M, 1) for the maximum M.
    ['maximum(x*(x <= 1))', Math.sqrt(2 / Math.PI) * (1 - Math.exp(-0.5)) + hits(1, 1)],
  ];

  test.each(FORMS)('in %s', async (f, exact) => {
    const { observables } = await run(brownian({ observables: { f } }), { ...MANY, dt: 0.25 });
    expectMean(observables.f, exact);
  });

  test('alike on every back end', () =>
    expectBackendsAgree(
      brownian({
        observables: Object.fromEntries(FORMS.slice(3, 8).map(([f]) => [f, f])),
        stop: '(x > 0.5)*(t == 0.9)',
      }),
      { tEnd: 1, dt: 0.125 },
    ));

  test('or the run says that it does not', async () => {
    const model = brownian({ observables: { f: 'maximum(floor(x) + floor(2*x))' } });
    expect((await run(model, { paths: 10 })).warnings).toEqual([
      expect.stringMatching(/order √dt/),
    ]);
  });
});

describe('without the bridge, only the points of the grid count', () => {
  const options = { ...MANY, tEnd: 3, dt: 1, bridge: false };

  test('for a stop', async () => {
    const model = brownian({
      stop: 'x > 0',
      observables: { whole: 't == floor(t)', first: 'x*(t == 1)' },
    });
    const { observables, passage } = await run(model, options);
    expect(observables.whole.mean).toBe(1);
    expectMean(observables.first, 1 / Math.sqrt(2 * Math.PI));
    expectMean(passage.probability, 1 - 5 / 16);
  });

  test('and not the times of jumps', async () => {
    const model = {
      state: { x: 0 },
      noise: { N: { type: 'poisson', rate: 5, marks: { z: { normal: [0, 1] } } }, W: 'wiener' },
      equations: ['dx = z*dN + 1e-3*dW'],
    };
    expectMean((await run({ ...model, stop: 'x > 0' }, options)).passage.probability, 1 - 5 / 16);
    const { observables } = await run(model, { ...options, observe: { f: 'maximum(x) > 0' } });
    expectMean(observables.f, 1 - 5 / 16);
  });

  test('for an extreme', async () => {
    const model = brownian({
      state: { x: 1 },
      equations: ['dx = -2*dt'],
      observables: { f: 'minimum(abs(x))' },
    });
    expectClose((await run(model, options)).observables.f.mean, 1);
  });

  test('and a point that a coefficient adds is named', async () => {
    const { warnings } = await run(
      brownian({ equations: ['dx = (1 + (t > 0.5))*dW'], stop: 'x > 9' }),
      options,
    );
    expect(warnings).toContainEqual(expect.stringMatching(/switches or has a date at t = 0.5/));
  });

  test('and so is one that another observable adds, unless the extreme has its own dates', async () => {
    const beside = (low) =>
      run(brownian({ observables: { low, months: 'integral(floor(12*t))' } }), options);
    expect((await beside('minimum(x)')).warnings).toEqual([expect.stringMatching(/t = 0.083/)]);
    const { observables, warnings } = await beside('maximum(x*(t == floor(t))) > 0');
    expect(warnings).toEqual([]);
    expectMean(observables.low, 1 - 5 / 16);
  });
});

describe('an autocallable note', () => {
  const parameters = { r: 0.05, sigma: 0.2 };
  const note = (level) => `exp(-r*t)*(S >= ${level} ? 100 + 8*t : (S >= 70 ? 100 : S))`;

  /** By backward induction over the three years, with the midpoint rule in log S. */
  function price(level) {
    const cell = Math.log(level / 70) / 100;
    const logs = Array.from({ length: 1200 }, (_, n) => Math.log(level / 100) + (n - 599.5) * cell);
    const density = (x) =>
      Math.exp(-(((x - 0.03) / 0.2) ** 2) / 2) / (0.2 * Math.sqrt(2 * Math.PI));
    const yearBefore = (values, from) =>
      Math.exp(-0.05) *
      cell *
      values.reduce((sum, value, n) => sum + value * density(logs[n] - from), 0);
    const prices = logs.map((x) => 100 * Math.exp(x));
    let values = prices.map((S) => (S >= level ? 124 : S >= 70 ? 100 : S));
    for (const year of [2, 1])
      values = logs.map((x, n) => (prices[n] >= level ? 100 + 8 * year : yearBefore(values, x)));
    return yearBefore(values, 0);
  }

  test('is called on its dates', async () => {
    const model = {
      parameters,
      state: { S: 100 },
      noise: ['W'],
      equations: ['dS = r*S*dt + sigma*S*dW'],
      stop: ['(S >= 100)*(t == 1)', '(S >= 100)*(t == 2)'],
      observables: { note: note(100) },
    };
    const { observables } = await run(model, { paths: 20000, seed: 1, tEnd: 3, dt: 1 / 252 });
    expectMean(observables.note, price(100));
  });

  test('or on those of the grid', async () => {
    const model = brownian({
      parameters,
      definitions: { S: '100*exp(x)' },
      equations: ['dx = (r - sigma^2/2)*dt + sigma*dW'],
      stop: 'S >= 105',
      observables: { note: note(105) },
    });
    const { observables } = await run(model, {
      paths: 2e5,
      seed: 1,
      tEnd: 3,
      dt: 1,
      bridge: false,
    });
    expectMean(observables.note, price(105));
  });
});
