import { memoize } from '../collections.js';
import { LIMITS, withinLimit } from '../limits.js';
import {
  add,
  addAll,
  call,
  div,
  eq,
  exprel,
  le,
  lt,
  mul,
  mulAll,
  ne,
  neg,
  pow,
  select,
  sqrt,
  sub,
} from './arithmetic.js';
import {
  fraction,
  hasRole,
  integerValue,
  isReduction,
  nodesOf,
  ONE,
  PI,
  traversal,
  ZERO,
  type Expr,
  type Index,
  type Variable,
} from './expr.js';
import type { FunctionName } from './functions.js';
import { reduction, sum, termAt } from './indexing.js';
import { slopeOf } from './spline.js';

const square = (x: Expr): Expr => pow(x, 2);

const SLOPES: Record<Exclude<FunctionName, 'min' | 'max' | 'atan2'>, (x: Expr) => Expr> = {
  exp: (x) => call('exp', x),
  expm1: (x) => call('exp', x),
  log: (x) => div(1, x),
  log1p: (x) => div(1, add(1, x)),
  log2: (x) => div(1, mul(x, call('log', 2))),
  log10: (x) => div(1, mul(x, call('log', 10))),
  cbrt: (x) => offKink(x, mul(fraction(1, 3), pow(call('cbrt', x), -2))),
  sin: (x) => call('cos', x),
  cos: (x) => neg(call('sin', x)),
  tan: (x) => add(1, square(call('tan', x))),
  asin: (x) => div(1, sqrt(sub(1, square(x)))),
  acos: (x) => div(-1, sqrt(sub(1, square(x)))),
  atan: (x) => div(1, add(1, square(x))),
  sinh: (x) => call('cosh', x),
  cosh: (x) => call('sinh', x),
  tanh: (x) => sub(1, square(call('tanh', x))),
  asinh: (x) => div(1, sqrt(add(square(x), 1))),
  acosh: (x) => div(1, sqrt(sub(square(x), 1))),
  atanh: (x) => div(1, sub(1, square(x))),
  erf: (x) => div(mul(2, call('exp', neg(square(x)))), sqrt(PI)),
  erfc: (x) => neg(SLOPES.erf(x)),
  abs: (x) => call('sign', x),
  sign: () => ZERO,
  floor: () => ZERO,
};

const KINKS = ['abs', 'min', 'max', 'minOver', 'maxOver', 'select', 'lookup'];

export const hasKink = traversal<boolean>(
  (expr, recur) => KINKS.includes(expr.op) || expr.args.some(recur),
);

/** A root of a clipped or folded value sits at zero for whole stretches; its slope there is 0. */
function offKink(radicand: Expr, slope: Expr): Expr {
  const [floor, free] = radicand.args;
  const isClipped = radicand.op === 'max' && floor === ZERO;
  return hasKink(radicand) ? select(isClipped ? lt(0, free) : ne(radicand, 0), slope, 0) : slope;
}

const isLeaf = (expr: Expr): boolean =>
  expr.op === 'variable' || expr.op === 'element' || isReduction(expr);

/** The operands that are numbers, which a table is not. */
const numbersIn = ({ op, args }: Expr): readonly Expr[] =>
  op === 'lookup' || op === 'edge' ? args.slice(1) : op === 'piece' ? [args[0]] : args;

/** The variables, array elements and reductions of which `expr` is an elementary function. */
export const leavesOf = traversal<ReadonlySet<Expr>>((expr, recur) =>
  isLeaf(expr) ? new Set([expr]) : new Set(numbersIn(expr).flatMap((arg) => [...recur(arg)])),
);

const partialWithRespectTo = memoize((leaf: Expr) =>
  traversal<Expr>((expr, d) => {
    if (expr === leaf) return ONE;
    const varies = (part: Expr): boolean => leavesOf(part).has(leaf);
    if (!varies(expr)) return ZERO;
    const [a, b, c] = expr.args;
    switch (expr.op) {
      case 'add':
        return addAll(expr.args.filter(varies).map(d));
      case 'mul':
        return addAll(
          expr.args.map((x, i) => (varies(x) ? mulAll(expr.args.with(i, d(x))) : ZERO)),
        );
      case 'pow': {
        const slope = mul(b, pow(a, sub(b, 1)), d(a));
        const inBase = integerValue(b) === undefined ? offKink(a, slope) : slope;
        return add(inBase, varies(b) ? offKink(a, mul(expr, call('log', a), d(b))) : ZERO);
      }
      case 'select':
        return select(a, d(b), d(c));
      case 'min':
      case 'max': {
        // A tie goes to one operand whatever the leaf, or the slope of both would be lost. A bound comes
        // first and wins it, so a value held there has no slope. Otherwise min takes what max leaves.
        const [less, more] = expr.op === 'max' ? [a, b] : [b, a];
        const secondWins = expr.op === 'min' && hasRole(a, 'state');
        const [second, first] = secondWins
          ? [le(less, more), lt(more, less)]
          : [lt(less, more), le(more, less)];
        return varies(b) ? select(second, d(b), d(a)) : select(first, d(a), 0);
      }
      case 'flushed':
        return d(a);
      case 'exprel':
        return mul(exprel(a, integerValue(b)! + 1), d(a));
      case 'lookup':
        return addAll(numbersIn(expr).map((x, axis) => mul(slopeOf(expr, axis) ?? ZERO, d(x))));
      case 'atan2':
        return div(sub(mul(b, d(a)), mul(a, d(b))), add(square(a), square(b)));
      default:
        return expr.op in SLOPES ? mul(SLOPES[expr.op as keyof typeof SLOPES](a), d(a)) : ZERO;
    }
  }),
);

