import { traversal, type Expr } from './expr.js';
import { mapOperands } from './indexing.js';

/** `expr` with some nodes replaced wherever they stand whole. */
export const replaceAll = (expr: Expr, table: ReadonlyMap<Expr, Expr>): Expr =>
  traversal<Expr>((node, recur) => table.get(node) ?? mapOperands(node, recur))(expr);

export const replace = (expr: Expr, from: Expr, to: Expr): Expr =>
  replaceAll(expr, new Map([[from, to]]));
