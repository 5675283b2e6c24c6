/**
 * Substitution, array elements and sums over an index. An indexed model is differentiated once
 * for a symbolic position: derivatives bring in Kronecker deltas `i == j`, and sums remove them.
 */
import { memoize } from '../collections.js';
import {
  add,
  addAll,
  call,
  comparison,
  mul,
  mulAll,
  ne,
  pow,
  select,
  separate,
  sub,
  termsOf,
} from './arithmetic.js';
import {
  boundIndex,
  constant,
  dependsOn,
  freeVariables,
  index,
  integerValue,
  node,
  nodesOf,
  ONE,
  traversal,
  ZERO,
  type Compound,
  type Expr,
  type Index,
  type Variable,
} from './expr.js';

export const element = (array: Variable, subscript: Expr): Expr =>
  node('element', [array, subscript]);

/** A position as an index (none for a fixed position) and an offset from it. */
export function splitPosition(position: Expr): [Index | undefined, number] {
  if (position.op === 'variable') return [position as Index, 0];
  if (position.op === 'constant') return [undefined, position.value.toNumber()];
  return [position.args[0] as Index, integerValue(position.args[1])!];
}

/** The position `offset` places on, round a ring of `length`. */
export function shift(position: Expr, offset: number, length: number): Expr {
  const [origin, start] = splitPosition(position);
  const wrapped = (((start + offset) % length) + length) % length;
  if (!origin) return constant(wrapped);
  const nearest = 2 * wrapped > length ? wrapped - length : wrapped;
  return nearest === 0 ? origin : node('shift', [origin, constant(nearest)]);
}

/** The operation of `expr` on other operands. A sum is rebuilt through `mapSum` instead. */
export function rebuild(expr: Compound, args: readonly Expr[]): Expr {
  if (args.every((arg, i) => arg === expr.args[i])) return expr;
  const [a, b, c] = args;
  switch (expr.op) {
    case 'add':
      return addAll(args);
    case 'mul':
      return mulAll(args);
    case 'pow':
      return pow(a, b);
    case 'select':
      return select(a, b, c);
    case 'element':
    case 'sum':
      return node(expr.op, args);
    case 'shift':
      return shift(a, integerValue(b)!, (expr.args[0] as Index).length);
    case 'lt':
    case 'le':
    case 'eq':
    case 'ne':
      return comparison(expr.op, a, b);
    default:
      return call(expr.op, ...args);
  }
}

/** What replaces a variable; for an array, another array or its entry at each position. */
export type Replacement = Expr | ((position: Expr) => Expr);

/** Replaces variables all at once. The function returned remembers the nodes it has seen. */
export function substitution(table: ReadonlyMap<Variable, Replacement>): (expr: Expr) => Expr {
  return traversal<Expr>((expr, recur) => {
    if (expr.op === 'constant' || !dependsOn(expr, (found) => table.has(found))) return expr;
    if (expr.op === 'variable') return table.get(expr) as Expr;
    if (expr.op === 'sum') return mapSum(expr, recur);
    const entry = expr.op === 'element' && table.get(expr.args[0] as Variable);
    if (typeof entry === 'function') return entry(recur(expr.args[1]));
    return rebuild(expr, expr.args.map(recur));
  });
}

export const substitute = (expr: Expr, from: Variable, to: Replacement): Expr =>
  from === to ? expr : substitution(new Map([[from, to]]))(expr);

/** The sum whose terms are `change` of the terms of `total`. */
export function mapSum(total: Expr, change: (term: Expr) => Expr): Expr {
  const [bound, body] = total.args as [Index, Expr];
  return sum(bound.length, (k) => change(substitute(body, bound, k)));
}

/** How `expr` varies with `j`: its value away from all deltas, and what it adds at each of them. */
export function support(expr: Expr, j: Index): { elsewhere: Expr; points: Map<Expr, Expr> } {
  const offValue = new Map<Expr, Expr>();
  const positions = new Set<Expr>();
  for (const test of nodesOf([expr])) {
    const position = deltaPosition(test, j);
    if (!position || !isVisible(position, expr)) continue;
    positions.add(position);
    offValue.set(test, test.op === 'eq' ? ZERO : ONE);
  }
  const elsewhere = traversal<Expr>((inner, recur) => {
    if (inner.op === 'constant' || inner.op === 'variable') return inner;
    if (!freeVariables(inner).has(j)) return inner;
    if (inner.op === 'sum') return mapSum(inner, recur);
    return offValue.get(inner) ?? rebuild(inner, inner.args.map(recur));
  })(expr);

  const points = new Map<Expr, Expr>();
  for (const position of positions) {
    const excess = sub(substitute(expr, j, position), substitute(elsewhere, j, position));
    // Positions such as i and 0 coincide for one value of i, and must then count once.
    const once = [...points.keys()].reduce((value, p) => select(ne(p, position), value, 0), excess);
    points.set(position, once);
  }
  return { elsewhere, points };
}

const isVisible = (position: Expr, within: Expr): boolean =>
  !dependsOn(position, (found) => !freeVariables(within).has(found));

/** The one value of `j` at which the test `j + a == p` turns, if `test` is of that form. */
function deltaPosition(test: Expr, j: Index): Expr | undefined {
  if (test.op !== 'eq' && test.op !== 'ne') return undefined;
  const onRing = (side: Expr): boolean => {
    const fixed = integerValue(side);
    if (fixed !== undefined) return fixed >= 0 && fixed < j.length;
    const origin = side.op === 'shift' ? side.args[0] : side;
    return origin.op === 'variable' && origin.role === 'index' && origin.length === j.length;
  };
  if (!test.args.every(onRing)) return undefined;
  const own = test.args.findIndex((side) => splitPosition(side)[0] === j);
  if (own < 0) return undefined;
  return shift(test.args[1 - own], -splitPosition(test.args[own])[1], j.length);
}

/** The sum of `term(k)` for k from 0 to `length - 1`. */
export function sum(length: number, term: (k: Index) => Expr): Expr {
  const k = index('k', length, 999);
  return sumOver(k, term(k));
}

/** The sum over an array's index, or the one term of a scalar. */
export const summed = (over: Index | undefined, term: Expr): Expr =>
  over ? sumOver(over, term) : term;

export function sumOver(k: Index, term: Expr): Expr {
  const { elsewhere, points } = support(term, k);
  return add(...points.values(), denseSum(k, elsewhere));
}

/** Takes out what does not vary with `k`, so that a mean field costs O(n) and not O(n^2). */
function denseSum(k: Index, term: Expr): Expr {
  const varies = (expr: Expr): boolean => freeVariables(expr).has(k);
  if (!varies(term)) return mul(k.length, term);
  if (term.op === 'add' && dependsOn(term, (found) => found.role === 'index' && found !== k)) {
    return addAll(termsOf(term).map((part) => denseSum(k, part)));
  }
  if (term.op === 'select' && term.args[2] === ZERO && !varies(term.args[0])) {
    return select(term.args[0], denseSum(k, term.args[1]), ZERO);
  }
  if (term.op === 'mul') {
    const [inside, outside] = separate(term, varies);
    if (outside !== ONE) return mul(outside, denseSum(k, inside));
  }
  const bound = boundIndex(k.length, sumHeight(term));
  return node('sum', [bound, substitute(term, k, bound)]);
}

const sumHeight: (expr: Expr) => number = memoize(
  (expr: Expr) =>
    expr.args.reduce((height, arg) => Math.max(height, sumHeight(arg)), 0) +
    Number(expr.op === 'sum'),
);
