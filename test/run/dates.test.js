import { describe, expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { ASIAN, geometricAsian, simpson } from '../support/events.js';
import { blackScholes, GBM, lognormalCall } from '../support/finance.js';
import { expectBackendsAgree, expectClose, expectMean, meansOf } from '../support/index.js';

// The scheme is exact on this model, and the step divides none of the dates.
const EXACT = {
  seed: 1,
  backend: 'wasm',
  threads: 1,
  paths: 2e5,
  scheme: 'exact-transition',
  dt: 0.07,
};
const CLOCK = { state: { x: 0 }, drift: { x: 1 } };
const once = (model, options) =>
  run(model, { seed: 1, paths: 1, dt: 0.07, check: false, ...options });

describe('closed forms', () => {
  test('a geometric Asian with monthly fixings', async () => {
    expectMean((await run(ASIAN, EXACT)).observables.call, geometricAsian());
  });

  test('a forward start, whose date is a parameter', async () => {
    const model = {
      ...GBM,
      parameters: { ...GBM.parameters, start: 0.1 },
      observables: { call: 'exp(-r*t)*max(S - at(S, start), 0)' },
    };
    const { observables } = await run(model, { ...EXACT, set: { start: 0.37 } });
    expectMean(observables.call, blackScholes({ T: 0.63 }));
  });

  test('a barrier that is watched on dates, as a reading and as an event', async () => {
    const walk = {
      state: { x: 0 },
      noise: 'W',
      equations: ['dx = dW'],
      dates: { six: { every: '1/6' } },
    };
    // Sparre Andersen: a symmetric walk stays positive for n steps with the chance C(2n, n)/4^n.
    const survival = 924 / 4 ** 6;
    const read = await run(walk, { ...EXACT, observe: { alive: 'minimum(x, six) > 0' } });
    expectMean(read.observables.alive, survival);
    const events = { out: { at: 'six', if: 'x <= 0', stop: true } };
    const stopped = await run({ ...walk, events }, { ...EXACT, observe: { first: 't < 0.2' } });
    expectMean(stopped.passage.probability, 1 - survival);
    expectMean(stopped.observables.first, 1 / 2);
    expect(stopped.warnings).toEqual([]);
  });

  test('a cash dividend', async () => {
    const events = { dividend: { at: 0.4, set: { S: 'S - 5' } } };
    const observe = { call: 'exp(-r*t)*max(S - K, 0)' };
    const { observables } = await run({ ...GBM, events }, { ...EXACT, observe });
    const after = (z) => 100 * Math.exp(0.03 * 0.4 + 0.2 * Math.sqrt(0.4) * z) - 5;
    const value = (z) => lognormalCall(after(z) * Math.exp(0.05 * 0.6), 100, 0.04 * 0.6);
    const call = simpson((z) => value(z) * Math.exp((-z * z) / 2), -9, 9) / Math.sqrt(2 * Math.PI);
    expectMean(observables.call, Math.exp(-0.05) * call);
    expectMean(observables.S, 100 * Math.exp(0.05) - 5 * Math.exp(0.03));
  });
});

describe('every grid meets the dates', () => {
  test.each([
    ['with no flags', {}],
    ['under extrapolation', { extrapolate: 1, dt: 0.3, scheme: 'euler-maruyama' }],
    ['at each level of a tolerance', { tolerance: 0.05, paths: undefined }],
    ['with adaptive steps', { rtol: 1e-3 }],
  ])('%s', async (_, options) => {
    const observe = { n: 'total(1, fixings)', time: 'total(t, fixings)' };
    const { observables } = await run(ASIAN, { seed: 1, paths: 4e4, observe, ...options });
    expectMean(observables.call, geometricAsian());
    expectClose([observables.n.mean, observables.time.mean], [12, 6.5]);
  });

  test('a series counts from 0, or from its own start, and a list may hold the start', async () => {
    const model = {
      ...CLOCK,
      dates: { a: { every: 0.1 }, b: { every: 0.25, from: 0.3, to: 0.8 }, c: [1, 0.3, 0.55] },
      observables: {
        a1: 'total(1, a)',
        b1: 'total(t, b)',
        c1: 'maximum(x, c)',
        c2: 'average(x, c)',
      },
    };
    expectClose(meansOf(await once(model, { tStart: 0.3, tEnd: 1 })), [
      0.7,
      7,
      1.65,
      0.7,
      0.95 / 3,
    ]);
  });

  test('ten thousand dates are each met once', async () => {
    const model = { ...CLOCK, dates: { d: { every: 0.1 } }, observables: { n: 'total(1, d)' } };
    expect((await once(model, { tEnd: 1000, saveEvery: 0.7 })).observables.n.mean).toBe(1e4);
  });
});

describe('on a date', () => {
  test('events fire in the order written, each from the old values, and readings come last', async () => {
    const model = {
      state: { x: 1, y: 2 },
      events: {
        swap: { at: 0.5, set: { x: 'y', y: 'x' } },
        scale: { at: [0, 0.5], set: { x: '10*x' } },
        never: { at: 0.5, if: 't > 0.5', set: { y: 0 } },
      },
      observables: { first: 'at(x, 0)', read: 'at(x, 0.5)', n: 'count(scale) + count(never)' },
    };
    const result = await once(model, { saveAt: [0.5] });
    for (const row of [result, result.series[0]]) expectClose(meansOf(row), [20, 10, 10, 20, 2]);
  });

  test('the entries of an array see each other as they were', async () => {
    const model = {
      indices: { i: { size: 3, boundary: 'periodic' } },
      state: { 'x[i]': [1, 2, 3] },
      events: { 'turn[i]': { at: 0.5, set: { 'x[i]': 'x[i - 1]' } } },
      observables: { digits: '100*x[0] + 10*x[1] + x[2]', n: 'count(turn)' },
    };
    expectClose(meansOf(await once(model)), [312, 3]);
  });

  test.each([
    ['a sum', { set: { 'x[i]': 'x[i]/sum(j, x[j])' } }, [0, 123 / 6]],
    ['a scalar that they add to', { set: { 'x[i]': 'y', y: 'y + x[i]' } }, [6, 0]],
    ['a guard', { if: 'x[i] < 2.5', set: { 'x[j]': 'x[j] + 1' } }, [0, 345]],
    ['their own reset', { set: { 'x[j]': 'x[j] + 1', 'x[i]': 0 } }, [0, 0]],
    ['a stop', { set: { 'x[i]': 1 }, stop: true }, [0, 111]],
  ])('the order of the entries does not show in %s', async (_, action, expected) => {
    const model = {
      indices: { i: { size: 3 }, j: { size: 3 } },
      state: { 'x[i]': [1, 2, 3], y: 0 },
      drift: { y: 0 },
      events: { 'e[i]': { at: 0.5, ...action } },
      observables: { digits: '100*x[0] + 10*x[1] + x[2]' },
    };
    expectClose(meansOf(await once(model)), expected);
  });

  test('integrals, extremes and time averages see both sides of the event', async () => {
    const model = { ...CLOCK, events: { flip: { at: 0.5, set: { x: 'x - 2' } } } };
    const observe = { area: 'integral(x)', top: 'maximum(x)', near: 'minimum(abs(x - 0.6))' };
    expectClose(meansOf(await once(model, { observe })), [-1, -0.5, 0.5, 0.1]);
    expectClose(meansOf(await once(model, { averageFrom: 0 })), [-0.5]);
  });

  test('marks are drawn anew, and levels share them', async () => {
    const events = {
      kick: { at: { every: 0.25 }, marks: { z: { normal: [1, 2] } }, set: { x: 'x + z' } },
    };
    const model = { ...CLOCK, events, observables: { square: '(x - 5)^2' } };
    const result = await run(model, { seed: 1, tolerance: 0.1 });
    expectMean(result.observables.square, 16);
    expect(result.levels.at(-1).observables.square.variance).toBeLessThan(1e-20);
  });

  test('the back ends agree', async () => {
    const events = {
      pay: { at: [0.05, 0.11], marks: { d: { uniform: [1, 2] } }, set: { S: 'S - d' } },
      call: { at: 'fixings', if: 'S > 98', stop: true },
    };
    await expectBackendsAgree({ ...ASIAN, events }, {});
  });
});

describe('dates outside the run', () => {
  const reading = (date) => ({ ...CLOCK, observables: { then: `at(x, ${date})` } });

  test('a reading before the start is refused, and one after the end is warned of', async () => {
    await expect(once(reading(-1))).rejects.toThrow(/the date -1 .* is before the start/);
    expect((await once(reading(2))).warnings.join()).toMatch(/the date 2 .* is after the end/);
  });

  test('too many dates are refused', async () => {
    const model = { ...CLOCK, dates: { d: { every: 1e-9 } }, observables: { n: 'total(1, d)' } };
    await expect(once(model)).rejects.toThrow(/more than 1000000 dates of d/);
  });
});

describe('sensitivities', () => {
  test('pass through fixings and dividends', async () => {
    const events = { dividend: { at: 0.4, set: { S: 'S - D' } } };
    const model = {
      ...GBM,
      parameters: { ...GBM.parameters, D: 5 },
      events,
      observables: { y: 'at(S, 0.9)' },
    };
    const { observables } = await run(model, { ...EXACT, sensitivity: ['D'] });
    expectMean(observables.y.sensitivities.D, -Math.exp(0.05 * 0.5));
  });

  test.each([
    [{ at: 'K/200' }, /changes a date/],
    [{ at: 0.5, if: 'S > K' }, /changes when "e" happens/],
    [{ when: 'S > K + 1' }, /changes when "e" happens/],
    [{ rate: 'K/100' }, /changes when "e" happens/],
    [{ at: 0.5, hold: { S: 'K/1000' } }, /changes when "the release of S" happens/],
    [{ at: 0.5, set: { S: 'S > K ? 1 : 2' } }, /what "e" sets may jump/],
  ])('of paths are refused through %j', async (event, message) => {
    const model = { ...GBM, events: { e: { set: { S: 90 }, ...event } } };
    await expect(once(model, { sensitivity: ['K'], differentiation: 'forward' })).rejects.toThrow(
      message,
    );
  });
});

test('an interval between outputs that is infinite is refused', () =>
  expect(run('gbm', { saveEvery: Infinity })).rejects.toThrow(
    /saveEvery: the interval must be positive and finite, but is Infinity/,
  ));
