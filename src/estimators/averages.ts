/** Time averages. A run with too few paths to compare them gets its error bars from batch means. */
import { demand } from '../../generator/errors.js';
import { averaged, BATCHES, batchOutputs } from '../../generator/scheme/average.js';
import type { Estimation } from '../job/job.js';
import { numeric } from '../job/option.js';
import type { Result } from '../runtime/result.js';
import { defineEstimator, type Warn } from './estimator.js';

/** From here on, the scatter between paths gives a sound error bar by itself. */
const PATHS_FOR_AN_ERROR_BAR = 10;

/** Three standard errors of the correlation between independent batches. */
const SUSPECT = 3 / Math.sqrt(BATCHES);

export interface Settings extends Estimation {
  /** The end of the run, if the error bars need batch means. */
  readonly batchesTo?: number;
}

export const averages = defineEstimator({
  options: {
    averageFrom: numeric(
      '--average-from <time>',
      "report each observable's time average from then on",
      { rulesOut: ['plainOutputs'] },
    ),
  },
  takesAnyScheme: () => true,
  settings(
    { averageFrom, extrapolate }: { averageFrom?: number; extrapolate?: unknown },
    { spans, paths },
  ): Settings {
    if (averageFrom === undefined) return {};
    const [start, end] = [spans[0].start, spans.at(-1)!.end];
    demand(
      averageFrom >= start && averageFrom < end,
      'averageFrom',
      `${averageFrom} is not a time within the run`,
      `Give one from ${start} and before ${end}.`,
    );
    return {
      averageFrom,
      batchesTo: paths < PATHS_FOR_AN_ERROR_BAR && !extrapolate ? end : undefined,
    };
  },
  isUsed: ({ averageFrom }) => averageFrom !== undefined,
  stepper(stepper, { model, settings: { averageFrom, batchesTo }, k }) {
    demand(
      !model.stop,
      'averageFrom',
      'paths that stop have no common time to average over',
      'Observe integral(...)/t instead.',
      'unfit-method',
    );
    return averaged(stepper, averageFrom!, batchesTo, k);
  },
  read: (
    result,
    { settings: { averageFrom, batchesTo }, warn },
  ): Result & { averageFrom?: number } => ({
    ...(batchesTo === undefined ? result : readBatches(result, warn)),
    averageFrom,
  }),
});

/** Takes the larger of the errors within and between paths, since paths may be stuck in different wells. */
function readBatches(result: Result, warn: Warn): Result {
  const diagnostics = new Map(Object.entries(result.diagnostics ?? {}));
  const paths = result.paths - result.failedPaths;
  const slow: string[] = [];
  const observables = Object.entries(result.observables).map(([name, estimate]) => {
    const [variance, correlation] = batchOutputs(name).map(
      (output) => diagnostics.get(output)!.mean,
    );
    batchOutputs(name).forEach((output) => diagnostics.delete(output));
    if (variance === null) return [name, estimate] as const;
    if (correlation! > SUSPECT / Math.sqrt(paths)) slow.push(name);
    return [
      name,
      { ...estimate, stderr: Math.max(Math.sqrt(variance / paths), estimate.stderr ?? 0) },
    ] as const;
  });
  if (slow.length > 0)
    warn(
      'unreliable-error-bar',
      `the error bars of ${slow.join(', ')} are too small: the run is short against the time that they take to forget. Run for longer, or take ${PATHS_FOR_AN_ERROR_BAR} paths or more.`,
    );
  return {
    ...result,
    observables: Object.fromEntries(observables),
    diagnostics: diagnostics.size > 0 ? Object.fromEntries(diagnostics) : undefined,
  };
}
