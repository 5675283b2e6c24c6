/** The paths behind a run's plots: the first of its own, on its own steps. */
import type { Kernel } from '../../generator/kernel/kernel.js';
import { DIAGNOSTIC } from '../../generator/model/model.js';
import { openSession } from '../hosts/sessions.js';
import { reportingSeldom } from '../job/grids.js';
import type { Job } from '../job/job.js';
import type { ExecutionOptions } from '../job/options.js';
import { plainKernel, WEIGHT } from '../job/plain.js';
import { columnNames } from '../job/work.js';
import { STOP } from '../runtime/result.js';
import type { ArraySample, Wanted } from './arrays.js';
import { FEW_PATHS, timesFor, type Sample } from './paths.js';
import {
  CHUNK,
  LEAST_TIMES,
  MOST_PATHS,
  MOST_VALUES_A_PATH,
  reporting,
  tracePaths,
  tracer,
  type Tracer,
} from './tracing.js';

const TIMES = timesFor(MOST_PATHS);
/** Over all paths, for a histogram that pools them over time. */
const POOLED = 100_000;
const MOST_VALUES = 2e8;

/** For the band of an array at the end. */
const MOST_ENDS = 500;

const tracerOf = (
  { parameters }: Job,
  kernel: Kernel,
  { signal, threads, backend }: ExecutionOptions,
): Tracer =>
  tracer(
    { kernel, parameters },
    async (work, columns, use) =>
      (await openSession(work, { threads, backend, signal }, { columns })).during(use),
    signal,
  );

export async function sample(
  job: Job,
  wanted: readonly string[],
  options: ExecutionOptions,
): Promise<Sample> {
  const kernel = plainKernel(job.model, job.method, job.recipe.estimator.adapt);
  const columns = columnNames(kernel.outputs);
  const extras = [DIAGNOSTIC + WEIGHT, ...STOP].filter((name) => columns.includes(name));
  const places = new Map([...wanted, ...extras].map((name) => [name, columns.indexOf(name)]));
  const width = 1 + Math.max(...places.values());
  const count = Math.min(job.plan.paths, MOST_PATHS, Math.ceil(MOST_VALUES / TIMES / width));
  const pooled =
    job.recipe.estimator.averageFrom === undefined
      ? 0
      : Math.min(POOLED, MOST_VALUES / CHUNK / width) / count;
  const times = Math.max(timesFor(count), pooled);
  const found = await tracePaths(
    tracerOf(job, kernel, options),
    { ...job.plan, paths: count },
    places,
    times,
  );
  return { ...found, weights: found.paths.get(DIAGNOSTIC + WEIGHT) };
}

/** Some entries of each of some arrays of states, along the first path and at the end of many. */
export async function sampleArrays(
  job: Job,
  wanted: readonly Wanted[],
  options: ExecutionOptions,
): Promise<ArraySample[]> {
  const kernel = plainKernel(job.model, job.method, job.recipe.estimator.adapt);
  const offsetOf = (name: string): number => {
    const place = kernel.outputs.findIndex((own) => own.name === name && own.length);
    return kernel.outputs.slice(0, place).reduce((sum, { length = 1 }) => sum + length, 0);
  };
  const offsets = wanted.map(({ name }) => offsetOf(name));
  const width = 1 + Math.max(...wanted.map(({ positions }, n) => offsets[n] + positions.at(-1)!));
  const picked = (values: Float64Array, row: number, n: number): Float64Array =>
    Float64Array.from(wanted[n].positions, (at) => values[row * width + offsets[n] + at]);

  const trace = tracerOf(job, kernel, options);
  const isBrief = wanted.every(({ needs }) => needs === 'frames');
  const plan = { ...reporting(job.plan, isBrief ? LEAST_TIMES : TIMES, width), paths: 1 };
  const t = plan.spans.map(({ end }) => end);
  const saved = job.plan.spans.flatMap((span) => (span.saved ? span.end : []));
  const samples = wanted.map(() => ({
    t,
    saved,
    first: [] as Float64Array[],
    ends: [] as Float64Array[],
  }));
  await trace(plan, width, (values) =>
    samples.forEach((own, n) => (own.first = t.map((_, row) => picked(values, row, n)))),
  );

  const paths = Math.min(job.plan.paths, MOST_ENDS, Math.floor(MOST_VALUES_A_PATH / width));
  const banded = wanted.flatMap(({ needs }, n) => (needs === 'ends' ? n : []));
  if (paths >= FEW_PATHS && banded.length > 0)
    await trace({ ...reportingSeldom(plan, 1), paths }, width, (values) => {
      for (const n of banded) {
        const end = picked(values, 0, n);
        if (end.every(Number.isFinite)) samples[n].ends.push(end);
      }
    });
  return samples;
}
