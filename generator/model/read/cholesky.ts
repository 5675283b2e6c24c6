/** The lower Cholesky factor of a correlation matrix of formulas, which may be singular. */
import { abs, addAll, div, le, lt, max, mul, mulAll, sqrt, sub } from '../../algebra/arithmetic.js';
import { constant, ONE, ZERO, type Expr } from '../../algebra/expr.js';
import { range } from '../../collections.js';

/** A pivot this small is the rounding error of a zero: the matrix is singular there. */
const ZERO_PIVOT = 1e-14;
export const ROUNDING = 1e-12;

/** Exact fractions grow with every row of the factor; a long one is worth no more than its double. */
const shortened = (expr: Expr): Expr =>
  expr.op === 'constant' && expr.value.bits > 128 && Number.isFinite(expr.value.toNumber())
    ? constant(expr.value.toNumber())
    : expr;

export const near = (a: Expr, b: Expr, within: number): Expr => le(abs(sub(a, b)), within);

export interface Factorization {
  readonly factor: Expr[][];
  readonly semidefinite: Expr;
}

export function factorExactly(matrix: readonly Expr[][]): Factorization {
  const m = matrix.length;
  // L D L^T first: a small matrix of numbers then stays rational, and its zero pivots are exact.
  const unit: Expr[][] = matrix.map(() => []);
  const pivots: Expr[] = [];
  const residual = (i: number, j: number): Expr =>
    sub(
      i === j ? ONE : matrix[i][j],
      addAll(range(j).map((k) => mul(unit[i][k], unit[j][k], pivots[k]))),
    );
  const semidefinite: Expr[] = [];
  for (const j of range(m)) {
    pivots[j] = shortened(residual(j, j));
    unit[j][j] = ONE;
    semidefinite.push(le(-ROUNDING, pivots[j]));
    const regular = lt(ZERO_PIVOT, pivots[j]);
    const inverse = div(regular, max(pivots[j], ZERO_PIVOT));
    for (let i = j + 1; i < m; i++) {
      const rest = residual(i, j);
      unit[i][j] = shortened(mul(rest, inverse));
      if (regular !== ONE) semidefinite.push(max(regular, near(rest, ZERO, Math.sqrt(ZERO_PIVOT))));
    }
  }

  // With two noises the pivot is 1 - rho^2, which rounding cannot make negative.
  const roots = pivots.map((pivot, j) => sqrt(j < 2 ? pivot : max(pivot, 0)));
  return {
    factor: unit.map((row) => row.map((entry, j) => mul(entry, roots[j]))),
    semidefinite: mulAll(semidefinite),
  };
}
