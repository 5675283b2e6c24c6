import { expect, test } from 'vitest';
import { run } from '../../src/index.ts';
import { expectMean } from '../support/index.js';

const NORMAL = {
  state: { x: 0 },
  noise: ['W'],
  equations: ['dx = dW'],
  observables: { loss: 'max(x - 2.5, 0)' },
};
const QUICK = { seed: 1, dt: 1, check: false };

/** The normal quantile at 0.975, and the density. */
const Z = 1.959963984540054;
const density = (x) => Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);
const asMean = ({ value, stderr }) => ({ mean: value, stderr });

test("a normal law's shortfall has its closed form and its error, in both tails and at each time", async () => {
  const paths = 200_000;
  const { observables, series, warnings } = await run(NORMAL, {
    ...QUICK,
    paths,
    shortfall: [0.025, 0.975],
    saveAt: [0.25],
  });
  const exact = density(Z) / 0.025;
  const { shortfall, quantiles } = observables.x;
  expect(warnings).toEqual([]);
  expectMean(asMean(shortfall[0.975]), exact, 0, { precision: 0.02 });
  expectMean(asMean(shortfall[0.025]), -exact, 0, { precision: 0.02 });
  expectMean(asMean(series[0].observables.x.shortfall[0.975]), exact / 2, 0, { precision: 0.02 });
  expectMean(asMean(quantiles[0.975]), Z);

  // The first two moments of the excess. From 5,000 paths in a tail, its deviation is known to 2%.
  const [first, second] = [density(Z) - 0.025 * Z, 0.025 * (1 + Z * Z) - Z * density(Z)];
  const stderr = Math.sqrt((second - first ** 2) / paths) / 0.025;
  expect(Math.abs(shortfall[0.975].stderr / stderr - 1)).toBeLessThan(0.08);

  // The quantile of the loss is the 0 that most paths have, so the tail holds all of its mean.
  const { mean, shortfall: ofLoss } = observables.loss;
  expect(ofLoss[0.975].value).toBeCloseTo(mean / 0.025, 8);
  expect(ofLoss[0.025]).toEqual({ value: 0, stderr: 0 });
});

test('it is the mean of the largest values, far within its error', async () => {
  const values = [];
  const onPath = (path) => values.push(path.values.x.at(-1));
  const { observables } = await run(NORMAL, { ...QUICK, paths: 40_000, shortfall: [0.99], onPath });
  const tail = values.sort((a, b) => b - a).slice(0, 400);
  const { value, stderr } = observables.x.shortfall[0.99];
  expect(Math.abs(value - tail.reduce((a, b) => a + b) / 400)).toBeLessThan(stderr / 50);
});

test('the bias of the step in it is measured', async () => {
  // The true law is lognormal, and Φ(1 − Z) is 0.168537.
  const model = { state: { S: 1 }, noise: ['W'], equations: ['dS = S*dW'] };
  const options = { seed: 1, shortfall: [0.975], paths: 20_000, scheme: 'euler-maruyama' };
  const coarse = await run(model, { ...options, dt: 0.25 });
  const { value, stderr, bias, biasStderr } = coarse.observables.S.shortfall[0.975];
  expect(bias).toBeLessThan(-3 * biasStderr);
  expect(value + 4 * stderr).toBeLessThan(0.168537 / 0.025);
  expectMean({ mean: value - bias, stderr: Math.hypot(stderr, biasStderr) }, 0.168537 / 0.025, 0, {
    precision: 0.2,
  });
});

test('a thin tail gets a warning, failed paths no value, and a bad probability an error', async () => {
  const options = { ...QUICK, paths: 1000, shortfall: [0.99] };
  expect((await run(NORMAL, options)).warnings[0]).toMatch(/only about 10 paths .* Take 5000/);
  const { observables } = await run(NORMAL, { ...options, observe: { root: 'sqrt(x)' } });
  expect(observables.x.shortfall[0.99]).toEqual({ value: null, stderr: null });
  await expect(run(NORMAL, { shortfall: [97.5] })).rejects.toThrow(/not a list of probabilities/);
});
