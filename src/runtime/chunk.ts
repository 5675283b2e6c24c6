/** The statistics of one chunk of paths. */
import { digestOf } from './digest.js';
import { observableColumns, pairsOf } from './outputs.js';
import { totalSteps, type Plan } from './plan.js';
import type { Failure, Summary } from './tally.js';

/** Sums deviations from the first good path, so that a large mean does not swamp a small variance. */
export class ChunkSums {
  private count = 0;
  private failed = 0;
  private strayed = 0;
  private firstFailure?: Failure;
  private readonly steps: number;
  private readonly stride: number;
  /** Where in a path's values each statistic finds its own. */
  private readonly sources: Int32Array;
  private readonly origin: Float64Array;
  private readonly linear: Float64Array;
  private readonly quadratic: Float64Array;
  /** Statistics whose products are summed, and those whose values are kept for a digest. */
  private readonly pairs: [number, number][];
  private readonly products: Float64Array;
  private readonly ranked: { statistic: number; values: Float64Array }[];
  /** Where the values of the batch's good paths start. */
  private readonly good: Int32Array;

  constructor(
    private readonly plan: Plan,
    private readonly outputs: readonly string[],
    private readonly columns: number,
    batchSize: number,
  ) {
    const { length } = outputs;
    this.steps = totalSteps(plan);
    this.stride = plan.spans.length * columns;
    this.sources = Int32Array.from(
      { length: plan.spans.length * length },
      (_, i) => Math.floor(i / length) * columns + (i % length),
    );
    [this.origin, this.linear, this.quadratic] = [0, 1, 2].map(
      () => new Float64Array(this.sources.length),
    );
    const observed = (): number[][] =>
      plan.spans.map((_, row) => observableColumns(outputs).map((i) => row * length + i));
    this.pairs = plan.covariance ? observed().flatMap(pairsOf) : [];
    this.products = new Float64Array(this.pairs.length);
    this.ranked = plan.quantiles
      ? observed()
          .flat()
          .map((statistic) => ({ statistic, values: new Float64Array(plan.chunkSize) }))
      : [];
    this.good = new Int32Array(batchSize);
  }

  add(
    firstPath: number,
    count: number,
    survived: Float64Array,
    strayed: Uint8Array,
    values: Float64Array,
  ): void {
    const { sources, origin, linear, quadratic, good } = this;
    const size = this.sift(firstPath, count, survived, strayed, values);
    if (size === 0) return;
    for (let i = 0; i < sources.length; i++) {
      const source = sources[i];
      if (this.count === 0) origin[i] = values[good[0] + source];
      const centre = origin[i];
      let sum = linear[i];
      let squares = quadratic[i];
      for (let n = 0; n < size; n++) {
        const deviation = values[good[n] + source] - centre;
        sum += deviation;
        squares += deviation * deviation;
      }
      linear[i] = sum;
      quadratic[i] = squares;
    }
    this.pairs.forEach(([i, j], pair) => {
      for (let n = 0; n < size; n++)
        this.products[pair] +=
          (values[good[n] + sources[i]] - origin[i]) * (values[good[n] + sources[j]] - origin[j]);
    });
    for (const { statistic, values: kept } of this.ranked)
      for (let n = 0; n < size; n++) kept[this.count + n] = values[good[n] + sources[statistic]];
    this.count += size;
  }

  summary(chunk: number): Summary {
    const { count, failed, strayed, firstFailure, origin, linear, plan, pairs } = this;
    const mean = linear.map((sum, i) => count && origin[i] + sum / count);
    const centred = (sum: number, i: number, j: number): number =>
      count && sum - (linear[i] / count) * linear[j];
    const squares = this.quadratic.map((sum, i) => Math.max(centred(sum, i, i), 0));
    return {
      first: chunk,
      chunks: 1,
      count,
      failed,
      strayed,
      firstFailure,
      mean,
      squares,
      ...(plan.covariance && {
        pairs,
        products: this.products.map((sum, pair) => centred(sum, ...pairs[pair])),
      }),
      ...(plan.quantiles && {
        digests: this.ranked.map(({ values }) => digestOf(values.subarray(0, count))),
      }),
    };
  }

  /** Counts the failures, lists the other paths in `good`, and says how many those are. */
  private sift(
    firstPath: number,
    count: number,
    survived: Float64Array,
    strayed: Uint8Array,
    values: Float64Array,
  ): number {
    const { sources, stride, good, steps } = this;
    let size = 0;
    let outside = 0;
    for (let n = 0; n < count; n++) {
      const offset = n * stride;
      let poison = 0;
      for (let i = 0; i < sources.length; i++) poison += 0 * values[offset + sources[i]];
      outside += strayed[n];
      if (poison === 0 && survived[n] >= steps) good[size++] = offset;
      else this.fail(firstPath + n, survived[n], values, offset);
    }
    this.strayed += outside;
    return size;
  }

  private fail(path: number, survived: number, values: Float64Array, offset: number): void {
    const { outputs, plan } = this;
    this.failed++;
    if (survived < this.steps) {
      const t = this.blankFrom(survived, values, offset);
      this.firstFailure ??= { path, t };
      return;
    }
    const i = this.sources.findIndex((source) => !Number.isFinite(values[offset + source]));
    const output = outputs[i % outputs.length].replaceAll('\0', ', ');
    this.firstFailure ??= { path, t: plan.spans[Math.floor(i / outputs.length)].end, output };
  }

  /** Blanks a path's values after the step that it failed in, and gives the time that step ended. */
  private blankFrom(survived: number, values: Float64Array, offset: number): number {
    const { spans } = this.plan;
    let row = 0;
    for (; survived >= spans[row].steps; row++) survived -= spans[row].steps;
    values.fill(NaN, offset + row * this.columns, offset + this.stride);
    return Math.min(spans[row].start + (survived + 1) * spans[row].h, spans[row].end);
  }
}
