import { evaluator } from '../algebra/evaluate.js';
import { hasRole, TIME, ZERO, type Expr } from '../algebra/expr.js';
import { STOPPING } from './events.js';
import { typicalValue } from './laws.js';
import type { Model } from './model.js';
import { valuation } from './parameters.js';
import { entryOf } from './slot.js';
import type { InitialConditions } from './stiffness.js';

/** The value of a formula where a run begins. A random initial state counts as its mean, and an array as its first entry. */
export function initialEvaluator(
  model: Model,
  { parameters, t }: Pick<InitialConditions, 'parameters' | 't'>,
): (expr: Expr) => number {
  const given = valuation(parameters);
  const states = new Map(model.states.map((state) => [state.variable, state]));
  const kept = new Map([
    [STOPPING, ZERO],
    ...model.registers.map(({ variable, initial }) => [variable, initial] as const),
    ...model.delays.map(({ value, of }) => [value.variable, entryOf(of)] as const),
  ]);
  const entry = (formula: Expr, site = 0): number =>
    (hasRole(formula, 'index') ? at(site) : first)(formula);
  const at = (site: number): ((expr: Expr) => number) =>
    evaluator((found, position) => {
      const state = states.get(found);
      if (state) return entry(typicalValue(state.initial), position);
      if (kept.has(found)) return entry(kept.get(found)!, position);
      if (found.role === 'index') return site;
      return found === TIME ? t : parameters.has(found) ? given(found, position) : NaN;
    });
  const first = at(0);
  return first;
}
