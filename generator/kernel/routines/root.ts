import {
  abs,
  div,
  le,
  lt,
  max,
  min,
  mul,
  neg,
  select,
  sqrt,
  sub,
} from '../../algebra/arithmetic.js';
import { ZERO, type Expr } from '../../algebra/expr.js';
import { matrix, type Matrix } from '../../algebra/matrix.js';
import type { Builder } from '../builder.js';

/** What elimination leaves of a variance is rounding error below this part of it. */
const NEGLIGIBLE = 1e-14;

/**
 * An R with R Rᵀ = C, for a symmetric C that is positive semidefinite up to rounding. This is
 * Cholesky's method with the largest variance as each pivot; columns past the rank are zero.
 */
export function semidefiniteRoot(k: Builder, C: Matrix): Matrix {
  const n = C.length;
  if (C.every((row, i) => row.every((entry, j) => i === j || entry === ZERO)))
    return matrix(n, (i, j) => (i === j ? k.let('root', sqrt(max(C[i][i], 0))) : ZERO));

  let rest = C;
  const columns = C.map(() => {
    const variances = rest.map((row, i) =>
      k.let('variance', select(le(row[i], mul(NEGLIGIBLE, abs(C[i][i]))), 0, row[i])),
    );
    let [pivot, chosen] = [variances[0], rest[0]];
    for (let i = 1; i < n; i++) {
      const larger = lt(pivot, variances[i]);
      chosen = chosen.map((entry, j) => k.let('chosen', select(larger, rest[i][j], entry)));
      pivot = k.let('pivot', max(pivot, variances[i]));
    }
    const weight = k.let(
      'weight',
      pivot === ZERO ? ZERO : select(le(pivot, 0), 0, div(1, sqrt(pivot))),
    );
    // No entry can exceed its row's deviation. Rounding over a tiny pivot otherwise might.
    const column = chosen.map((entry, i): Expr => {
      const bound = sqrt(max(rest[i][i], 0));
      return k.let('root', max(neg(bound), min(bound, mul(weight, entry))));
    });
    const lower = rest.map((row, i) =>
      row.slice(0, i + 1).map((entry, j) => k.let('rest', sub(entry, mul(column[i], column[j])))),
    );
    rest = matrix(n, (i, j) => lower[Math.max(i, j)][Math.min(i, j)]);
    return column;
  });
  return matrix(n, (i, j) => columns[j][i]);
}
