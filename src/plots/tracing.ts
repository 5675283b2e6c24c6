/** Paths that are looked at often on their way, on any host. */
import type { Session } from '../driver/session.js';
import { reportingOften, reportingSeldom, withSteps } from '../job/grids.js';
import type { Job } from '../job/job.js';
import type { PlainOptions } from '../job/options.js';
import { modelSettings } from '../job/settings.js';
import { secondsOf, type Work } from '../job/work.js';
import type { Batch } from '../runtime/ensemble.js';
import { totalSteps, type Plan } from '../runtime/plan.js';
import { STOP } from '../runtime/result.js';
import type { Sample } from './paths.js';

export const MOST_PATHS = 2000;
export const CHUNK = 32;
/** A path is held whole, with every column up to the last that is wanted. */
export const MOST_VALUES_A_PATH = 1e7;
export const LEAST_TIMES = 4;

/** Fewer steps than this do not look like a path. */
export const FEWEST_STEPS = 40;
const SHORT_STEPS = 250;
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
  for (let parts = Math.floor(SHORT_STEPS / steps); parts > 1; parts = Math.floor(parts / 2)) {
    const plan = withSteps(job.plan, (own) => own * parts);
    if (cost(plan) <= cost(job.plan) + SECONDS) return { ...job, plan };
  }
  return job;
}

/** The same steps, reported at the start and about `count` times on the way, or as often as memory allows. */
export function reporting(plan: Plan, count: number, width: number): Plan {
  const room = Math.max(Math.floor(MOST_VALUES_A_PATH / width), LEAST_TIMES);
  const often = reportingOften(plan, Math.min(count, room));
  const [start, ...spans] = often.spans;
  return { ...often, spans: [start, ...reportingSeldom({ ...often, spans }, room).spans] };
}

/** Hands over the first `width` columns of each path, time by time. They are overwritten afterwards. */
export type Tracer = (
  plan: Plan,
  width: number,
  onPath: (values: Float64Array) => void,
) => Promise<void>;

/** `lend` gives a session for some work to `use`. */
export const tracer =
  (
    { kernel, parameters }: Omit<Work, 'plan'>,
    lend: (
      work: Work,
      columns: number,
      use: (session: Session) => Promise<unknown>,
    ) => Promise<unknown>,
    signal?: AbortSignal,
  ): Tracer =>
  async (plan, columns, onPath) => {
    const stride = plan.spans.length * columns;
    const sink = ({ count, values }: Batch): void => {
      for (let i = 0; i < count; i++) onPath(values.subarray(i * stride, (i + 1) * stride));
    };
    const work = { kernel, plan: { ...plan, chunkSize: CHUNK }, parameters };
    await lend(work, columns, (session) =>
      session.integrate(work, { sink, columns, signal, statistics: false }),
    );
  };

/** All the paths of a plan, at about so many `times`. `places` has the column of each name, and of `STOP` if there is one. */
export async function tracePaths(
  trace: Tracer,
  given: Plan,
  places: ReadonlyMap<string, number>,
  times: number,
  isKept = (series: readonly Float64Array[]): boolean =>
    series.every((one) => one.every(Number.isFinite)),
): Promise<Sample> {
  const width = 1 + Math.max(...places.values());

  async function along(whole: Plan): Promise<Sample & { plan: Plan }> {
    const plan = reporting(whole, times, width);
    const t = plan.spans.map(({ end }) => end);
    const paths = new Map([...places.keys()].map((name) => [name, [] as Float64Array[]]));
    await trace(plan, width, (values) => {
      const series = [...places.values()].map((at) =>
        new Float64Array(t.length).map((_, row) => values[row * width + at]),
      );
      if (isKept(series)) [...paths.values()].forEach((list, n) => list.push(series[n]));
    });
    const [stopped, when] = STOP.map((name) => paths.get(name)?.map((path) => path.at(-1)!));
    const stops = when?.filter((_, i) => stopped![i]);
    return { t, paths, stops, plan };
  }

  // If all paths stop early, the times are better spent on the part in which they move.
  const { plan, ...whole } = await along(given);
  if (whole.stops?.length !== given.paths) return whole;
  const last = Math.max(...whole.stops);
  const spans = plan.spans.filter(({ start }) => start <= last);
  return spans.length < plan.spans.length / 2 ? along({ ...plan, spans }) : whole;
}
