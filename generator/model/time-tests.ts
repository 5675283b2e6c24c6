/** The tests by which a grid finds the times at which formulas switch. `switches.ts` says how a step then reads them. */
import { addAll, call, sub } from '../algebra/arithmetic.js';
import {
  constant,
  freeVariables,
  isConstant,
  isReduction,
  isStaircase,
  isStepFunction,
  nodesOf,
  TIME,
  traversal,
  ZERO,
  type Expr,
  type Variable,
} from '../algebra/expr.js';
import { JOIN, rebuild, substitute } from '../algebra/indexing.js';
import type { Spline } from '../algebra/spline.js';
import { range } from '../collections.js';
import type { Dates } from './events.js';
import { isOfTime, stepsAtMidstep, switchesInTime } from './switches.js';

/** Formulas in t and the parameters that are constant between switches. They hold no index and no sum over time. */
export interface TimeTests {
  readonly jumps: readonly Expr[];
  readonly kinks: readonly Expr[];
  /** Whether a formula that switches also changes with t in between. */
  readonly varying: boolean;
  readonly dates?: readonly Dates[];
  readonly lags?: readonly Expr[];
  /** See `Method.past`. */
  readonly past?: number;
}

/** Such a test needs no search: the rows of its tables are met. */
const changesOnlyWithTables = (test: Expr): boolean =>
  test.op !== 'piece' && !movesBetweenRows(test);

const movesBetweenRows = traversal<boolean>(
  (expr, recur) => expr === TIME || (expr.op !== 'piece' && expr.args.some(recur)),
);

/** Over all the entries of arrays. */
const MOST_TESTS = 10_000;

/** Undefined if those of the jumps are too many. */
export function timeTests(formulas: readonly Expr[]): TimeTests | undefined {
  const nodes = nodesOf(formulas).filter((part) => isOfTime(part) && !changesOnlyWithTables(part));
  const side = ({ args: [a, b = ZERO] }: Expr): Expr => call('sign', sub(a, b));
  const jumps = writtenOut(
    nodes.filter(isStepFunction).map((step) => (isStaircase(step) ? step : side(step))),
  );
  const kinks = writtenOut(nodes.filter(({ op }) => ['abs', 'min', 'max'].includes(op)).map(side));
  const varying =
    !!kinks?.length ||
    formulas.some((f) => switchesInTime(f) && freeVariables(stepsAtMidstep(f)).has(TIME));
  return jumps && { jumps, kinks: kinks ?? [], varying };
}

function writtenOut(tests: readonly Expr[]): Expr[] | undefined {
  const copies = (test: Expr): number =>
    nodesOf([test]).reduce(
      (count, part) => count * (part.op === 'variable' && part.role === 'index' ? part.length! : 1),
      1,
    );
  if (tests.reduce((total, test) => total + copies(test), 0) > MOST_TESTS) return undefined;
  const atEach = (expr: Expr, over: Variable): Expr[] =>
    range(over.length!).map((position) => substitute(expr, over, constant(position)));
  const withoutSums: (expr: Expr) => Expr = traversal<Expr>((expr, recur) => {
    if (expr.op === 'constant' || expr.op === 'variable' || isConstant(expr)) return expr;
    if (!isReduction(expr)) return rebuild(expr, expr.args.map(recur));
    const terms = atEach(expr.args[1], expr.args[0] as Variable).map(recur);
    return expr.op === 'sum' ? addAll(terms) : terms.reduce((a, b) => JOIN[expr.op](a, b));
  });
  const scalars = (test: Expr): Expr[] => {
    const over = [...freeVariables(test)].find(({ role }) => role === 'index');
    return over ? atEach(test, over).flatMap(scalars) : [withoutSums(test)];
  };
  return [...new Set(tests.flatMap(scalars))].filter(isOfTime);
}

/** A test as nested lists of an operation and its operands, or as a curve through the data of a table. */
export type Tree<Leaf, Data> =
  | Leaf
  | 't'
  | readonly [string, ...Tree<Leaf, Data>[]]
  | { readonly of: Tree<Leaf, Data>; readonly knots: Data; readonly values?: Data };

/** The look-ups that a tree has exactly: the row of a table, and a broken line. */
export function isCurve({ op, args }: Expr): boolean {
  if (op !== 'lookup') return op === 'piece';
  const { grid, orders } = args[0] as Spline;
  return orders.join() === '0' && grid.axes[0].degree === 1 && grid.axes[0].outside !== 'linear';
}

/** `leaf` makes what stands for each part that is free of t. */
export function treeOf<Leaf, Data>(
  test: Expr,
  leaf: (steady: Expr) => Leaf,
  data: (table: Variable) => Data,
): Tree<Leaf, Data> {
  const inner = (arg: Expr): Tree<Leaf, Data> => treeOf(arg, leaf, data);
  const [a, b] = test.args;
  if (isConstant(test)) return leaf(test);
  if (test.op === 'piece') return { of: inner(a), knots: data(b as Variable) };
  if (test.op !== 'lookup') return test === TIME ? 't' : [test.op, ...test.args.map(inner)];
  const { axes, values } = (a as Spline).grid;
  return { of: inner(b), knots: data(axes[0]), values: data(values) };
}
