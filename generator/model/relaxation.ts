/** States that relax linearly, as in dz = (c − rate z) dt + b dW. */
import { addAll, mul, sub } from '../algebra/arithmetic.js';
import { leavesOf, partial } from '../algebra/derivative.js';
import {
  freeVariables,
  hasRole,
  isReduction,
  traversal,
  ZERO,
  type Expr,
} from '../algebra/expr.js';
import { rebuild, substitute } from '../algebra/indexing.js';
import { entryOf, labelOf, type Model, type State, type Wiener } from './model.js';
import { Structure } from './structure.js';
import { Vector } from './vector.js';

/** Whether the expression has the state, or the array's entry at its own index, outside any sum. */
export const mentions = (expr: Expr, state: State): boolean => leavesOf(expr).has(entryOf(state));

/** The drift of `state` as Σ slope × entry + rest, over the states `among`, if it is so. Sums count as given. */
export function affineDrift(
  model: Model,
  state: State,
  among: readonly State[],
): { slopes: Expr[]; rest: Expr } | undefined {
  const drift = model.drift.get(state);
  const entries = among.map((other) => entryOf(other));
  const slopes = entries.map((entry) => partial(drift, entry));
  if (slopes.some((slope) => among.some((other) => mentions(slope, other)))) return undefined;
  const rest = traversal<Expr>((expr, recur) => {
    if (entries.includes(expr)) return ZERO;
    if (expr.op === 'constant' || expr.op === 'variable' || isReduction(expr)) return expr;
    return rebuild(expr, expr.args.map(recur));
  })(drift);
  // A condition on the state has no slope, and shows only here.
  const defect = sub(drift, addAll([rest, ...slopes.map((slope, i) => mul(slope, entries[i]))]));
  const { holds } = Structure.of(model).vanishes(new Vector([[state, defect]]));
  return holds ? { slopes, rest } : undefined;
}

/**
 * For each Wiener process, the rates of the states that it drives, in its own index. A scheme that
 * filters each process once needs them to be the same for all those states; otherwise this says where not.
 */
export function ratesByWiener(
  { wieners, noiseTerm }: Model,
  rates: ReadonlyMap<State, readonly Expr[]>,
): Map<Wiener, readonly Expr[]> | string {
  const found = new Map<Wiener, readonly Expr[]>();
  for (const [state, own] of rates) {
    const { index } = state;
    const varies = index && own.some((rate) => freeVariables(rate).has(index));
    const increments = [...leavesOf(noiseTerm.get(state))].filter((leaf) => hasRole(leaf, 'noise'));
    for (const leaf of increments) {
      for (const wiener of wieners.filter(({ variable }) => freeVariables(leaf).has(variable))) {
        if (varies && !(wiener.index && leaf === entryOf(wiener, index)))
          return `${wiener.name} drives entries of ${labelOf(state)} that relax at different rates`;
        const seen = varies ? own.map((rate) => substitute(rate, index, wiener.index!)) : own;
        if (found.get(wiener)?.some((rate, i) => rate !== seen[i]))
          return `${wiener.name} drives ${labelOf(state)} and another state, which relax at different rates`;
        found.set(wiener, seen);
      }
    }
  }
  return found;
}
