/** The path loop, the same for every back end. */
import { ChunkSums, type Fates } from './chunk.js';
import { stretchesOf, type Plan } from './plan.js';
import type { Summary } from './tally.js';

/** Steps `from` up to `to`; step n starts at the time `start + n * h`. */
export interface Leg {
  readonly start: number;
  readonly h: number;
  readonly from: number;
  readonly to: number;
}

export interface Fate {
  /** How many steps the path has taken while staying finite; infinite once it has stopped. */
  survived: number;
  /** Whether a step has left the domain. */
  strayed: boolean;
}

/** Compiled code, bound to a seed and parameter values, that moves a batch of paths together. */
export interface Machine extends Fates {
  readonly capacity: number;
  start(firstPath: number, count: number, t: number): void;
  /** Says whether any path may need further steps. */
  advance(leg: Leg): boolean;
  /** Writes the first `columns` outputs of path i to `values`, from `offset + i * stride` on. */
  observe(t: number, values: Float64Array, offset: number, stride: number, columns: number): void;
}

/** The outputs of consecutive paths: by path, then by time, then by column. NaN once a path has failed. */
export interface Batch {
  readonly firstPath: number;
  readonly count: number;
  readonly values: Float64Array;
}

export interface Harvest {
  /** The outputs that get statistics. */
  readonly outputs: readonly string[];
  /** How many to fetch: these, and any after them that only `sink` wants. */
  readonly columns?: number;
  /** Sees every batch. The values are overwritten afterwards. */
  readonly sink?: (batch: Batch) => void;
  /** How many path-steps to take between pauses. */
  readonly stint?: number;
}

const MOST_VALUES_A_BATCH = 2 ** 21;

/** One for each chunk would pile up until a rare collection. */
const buffers = new WeakMap<Machine, Float64Array>();

/** Integrates one chunk, pausing now and then with the number of path-steps taken since the last pause. */
export function* integrateChunk(
  machine: Machine,
  plan: Plan,
  chunk: number,
  harvest: Harvest,
): Generator<number, Summary> {
  const { outputs, columns = outputs.length, sink, stint = Infinity } = harvest;
  const { spans, chunkSize } = plan;
  const stride = spans.length * columns;
  const begin = chunk * chunkSize;
  const end = Math.min(begin + chunkSize, plan.paths);
  const batchSize = Math.min(
    machine.capacity,
    end - begin,
    Math.ceil(MOST_VALUES_A_BATCH / stride),
  );
  let values = buffers.get(machine);
  if (values?.length !== batchSize * stride)
    buffers.set(machine, (values = new Float64Array(batchSize * stride)));
  const sums = new ChunkSums(plan, outputs, columns, batchSize);

  for (let firstPath = begin; firstPath < end; firstPath += batchSize) {
    const count = Math.min(batchSize, end - firstPath);
    const stepsAtOnce = Math.min(Math.ceil(stint / count), 2 ** 30);
    machine.start(firstPath, count, spans[0].start);
    for (const [row, span] of spans.entries()) {
      for (const { start, h, steps } of stretchesOf(span)) {
        for (let from = 0, to; from < steps; from = to) {
          to = Math.min(from + stepsAtOnce, steps);
          if (!machine.advance({ start, h, from, to })) to = steps;
          yield (to - from) * count;
        }
      }
      machine.observe(span.end, values, row * columns, stride, columns);
    }
    sums.add(firstPath, count, machine, values);
    sink?.({ firstPath, count, values: values.subarray(0, count * stride) });
  }
  return sums.summary(chunk);
}
