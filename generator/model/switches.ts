/**
 * Formulas that jump in time, such as `t < 0.5 ? a : b`. The grid has a point at each switch. Within a step
 * they are read at its middle: at either end, rounding or a last stage would take the value that belongs to
 * its neighbour. At a point of the grid they are read as if its time had no rounding error.
 */
import {
  abs,
  add,
  addAll,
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
} from '../algebra/expr.js';
import { mapTerms, rebuild, substitute } from '../algebra/indexing.js';
import { allEvents, formulasOf } from './events.js';
import { staysFinite } from './laws.js';
import type { Model } from './model.js';

/** The middle of the step. Stages do not move it, and L_0 takes it for a constant. */
export const MIDSTEP = variable('t', 'time');

export const isOfTime = (expr: Expr): boolean =>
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

export const stepsAtMidstep = mapSwitches((step) =>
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
