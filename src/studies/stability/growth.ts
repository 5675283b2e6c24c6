/** How fast products of independent random matrices grow. */
import { deviationOf, meanOf, range } from '../../../generator/collections.js';
import { Random } from '../../runtime/random.js';
import type { Sample } from './step.js';

export interface Growth {
  readonly value: number;
  readonly error: number;
}

/** Stands for log 0, which JSON cannot hold. */
const LOG_ZERO = Math.log(Number.MIN_VALUE);
const SQUARINGS = 50;
const BATCHES = 8;

/** The even and the odd nodes are each a rule of their own, and their gap bounds the error. */
function withError({ weights }: Sample, compute: (weights: Float64Array) => number): Growth {
  const value = compute(weights);
  const even = weights.map((weight, node) => (node % 2 === 0 ? weight : 0));
  const share = even.reduce((sum, weight) => sum + weight);
  return { value, error: Math.abs(compute(even.map((weight) => weight / share)) - value) };
}

/** The factor by which E X² grows in a step: the spectral radius of E[M ⊗ M], or E R² for a number. */
export function meanSquareGrowth(sample: Sample): Growth {
  const { size, matrices } = sample;
  const n = size * size;
  return withError(sample, (weights) => {
    const moments = new Float64Array(n * n);
    for (let node = 0; node < weights.length; node++)
      for (let p = 0; p < n; p++)
        for (let q = 0; q < n; q++)
          moments[p * n + q] += weights[node] * matrices[node * n + p] * matrices[node * n + q];
    const entry = (p: number, q: number): number =>
      moments[
        (Math.floor(p / size) * size + Math.floor(q / size)) * n + (p % size) * size + (q % size)
      ];
    return spectralRadius(range(n).map((p) => range(n).map((q) => entry(p, q))));
  });
}

/** The limit of |A^m|^(1/m), by squaring. */
function spectralRadius(matrix: number[][]): number {
  if (matrix.length === 1) return Math.abs(matrix[0][0]);
  let logarithm = 0;
  for (let i = 0; i < SQUARINGS; i++) {
    const norm = Math.max(...matrix.map((row) => Math.hypot(...row)));
    if (norm === 0) return 0;
    logarithm += Math.log(norm) / 2 ** i;
    const A = matrix.map((row) => row.map((value) => value / norm));
    matrix = A.map((row) =>
      row.map((_, q) => row.reduce((sum, value, j) => sum + value * A[j][q], 0)),
    );
  }
  return Math.exp(logarithm);
}

const logModulus = (value: number): number => Math.max(Math.log(Math.abs(value)), LOG_ZERO);

/** The growth of log |X| in a step: E log |R| for a number, and for a matrix that of a long product. */
export function almostSureGrowth(sample: Sample): Growth {
  const { size, matrices } = sample;
  if (size === 1) {
    const logs = matrices.map(logModulus);
    return withError(sample, (weights) => logs.reduce((sum, log, i) => sum + weights[i] * log, 0));
  }
  const order = inProportion(sample.weights);
  const random = new Random(0);
  let [z, next] = [0, 1].map(() => new Float64Array(size).map(() => random.normal()));
  const batch = (): number => {
    shuffle(order, random);
    let total = 0;
    for (const node of order) {
      let norm = 0;
      for (let i = 0; i < size; i++) {
        next[i] = 0;
        for (let j = 0; j < size; j++) next[i] += matrices[(node * size + i) * size + j] * z[j];
        norm = Math.max(norm, Math.abs(next[i]));
      }
      if (norm === 0) return LOG_ZERO;
      for (let i = 0; i < size; i++) next[i] /= norm;
      [z, next] = [next, z];
      total += Math.log(norm);
    }
    return total / order.length;
  };
  // The first batch only turns z into the direction of fastest growth.
  const rates = range(BATCHES + 1)
    .map(batch)
    .slice(1);
  return { value: meanOf(rates), error: deviationOf(rates) / Math.sqrt(BATCHES) };
}

/** As many nodes again, each as often as its weight says. */
function inProportion(weights: Float64Array): Int32Array {
  let [node, covered] = [0, weights[0]];
  return new Int32Array(weights.length).map((_, i) => {
    while (covered < (i + 0.5) / weights.length) covered += weights[++node];
    return node;
  });
}

function shuffle(items: Int32Array, random: Random): void {
  for (let i = items.length - 1; i > 0; i--) {
    const j = Math.floor(random.uniform() * (i + 1));
    const held = items[i];
    items[i] = items[j];
    items[j] = held;
  }
}
