/** The little linear algebra of least squares. A matrix of slopes has a row for each target. */
import { dot, type Matrix } from '../../../generator/algebra/spectrum.js';

export type Numbers = readonly number[];

export const sum = (values: Numbers): number => values.reduce((a, b) => a + b, 0);
export const squared = (u: Numbers): number => dot(u, u);
export const minus = (u: Numbers, v: Numbers): number[] => u.map((x, i) => x - v[i]);
export const applied = (a: Matrix, v: Numbers): number[] => a.map((row) => dot(row, v));
export const transposed = (a: Matrix): number[][] => a[0].map((_, j) => a.map((row) => row[j]));
export const meanOf = (rows: Matrix): number[] =>
  transposed(rows).map((own) => sum(own) / rows.length);

/** AᵀA. */
export function gram(a: Matrix): number[][] {
  const columns = transposed(a);
  return columns.map((column) => applied(columns, column));
}

/** Rows whose `gram` is the covariance of the mean of some independent samples. */
export function deviations(samples: Matrix): number[][] {
  const [mean, { length }] = [meanOf(samples), samples];
  return samples.map((own) => minus(own, mean).map((x) => x / Math.sqrt(length * (length - 1))));
}
