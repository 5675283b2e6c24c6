/**
 * Σ_(j≠i) f(j) for every i in one pass, as the sum before i plus the sum after it. The whole sum less f(i)
 * would be as quick, and is wrong wherever f(i) is infinite or dwarfs the rest. Products and extremes go the same way.
 */
import { sub } from '../algebra/arithmetic.js';
import {
  dependsOn,
  hasRole,
  index,
  isReduction,
  neutralOf,
  traversal,
  type Expr,
  type Index,
  type Reduction,
  type Variable,
} from '../algebra/expr.js';
import { element, JOIN, leftOut, mapTerms, rebuild, substitute } from '../algebra/indexing.js';
import { cached } from '../collections.js';
import { Builder } from './builder.js';
import { mapBlock, nodesIn, written, type Block } from './kernel.js';

const guardOf = (expr: Expr): ReturnType<typeof leftOut> =>
  isReduction(expr) && expr.op !== 'argmax'
    ? leftOut(expr.args[1], expr.args[0] as Index, neutralOf(expr))
    : undefined;

const hasGuardedSum = (block: Block): boolean => nodesIn(block).some(guardOf);

/** Each table is filled just before the outermost statement that does not change its terms. */
export function withLeaveOneOutTables(block: Block): Block {
  if (!hasGuardedSum(block)) return block;
  return block.flatMap((statement) => {
    const k = new Builder();
    const changing = 'body' in statement ? written([statement]) : new Set<Variable>();
    const tables = new Map<string, Variable>();
    const lookUp = traversal<Expr>((expr, recur) => {
      if (expr.op === 'constant' || expr.op === 'variable') return expr;
      if (!isReduction(expr)) return rebuild(expr, expr.args.map(recur));
      const j = expr.args[0] as Index;
      const { position, term } = guardOf(expr) ?? {};
      const moves = (found: Variable): boolean =>
        found !== j && (found.role === 'index' || changing.has(found));
      if (!term || !hasRole(position!, 'index') || dependsOn(term, moves))
        return mapTerms(expr, recur);
      return element(
        cached(tables, `${expr.op} ${term.id}`, () => tabulate(k, expr.op, j, term)),
        position!,
      );
    });
    let rewritten!: Block;
    const filling = k.block(() => (rewritten = mapBlock([statement], lookUp)));
    return [
      ...withLeaveOneOutTables(filling),
      ...rewritten.map((own) =>
        'body' in own ? { ...own, body: withLeaveOneOutTables(own.body) } : own,
      ),
    ];
  });
}

function tabulate(k: Builder, op: Reduction, j: Index, term: Expr): Variable {
  const join = JOIN[op];
  const n = index('n', j.length);
  const terms = k.slot('terms', substitute(term, j, n), n).variable;
  const others = k.array('others', n.length);
  const [before, after] = ['before', 'after'].map((name) => k.variable(name, neutralOf({ op })));
  k.each(n, () => {
    k.set(others, before, n);
    k.set(before, join(before, element(terms, n)));
  });
  k.each(n, () => {
    const back = sub(n.length - 1, n);
    k.set(others, join(element(others, back), after), back);
    k.set(after, join(after, element(terms, back)));
  });
  return others;
}
