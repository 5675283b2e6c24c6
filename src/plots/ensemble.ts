/** The figures of a run. */
import { counted, grouped } from '../../generator/errors.js';
import type { RunResult } from '../driver/report.js';
import type { Job } from '../job/job.js';
import type { ExecutionOptions, PlainOptions } from '../job/options.js';
import { totalSteps } from '../runtime/plan.js';
import { nameOf } from '../studies/density.js';
import { viewsOf } from './arrays.js';
import { histogramFigure } from './bars.js';
import { observableFigures, snapshotsOf } from './estimates.js';
import { sentences, spreadOver, withFootnote, type Figure } from './figure.js';
import { groupOf, histogram, stopsFigure } from './histogram.js';
import { pathsFigure, portrait, type Fan } from './paths.js';
import { sample, sampleArrays } from './sample.js';
import { signalFigures } from './signals.js';
import type { Subject } from './subjects.js';
import { FEWEST_STEPS, onShortSteps } from './tracing.js';

const MOST_SAVED_TIMES = 1000;

export async function ensembleFigures(
  given: Job,
  result: RunResult,
  subjects: readonly Subject[],
  options: ExecutionOptions & PlainOptions,
): Promise<Figure[]> {
  const job = onShortSteps(given, options);
  const end = job.plan.spans.at(-1)!.end;
  const arrays = subjects.filter(({ indices }) => indices.length > 0);
  const states = arrays.filter(({ isState }) => isState);
  const scalars = subjects.filter((own) => !arrays.includes(own)).map(({ name }) => name);
  const figures = [
    ...signalFigures([{ result }]),
    ...(await arrayFigures(job, states, options)),
    ...(await scalarFigures(job, result, scalars, options)),
    ...arrays.flatMap((own) => (own.isState ? [] : observableFigures(own, result, end))),
  ];
  const { failedPaths, paths } = result;
  const footnote = sentences(
    failedPaths > 0 &&
      `${grouped(failedPaths)} of ${counted(paths, 'path')} failed. Bands and histograms leave them out, and are biased by that.`,
    states.length + scalars.length > 0 && noteOnSteps(job, given),
  );
  return withFootnote(figures, footnote);
}

/** Where the paths that are `drawn` tell another story than the `run`. */
function noteOnSteps(drawn: Job, run: Job): string {
  const [steps, own] = [drawn, run].map(({ plan }) => totalSteps(plan));
  const { adapt, extrapolate } = run.recipe.estimator;
  return sentences(
    steps > own &&
      (adapt
        ? `The paths here are others, within the same tolerances, at ${steps + 1} times.`
        : `The run took ${counted(own, 'step')}. The paths here are others, on ${steps}.`),
    !!extrapolate && 'Paths are not extrapolated, and keep the bias of their step.',
    steps < FEWEST_STEPS && `Nothing is known of a path between its ${steps + 1} points.`,
  );
}

async function arrayFigures(
  job: Job,
  arrays: readonly Subject[],
  options: ExecutionOptions,
): Promise<Figure[]> {
  const views = arrays.flatMap(viewsOf);
  if (views.length === 0) return [];
  const samples = await sampleArrays(job, views, options);
  return views.flatMap((view, n) => view.figures(samples[n]));
}

async function scalarFigures(
  job: Job,
  result: RunResult,
  names: readonly string[],
  options: ExecutionOptions,
): Promise<Figure[]> {
  if (names.length === 0) return [];
  const groups = names.map((name) => groupOf(job, name));
  const drawn = await sample(job, [...names, ...groups.flat().map(nameOf)], options);
  const probabilities =
    job.plan.quantiles && [...new Set(job.plan.quantiles)].sort((a, b) => a - b);
  return [
    ...names.flatMap((name, n) => [
      pathsFigure(
        name,
        drawn,
        probabilities,
        probabilities && reportedFan(job, result, name, probabilities),
      ),
      histogramFigure(name, histogram(job, drawn, name, groups[n])),
    ]),
    ...(names.length > 1 ? [portrait(drawn, names[0], names[1])] : []),
    ...(drawn.stops ? [stopsFigure(drawn.stops, drawn.paths.get(names[0])!.length)] : []),
  ];
}

/** The result's own quantiles of a name, if it has them. Those of a time average do not bound its paths. */
function reportedFan(
  { plan }: Job,
  result: RunResult,
  name: string,
  probabilities: readonly number[],
): (Fan & { paths: number }) | undefined {
  if (result.averageFrom !== undefined) return undefined;
  const snapshots = spreadOver([...snapshotsOf(result, plan.spans.at(-1)!.end)], MOST_SAVED_TIMES);
  const levels = probabilities.map((p) => ({
    p,
    values: snapshots.map(([, { observables }]) => observables[name]?.quantiles?.[p].value ?? NaN),
  }));
  return levels[0].values.some(Number.isFinite)
    ? { x: snapshots.map(([t]) => t), levels, paths: result.paths - result.failedPaths }
    : undefined;
}
