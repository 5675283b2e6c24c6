/** The φ-functions of a general matrix: a series at Z/2^s, and then s doublings of the argument. */
import { abs, add, addAll, div, eq, lt, max, mul, select, sub } from '../../algebra/arithmetic.js';
import { NAN, ONE, ZERO, type Expr, type Variable } from '../../algebra/expr.js';
import { element } from '../../algebra/indexing.js';
import { matrix, reachable, type Matrix } from '../../algebra/matrix.js';
import { range } from '../../collections.js';
import type { Builder } from '../builder.js';
import { Table } from './table.js';

/** Within this norm, the first term left out is below 2⁻¹⁴/15!, or 5·10⁻¹⁷. */
const RADIUS = 0.5;
const DEGREE = 13;
/** What is still too large after so many halvings gives NaN. */
export const MOST_HALVINGS = 200;

export const inverseFactorial = (n: number): Expr =>
  n < 2 ? ONE : div(inverseFactorial(n - 1), n);

/** The largest sum of absolute values in a row. */
export const rowNorm = (A: Matrix): Expr =>
  A.map((row) => addAll(row.map((entry) => abs(entry)))).reduce((a, b) => max(a, b));

/** The largest of 1, ½, ¼, ... that brings `size` within `radius`. */
export function halvedToFit(k: Builder, name: string, size: Expr, radius: number): Variable {
  const scale = k.variable(name, 1);
  const tooLarge = lt(radius, mul(size, scale));
  const halve = (): Expr => {
    k.set(scale, div(scale, 2));
    return tooLarge;
  };
  k.set(scale, select(k.repeat(MOST_HALVINGS, halve, tooLarge), NAN, scale));
  return scale;
}

/** e^Z, φ_1(Z), ..., φ_order(Z). */
export function scaleAndSquare(k: Builder, argument: Matrix, order: number): Matrix[] {
  const n = argument.length;
  const entries = matrix(n, (i, j) => k.let('z', argument[i][j]));
  const norm = k.let('norm', rowNorm(entries));
  const scale = halvedToFit(k, 'scale', norm, RADIUS);

  const scaled = matrix(n, (i, j) => mul(scale, entries[i][j]));
  const [Z, work] = [Table.of(k, 'Z', scaled), new Table(k, 'work', n)];

  const top = Math.max(order, 1);
  const phi = range(top + 1).map((p) => new Table(k, `phi${p}`, n));
  const [E, last] = [phi[0], phi[top]];
  const unit = (i: Expr, j: Expr, p: number): Expr => select(eq(i, j), inverseFactorial(p), 0);
  last.fill((i, j) => unit(i, j, top));
  k.for('term', 0, DEGREE, (term) => {
    const weight = k.let('weight', div(1, sub(DEGREE + top, term)));
    work.fill(Z.times(last.at));
    last.fill((i, j) => add(unit(i, j, top), mul(weight, work.at(i, j))));
  });
  for (let p = top - 1; p >= 0; p--)
    phi[p].fill((i, j) => add(unit(i, j, p), Z.times(phi[p + 1].at)(i, j)));

  // Beside a stiff mode a slow one is scaled to 1 + tiny, and squaring would magnify the rounding of
  // that sum. So the diagonal of e^Z − I is squared along, and trusted for as long as it is small.
  const excess = k.array('excess', n);
  k.for('i', 0, n, (i) => k.set(excess, Z.times(phi[1].at)(i, i), i));
  const double = (): Expr => {
    for (let p = order; p >= 1; p--) {
      const lower = (i: Expr, j: Expr): Expr[] =>
        range(p).map((q) => mul(inverseFactorial(q), phi[p - q].at(i, j)));
      work.fill((i, j) => div(add(E.times(phi[p].at)(i, j), ...lower(i, j)), 2 ** p));
      phi[p].fill(work.at);
    }
    work.fill(E.times(E.at));
    k.for('i', 0, n, (i) => {
      const old = element(excess, i);
      E.put(i, i, ZERO);
      const next = k.let('next', add(mul(old, add(2, old)), E.times(E.at)(i, i)));
      const small = lt(abs(next), 0.5);
      work.put(i, i, select(small, add(1, next), work.at(i, i)));
      k.set(excess, select(small, next, sub(work.at(i, i), 1)), i);
    });
    E.fill(work.at);
    k.set(scale, mul(2, scale));
    return lt(scale, 1);
  };
  k.repeat(MOST_HALVINGS, double, lt(scale, 1));

  const reach = range(n).map((i) => reachable(n, [i], (a, b) => argument[a][b] !== ZERO));
  return range(order + 1).map((p) =>
    matrix(n, (i, j) => (reach[i].includes(j) ? k.let(`phi${p}`, phi[p].at(i, j)) : ZERO)),
  );
}
