import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run, stability } from '../../src/index.ts';
import { cli, expectClose, expectMean, scratch } from '../support/index.js';

const at = [
  [-0.5, 0.3],
  [-3, 2],
  [0.2, 1],
];
const pointOf = async (id, x, y, options) =>
  (await stability(id, { at: [[x, y]], options })).points[0];

/** The larger root of z² = p z + q, in modulus. */
const largerRoot = (p, q) =>
  p * p + 4 * q < 0 ? Math.sqrt(-q) : (Math.abs(p) + Math.sqrt(p * p + 4 * q)) / 2;

test.each([
  ['euler-maruyama', {}, (x, y) => (1 + x) ** 2 + y],
  ['milstein', {}, (x, y) => (1 + x) ** 2 + y + y ** 2 / 2],
  ['theta-euler', { theta: 0.5 }, (x, y) => ((1 + x / 2) ** 2 + y) / (1 - x / 2) ** 2],
  ['theta-milstein', {}, (x, y) => (1 + y + y ** 2 / 2) / (1 - x) ** 2],
  [
    'ito-taylor-1.5',
    {},
    (x, y) => (1 + x + x ** 2 / 2) ** 2 + y * (1 + x) ** 2 + y ** 2 / 2 + y ** 3 / 6,
  ],
  // At alpha = 1 the two steps are one of Milstein's, and the other root is −gamma.
  ['two-step-milstein', { alpha: 1, gamma: 0.1 }, (x, y) => (1 + x) ** 2 + y + y ** 2 / 2],
])('E R² of %s %j', async (id, options, exact) => {
  const { points, warnings } = await stability(id, { at, options });
  expectClose(
    points.map(({ meanSquare }) => meanSquare.value),
    at.map(([x, y]) => exact(x, y)),
  );
  expect(points.map(({ meanSquare }) => meanSquare.stable)).toEqual(
    at.map(([x, y]) => exact(x, y) < 1),
  );
  expect(warnings).toEqual([]);
});

test('E log |R| of Euler at x = −1 is that of a normal variable', async () => {
  const { almostSure } = await pointOf('euler-maruyama', -1, 3);
  const EULER_GAMMA = 0.5772156649;
  expect(almostSure.value).toBeCloseTo((Math.log(3 / 2) - EULER_GAMMA) / 2, 3);
  expect(almostSure).toMatchObject({ stable: true, equationStable: true });
});

test.each([
  ['ab2-maruyama', -0.9, (x) => largerRoot(1 + 1.5 * x, -x / 2)],
  ['ab2-maruyama', -1.1, (x) => largerRoot(1 + 1.5 * x, -x / 2)],
  ['bdf2-improved', -5, (x) => largerRoot(4 / (3 - 2 * x), -1 / (3 - 2 * x))],
  ['two-step-bokor', -0.8, (x) => largerRoot(0.5 + 1.5 * x, 0.5)],
])('without noise %s at %f grows as its larger root', async (id, x, root) => {
  const { meanSquare, almostSure } = await pointOf(id, x, 0);
  expectClose(meanSquare.value, root(x) ** 2);
  expect(almostSure.value).toBeCloseTo(Math.log(root(x)), 4);
});

test('the mean square of ab2 follows its recursion of moments', async () => {
  const [x, y] = [-0.6, 0.5];
  const [p, q] = [1 + 1.5 * x, -x / 2];
  let [now, mixed, before] = [1, 0, 0];
  for (let n = 0; n < 500; n++)
    [now, mixed, before] = [
      (p * p + y) * now + 2 * p * q * mixed + q * q * before,
      p * now + q * mixed,
      now,
    ];
  expectClose((await pointOf('ab2-maruyama', x, y)).meanSquare.value, now / before);
});

test('the paths of a multistep scheme grow at the rate found', async () => {
  const source = {
    state: { X: 1 },
    noise: ['W'],
    equations: ['dX = -X*dt + 2*X*dW'],
    observables: { rate: 'log(abs(X))/t' },
  };
  const { observables } = await run(source, {
    scheme: 'bdf3-maruyama',
    tEnd: 1000,
    dt: 1,
    paths: 400,
    seed: 1,
  });
  const { value, error } = (await pointOf('bdf3-maruyama', -1, 4)).almostSure;
  // The first few steps leave a mark of a few units in log |X|.
  expectMean(observables.rate, value, 4 * error + 3 / 1000);
});

test("Euler's region in mean square lies under a parabola", async () => {
  const { points, stableShare } = await stability('euler-maruyama', {
    x: [-2, 0],
    y: [0, 1],
    grid: 10,
  });
  const inside = points.filter(({ x, y }) => y < 1 - (1 + x) ** 2);
  expect(points.filter(({ meanSquare }) => meanSquare.stable)).toEqual(inside);
  expect(stableShare.meanSquare).toBe(inside.length / 100);
});

test('a step that fails, or that sits on the edge, is not stable', async () => {
  const { points, warnings } = await stability('theta-euler', {
    at: [
      [1, 1],
      [-1, 3],
    ],
  });
  expect(points[0].meanSquare).toMatchObject({ value: null, stable: false });
  expect(points[1].meanSquare.stable).toBe(false);
  expect(warnings).toEqual([expect.stringMatching(/at 1 of 2 points the step fails/)]);
});

test.each([
  ['tamed-euler', {}, /does not scale with X/],
  ['auto', {}, /auto is no scheme/],
  ['milstien', {}, /Did you mean "milstein"/],
  ['milstein', { at: [[1]] }, /at: a point is two/],
  ['milstein', { at: [[1, -1]] }, /cannot be negative/],
  ['milstein', { at, plot: 'a.svg' }, /plot: this belongs to a grid/],
  ['milstein', { x: [1, 0] }, /x: a range/],
  ['milstein', { grid: 0.5 }, /grid: 0.5/],
])('%s %j is refused', async (id, options, reason) => {
  await expect(stability(id, options)).rejects.toThrow(reason);
});

test('the command prints points, JSON and a plot', () => {
  const { stdout } = cli(['stability', 'theta-euler', '--option', 'theta=0', '--at', '-3,1']);
  expect(stdout).toMatch(/^-3 +1 +5 ± .* unstable, unlike the equation/m);
  const plot = join(scratch(), 'regions.svg');
  const { points } = cli([
    'stability',
    'milstein',
    '--x',
    '-2,0',
    '--y',
    '0,1',
    '--grid',
    4,
    '--plot',
    plot,
    '--json',
  ]).json();
  const stable = points
    .flatMap(({ meanSquare, almostSure }) => [meanSquare, almostSure])
    .filter((one) => one.stable);
  // Besides the cells there are the background and two frames.
  expect(readFileSync(plot, 'utf8').match(/<rect/g)).toHaveLength(stable.length + 3);
});
