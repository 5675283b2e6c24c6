import { add, call, div, le, lt, mul, sub } from '../../algebra/arithmetic.js';
import { hasRole, type Expr } from '../../algebra/expr.js';
import { apply, matrix, type Matrix } from '../../algebra/matrix.js';
import type { Builder } from '../builder.js';
import { exponential } from './exponential.js';
import { rowNorm } from './squaring.js';

/** Within this norm, the first term left out is below 2²⁴/24!, or 3·10⁻¹⁷. */
const RADIUS = 2;
const DEGREE = 23;

/**
 * e^Z v. A series on the vector takes time in proportion to the norm of Z, so the matrix e^Z is formed
 * only where Z is stiff, or where it is the same on every step.
 */
export function exponentialAction(k: Builder, argument: Matrix, v: readonly Expr[]): Expr[] {
  const n = v.length;
  if (!argument.flat().some((entry) => hasRole(entry, 'state', 'time', 'local', 'noise')))
    return apply(exponential(k, argument), v).map((value) => k.let('action', value));

  const Z = matrix(n, (i, j) => k.let('z', argument[i][j]));
  const parts = k.let('parts', add(1, call('floor', div(rowNorm(Z), RADIUS))));
  const mild = k.let('mild', le(parts, 4 * n));
  const result = v.map((value) => k.variable('action', value));
  const assign = (values: readonly Expr[], targets = result): void =>
    values.map((value) => k.let('next', value)).forEach((value, i) => k.set(targets[i], value));

  const done = k.variable('done', 0);
  const advance = (): Expr => {
    const sum = result.map((value) => k.variable('sum', value));
    k.for('term', 0, DEGREE, (term) => {
      const weight = k.let('weight', div(1, mul(parts, sub(DEGREE, term))));
      assign(
        apply(Z, sum).map((value, i) => add(result[i], mul(weight, value))),
        sum,
      );
    });
    assign(sum);
    k.set(done, add(done, 1));
    return lt(done, parts);
  };
  k.repeat(4 * n, advance, mild);
  k.when(sub(1, mild), () => assign(apply(exponential(k, Z), result)));
  return result.map((value) => k.let('action', value));
}
