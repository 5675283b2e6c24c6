import { add, div, mul, sub } from '../../algebra/arithmetic.js';
import { constant, ZERO, type Expr } from '../../algebra/expr.js';
import { element } from '../../algebra/indexing.js';
import type { Builder } from '../builder.js';
import { eliminate } from './eliminate.js';
import { divisor } from './rounding.js';

export type Matrix = readonly (readonly Expr[])[];

/** The x with A x = b. It holds a NaN if A is singular, if only up to rounding. */
export function solve(k: Builder, A: Matrix, b: readonly Expr[]): Expr[] {
  const n = b.length;
  if (A.every((row, i) => row.every((entry, j) => i === j || entry === ZERO)))
    return b.map((value, i) => k.let('x', div(value, divisor(A[i][i]))));
  if (n === 2) {
    const determinant = k.let(
      'determinant',
      divisor(sub(mul(A[0][0], A[1][1]), mul(A[0][1], A[1][0]))),
    );
    return [0, 1].map((i) =>
      k.let('x', div(sub(mul(A[1 - i][1 - i], b[i]), mul(A[i][1 - i], b[1 - i])), determinant)),
    );
  }

  const x = k.array('solution', n);
  b.forEach((value, i) => k.set(x, value, i));
  eliminate(
    k,
    {
      size: n,
      length: n * n,
      place: (i, j) => add(mul(i, n), j),
      rowsEnd: () => n,
      columnsEnd: () => n,
    },
    (put) => A.forEach((row, i) => row.forEach((entry, j) => entry !== ZERO && put(i, j, entry))),
    x,
  );
  return b.map((_, i) => k.let('x', element(x, constant(i))));
}
