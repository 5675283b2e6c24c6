/**
 * Systematic resampling, along one hidden state. In that order a small change of the weights gives a particle a
 * neighbour for its parent, so two filters with one seed stay close, and their difference has little noise.
 */
import type { Cloud } from './cloud.js';

export class Resampler {
  private readonly order: Int32Array;
  private readonly parents: Int32Array;
  private readonly starts: Int32Array;
  private spare: Float64Array;

  constructor(readonly size: number) {
    this.order = Int32Array.from({ length: size }, (_, i) => i);
    this.parents = new Int32Array(size);
    this.starts = new Int32Array(size + 2);
    this.spare = new Float64Array(size);
  }

  /** The cloud's weights are no longer logarithms. `u` is uniform on (0, 1). */
  resample({ values, weights, key }: Cloud, u: number): void {
    const { size, order, parents } = this;
    if (key >= 0) this.sort(values[key], weights);
    let total = 0;
    for (let i = 0; i < size; i++) total += weights[i];
    let [next, reached, last] = [0, 0, 0];
    for (let i = 0; i < size; i++) {
      if (weights[order[i]] === 0) continue;
      last = order[i];
      reached += (weights[last] * size) / total;
      while (next < size && next + u < reached) parents[next++] = last;
    }
    parents.fill(last, next);
    values.forEach((old, n) => {
      const fresh = this.spare;
      for (let i = 0; i < size; i++) fresh[i] = old[parents[i]];
      [values[n], this.spare] = [fresh, old];
    });
  }

  /** Into as many bins as there are particles, which is order enough. */
  private sort(keys: Float64Array, weights: Float64Array): void {
    const { size, order, starts, parents: bins } = this;
    let [least, most] = [Infinity, -Infinity];
    for (let i = 0; i < size; i++) {
      if (weights[i] === 0) continue;
      if (keys[i] < least) least = keys[i];
      if (keys[i] > most) most = keys[i];
    }
    const scale = (size - 1) / (most - least);
    starts.fill(0);
    for (let i = 0; i < size; i++) {
      bins[i] = weights[i] === 0 ? 0 : ((keys[i] - least) * scale) | 0;
      starts[bins[i] + 1]++;
    }
    for (let bin = 0; bin < size; bin++) starts[bin + 1] += starts[bin];
    for (let i = 0; i < size; i++) order[starts[bins[i]]++] = i;
  }
}
