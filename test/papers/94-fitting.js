import { fit } from 'itogen';
import { CIR, cirRows, OU, ouRows, WELL, wellRows } from '../support/series.js';
import { check, reported } from './checks.js';

/** Each starts well away from the truth, which is the model's own values. */
const CASES = [
  ['Ornstein–Uhlenbeck', OU, ouRows, { kappa: 3, theta: 1, sigma: 1 }],
  ['CIR', CIR, cirRows, { kappa: 3, theta: 0.1, xi: 0.4 }],
  ['a double well', WELL, (seed) => wellRows(seed, { exact: true }), { a: 2, sigma: 0.4 }],
  ['a double well through noise', WELL, wellRows, { a: 2, sigma: 0.4, s: 0.6 }],
];

async function coverage({ quick }) {
  // A right method falls below either count for about one parameter in a thousand.
  const [sets, least] = quick ? [10, 7] : [100, 88];
  const checks = [];
  for (const [what, model, rowsOf, set] of CASES.slice(0, quick ? 2 : undefined)) {
    const [free, fits] = [Object.keys(set), []];
    for (let seed = 0; seed < sets; seed++)
      fits.push(await fit(model, { data: rowsOf(seed), free, set, seed }));
    for (const name of free) {
      // A fit without a standard error covers nothing.
      const covered = fits.filter(({ parameters: { [name]: own } }) => {
        return Math.abs(own.value - model.parameters[name]) <= 1.96 * (own.stderr ?? NaN);
      }).length;
      const label = `${what} (${fits[0].likelihood}): ${name}`;
      checks.push(check(label, 0.95 * sets, covered, `≥ ${least}`, covered >= least));
    }
    const warned = fits.filter(({ warnings }) => warnings.length > 0);
    checks.push(reported(`${what}: fits with a warning`, '', warned.length));
  }
  return checks;
}

export default {
  title: 'The intervals of a fit',
  source: 'Not one of the 24 papers: the data are simulated, so the truth is known.',
  notes: `
Each row counts the data sets, of 100, in which the value ± 1.96 standard errors holds the truth. The fits take no flags but their start and seed.
The data have uneven times, and are made without itogen: by exact transitions for the first two models, and by 500 Euler steps a gap for the double well.
docs/validation.md describes them.`,
  experiments: [{ name: 'How often a 95% interval holds', headline: true, run: coverage }],
};
