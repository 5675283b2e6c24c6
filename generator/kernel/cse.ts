/**
 * Turns graphs into trees: every shared subexpression gets a variable, every sum becomes a loop,
 * and what a loop does not change is computed before it. Back ends can then print as they read.
 */
import {
  add,
  addAll,
  eq,
  lt,
  ne,
  select,
  splitCoefficient,
  termsOf,
} from '../algebra/arithmetic.js';
import { lineOf, lineThrough, meanDegree, type Line, type SparseMatrix } from '../algebra/edges.js';
import {
  dependsOn,
  freeVariables,
  HALF,
  index,
  integerValue,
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
import {
  expressionsOf,
  isCounting,
  isWhole,
  mapBlock,
  nodesIn,
  overAll,
  reassigned,
  statementsOf,
  targetsOf,
  written,
  type Block,
  type Statement,
} from './kernel.js';

type Available = Map<Expr, Expr>;

export function share(block: Block, names: ReadonlyMap<Expr, string>): Block {
  const uses = countUses(block);
  const mutable = reassigned(block);
  let temporaries = 0;

  function rewrite(statements: Block, available: Available): Statement[] {
    const out: Statement[] = [];

    const name = (expr: Expr, value: Expr): Variable => {
      const target = variable(names.get(expr) ?? describe(value, 'tmp'), 'local', {
        ordinal: 2 ** 20 + temporaries++,
      });
      out.push({ kind: 'let', target, value });
      available.set(expr, target);
      return target;
    };

    const reduce = (expr: Expr, force = false, root = false): Expr => {
      if (expr.op === 'constant' || expr.op === 'variable' || isCounting(expr)) return expr;
      const known = available.get(expr);
      if (known) return known;
      if (isReduction(expr)) return accumulate(expr);
      if (expr.op === 'edge') return search(expr);
      const value = rebuild(
        expr,
        expr.op === 'element'
          ? [expr.args[0], subscriptOf(expr)]
          : expr.args.map((arg) => reduce(arg)),
      );
      const worthNaming =
        force || (uses.get(expr)! > 1 && expr.op !== 'element') || names.has(expr);
      return worthNaming && !root && !isComparison(expr) && value.args.length > 0
        ? name(expr, value)
        : value;
    };

    /** Neighbouring entries of a table share the part of their subscripts that varies. */
    const subscriptOf = ({ args: [array, subscript] }: Expr): Expr => {
      const [first, ...rest] = termsOf(subscript);
      if (!(array as Variable).data || isCounting(subscript)) return reduce(subscript);
      return first.op === 'constant'
        ? add(first, reduce(addAll(rest), true))
        : reduce(subscript, true);
    };

    /** Runs `body` at each entry of a sparse line, whose weight it then knows. */
    const overLine = (line: Line, k: Index, body: Block): void => {
      const n = index('edge', 2 ** 31 - 1);
      const [from, to] = [0, 1].map((side) => element(line.starts, add(reduce(line.line), side)));
      const inner = new Map(available)
        .set(line.weight, element(line.weights, n))
        .set(ne(line.weight, 0), ONE);
      const other = { kind: 'let', target: k, value: element(line.others, n) } as const;
      const passes = meanDegree(line);
      out.push({ kind: 'for', index: n, from, to, passes, body: [other, ...rewrite(body, inner)] });
    };

    const accumulate = (expr: Compound & { op: Reduction }, key: Expr = expr): Variable => {
      const [k, term] = expr.args as [Index, Expr];
      hoist([term], new Set([k]));
      const line = lineOf(expr);
      const total = name(expr, neutralOf(expr));
      const result = expr.op === 'argmax' ? name(expr, ZERO) : total;
      mutable.add(total).add(result);
      const addend = variable('term', 'local');
      const first = [{ kind: 'let', target: addend, value: term }] as const;
      if (line) overLine(line, k, first);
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
      } else {
        out.push(...mapBlock([statement], (expr) => reduce(expr)));
        forget(targetsOf(statement));
      }
    }
    return out;
  }
  return rewrite(block, new Map());
}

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

function repeatsBase(exponent: Expr): boolean {
  const size = exponent.op === 'constant' ? Math.abs(exponent.value.toNumber()) : 0;
  return size > 1 && size !== 2 && Number.isInteger(2 * size);
}

/** A name that says what a temporary holds, where a short one can: sqrt_v, x_squared. */
export function describe(value: Expr, fallback: string): string {
  const [a, b] = splitCoefficient(value)[1] === value ? value.args : [];
  if (value === ZERO) return 'total';
  if (a?.op !== 'variable') return fallback;
  if (value.op !== 'pow') return b ? fallback : `${value.op}_${a.name}`;
  if (b === HALF) return `sqrt_${a.name}`;
  return { 2: `${a.name}_squared`, [-1]: `inverse_${a.name}` }[integerValue(b) ?? 0] ?? fallback;
}
