/** Why a formula has no finite value at a point, in the model's own words. */
import { leavesOf } from '../algebra/derivative.js';
import { evaluator, type Valuation } from '../algebra/evaluate.js';
import {
  freeVariables,
  hasRole,
  isReduction,
  nodesOf,
  PI,
  type Expr,
  type Index,
} from '../algebra/expr.js';
import { toText } from '../algebra/notations.js';
import { argumentsOf } from '../algebra/spline.js';
import { range } from '../collections.js';
import type { Model } from './model.js';

type Evaluate = (expr: Expr) => number;

export interface Fault {
  /** Such as "the definition an is 0/0 at V = -55, where 1 - exp(...) is 0". */
  readonly text: string;
  /** Whether the state has a part in it, as it has not in a pair of an entry with itself. */
  readonly ofState: boolean;
  /** Whether it is a division by 0, and not an argument outside a function's range. */
  readonly isPole: boolean;
}

const MOST_VALUES = 6;

/** Gives an index its value. Putting the number in would let the algebra fold x − x over 0 away. */
export const binding =
  (valueOf: Valuation, k: Index, value: number): Valuation =>
  (found, position) =>
    found === k ? value : valueOf(found, position);

interface Origin {
  /** The innermost operation that has finite operands and no finite value. */
  readonly at: Expr;
  readonly outer?: Expr;
  readonly evaluate: Evaluate;
}

function origin(
  expr: Expr,
  valueOf: Valuation,
  evaluate = evaluator(valueOf),
  outer?: Expr,
): Origin {
  const [a, b, c] = expr.args;
  if (expr.op === 'select') return origin(evaluate(a) ? b : c, valueOf, evaluate);
  if (isReduction(expr)) {
    const first = range((a as Index).length)
      .map((n) => binding(valueOf, a as Index, n))
      .find((inner) => !Number.isFinite(evaluator(inner)(b)));
    return first ? origin(b, first) : { at: expr, evaluate };
  }
  const operands = expr.op === 'lookup' ? argumentsOf(expr) : expr.args;
  const bad = expr.op !== 'element' && operands.find((arg) => !Number.isFinite(evaluate(arg)));
  return bad ? origin(bad, valueOf, evaluate, expr) : { at: expr, outer, evaluate };
}

/** Nothing if `formula` is finite or has only overflowed, which a step that is unstable explains better. */
export function faultOf(
  model: Model,
  subject: string,
  formula: Expr,
  valueOf: Valuation,
): Fault | undefined {
  if (Number.isFinite(evaluator(valueOf)(formula))) return undefined;
  const first = origin(formula, valueOf).at;
  const [name, own] =
    [...model.definitions]
      .filter(([, value]) => !hasRole(value, 'index', 'local') && nodesOf([value]).includes(first))
      .sort(([, a], [, b]) => a.depth - b.depth)[0] ?? [];
  const { at, outer, evaluate } = origin(own ?? formula, valueOf);
  if (at.args.length === 0 || at.op === 'element' || isReduction(at)) return undefined;

  const isPole = at.op === 'pow' && evaluate(at.args[0]) === 0;
  const isSingular = /^(log|atanh)/.test(at.op) || Number.isNaN(evaluate(at));
  if (!isPole && !isSingular) return undefined;
  const isZeroOverZero = outer?.op === 'mul' && Number.isNaN(evaluate(outer));
  const indices = [...freeVariables(at)].filter(({ role }) => role === 'index');
  const values = [...new Set([...indices, ...leavesOf(at)])]
    .filter((leaf) => !isReduction(leaf) && leaf !== PI)
    .slice(0, MOST_VALUES)
    .map((leaf) => `${toText(leaf)} = ${Number(evaluate(leaf).toPrecision(6))}`);
  const where = values.length > 0 ? ` at ${values.join(', ')}` : '';
  const what = isPole
    ? `${isZeroOverZero ? 'is 0/0' : 'divides by 0'}${where}, where ${toText(at.args[0])} is 0`
    : `has ${toText(at)}, which is ${at.op === 'lookup' ? 'outside its table' : 'not a finite number'}${where}`;
  return {
    text: `${name ? `the definition ${name}` : subject} ${what}`,
    ofState:
      hasRole(at, 'state') && !(isPole && new Set(indices.map(evaluate)).size < indices.length),
    isPole,
  };
}
