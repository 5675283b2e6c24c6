import { evaluator } from '../algebra/evaluate.js';
import { TIME, type Expr } from '../algebra/expr.js';
import { typicalValue } from './laws.js';
import type { Model } from './model.js';
import { valuation } from './parameters.js';
import type { InitialConditions } from './stiffness.js';

/** The value of a formula where a run begins. A random initial state counts as its mean, and an array as its first entry. */
export function initialEvaluator(
  model: Model,
  { parameters, t }: Pick<InitialConditions, 'parameters' | 't'>,
): (expr: Expr) => number {
  const given = valuation(parameters);
  const states = new Map(model.states.map((state) => [state.variable, state]));
  const at = (site: number): ((expr: Expr) => number) =>
    evaluator((found, position) => {
      const state = states.get(found);
      if (state) return at(position ?? 0)(typicalValue(state.initial));
      if (found.role === 'index') return site;
      return found === TIME ? t : parameters.has(found) ? given(found, position) : NaN;
    });
  return at(0);
}
