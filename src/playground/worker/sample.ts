/** The first paths of a run, looked at often on their way. */
import { range } from '../../../generator/collections.js';
import type { Kernel } from '../../../generator/kernel/kernel.js';
import type { Session } from '../../driver/session.js';
import { reportingOften, reportingSeldom, withSteps } from '../../job/grids.js';
import type { Job } from '../../job/job.js';
import { PATHS_THAT_FILL } from '../../job/lanes.js';
import { columnNames, scalarOutputs, secondsOf } from '../../job/work.js';
import { isObservable } from '../../runtime/outputs.js';
import { totalSteps } from '../../runtime/plan.js';
import type { Sample, Samples } from '../protocol.js';

const MOST_PLOTTED = 24;
/** A path hands over all its values up to the last that is wanted. */
const MOST_COLUMNS = 5000;
const TIMES = 250;
const FEWEST_STEPS = 100;
const LINES = 6;
const MOST_PATHS = 256;
const FEWEST_FOR_BANDS = 20;
const BANDS = [0.05, 0.25, 0.5, 0.75, 0.95];
/** What the paths for the bands may cost. */
const SECONDS = 0.05;

export interface Plotted {
  /** By name, where each is among the values of a path. */
  readonly places: ReadonlyMap<string, number>;
  readonly columns: number;
}

/** The scalars, and the first and the middle entry of each array. Of too many, those at both ends. */
export function plottedColumns(kernel: Kernel): Plotted {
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
  const places = new Map(near.filter(isKept));
  return {
    places,
    columns: Math.max(scalarOutputs(kernel).length, ...[...places.values()].map((own) => own + 1)),
  };
}

export async function samplePaths(
  session: Session,
  job: Job,
  { places, columns }: Plotted,
  { mayRefine, signal }: { mayRefine: boolean; signal?: AbortSignal },
): Promise<Samples> {
  const steps = totalSteps(job.plan);
  // The memory of a delay fits one grid only.
  const isFiner = mayRefine && !job.refit && steps < FEWEST_STEPS;
  const grid = isFiner ? withSteps(job.plan, (own) => own * Math.floor(TIMES / steps)) : job.plan;
  const affordable = (SECONDS * grid.paths) / secondsOf({ ...job, plan: grid }, 'wasm');
  const paths = Math.min(
    grid.paths,
    MOST_PATHS,
    Math.max(PATHS_THAT_FILL, Math.floor(affordable) || 0),
  );
  const plan = { ...reportingSeldom(reportingOften(grid, TIMES), 2 * TIMES), paths, chunkSize: 32 };

  const t = plan.spans.map(({ end }) => end);
  // By time, and then by path.
  const tables = [...places.values()].map(() => t.map(() => new Float64Array(paths)));
  await session.integrate(
    { ...job, plan },
    {
      signal,
      columns,
      statistics: false,
      sink({ firstPath, count, values }) {
        [...places.values()].forEach((column, n) =>
          tables[n].forEach((row, time) => {
            for (let i = 0; i < count; i++)
              row[firstPath + i] = values[(i * t.length + time) * columns + column];
          }),
        );
      },
    },
  );
  const of = new Map([...places.keys()].map((name, n) => [name, summarise(tables[n], paths)]));
  return { t, paths, isFiner, of };
}

function summarise(rows: Float64Array[], paths: number): Sample {
  const lines = range(Math.min(paths, LINES)).map((i) => Float64Array.from(rows, (row) => row[i]));
  if (paths < FEWEST_FOR_BANDS) return { lines };
  // Once a path has failed, the rest would give the wrong quantiles.
  const sorted = rows.map((row) => (row.every(Number.isFinite) ? row.sort() : row.fill(NaN)));
  const bands = BANDS.map((p) =>
    Float64Array.from(sorted, (row) => row[Math.round(p * (paths - 1))]),
  );
  return { lines, bands };
}
