import { expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { expectMean } from '../support/index.js';
import { range, sum } from '../support/waves.js';

const bridge = (changes = {}, rest = {}) => ({
  indices: { i: { size: 15, boundary: 'fixed', ends: { x: [-1, 0.5] } } },
  state: { 'x[i]': 0 },
  noise: ['W[i]'],
  structure: {
    bridge: {
      components: { x: 'W' },
      potential: 'x[i]^4/4 - x[i]^2/2',
      beta: 3,
      length: 1,
      ...changes,
    },
  },
  observables: { middle: 'x[7]', square: 'x[7]^2' },
  ...rest,
});

/** The law at half time of the diffusion itself, pinned at both ends, from its Fokker–Planck equation. */
function midpointMoments(V, beta, from, to) {
  const [dx, steps] = [0.02, 2000];
  const grid = range(301).map((j) => j * dx - 3);
  const hop = (j, side) =>
    grid[j + side] === undefined
      ? 0
      : (0.5 / steps / (beta * dx * dx)) * Math.exp((beta * (V(grid[j]) - V(grid[j + side]))) / 2);
  const [up, down] = [1, -1].map((side) => grid.map((_, j) => hop(j, side)));
  const spread = (start) =>
    range(steps).reduce(
      (p) =>
        p.map(
          (own, j) =>
            own * (1 - up[j] - down[j]) +
            (j > 0 ? p[j - 1] * up[j - 1] : 0) +
            (j < 300 ? p[j + 1] * down[j + 1] : 0),
        ),
      Float64Array.from(grid, (x) => Number(Math.abs(x - start) < dx / 2)),
    );
  // By detailed balance, going from x to the end is exp(βV(x)) times as likely as coming back.
  const [first, second] = [from, to].map(spread);
  const weights = grid.map((x, j) => first[j] * second[j] * Math.exp(beta * V(x)));
  return [1, 2].map(
    (power) => sum(weights.map((weight, j) => weight * grid[j] ** power)) / sum(weights),
  );
}

const [MIDDLE, SQUARE] = midpointMoments((x) => x ** 4 / 4 - x ** 2 / 2, 3, -1, 0.5);

test.each([
  ['overdamped', bridge(), { scheme: 'theta-mala', dt: 0.05, tEnd: 25 }],
  [
    'with momenta',
    bridge({ momenta: { x: 'p' }, friction: 2 }, { state: { 'x[i]': 0, 'p[i]': 0 } }),
    { scheme: 'metropolized-cayley-langevin', dt: 0.1, tEnd: 50 },
  ],
  [
    'without friction',
    bridge({ momenta: { x: 'p' }, friction: 0 }, { state: { 'x[i]': 0, 'p[i]': 0 } }),
    { scheme: 'cayley-rhmc', options: { steps: 3 }, dt: 0.5, tEnd: 100 },
  ],
])('a bridge has the law of the pinned diffusion: %s', async (_, model, settings) => {
  const { observables } = await run(model, {
    ...settings,
    averageFrom: settings.tEnd / 5,
    paths: 256,
    seed: 1,
    threads: 1,
    backend: 'wasm',
  });
  // The grid's error is of the order of ds²/4.
  expectMean(observables.middle, MIDDLE, 1e-3);
  expectMean(observables.square, SQUARE, 1e-3);
});

const withMomentum = { state: { 'x[i]': 0, 'p[i]': 0 } };

test.each([
  [{ beta: undefined }, {}, /structure.bridge: "beta" is missing/],
  [{ beta: 0 }, {}, /bridge.beta: 0 is out of range/],
  [{ length: 'x[0]' }, {}, /bridge.length: "x" changes with time/],
  [{ components: {} }, {}, /needs a component/],
  [{ components: { z: 'W' } }, {}, /"z" is not a state/],
  [{ components: { x: 'B' } }, {}, /"B" is not a noise/],
  [{}, { noise: ['W'] }, /"W" is not an array over i/],
  [
    {},
    { indices: { i: { size: 15, boundary: 'periodic' } } },
    /"x" is not an array with fixed ends/,
  ],
  [{ components: { x: 'W', p: 'W' } }, withMomentum, /"W" is used twice/],
  [{ momenta: { x: 'x' } }, {}, /"x" is used twice/],
  [{ momenta: {} }, {}, /x\[i\] has no momentum/],
  [{ momenta: { p: 'x' } }, withMomentum, /"p" is not a component/],
  [{ friction: 1 }, {}, /only momenta have friction/],
  [{ potential: 'x[i]*x[i+1]' }, {}, /cannot depend on/],
  [{ potential: 't*x[i]' }, {}, /cannot depend on t/],
  [{ potential: 'abs(x[i])' }, {}, /must be smooth/],
  [{}, { drift: { 'x[i]': 0 } }, /"structure" writes another/],
])('a faulty bridge is refused, case %#', (changes, rest, message) =>
  expect(run(bridge(changes, rest))).rejects.toThrow(message),
);
