/** Writes out look-ups and the like, which have served their purpose once derivatives are taken. */
import { isComposite, writtenOut } from '../algebra/composite.js';
import { traversal, type Expr, type Variable } from '../algebra/expr.js';
import { mapOperands } from '../algebra/indexing.js';
import { nodesIn, type Block } from './kernel.js';

const hasComposite = traversal<boolean>(
  (expr, recur) => isComposite(expr) || expr.args.some(recur),
);

export const inPlainOperations = traversal<Expr>((expr, recur) => {
  if (!hasComposite(expr)) return expr;
  const rebuilt = mapOperands(expr, recur);
  return isComposite(rebuilt) ? writtenOut(rebuilt) : rebuilt;
});

/** What to call the value of each look-up, and the row that it finds. */
export const namesOfLookups = (block: Block): [Expr, string][] =>
  nodesIn(block).flatMap((expr): [Expr, string][] => {
    const { op, args } = expr;
    if (op === 'lookup')
      return [[expr, `${(args[0] as Variable).name.replaceAll("'", '_slope')}_value`]];
    return op === 'piece' ? [[expr, (args[1] as Variable).name.replace('knots', 'row')]] : [];
  });
