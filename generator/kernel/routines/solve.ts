import { add, call, div, lt, mul, select, sub, type Operand } from '../../algebra/arithmetic.js';
import { constant, ZERO, type Expr } from '../../algebra/expr.js';
import { element } from '../../algebra/indexing.js';
import type { Builder } from '../builder.js';

export type Matrix = readonly (readonly Expr[])[];

/** The x with A x = b, by Gaussian elimination with partial pivoting. It is not finite if A is singular. */
export function solve(k: Builder, A: Matrix, b: readonly Expr[]): Expr[] {
  const n = b.length;
  if (A.every((row, i) => row.every((entry, j) => i === j || entry === ZERO)))
    return b.map((value, i) => k.let('x', div(value, A[i][i])));
  if (n === 2) {
    const determinant = k.let('determinant', sub(mul(A[0][0], A[1][1]), mul(A[0][1], A[1][0])));
    return [0, 1].map((i) =>
      k.let('x', div(sub(mul(A[1 - i][1 - i], b[i]), mul(A[i][1 - i], b[1 - i])), determinant)),
    );
  }

  const augmented = k.array('augmented', n * (n + 1));
  const place = (i: Operand, j: Operand): Expr => add(mul(i, n + 1), j);
  const M = (i: Operand, j: Operand): Expr => element(augmented, place(i, j));
  const put = (i: Operand, j: Operand, value: Expr): void => k.set(augmented, value, place(i, j));
  A.forEach((row, i) => [...row, b[i]].forEach((entry, j) => put(i, j, entry)));
  k.for('p', 0, n, (p) => {
    // Each path has its own pivot, so rows are swapped wherever a larger one turns up.
    k.for('i', add(p, 1), n, (i) => {
      const larger = k.let('larger', lt(call('abs', M(p, p)), call('abs', M(i, p))));
      k.for('j', p, n + 1, (j) => {
        const [upper, lower] = [k.let('upper', M(p, j)), k.let('lower', M(i, j))];
        put(p, j, select(larger, lower, upper));
        put(i, j, select(larger, upper, lower));
      });
    });
    const pivot = k.let('pivot', M(p, p));
    k.for('j', p, n + 1, (j) => put(p, j, div(M(p, j), pivot)));
    k.for('i', add(p, 1), n, (i) => {
      const factor = k.let('factor', M(i, p));
      k.for('j', p, n + 1, (j) => put(i, j, sub(M(i, j), mul(factor, M(p, j)))));
    });
  });
  k.for('back', 1, n, (back) => {
    const i = sub(n - 1, back);
    k.for('j', add(i, 1), n, (j) => put(i, n, sub(M(i, n), mul(M(i, j), M(j, n)))));
  });
  return b.map((_, i) => k.let('x', M(constant(i), n)));
}
