/**
 * Turns graphs into trees: every shared subexpression gets a variable, every sum becomes a loop,
 * and what a loop does not change is computed before it. Back ends can then print as they read.
 */
import { add, addAll, eq, lt, ne, select, sub, termsOf } from '../algebra/arithmetic.js';
import { lineOf, lineThrough, meanDegree, type Line, type SparseMatrix } from '../algebra/edges.js';
import {
  dependsOn,
  freeVariables,
  index,
  isComparison,
  isReduction,
  neutralOf,
  node,
  ONE,
  traversal,
  variable,
  ZERO,
  type Compound,
  type Expr,
  type Index,
  type Reduction,
  type Variable,
} from '../algebra/expr.js';
import { element, JOIN, rebuild } from '../algebra/indexing.js';
import { describe, PART, rowOf } from './describe.js';
import {
  expressionsOf,
  isCounting,
  isWhole,
  mapBlock,
  nodesIn,
  overAll,
  read,
  reassigned,
  statementsOf,
  targetsOf,
  written,
  type Block,
  type Statement,
} from './kernel.js';

type Available = Map<Expr, Expr>;

const TOTALS = {
  sum: 'total',
  product: 'product',
  minOver: 'least',
  maxOver: 'greatest',
  argmax: 'greatest',
};

const unasked = new WeakSet<Variable>();

/** Whether a variable is here only because its value is shared, and not because its name says something. */
export const isTemporary = (found: Variable): boolean => unasked.has(found);

