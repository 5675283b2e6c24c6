/** The levels at which the condition of `stop` may change. */
import { sub } from '../algebra/arithmetic.js';
import { findJump } from '../algebra/continuity.js';
import { leavesOf, partial } from '../algebra/derivative.js';
import {
  hasRole,
  isComparison,
  isConstant,
  nodesOf,
  traversal,
  ZERO,
  type Expr,
} from '../algebra/expr.js';
import { rebuild } from '../algebra/indexing.js';
import { allLayers, outerLayer, type Layer } from '../algebra/shape.js';
import { memoize } from '../collections.js';
import type { Model } from './model.js';
import { clipper } from './sde.js';

/** `core` is as plain a function of the state as the condition allows, and `level` is free of the state. */
export interface Barrier {
  readonly core: Expr;
  readonly level: Expr;
}

/** A condition sees the state clipped, as observables do. But a linear test does not, so that `x < 0` can hold at a bound of 0. */
export const asTested = memoize((model: Model): ((condition: Expr) => Expr) => {
  const isLinear = (gap: Expr): boolean =>
    [...leavesOf(gap)].every(
      (leaf) =>
        !hasRole(leaf, 'state') || (partial(gap, leaf) !== ZERO && isConstant(partial(gap, leaf))),
    );
  return traversal<Expr>((expr, recur) => {
    if (isComparison(expr) && isLinear(sub(expr.args[0], expr.args[1]))) return expr;
    return expr.op === 'add' || expr.op === 'mul'
      ? rebuild(expr, expr.args.map(recur))
      : clipper(model)(expr);
  });
});

export const stopCondition = (model: Model): Expr => asTested(model)(model.stop!);

/** So |x| ≥ 1 gives two, and exp(x) ≥ 2 is x ≥ log 2. A test of time alone is none, since the grid meets its switches. */
export function barriersOf(condition: Expr): Barrier[] {
  const peel = (core: Expr, level: Expr): Barrier[] => {
    // Terms in t stay in the core, as they do for an extreme, unless they hide a turn.
    const turns = nodesOf([core]).some(({ op }) => ['abs', 'min', 'max', 'pow'].includes(op));
    const layer = hasRole(core, 'state') ? outerLayer(core, !turns) : undefined;
    if (layer) return layer.solve(level).flatMap((inner) => peel(layer.inner, inner));
    return core.op === 'max' || core.op === 'min'
      ? core.args.flatMap((arg) => peel(arg, level))
      : [{ core, level }];
  };
  const tests = nodesOf([condition]).filter(({ op }) => op === 'lt' || op === 'le');
  const all = tests
    .flatMap(({ args: [low, high] }) => peel(sub(high, low), ZERO))
    .filter(({ core }) => hasRole(core, 'state'));
  return [
    ...new Map(all.map((barrier) => [`${barrier.core.id} ${barrier.level.id}`, barrier])).values(),
  ];
}

/** The inequalities in the state at which `f` jumps, each as a function of its core. */
export function thresholdsOf(f: Expr): { test: Expr; gap: Layer }[] {
  const tests = nodesOf([f]).filter(
    (part) =>
      (part.op === 'lt' || part.op === 'le') && hasRole(part, 'state') && !hasRole(part, 'index'),
  );
  if (tests.length === 0 || !findJump(f, ({ role }) => role === 'state')) return [];
  return tests.map((test) => ({ test, gap: allLayers(sub(test.args[1], test.args[0])) }));
}

/** The functions whose extremes decide those of `f`. */
export function coresOf(f: Expr): Expr[] {
  const { inner } = allLayers(f);
  const thresholds = thresholdsOf(inner);
  return thresholds.length > 0 ? thresholds.flatMap(({ gap }) => coresOf(gap.inner)) : [inner];
}
