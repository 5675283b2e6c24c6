/**
 * Formulas that jump in time, such as `t < 0.5 ? a : b`. The grid has a point at each switch. Within a step
 * they are read at its middle: at either end, rounding or a last stage would take the value that belongs to
 * its neighbour. At a point of the grid they are read as if its time had no rounding error.
 */
import {
  abs,
  add,
  addAll,
  call,
  eq,
  factorsOf,
  le,
  lt,
  mul,
  mulAll,
  ne,
  select,
  sub,
} from '../algebra/arithmetic.js';
import { along, unitDirection } from '../algebra/derivative.js';
import {
  constant,
  freeVariables,
  hasRole,
  isComparison,
  isConstant,
  isReduction,
  isStaircase,
  isStepFunction,
  nodesOf,
  TIME,
  traversal,
  variable,
  ZERO,
  type Expr,
  type Variable,
} from '../algebra/expr.js';
import { JOIN, mapTerms, rebuild, substitute } from '../algebra/indexing.js';
import { type Spline } from '../algebra/spline.js';
import { range } from '../collections.js';
import { allEvents, formulasOf, type Dates } from './events.js';
import { staysFinite } from './laws.js';
import type { Model } from './model.js';

/** The middle of the step. Stages do not move it, and L_0 takes it for a constant. */
export const MIDSTEP = variable('t', 'time');

const isOfTime = (expr: Expr): boolean =>
  freeVariables(expr).has(TIME) && !hasRole(expr, 'state', 'local', 'noise');

/** Changes each operation that steps in time alone, the inner ones first. */
const mapSwitches = (change: (step: Expr) => Expr): ((expr: Expr) => Expr) =>
  traversal<Expr>((expr, recur) => {
    if (expr.op === 'constant' || expr.op === 'variable' || !freeVariables(expr).has(TIME))
      return expr;
    if (isReduction(expr)) return mapTerms(expr, recur);
    const rebuilt = rebuild(expr, expr.args.map(recur));
    return isStepFunction(rebuilt) && isOfTime(expr) ? change(rebuilt) : rebuilt;
  });

/** An equality that holds only at single times, as `t == 1` does, or its negation. */
export function isDate(expr: Expr): boolean {
  if ((expr.op !== 'eq' && expr.op !== 'ne') || !isOfTime(expr)) return false;
  const rate = along(sub(expr.args[0], expr.args[1]), unitDirection(TIME));
  return rate.op === 'constant' && rate !== ZERO;
}

const stepsAtMidstep = mapSwitches((step) =>
  isDate(step) ? constant(+(step.op === 'ne')) : substitute(step, TIME, MIDSTEP),
);

export const switchesInTime = (expr: Expr): boolean => stepsAtMidstep(expr) !== expr;

/** Whether t is, but for rounding, at a pole, a root or a logarithm's zero of `branch`. */
function isAtSingularity(branch: Expr): Expr {
  const isSingular = ({ op, args: [, power] }: Expr): boolean =>
    op.startsWith('log') ||
    (op === 'pow' && !(power.op === 'constant' && power.value.isInteger && power.value.sign > 0));
  const free = freeVariables(branch);
  const bases = nodesOf([branch])
    .filter(isSingular)
    .map(({ args }) => args[0])
    .filter((base) => isOfTime(base) && [...freeVariables(base)].every((own) => free.has(own)));
  return addAll([...new Set(bases)].map((base) => atGridPoint(eq(base, 0))));
}

/**
 * A step that ends at a switch reads its branch there too, which is the very point that `t < 1 ? 1/(1 − t) : 0`
 * excludes. At such a point the branch is taken only if its test holds there however it is read.
 */
export const atMidstep: (expr: Expr) => Expr = traversal<Expr>((expr, recur) => {
  if (expr.op === 'constant' || expr.op === 'variable' || !switchesInTime(expr)) return expr;
  if (isStepFunction(expr) && isOfTime(expr)) return stepsAtMidstep(expr);
  if (isReduction(expr)) return mapTerms(expr, recur);
  const guarded = (test: Expr, then: Expr, otherwise: Expr): Expr | undefined => {
    const [inThen, inOtherwise] = [then, otherwise].map(isAtSingularity);
    if (!switchesInTime(test) || (inThen === ZERO && inOtherwise === ZERO)) return undefined;
    const votes = addAll([recur(test), test, atGridPoint(test)].map((own) => ne(own, 0)));
    const holds = select(inThen, eq(votes, 3), select(inOtherwise, votes, recur(test)));
    return select(holds, recur(then), recur(otherwise));
  };
  const [tests, rest] = [true, false].map((wanted) =>
    mulAll(factorsOf(expr).filter((factor) => isComparison(factor) === wanted)),
  );
  const [first, second, third] = expr.args;
  return (
    (expr.op === 'select' ? guarded(first, second, third) : undefined) ??
    (expr.op === 'mul' ? guarded(tests, rest, ZERO) : undefined) ??
    rebuild(expr, expr.args.map(recur))
  );
});

/** With its switches read at `time`, and all else at t. */
export const switchedAt = (expr: Expr, time: Expr): Expr =>
  substitute(atMidstep(expr), MIDSTEP, time);

/** More than rounding can have moved a point of the grid. The share of the step serves where the grid passes 0. */
const slack = (t: Expr, h: Expr): Expr => add(mul(3e-14, abs(t)), mul(1e-10, h));

/** A time at which every switch at the grid's point `t` is past. */
export const justAfter = (t: Expr, h: Expr = ZERO): Expr => add(t, mul(4, slack(t, h)), 1e-100);

/** The value at a point of the grid, after a step of `h`. A switch within rounding of it is met exactly, so `t == 1` holds. */
export const atGridPoint = (expr: Expr, h: Expr = ZERO): Expr =>
  mapSwitches((step) => {
    const [a, b = ZERO] = isStaircase(step) ? [step.args[0]] : step.args;
    const rate = abs(along(sub(b, a), unitDirection(TIME)));
    const near = mul(isConstant(rate) ? rate : select(staysFinite(rate), rate, 0), slack(TIME, h));
    const gap = abs(sub(a, b));
    const level = isConstant(rate) ? near : add(near, mul(4 * Number.EPSILON, abs(a)));
    switch (step.op) {
      case 'lt':
        return lt(add(a, near), b);
      case 'le':
        return le(a, add(b, near));
      case 'eq':
        return le(gap, level);
      case 'ne':
        return lt(level, gap);
      case 'floor':
      case 'piece':
        return rebuild(step, step.args.with(0, add(a, near)));
      default:
        return select(le(gap, near), 0, step);
    }
  })(expr);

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

/** The coefficients of the equations. */
export const dynamicsOf = ({ drift, noiseTerm, jumps }: Model): Expr[] =>
  [drift, noiseTerm, ...jumps.map(({ effect }) => effect)].flatMap(({ values }) => values);

/** All that a path follows from step to step. */
export const followedBy = (model: Model): Expr[] => [
  ...dynamicsOf(model),
  ...model.tracks.map(({ of }) => of),
  ...allEvents(model).flatMap(formulasOf),
  ...model.delays.map(({ history, lag }) => substitute(history, TIME, sub(TIME, lag))),
  model.stop ?? ZERO,
];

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
