/** The parts of a formula that depend on the parameters alone must be numbers. No step size mends one that is not. */
import { eq, select, sub } from '../../algebra/arithmetic.js';
import { evaluator } from '../../algebra/evaluate.js';
import {
  dependsOn,
  freeIndices,
  freeVariables,
  hasRole,
  integerValue,
  isComparison,
  ONE,
  type Expr,
  type Index,
} from '../../algebra/expr.js';
import { sumOver } from '../../algebra/indexing.js';
import { toText } from '../../algebra/notations.js';
import type { Place } from '../../errors.js';
import { staysFinite } from '../laws.js';
import type { Requirement } from '../model.js';

const PARTIAL = ['log', 'log1p', 'log2', 'log10', 'asin', 'acos', 'acosh', 'atanh', 'lookup'];

const indicesOf = (...exprs: Expr[]): Index[] => [...new Set(exprs.flatMap(freeIndices))];

/** One index may vary too. All pairs would take too long to try. */
const isSteady = (expr: Expr): boolean =>
  !dependsOn(expr, ({ role }) => !['parameter', 'constant', 'index'].includes(role)) &&
  indicesOf(expr).length <= 1 &&
  indicesOf(expr).every(({ length }) => length <= 1e6);

const isDivisor = ({ op, args }: Expr): boolean => op === 'pow' && (integerValue(args[1]) ?? 0) < 0;

/** Whether finite operands can give it no value at all. */
const mayBeNaN = (expr: Expr): boolean =>
  expr.op === 'pow'
    ? integerValue(expr.args[1]) === undefined
    : PARTIAL.includes(expr.op) || (expr.op === 'mul' && expr.args.some(isDivisor));

const isRiskyConstant = (expr: Expr): boolean =>
  isSteady(expr) && (mayBeNaN(expr) || isDivisor(expr));

/**
 * An infinite constant is refused only as a term or a factor of the whole, since `min(x, 1/eps)` is sound at
 * eps = 0. A branch counts if the parameters choose it; one that the state chooses may never be taken,
 * and shows if it is, unless a comparison hides its NaN.
 */
export function constantRequirements(
  formulas: readonly Expr[],
  places: ReadonlyMap<Expr, Place>,
): Requirement[] {
  const requirements: Requirement[] = [];
  const seen = new Set<string>();
  const visit = (expr: Expr, chosen: Expr, spreads: boolean): void => {
    const key = `${expr.id} ${chosen.id} ${spreads}`;
    if (seen.has(key) || expr.args.length === 0) return;
    seen.add(key);
    const [test, then, otherwise] = expr.args;
    if (expr.op !== 'select') {
      const passesOn = spreads && ['add', 'mul', 'sum'].includes(expr.op);
      expr.args.forEach((arg) => visit(arg, chosen, passesOn));
    } else {
      visit(test, chosen, false);
      // Only the outermost choice is followed, or a tree of them would be visited once for each leaf.
      if (isSteady(test) && chosen === ONE) {
        visit(then, test, spreads);
        visit(otherwise, sub(1, test), spreads);
      } else if (!hasRole(test, 'index')) {
        const isUnguarded = (part: Expr): boolean =>
          !dependsOn(part, (found) => found.role === 'parameter' && freeVariables(test).has(found));
        for (const branch of [then, otherwise].filter(
          (own) => isComparison(own) && isUnguarded(own),
        ))
          visit(branch, chosen, false);
      }
    }
    if (!isRiskyConstant(expr) || !(spreads ? expr.op !== 'mul' : mayBeNaN(expr))) return;
    const [k, another] = indicesOf(chosen, expr);
    if (another) return;
    const here = select(chosen, spreads ? staysFinite(expr) : eq(expr, expr), 1);
    const holds = k ? eq(sumOver(k, sub(1, here)), 0) : here;
    if (!hasRole(holds, 'parameter') && evaluator(() => NaN)(holds)) return;
    requirements.push({
      holds,
      reason: `${toText(expr)} is not a ${spreads ? 'finite ' : ''}number${k ? ' for some entry' : ''}`,
      hint: 'Change the values, or the formula.',
      place: places.get(expr) ?? {},
    });
  };
  for (const formula of formulas) visit(formula, ONE, true);
  return requirements;
}
