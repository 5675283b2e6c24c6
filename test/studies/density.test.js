import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { valuation } from '../../generator/model/parameters.ts';
import { resolveJob } from '../../src/source.ts';
import { run } from '../../src/index.ts';
import { groupOf, histogram } from '../../src/plots/histogram.ts';
import { sample } from '../../src/plots/sample.ts';
import { marginal } from '../../src/studies/density.ts';
import { scratch } from '../support/index.js';

const scalar = (equation, more) => ({
  state: { x: 1 },
  noise: ['W'],
  equations: [equation],
  ...more,
});
const normal = (variance) => (x) =>
  Math.exp((-x * x) / (2 * variance)) / Math.sqrt(2 * Math.PI * variance);
const POSITIVE = { domain: { x: [0, null] } };

function marginalOf(spec, name, options) {
  const job = resolveJob(spec, { scheme: 'euler-maruyama', ...options });
  const group = groupOf(job, name);
  const bulks = group.map(() => ({ centre: 0.7, spread: 0.4 }));
  return group.length > 0
    ? marginal(job.model, valuation(job.outset.parameters), group, bulks)
    : undefined;
}

const CHAIN = {
  indices: { i: { size: 5, boundary: 'periodic' } },
  parameters: { 'm[i]': '1 + i' },
  state: { 'q[i]': 0, 'p[i]': 0 },
  noise: ['W[i]'],
  structure: {
    potential: 'sum(i, (q[i+1] - q[i])^2 + q[i]^2)',
    langevin: { momenta: { q: 'p' }, friction: 1, mass: 'm[i]', beta: 2 },
  },
};
const COUPLED = {
  state: { x: 0, y: 0 },
  noise: ['A', 'B'],
  equations: ['dx = (y - 2 x) dt + sqrt(2) dA', 'dy = (x - y) dt + sqrt(2) dB'],
};

test.each([
  [
    'a set parameter',
    scalar('dx = -k x dt + dW', { parameters: { k: 1 } }),
    'x',
    normal(1 / 8),
    { set: { k: 4 } },
  ],
  ['heavy tails', scalar('dx = sqrt(1 + x^2) dW'), 'x', (x) => 1 / (Math.PI * (1 + x * x))],
  [
    'Stratonovich noise',
    scalar('dx = -x dt + sqrt(1 + x^2) dW', { calculus: 'stratonovich' }),
    'x',
    (x) => (1 + x * x) ** -1.5 / 2,
  ],
  [
    'a pole at a bound',
    scalar('dx = (1/4 - x/2) dt + sqrt(x) dW', POSITIVE),
    'x',
    (x) => Math.exp(-x) / Math.sqrt(Math.PI * x),
  ],
  [
    'a bound that is not declared',
    scalar('dx = x (1.5 - x) dt + x dW'),
    'x',
    (x) => 4 * x * Math.exp(-2 * x),
  ],
  [
    'two bounds',
    scalar('dx = (1 - 2 x) dt + sqrt(x (1 - x)) dW', { domain: { x: [0, 1] } }),
    'x',
    (x) => 6 * x * (1 - x),
  ],
  [
    'a wall',
    scalar('dx = -dt + dW', POSITIVE),
    'x',
    (x) => 2 * Math.exp(-2 * x),
    { boundary: 'reflect' },
  ],
  ['two coupled states', COUPLED, 'y', normal(2)],
  ['a momentum in a chain', CHAIN, 'p[3]', normal(2)],
])('the exact density with %s', (_, spec, name, exact, options) => {
  const { x, density, mass } = marginalOf(spec, name, options);
  expect(mass.reduce((a, b) => a + b)).toBeCloseTo(1, 9);
  const distance = x.reduce(
    (sum, at, i) => sum + (mass[i] && mass[i] * Math.abs(exact(at) / density[i] - 1)),
    0,
  );
  // The trapezoid rule on the coarser grid of two states is good to about Δu²/6, with Δu = 0.09.
  expect(distance).toBeLessThan(spec === COUPLED ? 2e-3 : 1e-4);
});

test.each([
  ['it cannot be normalised', 'gbm', 'S'],
  ['the potential is tilted', 'washboard', 'x'],
  ['paths pile up at a bound', scalar('dx = -x dt + dW', POSITIVE), 'x'],
  ['they do so under varying noise', scalar('dx = -x dt + (2 + sin(x)) dW', POSITIVE), 'x'],
  ['paths stop at a pole', scalar('dx = -(x - 0.1) dt + (x - 0.1) dW'), 'x'],
  ['the model depends on time', scalar('dx = (t - x) dt + dW'), 'x'],
  ['too many states are coupled', CHAIN, 'q[1]'],
  ['it is an observable', 'double-well', 'r2'],
])('there is none where %s', (_, spec, name) => {
  expect(resolveJob(spec, {}).kernel.outputs.map((output) => output.name)).toContain(
    name.split('[')[0],
  );
  expect(marginalOf(spec, name)).toBeUndefined();
});

test('one long path is pooled after the burn-in, with the weights of its scheme', async () => {
  const model = {
    state: { x: 6 },
    noise: ['W'],
    structure: { potential: 'x^2/2', langevin: { beta: 2, diffusion: '1 + x^2' } },
  };
  const job = resolveJob(model, {
    scheme: 'lm-time-rescaled',
    paths: 1,
    dt: 0.1,
    averageFrom: 100,
    tEnd: 20_000,
    seed: 1,
  });
  const { bins, exact } = histogram(
    job,
    await sample(job, ['x'], { backend: 'ts', threads: 1 }),
    'x',
    groupOf(job, 'x'),
  );
  const square = bins.reduce(
    (sum, { from, to, height }) => sum + (height * (to ** 3 - from ** 3)) / 3,
    0,
  );
  // Its standard error is about 0.005. Without the weights it would be 5/6.
  expect(Math.abs(square - 1 / 2)).toBeLessThan(0.02);
  expect(bins.at(-1).to).toBeLessThan(5);
  expect(Math.max(...exact.map(([, density]) => density))).toBeCloseTo(normal(1 / 2)(0), 3);
});

test('the plot has the density of each state', async () => {
  const plot = join(scratch(), 'well.svg');
  await run('double-well', { paths: 20, tEnd: 20, averageFrom: 10, seed: 1, backend: 'ts', plot });
  expect(readFileSync(plot, 'utf8').match(/\w+ from t = 10 on[^<]*/g)).toEqual([
    'q from t = 10 on, and the exact stationary density',
    'p from t = 10 on, and the exact stationary density',
    'r2 from t = 10 on',
  ]);
});
