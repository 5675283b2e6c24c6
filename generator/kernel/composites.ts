/** Writes out look-ups and the like, which have served their purpose once derivatives are taken. */
import { isComposite, writtenOut } from '../algebra/composite.js';
import { nodesOf, traversal, type Expr, type Variable } from '../algebra/expr.js';
import { mapOperands } from '../algebra/indexing.js';
import { labels } from '../algebra/interpolation.js';
import { nodesIn, type Block } from './kernel.js';

const hasComposite = traversal<boolean>(
  (expr, recur) => isComposite(expr) || expr.args.some(recur),
);

export const inPlainOperations = traversal<Expr>((expr, recur) => {
  if (!hasComposite(expr)) return expr;
  const rebuilt = mapOperands(expr, recur);
  return isComposite(rebuilt) ? writtenOut(rebuilt) : rebuilt;
});

/** What to call the value of each look-up, the row that it finds, and the steps on the way. */
export function namesOfLookups(block: Block): [Expr, string][] {
  const lookups = nodesIn(block).filter(({ op }) => op === 'lookup' || op === 'piece');
  const nameOf = ({ op, args }: Expr): string =>
    op === 'piece'
      ? (args[1] as Variable).name.replace('knots', 'row')
      : `${(args[0] as Variable).name.replaceAll("'", '_slope')}_value`;
  const steps = nodesOf(lookups.map(inPlainOperations)).filter((step) => labels.has(step));
  return [
    ...steps.map((step): [Expr, string] => [step, labels.get(step)!]),
    ...lookups.map((lookup): [Expr, string] => [lookup, nameOf(lookup)]),
  ];
}
