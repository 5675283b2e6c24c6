/** The paths behind a run's plots: the first of its own, on its own steps. */
import { inputError, suggest } from '../../generator/errors.js';
import { DIAGNOSTIC, type Model } from '../../generator/model/model.js';
import { openSession } from '../hosts/sessions.js';
import { reportingOften } from '../job/grids.js';
import type { Job } from '../job/job.js';
import type { ExecutionOptions } from '../job/options.js';
import { plainKernel, WEIGHT } from '../job/plain.js';
import { columnNames } from '../job/work.js';
import type { Batch } from '../runtime/ensemble.js';

const MOST_PATHS = 2000;
const CHUNK = 32;
const TIMES = 250;
/** With few paths there is room for finer detail. */
export const TIMES_FOR_FEW_PATHS = 4000;
/** Over all paths, for a histogram that pools them over time. */
const POOLED = 100_000;
const MOST_VALUES = 2e8;

/** Fewer paths have no quantiles worth drawing, and their histogram is over time instead. */
export const FEW_PATHS = 20;

export interface Sample {
  readonly t: readonly number[];
  /** For each name, the paths that stayed finite. */
  readonly paths: ReadonlyMap<string, readonly Float64Array[]>;
  /** What each state of those paths counts for, if the scheme distorts time. */
  readonly weights?: readonly Float64Array[];
}

export function plottedNames(model: Model, wanted?: readonly string[]): readonly string[] {
  const states = columnNames(model.states.map(({ variable }) => variable));
  const known = [...states, ...model.observables.keys()];
  const unknown = wanted?.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw inputError(
      'unknown-name',
      `"${unknown}" is not a state or an observable`,
      suggest(unknown, known),
      {
        path: 'plotOf',
      },
    );
  return wanted?.length
    ? wanted
    : [...states.slice(0, 3), ...[...model.observables.keys()].slice(0, 3)];
}

export async function sample(
  job: Job,
  wanted: readonly string[],
  { signal, threads, backend }: ExecutionOptions,
): Promise<Sample> {
  const kernel = plainKernel(job.model, job.method);
  const columns = columnNames(kernel.outputs);
  const names = [...wanted, ...columns.filter((name) => name === DIAGNOSTIC + WEIGHT)];
  const width = 1 + Math.max(...names.map((name) => columns.indexOf(name)));
  const count = Math.min(job.plan.paths, MOST_PATHS, Math.ceil(MOST_VALUES / TIMES / width));
  const pooled =
    job.recipe.estimator.averageFrom === undefined
      ? 0
      : Math.min(POOLED, MOST_VALUES / CHUNK / width) / count;
  const plan = {
    ...reportingOften(job.plan, Math.max(count < FEW_PATHS ? TIMES_FOR_FEW_PATHS : TIMES, pooled)),
    paths: count,
    chunkSize: CHUNK,
  };
  const t = plan.spans.map(({ end }) => end);
  const paths = new Map(names.map((name) => [name, [] as Float64Array[]]));
  const sink = ({ count: size, values }: Batch): void => {
    for (let i = 0; i < size; i++) {
      const series = [...paths.keys()]
        .map((name) => columns.indexOf(name))
        .map((column) =>
          Float64Array.from(t, (_, row) => values[(i * t.length + row) * width + column]),
        );
      if (series.every((one) => one.every(Number.isFinite)))
        [...paths.values()].forEach((list, n) => list.push(series[n]));
    }
  };
  const work = { kernel, plan, parameters: job.parameters };
  const session = await openSession(work, { threads, backend, signal }, { columns: width });
  await session.during(() => session.integrate(work, { sink, columns: width, signal }));
  return { t, paths, weights: paths.get(DIAGNOSTIC + WEIGHT) };
}
