import { addAll, asPower, factorsOf, mul, select, termsOf } from './arithmetic.js';
import { integerValue, isReduction, ONE, traversal, ZERO, type Expr } from './expr.js';
import { mapTerms, rebuild } from './indexing.js';

/** Expansion can be exponential. It is given up past this many products. */
const BUDGET = 20_000;

class OverBudget extends Error {}

/** Multiplies out, in exact arithmetic, so that like terms meet. Undefined if it grows too large. */
export function expand(root: Expr): Expr | undefined {
  let work = 0;
  const distribute = (a: Expr, b: Expr): Expr => {
    if ((work += termsOf(a).length * termsOf(b).length) > BUDGET) throw new OverBudget();
    return addAll(termsOf(a).flatMap((x) => termsOf(b).map((y) => settle(mul(x, y)))));
  };
  // Powers merge as they multiply, and sqrt(1 + x) * sqrt(1 + x) is a sum again.
  const settle = (term: Expr): Expr =>
    factorsOf(term).some((factor) => powerOfSum(factor) > 0) ? visit(term) : term;

  const visit: (expr: Expr) => Expr = traversal<Expr>((expr, recur) => {
    if (expr.op === 'constant' || expr.op === 'variable') return expr;
    if (isReduction(expr)) return mapTerms(expr, recur);
    const args = expr.args.map(recur);
    if (expr.op === 'mul') return args.reduce(distribute);
    if (expr.op === 'select' && args[2] === ZERO) {
      return addAll(termsOf(args[1]).map((term) => select(args[0], term, ZERO)));
    }
    const rebuilt = rebuild(expr, args);
    if (rebuilt.op !== 'pow' || powerOfSum(rebuilt) === 0) return rebuilt;
    let result: Expr = ONE;
    for (let n = powerOfSum(rebuilt); n > 0; n--) result = distribute(result, rebuilt.args[0]);
    return result;
  });

  try {
    return visit(root);
  } catch (error) {
    if (error instanceof OverBudget) return undefined;
    throw error;
  }
}

function powerOfSum(factor: Expr): number {
  const [base, exponent] = asPower(factor);
  return base.op === 'add' ? Math.max(integerValue(exponent) ?? 0, 0) : 0;
}
