/** Short vectors and samples. */
import { decompose, dot, symmetric, type Matrix } from '../../../generator/algebra/spectrum.js';
import { range } from '../../../generator/collections.js';

export type Point = readonly number[];

export const scaled = (u: Point, factor: number): number[] => u.map((own) => own * factor);

/** u + Σ weights[k] axes[k]. */
export const moved = (u: Point, axes: Matrix, weights: Point): number[] =>
  u.map((own, i) => axes.reduce((sum, axis, k) => sum + weights[k] * axis[i], own));

/** Σ axis axisᵀ. */
export const spreadOf = (axes: Matrix, n: number): number[][] =>
  range(n).map((i) => range(n).map((j) => axes.reduce((sum, own) => sum + own[i] * own[j], 0)));

export const unit = (n: number, i: number): number[] => range(n).map((j) => Number(i === j));

export function eigen(matrix: Matrix): { value: number; vector: number[] }[] {
  const { values, vectors } = decompose(symmetric(matrix));
  return vectors.map((vector, k) => ({ value: values[k], vector: [...vector] }));
}

export const meanOf = (values: Point): number => values.reduce((a, b) => a + b, 0) / values.length;

export function deviationOf(values: Point): number {
  const mean = meanOf(values);
  const errors = values.map((own) => own - mean);
  return Math.sqrt(dot(errors, errors) / Math.max(values.length - 1, 1));
}

/** One after the other, since the likelihood has one block of memory. */
export async function inTurn<T, U>(
  items: readonly T[],
  use: (item: T) => Promise<U>,
): Promise<U[]> {
  const results: U[] = [];
  for (const item of items) results.push(await use(item));
  return results;
}