/** The operations that the rule for one node writes. The product rule repeats every factor. */
const ownCost = ({ op, args }: Expr): number => (op === 'mul' ? args.length ** 2 : args.length);

/** Counts a shared node at each use, which is quick and never too little. */
const costBound = traversal<number>((expr, recur) =>
  expr.args.reduce((total, arg) => total + recur(arg), ownCost(expr)),
);

const cost = memoize((expr: Expr) =>
  nodesOf([expr]).reduce((total, part) => total + ownCost(part), 0),
);

/** The derivative with respect to one leaf, the others held fixed. */
export function partial(expr: Expr, leaf: Expr): Expr {
  if (costBound(expr) > LIMITS.derivative.most)
    withinLimit('derivative', cost(expr), 'one derivative would take about');
  return partialWithRespectTo(leaf)(expr);
}

/** How fast each variable moves; `position` is given for an element of an array. */
export type Direction = (variable: Variable, position?: Expr) => Expr;

function velocity(leaf: Expr, direction: Direction): Expr {
  if (leaf.op === 'variable') return direction(leaf);
  if (leaf.op === 'element') return direction(leaf.args[0] as Variable, leaf.args[1]);
  return overTerms(leaf, (term, weight) => mul(weight, along(term, direction)));
}

/** The slope of a reduction in its kth term. */
export function weightOfTerm(total: Expr, k: Index): Expr {
  const { length } = total.args[0] as Index;
  if (total.op === 'sum') return ONE;
  if (total.op === 'argmax') return ZERO;
  if (total.op === 'product')
    return reduction('product', length, (j) => select(ne(j, k), termAt(total, j), 1));
  const sign = total.op === 'maxOver' ? 1 : -1;
  const leader = reduction('argmax', length, (j) => mul(sign, termAt(total, j)));
  return select(eq(k, leader), 1, 0);
}

/** Σ_k f(the kth term of a reduction, its weight). */
const overTerms = (total: Expr, f: (term: Expr, weight: Expr) => Expr): Expr =>
  sum((total.args[0] as Index).length, (k) => f(termAt(total, k), weightOfTerm(total, k)));

function overMovingLeaves(
  expr: Expr,
  direction: Direction,
  f: (leaf: Expr, v: Expr) => Expr,
): Expr {
  const terms: Expr[] = [];
  for (const leaf of leavesOf(expr)) {
    const v = velocity(leaf, direction);
    if (v !== ZERO || isReduction(leaf)) terms.push(f(leaf, v));
  }
  return addAll(terms);
}

/** The directional derivative f'(v). */
export const along = (expr: Expr, direction: Direction): Expr =>
  overMovingLeaves(expr, direction, (leaf, v) => mul(partial(expr, leaf), v));

/** The second derivative f''(v, v), the direction itself not being differentiated. */
export function alongTwice(expr: Expr, direction: Direction): Expr {
  return overMovingLeaves(expr, direction, (leaf, v) => {
    const slope = partial(expr, leaf);
    const ofTerm = (term: Expr, weight: Expr): Expr =>
      add(
        mul(weight, alongTwice(term, direction)),
        leaf.op === 'product' ? mul(along(weight, direction), along(term, direction)) : ZERO,
      );
    const curvature = isReduction(leaf) ? overTerms(leaf, ofTerm) : ZERO;
    const mixed = overMovingLeaves(slope, direction, (other, w) =>
      mul(partial(slope, other), v, w),
    );
    return add(mixed, mul(slope, curvature));
  });
}

/** The direction in which one scalar moves, or the entry of an array at `position`, and nothing else. */
export const unitDirection =
  (moving: Variable, position?: Expr): Direction =>
  (found, at) => {
    if (found !== moving) return ZERO;
    return at ? select(eq(at, position!), ONE, ZERO) : ONE;
  };
