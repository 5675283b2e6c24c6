/** Square-root factors, and the states whose volatility they are. */
import { mul, neg, pow } from '../../generator/algebra/arithmetic.js';
import { partial } from '../../generator/algebra/derivative.js';
import { evaluator } from '../../generator/algebra/evaluate.js';
import {
  freeVariables,
  isConstant,
  isReduction,
  isStepFunction,
  nodesOf,
  traversal,
  variable,
  ZERO,
  type Expr,
} from '../../generator/algebra/expr.js';
import { rebuild, substitution } from '../../generator/algebra/indexing.js';
import { memoize } from '../../generator/collections.js';
import type { Model, State } from '../../generator/model/model.js';
import { valuation } from '../../generator/model/parameters.js';
import { affineDrift } from '../../generator/model/relaxation.js';
import { Vector } from '../../generator/model/vector.js';
import { atOne, boundedOnlyByZero, degreeIn, perUnit } from './degree.js';

/** dv = (a − κ v) dt + √v noise, where `noise` is a constant combination of the increments. */
export interface Factor {
  readonly state: State;
  readonly a: Expr;
  readonly kappa: Expr;
  readonly noise: Expr;
}

/** The factors, or why there are none. */
export const findFactors = memoize((model: Model): Factor[] | string => {
  if (model.calculus !== 'ito')
    return "the model is in Stratonovich's calculus, in which a root has no one meaning at 0";
  const rooted = model.states.filter(
    (state) => !state.index && degreeIn(state)(model.noiseTerm.get(state)) === 0.5,
  );
  const drift = Vector.over(rooted, (state) => forPositive(model.drift.get(state), state));
  const inside = { ...model, drift };
  const found = rooted.map((state) => asFactor(inside, state));
  const factors = found.filter((factor) => typeof factor !== 'string');
  if (factors.length > 0) return factors;
  return (
    found.find((reason) => typeof reason === 'string') ??
    'no scalar state has a noise in proportion to its square root'
  );
});

function asFactor(model: Model, state: State): Factor | string {
  const { name } = state.variable;
  const noise = atOne(model.noiseTerm.get(state), state);
  if (!isConstant(noise)) return `the noise of ${name} depends on time or on another state`;
  if (!boundedOnlyByZero(state)) return `the domain of ${name} is not [0, .inf]`;
  const form = affineDrift(model, state, [state]);
  if (!form || ![form.rest, ...form.slopes].every(isConstant))
    return `the drift of ${name} is not of that form`;
  if (evaluator(valuation(model.parameters))(form.rest) < 0)
    return `the drift of ${name} is negative at 0`;
  return { state, a: form.rest, kappa: neg(form.slopes[0]), noise };
}

/** The formula where v ≥ 0, with each part that scales as v^p written as c power(p). */
const inPowers = (formula: Expr, v: State, power: (p: number) => Expr): Expr =>
  traversal<Expr>((expr, recur) => {
    if (!freeVariables(expr).has(v.variable)) return expr;
    const p = degreeIn(v)(expr);
    if (p > 0) return mul(atOne(expr, v), power(p));
    if (expr.op === 'constant' || expr.op === 'variable' || isReduction(expr)) return expr;
    return rebuild(expr, expr.args.map(recur));
  })(formula);

const forPositive = (formula: Expr, v: State): Expr =>
  inPowers(formula, v, (p) => pow(v.variable, p));

/** A state's noise, or that of its logarithm, as Σ √v loading + steady. All these are constant combinations of the increments. */
export interface Exposure {
  readonly geometric: boolean;
  readonly loadings: ReadonlyMap<Factor, Expr>;
  readonly steady: Expr;
}

export function exposureOf(
  { drift, noiseTerm }: Model,
  factors: readonly Factor[],
  state: State,
): Exposure | undefined {
  const own = noiseTerm.get(state);
  if (state.index || own === ZERO) return undefined;
  const relative = perUnit(own, state);
  if (relative && !(perUnit(drift.get(state), state) && boundedOnlyByZero(state))) return undefined;

  const used = factors.filter(({ state: v }) => freeVariables(own).has(v.variable));
  const roots = used.map((_, ordinal) => variable('root', 'state', { ordinal }));
  const noise = used.reduce(
    (expr, { state: v }, i) => inPowers(expr, v, (p) => pow(roots[i], 2 * p)),
    relative ?? own,
  );
  const loadings = roots.map((root) => partial(noise, root));
  const steady = substitution(new Map(roots.map((root) => [root, ZERO])))(noise);
  // A condition on a factor has no slope, and would be missed.
  const steps = nodesOf([noise]).some((part) => isStepFunction(part) && !isConstant(part));
  if (steps || ![steady, ...loadings].every(isConstant)) return undefined;
  return {
    geometric: !!relative,
    loadings: new Map(used.map((factor, i) => [factor, loadings[i]])),
    steady,
  };
}