export function share(block: Block, names: ReadonlyMap<Expr, string>): Block {
  const uses = countUses(block);
  const mutable = reassigned(block);
  let temporaries = 0;
  /** What the statement at hand computes. A value that has no description is named as a part of it. */
  let purpose = 'shared';

  function rewrite(statements: Block, available: Available): Statement[] {
    const out: Statement[] = [];

    const name = (expr: Expr, value: Expr, role?: string): Variable => {
      const wanted = names.get(expr) ?? role ?? describe(value) ?? purpose.replace(PART, '') + PART;
      const target = variable(wanted, 'local', { ordinal: 2 ** 20 + temporaries++ });
      if (!names.has(expr)) unasked.add(target);
      out.push({ kind: 'let', target, value });
      available.set(expr, target);
      return target;
    };

    const reduce = (expr: Expr, force = false, root = false, role?: string): Expr => {
      if (expr.op === 'constant' || expr.op === 'variable' || isCounting(expr)) return expr;
      const known = available.get(expr);
      if (known) return known;
      if (isReduction(expr)) return accumulate(expr);
      if (expr.op === 'edge') return search(expr);
      const outer = purpose;
      purpose = names.get(expr) ?? outer;
      const value = rebuild(
        expr,
        expr.op === 'element'
          ? [expr.args[0], subscriptOf(expr)]
          : expr.args.map((arg) => reduce(arg)),
      );
      purpose = outer;
      const worthNaming =
        force || (uses.get(expr)! > 1 && expr.op !== 'element') || names.has(expr);
      return worthNaming && !root && !isComparison(expr) && value.args.length > 0
        ? name(expr, value, role)
        : value;
    };

    /** Neighbouring entries of a table share the part of their subscripts that varies. */
    const inRow = (array: Variable, subscript: Expr): Expr => {
      const [first, ...rest] = termsOf(subscript);
      const row = (varying: Expr): Expr => reduce(varying, true, false, rowOf(array));
      return first.op === 'constant' ? add(first, row(addAll(rest))) : row(subscript);
    };
    const subscriptOf = ({ args: [array, subscript] }: Expr): Expr =>
      (array as Variable).data && !isCounting(subscript)
        ? inRow(array as Variable, subscript)
        : reduce(subscript);

    /** Runs `body` at each entry of a sparse line, whose weight it then knows. */
    const overLine = (line: Line, k: Index, body: Block, wantsIndex = false): void => {
      const [from, to] = [0, 1].map((side) => element(line.starts, add(reduce(line.line), side)));
      const passes = meanDegree(line);
      const at = (entry: Expr): Block =>
        rewrite(
          body,
          new Map(available)
            .set(line.weight, element(line.weights, entry))
            .set(ne(line.weight, 0), ONE),
        );
      if (line.areDense) {
        const [first, count] = ['first', 'count'].map((own) => index(own, 2 ** 31 - 1));
        out.push(
          { kind: 'let', target: first, value: from },
          { kind: 'let', target: count, value: sub(to, from) },
          {
            kind: 'for',
            index: k,
            from: ZERO,
            to: count,
            passes,
            ragged: true,
            body: at(add(first, k)),
          },
        );
        return;
      }
      const n = index('edge', 2 ** 31 - 1);
      const other = { kind: 'let', target: k, value: element(line.others, n) } as const;
      const rest = at(n);
      out.push({
        kind: 'for',
        index: n,
        from,
        to,
        passes,
        body: wantsIndex || read(rest).has(k) ? [other, ...rest] : rest,
      });
    };

    const accumulate = (expr: Compound & { op: Reduction }, key: Expr = expr): Variable => {
      const [k, term] = expr.args as [Index, Expr];
      hoist([term], new Set([k]));
      const line = lineOf(expr);
      const total = name(expr, neutralOf(expr), TOTALS[expr.op]);
      const result = expr.op === 'argmax' ? name(expr, ZERO, 'where') : total;
      mutable.add(total).add(result);
      const addend = variable('term', 'local');
      const first = [{ kind: 'let', target: addend, value: term }] as const;
      if (line) overLine(line, k, first, result !== total);
      else out.push(...overAll([k], rewrite(first, new Map(available))));
      const body = (out.at(-1) as Statement & { kind: 'for' }).body as Statement[];
      if (result !== total)
        body.push({ kind: 'set', target: result, value: select(lt(total, addend), k, result) });
      const value = result === total ? (body.pop() as Statement & { kind: 'let' }).value : addend;
      body.push({ kind: 'set', target: total, value: JOIN[expr.op](total, value) });
      available.set(key, result);
      return result;
    };

    /** A single entry of a sparse matrix is found by a pass along its row. */
    const search = (weight: Expr): Variable => {
      const [matrix, row, column] = weight.args as [SparseMatrix, Expr, Expr];
      const k = index('k', matrix.shape[1]);
      const term = select(eq(k, column), node('edge', [matrix, row, k]), 0);
      return accumulate(node('sum', [k, term]) as Compound & { op: 'sum' }, weight);
    };

    const hoist = (roots: readonly Expr[], changing: ReadonlySet<Variable>): void => {
      const visit = (bound: ReadonlySet<Variable>): ((expr: Expr) => boolean) =>
        traversal((expr, recur) => {
          if (!dependsOn(expr, (found) => bound.has(found)) && expr.op !== 'element')
            reduce(expr, true);
          else if (isReduction(expr))
            visit(new Set([...bound, expr.args[0] as Variable]))(expr.args[1]);
          else expr.args.forEach((arg) => recur(arg));
          return true;
        });
      roots.forEach(visit(changing));
    };

    const forget = (changed: Iterable<Variable>): void => {
      const stale = [...changed].filter(
        (target) => mutable.has(target) || target.role !== 'local' || target.length,
      );
      if (stale.length === 0) return;
      for (const expr of available.keys()) {
        if (stale.some((target) => freeVariables(expr).has(target))) available.delete(expr);
      }
    };

    for (const statement of statements) {
      purpose = purposeOf(statement) ?? purpose;
      if ('body' in statement) {
        const changing = written([statement]);
        const [head] = mapBlock([{ ...statement, body: [] }], (expr) => reduce(expr));
        // The body of a branch is often skipped, so nothing is moved out of it.
        if (statement.kind === 'for')
          hoist(statementsOf(statement.body).flatMap(expressionsOf), changing);
        forget(changing);
        const line = statement.kind === 'for' && lineChangedBy(statement);
        if (line) overLine(line, statement.index, statement.body);
        else
          out.push({
            ...(head as typeof statement),
            body: rewrite(statement.body, new Map(available)),
          });
      } else if (statement.kind === 'let' && !mutable.has(statement.target)) {
        out.push({ ...statement, value: reduce(statement.value, false, true) });
        if (
          !available.has(statement.value) &&
          statement.value.args.length > 0 &&
          !isComparison(statement.value)
        ) {
          available.set(statement.value, statement.target);
        }
      } else if (statement.kind === 'set' && statement.scatters) {
        const { target, subscript, value } = statement;
        out.push({ ...statement, subscript: inRow(target, subscript!), value: reduce(value) });
        forget([target]);
      } else {
        out.push(...mapBlock([statement], (expr) => reduce(expr)));
        forget(targetsOf(statement));
      }
    }
    return out;
  }
  return rewrite(block, new Map());
}

const purposeOf = (statement: Statement): string | undefined =>
  [...written([statement])].find(({ role }) => role !== 'index')?.name.replace(/\[.*/, '');

/** The sparse line beyond which a loop sets each entry to what it is, as a spike does outside its synapses. */
function lineChangedBy(loop: Statement & { kind: 'for' }): Line | undefined {
  const [only, another] = loop.body;
  if (!isWhole(loop) || another || only.kind !== 'set' || only.subscript !== loop.index)
    return undefined;
  return lineThrough(only.value, loop.index, element(only.target, loop.index));
}

function countUses(block: Block): Map<Expr, number> {
  const uses = new Map<Expr, number>();
  const use = (expr: Expr): void => void uses.set(expr, (uses.get(expr) ?? 0) + 1);
  statementsOf(block).flatMap(expressionsOf).forEach(use);
  for (const expr of nodesIn(block)) {
    expr.args.forEach(use);
    // A cube is computed as x * x * x.
    if (expr.op === 'pow' && repeatsBase(expr.args[1])) use(expr.args[0]);
  }
  return uses;
}

export function repeatsBase(exponent: Expr): boolean {
  const size = exponent.op === 'constant' ? Math.abs(exponent.value.toNumber()) : 0;
  return size > 1 && size !== 2 && Number.isInteger(2 * size);
}
