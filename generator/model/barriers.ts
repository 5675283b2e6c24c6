/** The levels at which the condition of `stop` may change. */
import { sub } from '../algebra/arithmetic.js';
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
import { outerLayer } from '../algebra/shape.js';
import { memoize } from '../collections.js';
import type { Model } from './model.js';
import { atMidstep } from './switches.js';
import { clipper } from './sde.js';

/** `core` is as plain a function of the state as the condition allows, and `level` is free of the state. */
export interface Barrier {
  readonly core: Expr;
  readonly level: Expr;
}

/** It sees the state clipped, as observables do. But a linear test does not, so that `x < 0` can hold at a bound of 0. */
export const stopCondition = memoize((model: Model): Expr => {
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
  })(model.stop!);
});

/** So |x| ≥ 1 gives two, and exp(x) ≥ 2 is x ≥ log 2. One that jumps in time is read at `MIDSTEP`, and its jump is a barrier in t. */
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
    .flatMap(({ args: [low, high] }) => peel(atMidstep(sub(high, low)), ZERO))
    .filter(({ core }) => !isConstant(core));
  return [
    ...new Map(all.map((barrier) => [`${barrier.core.id} ${barrier.level.id}`, barrier])).values(),
  ];
}
