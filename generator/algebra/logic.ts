/** Conditions are numbers, 1 or 0. They combine by sums and products, through which each test can still be seen. */
import { factorsOf, mulAll, ne, sub } from './arithmetic.js';
import { isComparison, ONE, ZERO, type Expr } from './expr.js';

export function isCondition(expr: Expr): boolean {
  if (expr === ZERO || expr === ONE || isComparison(expr)) return true;
  if (expr.op === 'mul') return factorsOf(expr).every(isCondition);
  return expr.op === 'add' && expr.args[0] === ONE && isCondition(sub(1, expr));
}

/** Any number but 0 is true. */
const truth = (expr: Expr): Expr => (isCondition(expr) ? expr : ne(expr, 0));

export const not = (condition: Expr): Expr => sub(1, truth(condition));

export const allOf = (conditions: readonly Expr[]): Expr =>
  mulAll([...new Set(conditions.map(truth))]);

export const anyOf = (conditions: readonly Expr[]): Expr => not(allOf(conditions.map(not)));
