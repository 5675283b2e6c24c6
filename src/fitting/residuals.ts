/** Each value of the data beside what the fitted model expected of it, and what those say against the model. */
import { cached, sumOf } from '../../generator/collections.js';
import { roughly } from '../../generator/errors.js';
import { warning, type Warning } from '../../generator/warnings.js';
import { whereIs, type Forecast, type Observations } from './likelihood/likelihood.js';
import { squared } from './linear.js';
import type { Data } from './observations.js';

export interface Residual {
  readonly series?: string;
  readonly t: number;
  readonly column: string;
  readonly observed: number;
  /** The mean and the standard deviation of the value, given the rows before it. */
  readonly predicted: number;
  readonly sd: number;
  /** In those standard deviations. */
  readonly residual: number;
}

export function residualsOf({ columns }: Observations, run: (hear: Forecast) => void): Residual[] {
  const residuals: Residual[] = [];
  run(({ label, times, rows }, r, moments) =>
    rows[r].forEach((observed, j) => {
      if (Number.isNaN(observed)) return;
      const [predicted, sd] = [moments[j][0], Math.sqrt(moments[j][1])];
      residuals.push({
        ...(label !== undefined && { series: label }),
        t: times[r],
        column: columns[j].name,
        observed,
        predicted,
        sd,
        residual: observed === predicted ? 0 : (observed - predicted) / sd,
      });
    }),
  );
  return residuals;
}

/** In standard errors. A right model goes this far about once in 16,000 times. */
const SURPRISE = 4;

/** In standard deviations, for a value that only Wiener noise and normal errors move. */
const OUTLIER = 7;

/** Under the right model the residuals of a column have mean 0 and variance 1, and do not follow one another. */
export function misfits(residuals: readonly Residual[], { thinTails }: Data): Warning[] {
  const byColumn = new Map<string, Residual[]>();
  for (const own of residuals.filter(({ residual }) => isFinite(residual)))
    cached(byColumn, own.column, () => []).push(own);
  return [...byColumn].flatMap(([name, all]) => {
    const z = all.map(({ residual }) => residual);
    const follows = (k: number): boolean => k > 0 && all[k - 1].series === all[k].series;
    // Each statistic is set against its own scatter, so that heavy tails raise no alarm.
    const isOff = (terms: readonly number[]): boolean =>
      Math.abs(sumOf(terms)) > SURPRISE * Math.sqrt(squared(terms));
    const size = Math.sqrt(squared(z) / z.length);
    const fault = isOff(z)
      ? 'lie to one side'
      : isOff(z.map((own, k) => (follows(k) ? own * z[k - 1] : 0)))
        ? 'are correlated from one row to the next'
        : size > 1.3 &&
          isOff(z.map((own) => Math.min(own ** 2, 9) - 1)) &&
          `are ${roughly(size)} times too large`;
    const first = all.find((own, k) => !follows(k) && Math.abs(own.residual) > SURPRISE + 1);
    const worst = all.reduce((a, b) => (Math.abs(b.residual) > Math.abs(a.residual) ? b : a));
    const isOutlier = worst !== first && Math.abs(worst.residual) > OUTLIER && thinTails.has(name);
    return [
      ...warning(
        'poor-fit',
        isOutlier &&
          `${apart(worst)} its forecast, and may decide the fit alone. Check that row, or allow for such values with jumps or a student law`,
      ),
      ...warning(
        'poor-fit',
        fault &&
          `the residuals of ${name} ${fault}, so the model misses something, and the standard errors do not allow for that`,
      ),
      ...warning(
        'doubtful-start',
        first && `${apart(first)} where the initial state leads. Free that state, or give it a law`,
      ),
    ];
  });
}

const apart = ({ column, series: label, t, residual }: Residual): string =>
  `${column} at ${whereIs({ series: { label }, t })} is ${roughly(Math.abs(residual))} standard deviations from`;
