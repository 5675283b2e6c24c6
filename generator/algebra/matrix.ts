/** Small square matrices of expressions. A zero entry costs nothing in what is built from them. */
import { range } from '../collections.js';
import { addAll, mul, type Operand } from './arithmetic.js';
import { ONE, ZERO, type Expr } from './expr.js';

export type Matrix = readonly (readonly Expr[])[];

export const matrix = (n: number, entry: (i: number, j: number) => Expr): Matrix =>
  range(n).map((i) => range(n).map((j) => entry(i, j)));

export const identity = (n: number): Matrix => matrix(n, (i, j) => (i === j ? ONE : ZERO));

export const isZero = (A: Matrix): boolean => A.every((row) => row.every((a) => a === ZERO));

export const dot = (u: readonly Expr[], v: readonly Expr[]): Expr =>
  addAll(u.flatMap((a, i) => (a === ZERO || v[i] === ZERO ? [] : mul(a, v[i]))));

export const apply = (A: Matrix, v: readonly Expr[]): Expr[] => A.map((row) => dot(row, v));

export function product(A: Matrix, B: Matrix): Matrix {
  const columns = matrix(B.length, (i, j) => B[j][i]);
  return A.map((row) => apply(columns, row));
}

/** Σ c A over the pairs [c, A], of which there is at least one. */
export const combination = (...terms: (readonly [Operand, Matrix])[]): Matrix =>
  matrix(terms[0][1].length, (i, j) =>
    addAll(terms.flatMap(([c, A]) => (A[i][j] === ZERO ? [] : mul(c, A[i][j])))),
  );

/** The positions that can be reached from `starts`, in order, when `leads` says which steps exist. */
export function reachable(
  n: number,
  starts: readonly number[],
  leads: (from: number, to: number) => boolean,
): number[] {
  const found = new Set(starts);
  for (const from of found) for (let to = 0; to < n; to++) if (leads(from, to)) found.add(to);
  return [...found].sort((a, b) => a - b);
}

export const submatrix = (A: Matrix, kept: readonly number[]): Matrix =>
  kept.map((i) => kept.map((j) => A[i][j]));
