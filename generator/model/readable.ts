import { expand } from '../algebra/expand.js';
import type { Expr } from '../algebra/expr.js';
import { toText } from '../algebra/notations.js';

/** For a reader: multiplied out, where enough cancels to make that shorter. */
export function readable(expr: Expr): Expr {
  const expanded = expand(expr) ?? expr;
  return toText(expanded).length <= toText(expr).length ? expanded : expr;
}
