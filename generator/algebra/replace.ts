import { traversal, type Expr } from './expr.js';
import { mapSum, rebuild } from './indexing.js';

/** `expr` with one node replaced wherever it stands whole. */
export const replace = (expr: Expr, from: Expr, to: Expr): Expr =>
  traversal<Expr>((node, recur) => {
    if (node === from) return to;
    if (node.op === 'constant' || node.op === 'variable') return node;
    return node.op === 'sum' ? mapSum(node, recur) : rebuild(node, node.args.map(recur));
  })(expr);
