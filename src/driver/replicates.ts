/** The sums of one chunk for each randomisation of the Sobol points. See `Summary.replicates`. */
import { RANDOMISATIONS } from '../../generator/sobol/points.js';
import type { Batch } from '../runtime/ensemble.js';

const POWERS = 4;

export class ReplicateSums {
  private readonly sums: Float64Array;
  /** For each statistic, the sums of the powers of its deviations from the first good path. */
  private readonly powers: Float64Array;
  private origin?: Float64Array;
  private count = 0;
  /** Where in a path's values each statistic finds its own. */
  private readonly sources: Int32Array;
  private readonly stride: number;

  /** A batch has `columns` values for each time, and the first `outputs` of them get statistics. */
  constructor(times: number, outputs: number, columns: number) {
    const length = times * outputs;
    this.stride = times * columns;
    this.sources = Int32Array.from(
      { length },
      (_, i) => Math.floor(i / outputs) * columns + (i % outputs),
    );
    this.sums = new Float64Array(RANDOMISATIONS * (1 + length) + length);
    this.powers = new Float64Array(POWERS * length);
  }

  add({ firstPath, count, values }: Batch): void {
    const { sums, powers, sources, stride } = this;
    for (
      let n = 0, own = firstPath % RANDOMISATIONS;
      n < count;
      n++, own = (own + 1) % RANDOMISATIONS
    ) {
      const first = n * stride;
      let poison = 0;
      for (let i = 0; i < sources.length; i++) poison += 0 * values[first + sources[i]];
      if (poison !== 0) continue;
      const origin = (this.origin ??= this.valuesAt(values, first));
      sums[own]++;
      this.count++;
      for (let i = 0; i < sources.length; i++) {
        const value = values[first + sources[i]];
        sums[RANDOMISATIONS * (1 + i) + own] += value;
        for (let k = 0, power = 1; k < POWERS; k++)
          powers[POWERS * i + k] += power *= value - origin[i];
      }
    }
  }

  total(): Float64Array {
    const { sums, powers, sources, count } = this;
    sources.forEach((_, i) => {
      const [s1, s2, s3, s4] = powers.subarray(POWERS * i, POWERS * (i + 1));
      const mean = count && s1 / count;
      sums[RANDOMISATIONS * (1 + sources.length) + i] = Math.max(
        s4 - mean * (4 * s3 - mean * (6 * s2 - 3 * mean * s1)),
        0,
      );
    });
    return sums;
  }

  private valuesAt(values: Float64Array, first: number): Float64Array {
    return Float64Array.from(this.sources, (source) => values[first + source]);
  }
}
