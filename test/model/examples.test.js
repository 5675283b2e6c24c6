/** The examples with data and shapes, run with no flags, against values that itogen has no part in. */
import { readFileSync } from 'node:fs';
import { expm, matrix } from 'mathjs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { run } from '../../src/index.ts';
import { simpson } from '../support/events.js';
import { lognormalCall } from '../support/finance.js';
import { expectMean } from '../support/index.js';

const range = (n) => Array.from({ length: n }, (_, i) => i);
const total = (values) => values.reduce((a, b) => a + b, 0);

const rowsOf = (name) =>
  readFileSync(`models/data/${name}.csv`, 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) =>
      line.split(',').map((cell) => parseFloat(cell) / (cell.endsWith('%') ? 100 : 1)),
    );

async function quietly(model, options) {
  const result = await run(model, { seed: 1, ...options });
  expect(result.warnings).toEqual([]);
  return result;
}

test('local volatility reprices the calls that it was built from', async () => {
  const { observables } = await quietly('local-volatility');
  const variance = (0.12 ** 3 - 0.1 ** 3) / 0.06;
  [80, 90, 100, 110, 120].forEach((K, k) =>
    expectMean(observables[`call[${k}]`], lognormalCall(200, K + 100, variance)),
  );
});

test('Hull–White reprices its curve, at a step that divides none of its dates', async () => {
  const curve = rowsOf('forward-curve');
  const area = (T) =>
    total(curve.map(([t, f], n) => f * Math.max(Math.min(curve[n + 1]?.[0] ?? T, T) - t, 0)));
  for (const options of [{}, { dt: 0.07 }]) {
    const { series } = await quietly('hull-white', options);
    expect(series.map(({ t }) => t)).toEqual(expect.arrayContaining([1, 2, 5]));
    for (const { t, observables } of series)
      expectMean(observables.discount, Math.exp(-area(t)), 0, { precision: 0.004 });
  }
});

test('the geometric basket has its closed form', async () => {
  const [assets, R] = ['basket-assets', 'basket-correlation'].map(rowsOf);
  const loads = assets.map(([, , sigma, weight]) => sigma * weight);
  const variance = total(loads.flatMap((a, i) => loads.map((b, j) => a * b * R[i][j + 1])));
  const drift = 0.03 - total(assets.map(([, , sigma, weight]) => weight * sigma ** 2)) / 2;
  const { observables } = await quietly('basket');
  expectMean(
    observables.geometric,
    Math.exp(-0.03) * lognormalCall(Math.exp(drift + variance / 2), 1, variance),
  );
});

test('the linear field has the variances of its modes', async () => {
  const L = 12;
  const modes = range(L).flatMap((a) =>
    range(L).map((b) => [a, b].map((n) => Math.cos((2 * Math.PI * n) / L))),
  );
  const variance = ([p, q]) => (0.5 * -Math.expm1(-4 * (5 - 2 * p - 2 * q))) / (5 - 2 * p - 2 * q);
  const { observables } = await quietly('field', { set: { g: 0, L }, paths: 2000 });
  expectMean(observables.variance, total(modes.map(variance)) / L ** 2, 0, { precision: 0.02 });
  expectMean(observables.neighbours, total(modes.map((own) => own[0] * variance(own))) / L ** 2);
});

test('the linear network has its matrix exponential', async () => {
  const edges = rowsOf('small-world');
  const linked = (i, j) => +edges.some(([a, b]) => (a === i && b === j) || (a === j && b === i));
  const A = range(60).map((i) => {
    const row = range(60).map((j) => linked(i, j));
    return row.map((weight, j) => 2 * (weight / total(row) - +(i === j)));
  });
  const step = expm(matrix(A.map((row) => row.map((entry) => entry / 100)))).toArray();
  const rows = [range(60).map((j) => +(j === 0))];
  for (const n of range(100))
    rows.push(range(60).map((j) => total(rows[n].map((own, i) => own * step[i][j]))));
  const mean = total(rows[100].map((own, j) => own * Math.cos(j / 5)));
  const spread = simpson(
    (t) => total(rows[Math.round(100 * t)].map((own) => own ** 2 / 4)),
    0,
    1,
    100,
  );

  const text = readFileSync('models/kuramoto.yaml', 'utf8');
  const linear = parse(
    text
      .replace('sin(theta[j] - theta[i])', '(theta[j] - theta[i])')
      .replace('data/', 'models/data/'),
  );
  linear.state = { 'theta[i]': 'cos(i/5)' };
  linear.observables = { first: 'theta[0]', spread: `(theta[0] - ${mean})^2` };
  const { observables } = await quietly(
    { ...linear, parameters: { ...linear.parameters, 'omega[i]': 0 } },
    { tEnd: 1, paths: 20000 },
  );
  expectMean(observables.first, mean, 0, { precision: 0.03 });
  expectMean(observables.spread, spread);
});

test('uncoupled oscillators dephase as their noise and frequencies say', async () => {
  const observe = { first: 'cos(theta[1])' };
  const { observables } = await quietly('kuramoto', {
    set: { K: 0 },
    observe,
    tEnd: 2,
    paths: 5000,
  });
  expectMean(
    observables.first,
    Math.sin(1) * Math.cos(Math.cos((14 * Math.PI) / 60)) * Math.exp(-0.25),
  );
});

test('the particles have the temperature of their bath, and a centre that feels only the trap', async () => {
  const { observables } = await quietly('cluster', { paths: 4000 });
  expectMean(observables.temperature, 0.5, 0, { precision: 0.02 });
  expectMean(observables.centre, 0.5 / 8);
});
