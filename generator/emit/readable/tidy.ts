/**
 * What a reader would strike from a block. No expression is built again, since that could reorder
 * its operands and move a last bit: a variable that is not worth a line is only printed as its value.
 */
import { freeVariables, MINUS_ONE, type Expr, type Variable } from '../../algebra/expr.js';
import { cached, memoize } from '../../collections.js';
import { isTemporary, repeatsBase } from '../../kernel/cse.js';
import {
  declaredWithin,
  expressionsOf,
  read,
  reassigned,
  statementsOf,
  written,
  type Block,
  type Statement,
} from '../../kernel/kernel.js';

const readBy = memoize((statement: Statement) => read([statement]));
const writtenBy = memoize((statement: Statement) => written([statement]));

const isScalarStore = (statement: Statement): statement is Statement & { kind: 'let' | 'set' } =>
  statement.kind === 'let' || (statement.kind === 'set' && !statement.subscript);

/** Without the values that nothing reads. `kept` are read after the block. */
export function withoutDeadStores(block: Block, kept: ReadonlySet<Variable>): Block {
  const own = new Set(declaredWithin(block));
  const needed = new Set(kept);
  const sources = new Map<Variable, Variable[]>();
  for (const statement of statementsOf(block)) {
    const reads = expressionsOf(statement).flatMap((expr) => [...freeVariables(expr)]);
    if (isScalarStore(statement) && own.has(statement.target))
      cached(sources, statement.target, () => []).push(...reads);
    else for (const found of reads) needed.add(found);
  }
  for (const found of needed) sources.get(found)?.forEach((source) => needed.add(source));

  const sweep = (statements: Block): Block => {
    const out: Statement[] = [];
    /** Where in `out` a scalar is set before anything looks at it. */
    const overwritten = new Map<Variable, number>();
    for (const whole of statements.toReversed()) {
      const statement = 'body' in whole ? { ...whole, body: sweep(whole.body) } : whole;
      if ('body' in statement && statement.body.length === 0) continue;
      if (statement.kind === 'note' && (out.at(-1)?.kind ?? 'note') === 'note') continue;
      if (isScalarStore(statement)) {
        const { kind, target, value } = statement;
        if (value === target || (own.has(target) && !needed.has(target))) continue;
        const later = overwritten.get(target);
        if (later !== undefined) {
          if (kind === 'let') {
            out[later] = { ...(out[later] as typeof statement), kind };
            overwritten.delete(target);
          }
          continue;
        }
        if (kind === 'set') overwritten.set(target, out.length);
      } else for (const target of writtenBy(statement)) overwritten.delete(target);
      for (const found of readBy(statement)) overwritten.delete(found);
      out.push(statement);
    }
    return out.reverse();
  };
  const swept = sweep(block);
  return statementsOf(swept).length < statementsOf(block).length
    ? withoutDeadStores(swept, kept)
    : swept;
}

/** How often each variable would be printed. */
function countReads(block: Block): Map<Expr, number> {
  const counts = new Map<Expr, number>();
  const count = (expr: Expr): void => {
    if (expr.op === 'variable') counts.set(expr, (counts.get(expr) ?? 0) + 1);
    if (expr.op === 'pow' && repeatsBase(expr.args[1])) count(expr.args[0]);
    expr.args.forEach(count);
  };
  statementsOf(block).flatMap(expressionsOf).forEach(count);
  return counts;
}

/** The variables that are better printed as their values. */
export function inlinable(block: Block, kept: ReadonlySet<Variable>): Map<Expr, Expr> {
  const inlined = new Map<Expr, Expr>();
  const counts = countReads(block);
  const unfit = new Set([...kept, ...reassigned(block)]);
  const seen = new Set<Variable>();
  for (const target of declaredWithin(block)) (seen.has(target) ? unfit : seen).add(target);
  const inputsOf = (expr: Expr): Variable[] =>
    [...freeVariables(expr)].flatMap((found) =>
      inlined.has(found) ? inputsOf(inlined.get(found)!) : found,
    );
  const isNegation = ({ op, args }: Expr): boolean =>
    op === 'mul' &&
    args.length === 2 &&
    args[0] === MINUS_ONE &&
    (args[1].op === 'variable' || args[1].op === 'element') &&
    ![...freeVariables(args[1])].some((found) => inlined.has(found));

  const visit = (statements: Block): void => {
    const [lastRead, writes] = [new Map<Variable, number>(), new Map<Variable, number[]>()];
    statements.forEach((statement, n) => {
      for (const found of readBy(statement)) lastRead.set(found, n);
      for (const found of writtenBy(statement)) cached(writes, found, () => []).push(n);
    });
    statements.forEach((statement, n) => {
      if ('body' in statement) visit(statement.body);
      if (statement.kind !== 'let' || unfit.has(statement.target)) return;
      const { target, value } = statement;
      const last = lastRead.get(target);
      if (last === undefined || target.role === 'index') return;
      const user = statements[last];
      const isOnce = counts.get(target) === 1;
      const isFlag = isOnce && user.kind === 'while' && user.limit === 1 && user.flag === target;
      const isPassedOn = last === n + 1 && 'value' in user && user.value === target;
      const isWanted =
        isFlag ||
        (isOnce && !('body' in user) && (isPassedOn || isTemporary(target))) ||
        (isTemporary(target) && isNegation(value));
      // A statement reads before it writes, but a block may write first.
      const end = 'body' in user && !isFlag ? last + 1 : last;
      const isChanged = (input: Variable): boolean =>
        !!writes.get(input)?.some((m) => m > n && m < end);
      if (isWanted && !inputsOf(value).some(isChanged)) inlined.set(target, value);
    });
  };
  visit(block);
  return inlined;
}

/** Takes out the declarations of `results` that nothing reads, so that they can be written after the block. */
export function inlining(
  block: Block,
  results: readonly Variable[],
): { rest: Block; valueOf: (result: Variable) => Expr } {
  const wanted = new Set(results);
  const [used, changed] = [read(block), new Set<Variable>()];
  const values = new Map<Variable, Expr>();
  for (const statement of block.toReversed()) {
    const isFree =
      statement.kind === 'let' &&
      wanted.has(statement.target) &&
      !used.has(statement.target) &&
      ![statement.target, ...readBy(statement)].some((found) => changed.has(found));
    if (isFree) values.set(statement.target, statement.value);
    for (const target of writtenBy(statement)) changed.add(target);
  }
  return {
    rest: block.filter((statement) => statement.kind !== 'let' || !values.has(statement.target)),
    valueOf: (result) => values.get(result) ?? result,
  };
}
