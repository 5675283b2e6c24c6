import { expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { simulate } from '../../src/runtime/index.ts';
import { ASIAN, BIRTH_DEATH, DELAYED, HAWKES, neurons } from '../support/events.js';
import { expectClose, meansOf } from '../support/index.js';
import { solverOf } from '../support/plain.js';

const PAYING = {
  ...ASIAN,
  parameters: { ...ASIAN.parameters, T: 0.5 },
  events: { dividend: { at: ['T', '2*T'], set: { S: 'S - 1' } } },
};

test.each([
  ['dates', PAYING, { T: 0.612 }],
  ['a crossing', neurons(), {}],
  ['crossings in an array', neurons('[i]', 3), {}],
  ['a changing rate', HAWKES, { kick: 0.5 }],
  ['reactions', BIRTH_DEATH, {}],
  ['a delay', DELAYED, { tau: 1.3 }],
])('a generated solver gives the numbers of a run, with %s', async (_, model, set) => {
  const solver = await solverOf(model);
  const options = { seed: 1, paths: 20, dt: 0.07, tEnd: 6, set };
  const own = simulate(solver, options);
  expect(own.failedPaths).toBe(0);
  expectClose(
    meansOf(own),
    meansOf(await run(model, { ...options, scheme: solver.scheme, check: false })),
  );
});

test('a generated solver refuses a step that its delay has no room for', async () => {
  const solver = await solverOf(DELAYED);
  const options = { seed: 1, paths: 1, tEnd: 2 };
  expect(simulate(solver, { ...options, dt: 0.77 / 4000 }).failedPaths).toBe(0);
  expect(() => simulate(solver, { ...options, dt: 1e-4 })).toThrow(/this solver keeps 4092/);
});

test('a generated solver that starts after a reading gives no number', async () => {
  const model = {
    state: { x: 1 },
    equations: ['dx = dt'],
    observables: { gain: 'x - at(x, 0.5)' },
  };
  const solver = await solverOf(model);
  const gain = (tStart) => simulate(solver, { paths: 1, tStart, tEnd: 2 }).observables.gain.mean;
  expectClose([gain(0), gain(0.5)], [1.5, 1.5]);
  expect(gain(1)).toBeNull();
});
