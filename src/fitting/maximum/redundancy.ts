/**
 * Parameters that the formulas only hold together, as in a*b*x. No data can tell them apart, and the noise of a particle
 * filter could hide that.
 */
import { addAll, factorsOf, mulAll, termsOf } from '../../../generator/algebra/arithmetic.js';
import { hasKink, partial } from '../../../generator/algebra/derivative.js';
import { evaluator } from '../../../generator/algebra/evaluate.js';
import {
  dependsOn,
  isStepFunction,
  nodesOf,
  traversal,
  type Expr,
} from '../../../generator/algebra/expr.js';
import { dot, type Matrix } from '../../../generator/algebra/eigen.js';
import { cached, partition } from '../../../generator/collections.js';
import type { ParameterValues } from '../../../generator/model/model.js';
import { valuation } from '../../../generator/model/parameters.js';
import type { Free } from '../free.js';
import { invert } from '../invert.js';
import { applied, gram, scaled, unit } from '../linear.js';

/** The largest smooth parts of the formulas that hold single parameters alone. The likelihood sees no more of them. */
export function coefficientsOf(formulas: readonly Expr[]): Expr[] {
  const isCoefficient = (expr: Expr): boolean =>
    !dependsOn(
      expr,
      ({ role, length }) => !!length || (role !== 'parameter' && role !== 'constant'),
    ) &&
    !hasKink(expr) &&
    !nodesOf([expr]).some(isStepFunction);
  const found = new Set<Expr>();
  const visit = traversal<boolean>((expr, recur) => {
    if (isCoefficient(expr)) return !!found.add(expr);
    if (expr.op !== 'add' && expr.op !== 'mul') return expr.args.every(recur);
    const like = new Map<Expr, Expr[]>();
    for (const term of termsOf(expr)) {
      const [fixed, moving] = partition(factorsOf(term), isCoefficient);
      cached(like, mulAll(moving), () => []).push(mulAll(fixed));
      moving.forEach(recur);
    }
    like.forEach((terms) => found.add(addAll(terms)));
    return true;
  });
  formulas.forEach(visit);
  return [...found];
}

/** For each coefficient, its slope in each of the free parameters. */
export function slopesOf(
  coefficients: readonly Expr[],
  free: readonly Free[],
  values: ParameterValues,
): Matrix {
  const value = evaluator(valuation(values));
  const inputs = free.map(({ input }) => [...values.keys()].find(({ name }) => name === input)!);
  const sizes = inputs.map((own) => Math.abs(value(own)) || 1);
  return coefficients.flatMap((own) => {
    const row = inputs.map((input) => value(partial(own, input)));
    const size = Math.hypot(...row.map((slope, i) => slope * sizes[i]));
    if (isFinite(size)) return size > 0 ? [scaled(row, 1 / size)] : [];
    return inputs.map((_, i) => scaled(unit(inputs.length, i), 1 / sizes[i]));
  });
}

/** Those of the parameters `among` that can do all that the rest can. */
export function sufficient(
  slopes: Matrix,
  count: number,
  among: readonly number[],
): readonly number[] {
  const spare = invert(gram(slopes, count), among).tangles[0]?.at(-1);
  return spare === undefined
    ? among
    : sufficient(
        slopes,
        count,
        among.filter((i) => i !== spare),
      );
}

/** The curvature in all the parameters, from that in the `kept` ones, which is 0 in the rows of the others. */
export function withSpares(curvature: Matrix, slopes: Matrix, kept: readonly number[]): Matrix {
  const overlap = gram(slopes, curvature.length);
  const { inverse } = invert(overlap, kept);
  // For each parameter, the change of the kept ones that does what a unit of it does.
  const same = overlap.map((own, i) =>
    kept.includes(i) ? unit(own.length, i) : applied(inverse, own),
  );
  return same.map((a) => same.map((b) => dot(a, applied(curvature, b))));
}
