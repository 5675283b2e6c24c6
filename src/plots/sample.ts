/** The paths behind a run's plots: the first of its own, on its own steps. */
import type { Kernel } from '../../generator/kernel/kernel.js';
import { DIAGNOSTIC } from '../../generator/model/model.js';
import { openSession } from '../hosts/sessions.js';
import { reportingOften, reportingSeldom, withSteps } from '../job/grids.js';
import type { Job } from '../job/job.js';
import type { ExecutionOptions, PlainOptions } from '../job/options.js';
import { plainKernel, WEIGHT } from '../job/plain.js';
import { modelSettings } from '../job/settings.js';
import { columnNames, secondsOf } from '../job/work.js';
import type { Batch } from '../runtime/ensemble.js';
import { totalSteps, type Plan } from '../runtime/plan.js';
import { STOP } from '../runtime/result.js';
import type { ArraySample, Wanted } from './arrays.js';
import { FEW_PATHS, timesFor, type Sample } from './paths.js';

const MOST_PATHS = 2000;
const CHUNK = 32;
const TIMES = timesFor(MOST_PATHS);
/** Over all paths, for a histogram that pools them over time. */
const POOLED = 100_000;
const MOST_VALUES = 2e8;
/** A path is held whole, with every column up to the last that is wanted. */
const MOST_VALUES_A_PATH = 1e7;
const LEAST_TIMES = 4;

/** For the band of an array at the end. */
const MOST_ENDS = 500;

/** Fewer steps than this do not look like a path. */
export const FEWEST_STEPS = 40;
/** What shorter steps may add to the estimated cost. */
const SECONDS = 2;

/**
 * An exact scheme needs only one step, which would draw as a straight line. So steps are cut where they
 * are few, unless the user gave them, or the kernel fits one grid only.
 */
export function onShortSteps(job: Job, { dt, set }: PlainOptions): Job {
  const steps = totalSteps(job.plan);
  if (steps >= FEWEST_STEPS || job.refit || (dt ?? modelSettings(job.model, set).dt)) return job;
  const paths = Math.min(job.plan.paths, MOST_PATHS);
  const cost = (plan: Plan): number => secondsOf({ ...job, plan: { ...plan, paths } }, 'wasm');
  for (let parts = Math.floor(TIMES / steps); parts > 1; parts = Math.floor(parts / 2)) {
    const plan = withSteps(job.plan, (own) => own * parts);
    if (cost(plan) <= cost(job.plan) + SECONDS) return { ...job, plan };
  }
  return job;
}

/** The same steps, reported at the start and about `count` times on the way, or as often as memory allows. */
function reporting(plan: Plan, count: number, width: number): Plan {
  const room = Math.max(Math.floor(MOST_VALUES_A_PATH / width), LEAST_TIMES);
  const often = reportingOften(plan, Math.min(count, room));
  const [start, ...spans] = often.spans;
  return { ...often, spans: [start, ...reportingSeldom({ ...often, spans }, room).spans] };
}

/** Hands over the first `width` columns of each path, time by time. They are overwritten afterwards. */
async function trace(
  { parameters }: Job,
  kernel: Kernel,
  plan: Plan,
  width: number,
  { signal, threads, backend }: ExecutionOptions,
  onPath: (values: Float64Array) => void,
): Promise<void> {
  const stride = plan.spans.length * width;
  const sink = ({ count, values }: Batch): void => {
    for (let i = 0; i < count; i++) onPath(values.subarray(i * stride, (i + 1) * stride));
  };
  const work = { kernel, plan: { ...plan, chunkSize: CHUNK }, parameters };
  const session = await openSession(work, { threads, backend, signal }, { columns: width });
  await session.during(() => session.integrate(work, { sink, columns: width, signal }));
}

export async function sample(
  job: Job,
  wanted: readonly string[],
  options: ExecutionOptions,
): Promise<Sample> {
  const kernel = plainKernel(job.model, job.method);
  const columns = columnNames(kernel.outputs);
  const extras = [DIAGNOSTIC + WEIGHT, ...STOP].filter((name) => columns.includes(name));
  const names = [...new Set([...wanted, ...extras])];
  const places = names.map((name) => columns.indexOf(name));
  const width = 1 + Math.max(...places);
  const count = Math.min(job.plan.paths, MOST_PATHS, Math.ceil(MOST_VALUES / TIMES / width));
  const pooled =
    job.recipe.estimator.averageFrom === undefined
      ? 0
      : Math.min(POOLED, MOST_VALUES / CHUNK / width) / count;
  const times = Math.max(timesFor(count), pooled);

  async function along(whole: Plan): Promise<Sample & { plan: Plan }> {
    const plan = { ...reporting(whole, times, width), paths: count };
    const t = plan.spans.map(({ end }) => end);
    const paths = new Map(names.map((name) => [name, [] as Float64Array[]]));
    await trace(job, kernel, plan, width, options, (values) => {
      const series = places.map((at) => Float64Array.from(t, (_, row) => values[row * width + at]));
      if (series.every((one) => one.every(Number.isFinite)))
        [...paths.values()].forEach((list, n) => list.push(series[n]));
    });
    const [stopped, when] = STOP.map((name) => paths.get(name)?.map((path) => path.at(-1)!));
    const stops = when?.filter((_, i) => stopped![i]);
    return { t, paths, weights: paths.get(DIAGNOSTIC + WEIGHT), stops, plan };
  }

  // If all paths stop early, the times are better spent on the part in which they move.
  const { plan, ...whole } = await along(job.plan);
  if (whole.stops?.length !== count) return whole;
  const last = Math.max(...whole.stops);
  const spans = plan.spans.filter(({ start }) => start <= last);
  return spans.length < plan.spans.length / 2 ? along({ ...plan, spans }) : whole;
}

/** Some entries of each of some arrays of states, along the first path and at the end of many. */
export async function sampleArrays(
  job: Job,
  wanted: readonly Wanted[],
  options: ExecutionOptions,
): Promise<ArraySample[]> {
  const kernel = plainKernel(job.model, job.method);
  const offsetOf = (name: string): number => {
    const place = kernel.outputs.findIndex((own) => own.name === name && own.length);
    return kernel.outputs.slice(0, place).reduce((sum, { length = 1 }) => sum + length, 0);
  };
  const offsets = wanted.map(({ name }) => offsetOf(name));
  const width = 1 + Math.max(...wanted.map(({ positions }, n) => offsets[n] + positions.at(-1)!));
  const picked = (values: Float64Array, row: number, n: number): Float64Array =>
    Float64Array.from(wanted[n].positions, (at) => values[row * width + offsets[n] + at]);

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
  await trace(job, kernel, plan, width, options, (values) =>
    samples.forEach((own, n) => (own.first = t.map((_, row) => picked(values, row, n)))),
  );

  const paths = Math.min(job.plan.paths, MOST_ENDS, Math.floor(MOST_VALUES_A_PATH / width));
  const banded = wanted.flatMap(({ needs }, n) => (needs === 'ends' ? n : []));
  if (paths >= FEW_PATHS && banded.length > 0)
    await trace(job, kernel, { ...reportingSeldom(plan, 1), paths }, width, options, (values) => {
      for (const n of banded) {
        const end = picked(values, 0, n);
        if (end.every(Number.isFinite)) samples[n].ends.push(end);
      }
    });
  return samples;
}
