/**
 * Forces between all pairs share most of their work: the distance, and a function of it. So the components of a
 * particle are computed in one loop over the particles, and their sums in one loop over its partners.
 */
import { lineOf } from '../algebra/edges.js';
import {
  constant,
  dependsOn,
  freeVariables,
  index,
  isReduction,
  neutralOf,
  nodesOf,
  traversal,
  variable,
  type Expr,
  type Index,
  type Reduction,
} from '../algebra/expr.js';
import { JOIN, mapOperands, rebuild, substitution, termAt } from '../algebra/indexing.js';
import { range } from '../collections.js';
import {
  isWhole,
  mapBlock,
  nodesIn,
  overAll,
  read,
  written,
  type Block,
  type Loop,
  type Statement,
} from './kernel.js';

/** An axis up to this long is one of space, and is written out. */
const MOST_COMPONENTS = 4;

const boundOf = (sum: Expr): Index => sum.args[0] as Index;

/** The long dense sums, outside any other, that differ from one pass of the loop to the next. */
function pairSums({ index: own, body }: Loop): Expr[] {
  const sums = nodesIn(body).filter((expr) => isReduction(expr) && expr.op !== 'argmax');
  const inner = new Set(nodesOf(sums.map(({ args }) => args[1])));
  return sums.filter(
    (sum) =>
      !inner.has(sum) &&
      boundOf(sum).length > MOST_COMPONENTS &&
      freeVariables(sum).has(own) &&
      !lineOf(sum),
  );
}

export function withJointPairSums(block: Block): Block {
  const joined: Statement[] = [];
  const ofPairs = new Set<Statement>();
  for (const statement of block) {
    const [loop, last] = [overParticles(statement), joined.at(-1)];
    if (!loop) {
      const isNested = 'body' in statement;
      joined.push(isNested ? { ...statement, body: withJointPairSums(statement.body) } : statement);
      continue;
    }
    const both = last && ofPairs.has(last) && fused(last as Loop, loop);
    if (both) joined.pop();
    joined.push(both || loop);
    ofPairs.add(both || loop);
  }
  return joined.map((own) => (ofPairs.has(own) ? withJointSums(own as Loop) : own));
}

/** The statement as a loop that only sets entries of arrays, from sums over all pairs. */
function overParticles(loop: Statement): Loop | undefined {
  if (loop.kind !== 'for' || !isWhole(loop) || pairSums(loop).length === 0) return undefined;
  const body = loop.body.flatMap((own) =>
    own.kind === 'for' && isWhole(own) && own.index.length <= MOST_COMPONENTS
      ? range(own.index.length).flatMap((n) =>
          mapBlock(own.body, substitution(new Map([[own.index, constant(n)]]))),
        )
      : own,
  );
  return body.every((own) => own.kind === 'set' && own.subscript)
    ? { ...loop, body: mapBlock(body, withComponentsWrittenOut) }
    : undefined;
}

const withComponentsWrittenOut = traversal<Expr>((expr, recur) => {
  if (!isReduction(expr) || expr.op === 'argmax' || boundOf(expr).length > MOST_COMPONENTS)
    return mapOperands(expr, recur);
  return range(boundOf(expr).length)
    .map((n) => recur(termAt(expr, constant(n))))
    .reduce((total, term) => JOIN[expr.op](total, term));
});

function fused(first: Loop, second: Loop): Loop | false {
  const touches = (a: Loop, b: Loop): boolean =>
    [...written(a.body)].some((array) => read(b.body).has(array) || written(b.body).has(array));
  if (first.to !== second.to || touches(first, second) || touches(second, first)) return false;
  const body = mapBlock(second.body, substitution(new Map([[second.index, first.index]])));
  return { ...first, body: [...first.body, ...body] };
}

function withJointSums(loop: Loop): Loop {
  const changing = written(loop.body);
  const steady = pairSums(loop).filter((sum) => !dependsOn(sum, (found) => changing.has(found)));
  const sums = steady.filter((sum) => boundOf(sum).length === boundOf(steady[0]).length);
  if (sums.length < 2) return loop;
  const partner = index('partner', boundOf(sums[0]).length, 998);
  const totals = new Map(
    sums.map((sum, n) => [sum, variable('total', 'local', { ordinal: 2 ** 19 + n })]),
  );
  const start = [...totals].map(([sum, target]): Statement => ({
    kind: 'let',
    target,
    value: neutralOf(sum),
  }));
  const addTerms = [...totals].map(([sum, target]): Statement => ({
    kind: 'set',
    target,
    value: JOIN[sum.op as Reduction](target, termAt(sum, partner)),
  }));
  const withTotals = traversal<Expr>((expr, recur) =>
    expr.op === 'constant' || expr.op === 'variable' || isReduction(expr)
      ? (totals.get(expr) ?? expr)
      : rebuild(expr, expr.args.map(recur)),
  );
  return {
    ...loop,
    body: [...start, ...overAll([partner], addTerms), ...mapBlock(loop.body, withTotals)],
  };
}
