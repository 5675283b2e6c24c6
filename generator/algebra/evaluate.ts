import { cached, range } from '../collections.js';
import { withinLimit } from '../limits.js';
import { isComposite, writtenOut } from './composite.js';
import { lineOf, meanDegree, weightAt, type SparseMatrix } from './edges.js';
import {
  freeIndices,
  freeVariables,
  isReduction,
  neutralOf,
  nodesOf,
  traversal,
  type Expr,
  type Index,
  type Reduction,
  type Variable,
} from './expr.js';
import { cellOf, coordinateOf, extentOf } from './positions.js';
import { ARGUMENT, formulaOf } from './special.js';

/** The value of a variable, or of an array's entry at `position`. */
export type Valuation = (variable: Variable, position?: number) => number;

type Evaluate = (expr: Expr) => number;
type Rounding = (value: number, expr: Expr) => number;

/** Evaluates in doubles. `round` sees the result of every operation, and may disturb it. */
export const evaluator = (valueOf: Valuation, round?: Rounding): Evaluate =>
  evaluation(valueOf, round).value;

/** The entries of a formula in two indices and no other variable. */
export function evaluateMatrix(entry: Expr, i: Index, j: Index): number[][] {
  const { value, moveTo } = evaluation(() => NaN);
  return range(i.length).map((row) => {
    moveTo(i, row);
    return range(j.length).map((column) => (moveTo(j, column), value(entry)));
  });
}

function evaluation(
  valueOf: Valuation,
  round: Rounding = (value) => value,
): { value: Evaluate; moveTo: (index: Variable, at?: number) => void } {
  const lookUp: Valuation = (variable, position) =>
    variable.data ? (variable.data[position ?? 0] ?? NaN) : valueOf(variable, position);

  // A value holds until one of the indices that it depends on moves, so a loop repeats only what it must.
  const counters = new Map<Variable, Counter>();
  const counterOf = (k: Variable): Counter => cached(counters, k, () => ({ moves: 0 }));
  const known = new WeakMap<Expr, { counters: Counter[]; moves: number; value: number }>();
  let depth = 0;
  const moveTo = (index: Variable, at?: number): void => {
    const counter = counterOf(index);
    counter.at = at;
    counter.moves++;
  };

  const value: Evaluate = (expr) => {
    let entry = known.get(expr);
    if (!entry)
      known.set(
        expr,
        (entry = { counters: freeIndices(expr).map(counterOf), moves: -1, value: 0 }),
      );
    let moves = 0;
    for (const counter of entry.counters) moves += counter.moves;
    if (moves !== entry.moves) {
      entry.value = compute(expr);
      entry.moves = moves;
    }
    return entry.value;
  };

  const compute: Evaluate = (expr) => {
    if (expr.op === 'variable') return counters.get(expr)?.at ?? lookUp(expr);
    const { op, args } = expr;
    if (op === 'element') return lookUp(args[0] as Variable, value(args[1]));
    if (op === 'select') return value(args[value(args[0]) ? 1 : 2]);
    if (isComposite(expr)) return value(writtenOut(expr));
    if (!isReduction(expr)) return round(apply(expr, args.map(value)), expr);
    if (depth === 0) withinLimit('terms', termsIn(expr), 'a sum that is needed before the run has');
    const k = args[0] as Index;
    const outer = counterOf(k).at;
    depth++;
    const total = reduce(expr, value, (n) => (moveTo(k, n), value(args[1])));
    depth--;
    moveTo(k, outer);
    return round(total, expr);
  };
  return { value, moveTo };
}

interface Counter {
  /** Set within a reduction that binds the index. */
  at?: number;
  moves: number;
}

const COMBINE: Record<Reduction, (total: number, term: number) => number> = {
  sum: (total, term) => total + term,
  product: (total, term) => total * term,
  minOver: Math.min,
  maxOver: Math.max,
  argmax: Math.max,
};

function reduce(
  expr: Expr & { op: Reduction },
  value: Evaluate,
  term: (n: number) => number,
): number {
  const line = lineOf(expr);
  const [from, to] = line
    ? [0, 1].map((side) => line.starts.data![value(line.line) + side])
    : [0, (expr.args[0] as Index).length];
  let [total, leader] = [value(neutralOf(expr)), 0];
  for (let i = from; i < to; i++) {
    const n = line ? line.others.data![i] : i;
    const next = COMBINE[expr.op](total, term(n));
    if (next > total) leader = n;
    total = next;
  }
  return expr.op === 'argmax' ? leader : total;
}

/** How many terms the longest nest of sums has. An inner sum that is the same in each is added once. */
const termsIn = traversal<number>((expr, recur) => {
  if (!isReduction(expr)) return expr.args.reduce((most, arg) => Math.max(most, recur(arg)), 1);
  const [k, line] = [expr.args[0] as Index, lineOf(expr)];
  const own = line ? meanDegree(line) : k.length;
  return nodesOf([expr.args[1]])
    .filter(isReduction)
    .map((inner) => recur(inner) * (freeVariables(inner).has(k) ? own : 1))
    .reduce((most, terms) => Math.max(most, terms), own);
});

function apply(expr: Expr, args: number[]): number {
  const [a, b, c] = args;
  switch (expr.op) {
    case 'constant':
      return expr.value.toNumber();
    case 'add':
      return args.reduce((total, term) => total + term);
    case 'mul':
      return args.reduce((total, factor) => total * factor);
    case 'flushed':
      return Math.abs(a) < b ? 0 : a;
    case 'quotient':
      return a / b;
    case 'shift':
      return (a + b + extentOf(expr)!) % extentOf(expr)!;
    case 'cell':
      return cellOf(args.slice(0, args.length / 2), args.slice(args.length / 2));
    case 'coordinate':
      return coordinateOf(a, b, args.slice(2));
    case 'edge':
      return weightAt(expr.args[0] as SparseMatrix, b, c);
    case 'lt':
      return Number(a < b);
    case 'le':
      return Number(a <= b);
    case 'eq':
      return Number(a === b);
    case 'ne':
      return Number(a !== b);
    case 'erf':
    case 'erfc':
      return evaluator((variable) => (variable === ARGUMENT ? a : NaN))(formulaOf(expr.op));
    default:
      return (Math as unknown as Record<string, (x: number, y: number) => number>)[expr.op](a, b);
  }
}
