import { describe, expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { neurons, siegert } from '../support/events.js';
import { normalCdf } from '../support/finance.js';
import { expectBackendsAgree, expectClose, expectMean, meansOf } from '../support/index.js';

const QUICK = { seed: 1, backend: 'wasm', threads: 1, check: false };
const once = (model, options) => run(model, { ...QUICK, paths: 1, dt: 0.07, ...options });
const RAMP = { state: { x: 0 }, drift: { x: 1 } };
const WALK = { state: { x: 0, seen: 0 }, noise: 'W', equations: ['dx = dW'] };
const BALL = {
  state: { x: 5, v: 0 },
  drift: { x: 'v', v: -10 },
  events: { bounce: { when: 'x <= 0', set: { v: '-v/2' } } },
};

describe.each([
  ['a scalar', '', 1],
  ['an array', '[i]', 4],
])('%s', (_, at, size) => {
  const indices = at ? { i: { size } } : undefined;

  test("fires at Siegert's rate, with a refractory time that is no multiple of the step", async () => {
    const { observables } = await run(neurons(at, size), {
      ...QUICK,
      dt: 0.017,
      tEnd: 25,
      paths: 4000 / size,
    });
    expectMean(observables.rate, siegert(1.2, 0.6, 0.23), 0, { precision: 0.01 });
  });

  test('a Brownian path is reset at the right times, though a step holds several', async () => {
    const model = {
      indices,
      state: { [`x${at}`]: 0 },
      noise: [`W${at}`],
      equations: [`dx${at} = dW${at}`],
      events: { reset: { when: `x${at} >= 0.3`, set: { [`x${at}`]: 0 } } },
      observables: { three: `count(reset${at && '[2]'}) >= 3` },
    };
    const { observables } = await run(model, { ...QUICK, dt: 0.5, paths: 4e4 });
    expectMean(observables.three, 2 * normalCdf(-0.9));
  });

  test('the back ends agree', async () => {
    await expectBackendsAgree(
      { ...neurons(at, size), observables: { n: 'count(spike)' } },
      { tEnd: 3 },
    );
  });
});

describe('a condition that holds already', () => {
  const raise = { when: 'x >= -0.5', set: { seen: 1 } };

  test('is seen to be false for a moment within a step', async () => {
    const { observables } = await once({ ...WALK, events: { raise } }, { paths: 2e4, dt: 0.1 });
    expectMean(observables.seen, 2 * normalCdf(-0.5));
  });

  test('and so is one whose event has fired before', async () => {
    const events = { raise: { ...raise, when: 'x >= 0' }, lower: { at: 0.5, set: { seen: 0 } } };
    // By the arcsine law, half of the paths have a zero in the second half of the time.
    expectMean((await once({ ...WALK, events }, { paths: 1e4, dt: 0.1 })).observables.seen, 0.5);
  });
});

describe('a smooth path under noise', () => {
  const particle = (force, x, events) => ({
    state: { x, v: { normal: [0, 1] } },
    noise: 'W',
    equations: ['dx = v*dt', `dv = (${force} - v)*dt + sqrt(2)*dW`],
    events,
  });

  test("crosses a level at Rice's rate", async () => {
    const model = particle('-x', { normal: [0, 1] }, { up: { when: 'x >= 0' } });
    const options = { paths: 4000, tEnd: 10, observe: { n: 'count(up)' } };
    expectMean((await once(model, options)).observables.n, 10 / (2 * Math.PI));
  });

  test('never gets through a wall', async () => {
    const model = particle(-1, { exponential: 1 }, { wall: { when: 'x <= 0', set: { v: '-v' } } });
    const options = { paths: 4000, dt: 0.025, tEnd: 5, observe: { lost: 'x < 0' } };
    const { observables } = await once(model, options);
    expect(observables.lost.mean).toBe(0);
    expectMean(observables.x, 1);
  });
});

describe('without noise', () => {
  test('a hold lasts exactly as long as it says', async () => {
    const events = { e: { when: 'x >= 1', set: { x: 0 }, hold: { x: 0.33 } } };
    const result = await once({ ...RAMP, events }, { tEnd: 4.5, observe: { n: 'count(e)' } });
    expectClose(meansOf(result), [4.5 - 3 * 1.33, 3]);
  });

  test('a ball bounces with an error of second order', async () => {
    // It lands at t = 1 and 2, and then rises at 2.5.
    for (const dt of [0.03, 0.003]) {
      const { observables } = await once(BALL, { dt, tEnd: 2.25 });
      expect(Math.abs(observables.x.mean - 0.3125)).toBeLessThan(10 * dt * dt);
    }
  });

  test('an event fires as its condition turns true, and not while it holds', async () => {
    const model = {
      state: { x: 1 },
      drift: { x: '-sin(t)' },
      events: {
        up: { when: 'x > 0' },
        eager: { when: 'x > 0', atStart: true },
        late: { when: 't > 2.1' },
      },
      observables: { a: 'count(up)', b: 'count(eager)', c: 'count(late)' },
    };
    expect(meansOf(await once(model, { tEnd: 12 })).slice(1)).toEqual([2, 3, 1]);
  });

  test('an equality that a moving state would step over is refused', async () => {
    const events = { e: { when: 'x == 0.333' } };
    await expect(once({ ...RAMP, events })).rejects.toThrow(/"e" waits for an equality/);
  });

  test('one event sets off another at the same time, and a count can stop the path', async () => {
    const model = {
      state: { x: 0, y: 0 },
      drift: { x: 1 },
      events: {
        second: { when: 'y >= 2', set: { y: 0 } },
        first: { when: 'x >= 0.3', set: { x: 0, y: 'y + 1' } },
      },
      stop: 'count(second) >= 2',
    };
    expectClose((await once(model, { tEnd: 5 })).passage.time.mean, 1.2);
  });

  test('a spike reaches the other sites, earlier ones too', async () => {
    const model = {
      indices: { i: { size: 3 }, j: { size: 3 } },
      parameters: { 'drive[i]': [0, 0, 1] },
      state: { 'v[i]': [0.5, 0.7, 0] },
      drift: { 'v[i]': 'drive[i]' },
      events: { spike: { when: 'v[i] >= 1', set: { 'v[j]': 'v[j] + 0.3', 'v[i]': 0 } } },
      observables: { n: 'count(spike)', first: 'v[0]', second: 'v[1]' },
    };
    expectClose(meansOf(await once(model, { tEnd: 1.01 })), [3, 0, 0.3]);
  });
});

describe('events without end are named', () => {
  const failure = async (model, options) => (await once(model, options)).warnings.join();

  test('a ball that comes to rest', async () => {
    expect(await failure(BALL, { tEnd: 4, dt: 0.01 })).toMatch(/"bounce" fires without end/);
  });

  test('a ball that hardly bounces, and does not fall through the floor', async () => {
    const events = { bounce: { when: 'x <= 0', set: { v: '-v/100' } } };
    expect(await failure({ ...BALL, events }, { tEnd: 2, dt: 0.01 })).toMatch(/without end/);
  });

  test.each(['<=', '<'])('a Brownian path that is put back on its barrier, x %s b', async (op) => {
    const events = { back: { when: `x ${op} -0.3`, set: { x: -0.3, seen: 1 } } };
    expect(await failure({ ...WALK, events }, { paths: 16 })).toMatch(/"back" fires without end/);
  });

  test('two that undo each other', async () => {
    const events = {
      down: { when: 'x >= 0.5', set: { x: -1 } },
      up: { when: 'x <= -1', set: { x: 0.5 } },
    };
    expect(await failure({ ...RAMP, events })).toMatch(/"(up|down)" fires without end/);
  });

  test('a count of the crossings of a Brownian path, but not a flag that they raise', async () => {
    const events = { touch: { when: 'x >= 1', set: { seen: 1 } } };
    const options = { paths: 2e4, observe: { n: 'count(touch)' } };
    expect(await failure({ ...WALK, events }, options)).toMatch(/"touch" fires without end/);
    const { observables } = await once({ ...WALK, events }, { paths: 2e4 });
    expectMean(observables.seen, 2 * normalCdf(-1));
  });
});

describe('two indices of one size', () => {
  const indices = { i: { size: 2 }, j: { size: 2 } };
  const counting = (when, key = 'hit') =>
    once({
      indices,
      state: { n: 0, 'x[i]': 0 },
      drift: { 'x[i]': 1 },
      definitions: { pairs: 'sum(i != j, x[i] + x[j])' },
      events: { [key]: { when, set: { n: 'n + 1' } } },
    });

  test.each([
    ['sum(i, j, x[i] + x[j]) > 1', 1],
    ['sum(i, j != i, x[i] + x[j]) > 1', 1],
    ['pairs > 1', 1],
    ['sum(j, i == j ? x[j] : 0) > 0.5', 2],
    ['x[i] + sum(j != i, x[j]) > 1', 2],
    ['x[j] + sum(i, j, x[j]) > 1', 2],
  ])('%s makes %i event(s)', async (when, count) => {
    const { observables, warnings } = await counting(when);
    expect([observables.n.mean, warnings]).toEqual([count, []]);
  });

  test('a sum over pairs that leaves an index to the event gets a warning', async () => {
    const when = 'sum(i != j, x[i] + x[j]) > 1';
    expect((await counting(when)).warnings.join()).toMatch(/an event for each j/);
    expect((await counting(when, 'hit[j]')).warnings).toEqual([]);
  });

  test('each entry draws a discrete mark with its own probabilities', async () => {
    const z = { discrete: { values: [10, 20], probabilities: ['p[j]', '1 - p[j]'] } };
    const result = await once({
      indices,
      parameters: { 'p[j]': [0, 1] },
      state: { 'x[i]': 0, 'm[j]': 0 },
      drift: { 'x[i]': 1 },
      events: {
        first: { when: 'x[i] > 0.3' },
        second: { when: 'x[j] > 0.5', marks: { z }, set: { 'm[j]': 'z' } },
      },
      observables: { 'drawn[j]': 'm[j]' },
    });
    expect(meansOf(result)).toEqual([20, 10]);
  });

  test('a wall reverses a momentum that is declared in the other index', async () => {
    const model = {
      indices,
      state: { 'x[i]': 0.5, 'v[j]': [1, 0.25] },
      drift: { 'x[i]': 'v[i]', 'v[j]': 0 },
      domain: { 'x[i]': [0, 1] },
      observables: { 'speed[j]': 'v[j]' },
    };
    expect(meansOf(await once(model, { boundary: 'reflect' }))).toEqual([-1, 0.25]);
  });
});
