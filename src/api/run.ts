import { InputError } from '../../generator/errors.js';
import { integratePart, readCheckpoint } from '../engine/checkpoint.js';
import { columnNames, csvSink } from '../engine/csv.js';
import { JOB_OPTIONS, resolveJob, type Job, type JobOptions } from '../engine/job.js';
import { captionFor, report, type RunResult } from '../engine/report.js';
import { rejectUnknown } from '../engine/settings.js';
import { openVenue, VENUE_OPTIONS, type VenueOptions } from '../engine/venue.js';
import { protectInput, writing } from '../files.js';
import type { Batch } from '../runtime/ensemble.js';
import { Tally } from '../runtime/tally.js';
import type { ModelSource } from '../source.js';

/** One path: for each state and observable, its values at the output times. */
export interface Path {
  readonly index: number;
  readonly t: readonly number[];
  readonly values: Readonly<Record<string, number[]>>;
}

export interface RunOptions extends JobOptions, VenueOptions {
  /** A CSV file to stream the paths to. */
  readonly out?: string;
  /** Receives every path, in order. */
  readonly onPath?: (path: Path) => void;
  /** A file in which progress is kept, and from which the same run resumes. */
  readonly checkpoint?: string;
}

const RUN_OPTIONS = [...JOB_OPTIONS, ...VENUE_OPTIONS, 'out', 'onPath', 'checkpoint'];

/** Integrates an ensemble of paths and gives the statistics of its observables. */
export async function run(source: ModelSource, options: RunOptions = {}): Promise<RunResult> {
  rejectUnknown(options, RUN_OPTIONS);
  const { out, onPath, checkpoint } = options;
  if ((out ?? onPath) && (checkpoint ?? options.redis)) {
    throw new InputError(
      `paths cannot be written out ${checkpoint ? 'with a checkpoint' : 'from a cluster'}, where only statistics are kept`,
      'Leave out one of the two.',
      { path: 'out' },
    );
  }
  const job = resolveJob(source, {
    ...options,
    seed: options.seed ?? readCheckpoint(checkpoint)?.identity.plan.seed,
  });

  if (checkpoint !== undefined) {
    const session = await openVenue(job, options);
    const part = await session.during(() =>
      integratePart(session, job, { index: 0, count: 1 }, options),
    );
    return report(part.caption, job.plan, new Tally(part.nodes).total, part.seconds);
  }
  const sinks = onPath ? [pathSink(job, onPath)] : [];
  if (out === undefined) return integrate(job, options, sinks);
  protectInput(job.model.document.place.file, out);
  return writing(out, (file) =>
    integrate(job, options, [...sinks, csvSink(file, columnNames(job.kernel), job.plan)]),
  );
}

async function integrate(
  job: Job,
  options: RunOptions,
  sinks: ((batch: Batch) => void)[],
): Promise<RunResult> {
  const columns = sinks.length > 0 ? columnNames(job.kernel).length : undefined;
  const sink =
    columns === undefined
      ? undefined
      : (batch: Batch): void => sinks.forEach((each) => each(batch));
  const session = await openVenue(job, options, { columns });
  const { onProgress, signal } = options;
  const { tally, seconds } = await session.during(() =>
    session.integrate(job, { sink, columns, onProgress, signal }),
  );
  return report(captionFor(job, session.backend, session.warnings), job.plan, tally.total, seconds);
}

function pathSink({ kernel, plan }: Job, onPath: (path: Path) => void): (batch: Batch) => void {
  const columns = columnNames(kernel);
  const t = plan.spans.map(({ end }) => end);
  return ({ firstPath, count, values }) => {
    for (let i = 0; i < count; i++) {
      const series = (column: number): number[] =>
        t.map((_, row) => values[(i * t.length + row) * columns.length + column]);
      onPath({
        index: firstPath + i,
        t,
        values: Object.fromEntries(columns.map((name, column) => [name, series(column)])),
      });
    }
  };
}
