import { describe, expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { resolveJob } from '../../src/source.ts';
import { DELAYED, delayedVariance } from '../support/events.js';
import { expectBackendsAgree, expectClose, expectMean, logSlope } from '../support/index.js';

const QUICK = { seed: 1, backend: 'wasm', threads: 1 };
const LAG = { state: { x: 1 }, drift: { x: '-x(t - 0.7)' }, history: { x: 1 } };

/** By the method of steps, for x' = −x(t − 0.7) with x = 1 up to the time `since`, and 0 before. */
function solution(t, since = -0.7) {
  let [total, factorial] = [0, 1];
  for (let n = 0; t - since - 0.7 * n > 0; factorial *= ++n)
    total += (0.7 * n + since - t) ** n / factorial;
  return total;
}

describe('a delay', () => {
  test('gives the stationary variance of a linear equation, at a step that does not divide it', async () => {
    const { observables } = await run(DELAYED, { ...QUICK, tEnd: 20, dt: 0.03, paths: 2e4 });
    expectMean(observables.square, delayedVariance(1, 0.77));
  });

  test.each([
    ['a history that meets the start', 1, -0.7],
    ['one that jumps there', 0, 0],
  ])('has second order without noise, for %s', async (_, past, since) => {
    const steps = [0.09, 0.03, 0.01];
    const errors = [];
    for (const dt of steps) {
      const options = { ...QUICK, paths: 1, tEnd: 3, dt, check: false };
      const { observables } = await run({ ...LAG, history: { x: past } }, options);
      errors.push(Math.abs(observables.x.mean - solution(3, since)));
    }
    errors.forEach((error, n) => expect(error).toBeLessThan(steps[n] ** 2));
    expect(logSlope(steps.map((dt, n) => [dt, errors[n]]))).toBeGreaterThan(1.5);
  });

  test('is followed in an array, in an observable, among jumps, and at every level', async () => {
    const model = {
      indices: { i: { size: 2, boundary: 'periodic' } },
      state: { 'x[i]': 1 },
      noise: { N: { type: 'poisson', rate: 2 } },
      equations: ['dx[i] = (-x[i + 1](t - 0.7) - 0.2)*dt + 0.1*dN'],
      history: { 'x[i]': 1 },
      observables: { now: 'x[0]', then: 'x[1](t - 0.7)' },
    };
    for (const options of [{ paths: 2e4 }, { tolerance: 0.002 }]) {
      const { observables } = await run(model, { ...QUICK, tEnd: 2, ...options });
      expectMean(observables.now, solution(2), options.tolerance, { scale: 1 });
      expectMean(observables.then, solution(1.3), options.tolerance, { scale: 1 });
    }
  });

  test.each([0.07, 0.1])('meets the jumps of earlier dates exactly, at dt = %f', async (dt) => {
    const fibonacci = {
      state: { x: 1, area: 0 },
      drift: { area: 'x(t - 0.2)' },
      history: { x: 1 },
      events: { breed: { at: { every: 0.1 }, set: { x: 'x + x(t - 0.2)' } } },
      observables: { read: 'at(x(t - 0.2), 0.5)' },
    };
    const { x, area, read } = (await run(fibonacci, { ...QUICK, paths: 1, dt })).observables;
    const levels = [1, 1, 1, 2, 3, 5, 8, 13, 21, 34];
    expectClose([x.mean, read.mean, area.mean], [144, 5, levels.reduce((a, b) => a + b) / 10]);
  });

  test('is read for the date itself by an event, a reading and a path that stops there', async () => {
    const model = {
      indices: { i: { size: 2 } },
      state: { 'x[i]': 0, y: 0 },
      drift: { 'x[i]': 1 },
      history: { 'x[i]': 0 },
      events: {
        drop: { at: 0.5, set: { 'x[i]': 0 } },
        end: { at: 0.9, set: { y: 'x[1](t - 0.33)' }, stop: true },
      },
      observables: { read: 'at(x[0](t - 0.33), 0.82)', last: 'x[0](t - 0.33)' },
    };
    const { y, read, last } = (await run(model, { ...QUICK, paths: 1, dt: 0.07 })).observables;
    expectClose([y.mean, read.mean, last.mean], [0.07, 0.49, 0.07]);
  });

  test('meets a switch in its history, and the steps of a table there', async () => {
    const tables = { past: { axes: [-1, -0.1234], values: [1, 0], interpolate: 'previous' } };
    for (const x of ['t < -0.1234 ? 1 : 0', 'past(t)']) {
      const model = { tables, state: { x: 0 }, drift: { x: 'x(t - 1)' }, history: { x } };
      expectClose((await run(model, { ...QUICK, paths: 1, dt: 0.07 })).observables.x.mean, 0.8766);
    }
  });

  test('takes memory for itself and not for the run', () => {
    const size = (options) =>
      resolveJob(DELAYED, { dt: 0.01, ...options }).kernel.state.reduce(
        (n, own) => n + (own.length ?? 1),
        0,
      );
    expect(size({ tEnd: 1e5 })).toBe(size({ tEnd: 10 }));
    expect(size({ tEnd: 100, set: { tau: 8 } })).toBeGreaterThan(4 * size({ tEnd: 100 }));
  });

  test('is the same on every back end', () => expectBackendsAgree(DELAYED, { tEnd: 2 }));

  test('needs a history, and a positive length', async () => {
    await expect(run({ ...LAG, history: undefined })).rejects.toThrow(/has no history/);
    await expect(run(DELAYED, { set: { tau: -1 } })).rejects.toThrow(/not a positive time/);
  });
});
