/** The path loop, the same for every back end. */
import { totalSteps, type Plan } from './plan.js';
import type { Failure, Summary } from './tally.js';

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
export interface Machine {
  readonly capacity: number;
  start(firstPath: number, count: number, t: number): void;
  /** Says whether any path may need further steps. */
  advance(leg: Leg): boolean;
  /** Writes the first `columns` outputs of path i to `values`, from `offset + i * stride` on. */
  observe(t: number, values: Float64Array, offset: number, stride: number, columns: number): void;
  /** Writes each path's `Fate`, one field an array. */
  fates(survived: Float64Array, strayed: Uint8Array): void;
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
  const values = new Float64Array(batchSize * stride);
  const [survived, strayed] = [new Float64Array(batchSize), new Uint8Array(batchSize)];
  const sums = new ChunkSums(plan, outputs, columns);

  for (let firstPath = begin; firstPath < end; firstPath += batchSize) {
    const count = Math.min(batchSize, end - firstPath);
    const stepsAtOnce = Math.min(Math.ceil(stint / count), 2 ** 30);
    machine.start(firstPath, count, spans[0].start);
    for (const [row, { start, end: time, h, steps }] of spans.entries()) {
      for (let from = 0, to; from < steps; from = to) {
        to = Math.min(from + stepsAtOnce, steps);
        if (!machine.advance({ start, h, from, to })) to = steps;
        yield (to - from) * count;
      }
      machine.observe(time, values, row * columns, stride, columns);
    }
    machine.fates(survived, strayed);
    for (let i = 0; i < count; i++)
      sums.add(firstPath + i, survived[i], strayed[i], values, i * stride);
    sink?.({ firstPath, count, values: values.subarray(0, count * stride) });
  }
  return sums.summary(chunk);
}

/** Sums deviations from the first good path, so that a large mean does not swamp a small variance. */
class ChunkSums {
  private count = 0;
  private failed = 0;
  private strayed = 0;
  private firstFailure?: Failure;
  private readonly steps: number;
  /** Where in a path's values each statistic finds its own. */
  private readonly sources: Int32Array;
  private readonly origin: Float64Array;
  private readonly linear: Float64Array;
  private readonly quadratic: Float64Array;

  constructor(
    private readonly plan: Plan,
    private readonly outputs: readonly string[],
    private readonly columns: number,
  ) {
    const { length } = outputs;
    this.steps = totalSteps(plan);
    this.sources = Int32Array.from(
      { length: plan.spans.length * length },
      (_, i) => Math.floor(i / length) * columns + (i % length),
    );
    [this.origin, this.linear, this.quadratic] = [0, 1, 2].map(
      () => new Float64Array(this.sources.length),
    );
  }

  add(path: number, survived: number, strayed: number, values: Float64Array, offset: number): void {
    const { sources, origin, linear, quadratic } = this;
    this.strayed += strayed;
    if (survived < this.steps)
      return this.fail({ path, t: this.blankFrom(survived, values, offset) });
    for (let i = 0; i < sources.length; i++) {
      if (Number.isFinite(values[offset + sources[i]])) continue;
      const { length } = this.outputs;
      return this.fail({
        path,
        t: this.plan.spans[Math.floor(i / length)].end,
        output: this.outputs[i % length],
      });
    }
    if (this.count++ === 0)
      for (let i = 0; i < sources.length; i++) origin[i] = values[offset + sources[i]];
    for (let i = 0; i < sources.length; i++) {
      const deviation = values[offset + sources[i]] - origin[i];
      linear[i] += deviation;
      quadratic[i] += deviation * deviation;
    }
  }

  summary(chunk: number): Summary {
    const { count, failed, strayed, firstFailure, origin, linear } = this;
    const mean = linear.map((sum, i) => count && origin[i] + sum / count);
    const squares = this.quadratic.map(
      (sum, i) => count && Math.max(sum - (linear[i] / count) * linear[i], 0),
    );
    return { first: chunk, chunks: 1, count, failed, strayed, firstFailure, mean, squares };
  }

  private fail(failure: Failure): void {
    this.failed++;
    this.firstFailure ??= failure;
  }

  /** Blanks a path's values after the step that it failed in, and gives the time that step ended. */
  private blankFrom(survived: number, values: Float64Array, offset: number): number {
    const { spans } = this.plan;
    let row = 0;
    for (; survived >= spans[row].steps; row++) survived -= spans[row].steps;
    values.fill(NaN, offset + row * this.columns, offset + spans.length * this.columns);
    return Math.min(spans[row].start + (survived + 1) * spans[row].h, spans[row].end);
  }
}
