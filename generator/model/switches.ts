/**
 * Coefficients that jump in time, such as `t < 0.5 ? a : b`. A step reads them at its middle: at either
 * end, rounding or a last stage would take the value that belongs to its neighbour.
 */
import {
  freeVariables,
  hasRole,
  isStepFunction,
  TIME,
  traversal,
  variable,
  type Expr,
} from '../algebra/expr.js';
import { mapSum, rebuild, substitute } from '../algebra/indexing.js';

/** The middle of the step. Stages do not move it, and L_0 takes it for a constant. */
export const MIDSTEP = variable('t', 'time');

export const atMidstep = traversal<Expr>((expr, recur) => {
  if (expr.op === 'constant' || expr.op === 'variable' || !freeVariables(expr).has(TIME))
    return expr;
  if (expr.op === 'sum') return mapSum(expr, recur);
  return isStepFunction(expr) && !hasRole(expr, 'state')
    ? substitute(expr, TIME, MIDSTEP)
    : rebuild(expr, expr.args.map(recur));
});
