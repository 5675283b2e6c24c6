/** The sums of one chunk for each randomisation of the Sobol points. See `Summary.replicates`. */
import { RANDOMISATIONS } from '../../generator/sobol/points.js';
import type { Batch } from '../runtime/ensemble.js';

export class ReplicateSums {
  readonly sums: Float64Array;

  /** A batch has `columns` values for each time, and the first `outputs` of them get statistics. */
  constructor(
    private readonly times: number,
    private readonly outputs: number,
    private readonly columns: number,
  ) {
    this.sums = new Float64Array(RANDOMISATIONS * (1 + times * outputs));
  }

  add({ firstPath, count, values }: Batch): void {
    const { sums, times, outputs, columns } = this;
    const stride = times * columns;
    for (
      let n = 0, own = firstPath % RANDOMISATIONS;
      n < count;
      n++, own = (own + 1) % RANDOMISATIONS
    ) {
      const from = n * stride;
      const to = from + stride;
      let poison = 0;
      for (let row = from; row < to; row += columns)
        for (let i = 0; i < outputs; i++) poison += 0 * values[row + i];
      if (poison !== 0) continue;
      let at = own;
      sums[at]++;
      for (let row = from; row < to; row += columns)
        for (let i = 0; i < outputs; i++) sums[(at += RANDOMISATIONS)] += values[row + i];
    }
  }
}
