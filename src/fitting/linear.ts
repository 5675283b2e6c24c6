/** The little linear algebra that searches need. */
import { decompose, dot, symmetric, type Matrix } from '../../generator/algebra/eigen.js';
import { meanOf, range } from '../../generator/collections.js';

export type Numbers = readonly number[];

/** A value for each parameter or coordinate. */
export type Point = Numbers;

export const squared = (u: Numbers): number => dot(u, u);
export const minus = (u: Numbers, v: Numbers): number[] => u.map((x, i) => x - v[i]);
export const scaled = (u: Numbers, factor: number): number[] => u.map((own) => own * factor);

/** u + Σ weights[k] axes[k]. */
export const moved = (u: Numbers, axes: Matrix, weights: Numbers): number[] =>
  u.map((own, i) => axes.reduce((total, axis, k) => total + weights[k] * axis[i], own));

export const unit = (n: number, i: number): number[] => range(n).map((j) => Number(i === j));

export const applied = (a: Matrix, v: Numbers): number[] => a.map((row) => dot(row, v));
export const transposed = (a: Matrix): number[][] => a[0].map((_, j) => a.map((row) => row[j]));
export const meanRow = (rows: Matrix): number[] => transposed(rows).map(meanOf);

/** AᵀA, which is Σ row rowᵀ. Give the number of columns if there may be no rows. */
export const gram = (a: Matrix, n = a[0].length): number[][] =>
  range(n).map((i) => range(n).map((j) => a.reduce((total, row) => total + row[i] * row[j], 0)));

/** Rows whose `gram` is the covariance of the mean of some independent samples. */
export function deviations(samples: Matrix): number[][] {
  const [mean, { length }] = [meanRow(samples), samples];
  return samples.map((own) => minus(own, mean).map((x) => x / Math.sqrt(length * (length - 1))));
}

export function eigen(matrix: Matrix): { value: number; vector: number[] }[] {
  const { values, vectors } = decompose(symmetric(matrix));
  return vectors.map((vector, k) => ({ value: values[k], vector: [...vector] }));
}
