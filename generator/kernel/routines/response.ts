/** The law of u(h) = ∫ e^(A (h − s)) B dW(s), given the increments of W. Nothing is inverted, so A and the covariance may be singular. */
import { add, div, le, lt, mul, pow, select, sqrt, sub } from '../../algebra/arithmetic.js';
import { ZERO, type Expr } from '../../algebra/expr.js';
import { matrix, type Matrix } from '../../algebra/matrix.js';
import type { Builder } from '../builder.js';
import { halvedToFit, MOST_HALVINGS, rowNorm } from './squaring.js';
import { Table } from './table.js';

/** What the first, shortest step leaves out is the square of 2^−27, or 6·10⁻¹⁷. */
const EXTRA_HALVINGS = 27;
/** What elimination leaves of a variance is rounding error below this part of it. */
const NEGLIGIBLE = 1e-13;

/** u(h) = M dW + √h R z, for standard normals z. D is e^(A h) − I. */
export type Response = Readonly<Record<'D' | 'M' | 'R', Matrix>>;

/**
 * Doubles a very short step until it is h. Over two steps of length s, u = (I + D) u₁ + u₂, which is
 * (M + DM/2)(dW₁ + dW₂) + (DM/2)(dW₁ − dW₂) and the two residuals. So the covariance h C that dW leaves
 * is a sum of squares, and cannot cancel.
 */
export function responseLaw(k: Builder, A: Matrix, B: Matrix, h: Expr): Response {
  const [n, m] = [A.length, B[0].length];
  const Z = matrix(n, (i, j) => k.let('z', mul(A[i][j], h)));
  const s = halvedToFit(k, 'share', k.let('norm', rowNorm(Z)), 1);
  k.set(s, div(s, pow(2, EXTRA_HALVINGS)));

  const [D, M] = [Table.of(k, 'D', Z), Table.of(k, 'M', B)];
  const [C, work, DM] = [
    Table.zeros(k, 'C', n),
    Table.zeros(k, 'work', n),
    Table.zeros(k, 'DM', n, m),
  ];
  const advance = (weight: number): void => {
    DM.fill(D.times(M.at));
    M.fill((i, j) => add(M.at(i, j), div(DM.at(i, j), 2)));
    work.fill(D.times(D.at));
    D.fill((i, j) => mul(weight, add(D.at(i, j), div(work.at(i, j), 2))));
  };
  // From Z s, the same formulas give the series of M and D to second order.
  D.fill((i, j) => mul(s, D.at(i, j)));
  advance(1);
  k.repeat(MOST_HALVINGS + EXTRA_HALVINGS, () => {
    work.fill((i, j) => add(C.at(i, j), D.times(C.at)(i, j)));
    C.fill((i, j) => add(C.at(i, j), work.at(i, j), work.times(D.transposed)(i, j)));
    advance(2);
    C.fill((i, j) => add(C.at(i, j), mul(div(s, 2), DM.times(DM.transposed)(i, j))));
    k.set(s, mul(2, s));
    return lt(s, 1);
  });
  return { D: D.named(), M: M.named(), R: rootOf(k, C) };
}

/**
 * An R with R Rᵀ = C, by Cholesky's method on the correlations, so that units do not matter. A later
 * pivot is preferred only if it is twice as large, so that rounding does not choose between equals.
 */
function rootOf(k: Builder, C: Table): Matrix {
  const n = C.rows;
  const [scale, chosen] = ['scale', 'chosen'].map((name) => Table.zeros(k, name, n, 1));
  // A row without variance keeps its covariances: they are 0, but their sensitivities are not.
  scale.fill((i) => select(le(C.at(i, i), 0), 1, div(1, sqrt(C.at(i, i)))));
  const [rest, R] = ['rest', 'R'].map((name) => Table.zeros(k, name, n));
  rest.fill((i, j) => mul(C.at(i, j), scale.at(i, 0), scale.at(j, 0)));
  k.for('column', 0, n, (column) => {
    const pivot = k.variable('pivot', ZERO);
    k.for('row', 0, n, (row) => {
      const better = k.let('better', lt(mul(2, pivot), rest.at(row, row)));
      chosen.fill((i) => select(better, rest.at(i, row), chosen.at(i, 0)));
      k.set(pivot, select(better, rest.at(row, row), pivot));
    });
    const weight = k.let('weight', select(le(pivot, NEGLIGIBLE), 0, div(1, sqrt(pivot))));
    k.for('i', 0, n, (i) => R.put(i, column, mul(weight, chosen.at(i, 0))));
    rest.fill((i, j) => sub(rest.at(i, j), mul(R.at(i, column), R.at(j, column))));
  });
  return R.named((i, j) => div(R.at(i, j), scale.at(i, 0)));
}
