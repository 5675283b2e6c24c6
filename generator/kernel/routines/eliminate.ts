import { abs, add, div, lt, mul, select, sub, type Operand } from '../../algebra/arithmetic.js';
import type { Expr, Variable } from '../../algebra/expr.js';
import { element } from '../../algebra/indexing.js';
import type { Builder } from '../builder.js';
import { divisor, flushed } from './rounding.js';

/** How a matrix of `size` rows is stored, and where its nonzeros can be. */
interface Storage {
  readonly size: number;
  readonly length: number;
  readonly place: (i: Operand, j: Operand) => Expr;
  /** Just past the last row that column p reaches, and the last column that row p reaches. */
  readonly rowsEnd: (p: Expr) => Operand;
  readonly columnsEnd: (p: Expr) => Operand;
}

/**
 * Gaussian elimination with partial pivoting, which gives what turns a right side into the solution.
 * `fill` puts the nonzeros. An entry that cancels becomes 0, so that a matrix which is singular up to
 * rounding meets a zero pivot, and gives NaN. The factoring reads no right side, so that of a constant
 * matrix moves to the prologue.
 */
export function eliminate(
  k: Builder,
  { size, length, place, rowsEnd, columnsEnd }: Storage,
  fill: (put: (i: Operand, j: Operand, value: Expr) => void) => void,
): (x: Variable) => void {
  const [factors, swaps] = [k.array('LU', length), k.array('swaps', length)];
  const M = (i: Operand, j: Operand): Expr => element(factors, place(i, j));
  const put = (i: Operand, j: Operand, value: Expr): void =>
    k.set(factors, flushed(value), place(i, j));
  const exchange = (wanted: Expr, array: Variable, first: Expr, second: Expr): void => {
    const [upper, lower] = [first, second].map((at) => k.let('held', element(array, at)));
    k.set(array, select(wanted, lower, upper), first);
    k.set(array, select(wanted, upper, lower), second);
  };
  const below = (p: Expr, body: (i: Expr) => void): void => k.for('i', add(p, 1), rowsEnd(p), body);
  const after = (p: Expr, body: (j: Expr) => void): void =>
    k.for('j', add(p, 1), columnsEnd(p), body);

  k.for('e', 0, length, (e) => k.set(factors, 0, e));
  fill(put);
  k.for('p', 0, size, (p) => {
    // Each path has its own pivot, so rows are swapped wherever a larger one turns up.
    below(p, (i) => {
      const larger = k.let('larger', lt(abs(M(p, p)), abs(M(i, p))));
      k.set(swaps, larger, place(i, p));
      k.for('j', p, columnsEnd(p), (j) => exchange(larger, factors, place(p, j), place(i, j)));
    });
    const inverse = k.let('inverse', div(1, divisor(M(p, p))));
    put(p, p, inverse);
    below(p, (i) => {
      const factor = k.let('factor', mul(M(i, p), inverse));
      put(i, p, factor);
      after(p, (j) => put(i, j, sub(M(i, j), mul(factor, M(p, j)))));
    });
  });

  return (x) => {
    const reduce = (i: Expr, j: Expr): void =>
      k.set(x, sub(element(x, i), mul(M(i, j), element(x, j))), i);
    k.for('p', 0, size, (p) => {
      below(p, (i) => exchange(k.let('swapped', element(swaps, place(i, p))), x, p, i));
      below(p, (i) => reduce(i, p));
    });
    k.for('back', 0, size, (back) => {
      const p = sub(size - 1, back);
      after(p, (j) => reduce(p, j));
      k.set(x, mul(element(x, p), M(p, p)), p);
    });
  };
}
