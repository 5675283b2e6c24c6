// How much sooner Sobol points give a price to a relative error of 1e-4, at the same step.
import { compile } from 'itogen';
import { COMPILED, figure, show, showTargets, target } from './harness.js';

const ERROR = 1e-4;
const ASIAN = {
  state: { S: 100 },
  noise: 'W',
  equations: ['dS = 0.05 S dt + 0.2 S dW'],
  dates: { fixings: { every: '1/64' } },
  observables: { call: 'exp(-0.05*t)*max(average(S, fixings) - 100, 0)' },
};
const CASES = { 'arithmetic Asian call': [ASIAN, 200], 'Heston call': ['heston', 15] };
const SEEDS = [1, 2, 3];

/** The least time of a few seeds, and their mean square error bar in units of the one wanted. */
async function trial(solver, options) {
  const results = [];
  for (const seed of SEEDS) results.push(await solver.run({ ...options, seed }));
  const excesses = results.map(
    ({ observables: { call } }) => (call.stderr / call.mean / ERROR) ** 2,
  );
  return {
    seconds: Math.min(...results.map(({ seconds }) => seconds)),
    excess: excesses.reduce((a, b) => a + b) / SEEDS.length,
  };
}

export default async function sobol() {
  const [rows, targets] = [[], []];
  for (const [name, [model, bound]] of Object.entries(CASES)) {
    const solver = await compile(model, {
      backend: COMPILED.at(-1),
      threads: 1,
      dt: 1 / 64,
      check: false,
    });
    // Plain sampling would take minutes, and scales exactly. Sobol points are doubled until they get there.
    const plain = await trial(solver, { paths: 2 ** 21 });
    let paths = 2 ** 14;
    let quasi;
    do quasi = await trial(solver, { paths: (paths *= 2), sampler: 'sobol' });
    while (quasi.excess > 1);
    await solver.close();
    const seconds = plain.seconds * plain.excess;
    rows.push([
      name,
      (2 ** 21 * plain.excess).toExponential(1),
      figure(seconds),
      paths.toExponential(1),
      figure(quasi.seconds),
    ]);
    targets.push(target(name, seconds / quasi.seconds, '>=', bound));
  }
  show(`To an error of ${ERROR} of the price, with 64 steps`, [
    ['', 'plain paths', 'seconds', 'Sobol paths', 'seconds'],
    ...rows,
  ]);
  showTargets('Times sooner', targets);
}
