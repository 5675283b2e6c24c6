/** What is plotted of a run: some quantities along its first paths, and at the end of all. */
import type { Kernel } from '../../../generator/kernel/kernel.js';
import type { RunOptions } from '../../compile/conflicts.js';
import type { Session } from '../../driver/session.js';
import type { Job } from '../../job/job.js';
import { PATHS_THAT_FILL } from '../../job/lanes.js';
import { columnNames, scalarOutputs, secondsOf } from '../../job/work.js';
import { onShortSteps, tracePaths, tracer } from '../../plots/tracing.js';
import type { Batch } from '../../runtime/ensemble.js';
import { isObservable } from '../../runtime/outputs.js';
import { STOP } from '../../runtime/result.js';
import type { Outcome, Samples } from '../protocol.js';
import { Bins } from './histogram.js';

const MOST_PLOTTED = 24;
/** A path hands over all its values up to the last that is wanted. */
const MOST_COLUMNS = 5000;
const TIMES = 250;
const MOST_PATHS = 256;
/** What the paths for the bands may cost. */
const SECONDS = 0.05;

/** The columns of the scalars, and of the first and the middle entry of each array. Of too many, those at both ends. */
function plottedColumns(kernel: Kernel): Map<string, number> {
  const near: (readonly [string, number])[] = [];
  let first = 0;
  for (const output of kernel.outputs) {
    const { name, length = 1 } = output;
    if (isObservable(name) && first < MOST_COLUMNS) {
      const names = columnNames([output]);
      for (const i of new Set([0, length >> 1]))
        if (first + i < MOST_COLUMNS) near.push([names[i], first + i]);
    }
    first += length;
  }
  const isKept = (_: unknown, n: number): boolean =>
    Math.min(n, near.length - 1 - n) < MOST_PLOTTED / 2;
  return new Map(near.filter(isKept));
}

export class Plotted {
  /** How many values it needs of each path. */
  readonly columns: number;
  private readonly places: ReadonlyMap<string, number>;
  /** The columns of `STOP`, if there are any. */
  private readonly stop: readonly number[];
  private readonly ends: readonly Bins[];
  private readonly stops = new Bins();

  constructor(private readonly job: Job) {
    const scalars = scalarOutputs(job.kernel);
    this.places = plottedColumns(job.kernel);
    this.stop = STOP.map((name) => scalars.indexOf(name)).filter((column) => column >= 0);
    this.columns = Math.max(scalars.length, 1 + Math.max(...this.places.values()));
    this.ends = [...this.places].map(() => new Bins());
  }

  /** On the run's own session, so that nothing is compiled for it. */
  async sample(session: Session, options: RunOptions): Promise<Samples> {
    const { job, places, stop } = this;
    const first = { ...job, plan: { ...job.plan, paths: Math.min(job.plan.paths, MOST_PATHS) } };
    const traced = onShortSteps(first, options);
    const { plan } = traced;
    const affordable = Math.floor((SECONDS * plan.paths) / secondsOf(traced, 'wasm')) || 0;
    const { t, paths, stops } = await tracePaths(
      tracer(job, (_work, _columns, use) => use(session), options.signal),
      { ...plan, paths: Math.min(plan.paths, Math.max(PATHS_THAT_FILL, affordable)) },
      new Map([...places, ...stop.map((column, n) => [STOP[n], column] as const)]),
      TIMES,
      // One observable that is undefined on the way must not take its paths from the others.
      () => true,
    );
    return { t, paths, stops, end: plan.spans.at(-1)!.end, isFiner: traced !== first };
  }

  add({ count, values }: Batch): void {
    const { columns, job, places, stop, ends, stops } = this;
    const wanted = [...places.values()];
    for (let path = 1; path <= count; path++) {
      const last = (path * job.plan.spans.length - 1) * columns;
      for (let n = 0; n < wanted.length; n++) ends[n].add(values[last + wanted[n]]);
      if (stop.length > 0 && values[last + stop[0]]) stops.add(values[last + stop[1]]);
    }
  }

  histograms(): Pick<Outcome, 'histograms' | 'stops'> {
    return {
      histograms: new Map(
        [...this.places.keys()].map((name, n) => [name, this.ends[n].histogram()]),
      ),
      stops: this.stop.length > 0 ? this.stops.histogram() : undefined,
    };
  }
}
