/**
 * Substitution, array elements and sums over an index. An indexed model is differentiated once
 * for a symbolic position: derivatives bring in Kronecker deltas `i == j`, and sums remove them.
 */
import { memoize, partition } from '../collections.js';
import {
  add,
  addAll,
  call,
  comparison,
  exprel,
  factorsOf,
  isGated,
  max,
  min,
  mul,
  mulAll,
  ne,
  pow,
  select,
  separate,
  termsOf,
} from './arithmetic.js';
import {
  boundIndex,
  compare,
  dependsOn,
  freeVariables,
  index,
  integerValue,
  isReduction,
  node,
  nodesOf,
  ONE,
  traversal,
  ZERO,
  type Compound,
  type Expr,
  type Index,
  type Reduction,
  type Variable,
} from './expr.js';
import {
  cell,
  coordinate,
  countOf,
  extentOf,
  isWithin,
  partsOfCell,
  partsOfCoordinate,
  shift,
  splitPosition,
  type Sizes,
} from './positions.js';

export const element = (array: Variable, subscript: Expr): Expr =>
  node('element', [array, subscript]);

/** The operation of `expr` on other operands. A reduction is rebuilt through `mapTerms` instead. */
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
    case 'flushed':
    case 'quotient':
    case 'edge':
    case 'lookup':
    case 'piece':
    case 'sum':
    case 'product':
    case 'minOver':
    case 'maxOver':
    case 'argmax':
      return node(expr.op, args);
    case 'exprel':
      return exprel(a, integerValue(b));
    case 'shift':
      return shift(a, integerValue(b)!, extentOf(expr)!);
    case 'cell':
      return cell(args.slice(0, args.length / 2), partsOfCell(expr).sizes);
    case 'coordinate':
      return coordinate(a, integerValue(b)!, partsOfCoordinate(expr).sizes);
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
    if (isReduction(expr)) return mapTerms(expr, recur);
    const entry = expr.op === 'element' && table.get(expr.args[0] as Variable);
    if (typeof entry === 'function') return entry(recur(expr.args[1]));
    return rebuild(expr, expr.args.map(recur));
  });
}

export const substitute = (expr: Expr, from: Variable, to: Replacement): Expr =>
  from === to ? expr : substitution(new Map([[from, to]]))(expr);

/** The term of a reduction at the position `k`. */
export const termAt = ({ args: [bound, body] }: Expr, k: Expr): Expr =>
  substitute(body, bound as Index, k);

/** The reduction whose terms are `change` of the terms of `total`. */
export const mapTerms = (total: Expr, change: (term: Expr) => Expr): Expr =>
  reduction(total.op as Reduction, (total.args[0] as Index).length, (k) =>
    change(termAt(total, k)),
  );

/** The operation of `expr` on `change` of its operands. */
export function mapOperands(expr: Expr, change: (operand: Expr) => Expr): Expr {
  if (expr.op === 'constant' || expr.op === 'variable') return expr;
  return isReduction(expr) ? mapTerms(expr, change) : rebuild(expr, expr.args.map(change));
}

/**
 * How `expr` varies with `j`: what it has at each position that a delta singles out, and all the rest. A term
 * that has a delta is left out of the rest at that position. Subtracting it there would fail where it is
 * singular, as a force between a particle and itself is.
 */
export function support(expr: Expr, j: Index): { elsewhere: Expr; points: Map<Expr, Expr> } {
  if (deltasIn(expr, j).size === 0) return { elsewhere: expr, points: new Map() };
  const points = new Map<Expr, Expr>();
  const rests = termsOf(expr).map((term) => {
    const deltas = deltasIn(term, j);
    const positions = [...new Set(deltas.values())];
    positions.forEach((position, n) => {
      // Positions such as i and 0 coincide for one value of i, and must then count once.
      const once = apart(position, positions.slice(0, n), substitute(term, j, position));
      points.set(position, add(points.get(position) ?? ZERO, once));
    });
    return apart(j, positions, awayFrom(deltas, term, j));
  });
  return { elsewhere: addAll(rests), points };
}

/** `value` where `position` is none of the `others`, and else 0. */
const apart = (position: Expr, others: readonly Expr[], value: Expr): Expr =>
  others.toSorted(compare).reduce((inner, other) => select(ne(position, other), inner, 0), value);

/** The tests that single out one value of `j`, each with that value. */
const deltasIn = (expr: Expr, j: Index): Map<Expr, Expr> =>
  new Map(
    nodesOf([expr]).flatMap((test) => {
      const position = deltaPosition(test, j);
      return position && isVisible(position, expr) ? [[test, position]] : [];
    }),
  );

const awayFrom = (deltas: ReadonlyMap<Expr, Expr>, expr: Expr, j: Index): Expr =>
  deltas.size === 0
    ? expr
    : traversal<Expr>((inner, recur) => {
        if (inner.op === 'constant' || inner.op === 'variable') return inner;
        if (!freeVariables(inner).has(j)) return inner;
        if (isReduction(inner)) return mapTerms(inner, recur);
        if (deltas.has(inner)) return inner.op === 'eq' ? ZERO : ONE;
        return rebuild(inner, inner.args.map(recur));
      })(expr);

/** The parts of `j != position ? term : neutral`, if `expr` has that form. */
export function leftOut(
  expr: Expr,
  j: Index,
  neutral: Expr = ZERO,
): { position: Expr; term: Expr } | undefined {
  const [test, term, otherwise] = expr.args;
  const isGuard = expr.op === 'select' && test.op === 'ne' && otherwise === neutral;
  const position = isGuard && deltaPosition(test, j);
  return position && substitute(test, j, position) === ZERO ? { position, term } : undefined;
}

const isVisible = (position: Expr, within: Expr): boolean =>
  !dependsOn(position, (found) => !freeVariables(within).has(found));

/** The only value of `j` at which the two sides of `j + a == p`, or of `[j, k] == p`, can meet. */
function deltaPosition(test: Expr, j: Index): Expr | undefined {
  const solve = (side: Expr, other: Expr): Expr | undefined => {
    if (!freeVariables(side).has(j) || !isWithin(other, extentOf(side) ?? NaN)) return undefined;
    const [origin, offset] = splitPosition(side);
    if (origin === j)
      return freeVariables(other).has(j) ? undefined : shift(other, -offset, j.length);
    if (side.op !== 'cell') return undefined;
    const { coordinates, sizes } = partsOfCell(side);
    return coordinates.map((own, axis) => solve(own, coordinate(other, axis, sizes))).find(Boolean);
  };
  const [a, b] = test.args;
  return test.op === 'eq' || test.op === 'ne' ? (solve(a, b) ?? solve(b, a)) : undefined;
}

/** The sum, or other reduction, of `term(k)` for k from 0 to `length - 1`. */
export function reduction(op: Reduction, length: number, term: (k: Index) => Expr): Expr {
  const k = index('k', length, 999);
  const body = term(k);
  if (op === 'sum') return sumOver(k, body);
  if (freeVariables(body).has(k)) return bind(op, k, body);
  return op === 'product' ? pow(body, length) : op === 'argmax' ? ZERO : body;
}

/** How a reduction takes in one more term. */
export const JOIN: Record<Reduction, (total: Expr, term: Expr) => Expr> = {
  sum: add,
  product: mul,
  minOver: min,
  maxOver: max,
  argmax: max,
};

export const sum = (length: number, term: (k: Index) => Expr): Expr =>
  reduction('sum', length, term);

/** The sum over an array's index, or the one term of a scalar. */
export const summed = (over: Index | undefined, term: Expr): Expr =>
  over ? sumOver(over, term) : term;

export function sumOver(k: Index, term: Expr): Expr {
  const { elsewhere, points } = support(term, k);
  const sizes = axesIn([elsewhere], k);
  const byAxes = (outer: readonly Expr[]): Expr =>
    outer.length === sizes!.length
      ? substitute(elsewhere, k, cell(outer, sizes!))
      : sum(sizes![outer.length], (own) => byAxes([...outer, own]));
  return add(...points.values(), sizes ? byAxes([]) : denseSum(k, elsewhere));
}

/** The sizes of the axes that `k` runs over, if the formulas take it apart. */
export function axesIn(formulas: readonly Expr[], k: Index): Sizes | undefined {
  const found = nodesOf(formulas).find(({ op, args }) => op === 'coordinate' && args[0] === k);
  const sizes = found && partsOfCoordinate(found).sizes;
  return sizes && sizes.length > 1 && countOf(sizes) === k.length ? sizes : undefined;
}

/** Takes out what does not vary with `k`, so that a mean field costs O(n) and not O(n^2). It leaves out the position `but`. */
function denseSum(k: Index, term: Expr, but: readonly Expr[] = []): Expr {
  const varies = (expr: Expr): boolean => freeVariables(expr).has(k);
  if (k.length === but.length) return ZERO;
  if (!varies(term)) return mul(k.length - but.length, term);
  const guarded = but.length === 0 && leftOut(term, k);
  if (guarded) return denseSum(k, guarded.term, [guarded.position]);
  if (term.op === 'add' && dependsOn(term, (found) => found.role === 'index' && found !== k)) {
    return addAll(termsOf(term).map((part) => denseSum(k, part, but)));
  }
  if (isGated(term) && !varies(term.args[0])) {
    return select(term.args[0], denseSum(k, term.args[1], but), ZERO);
  }
  if (isOnEdge(term)) {
    const [inside, outside] = partition(
      gatedFactors(term),
      (own) => varies(own) || mayBeInfinite(own),
    );
    if (outside.length > 0) return mulAll([...outside, denseSum(k, mulAll(inside), but)]);
  }
  if (term.op === 'mul') {
    const [inside, outside] = separate(term, varies);
    if (outside !== ONE) return mul(outside, denseSum(k, inside, but));
    // In (C[i,j] + C[j,i])*x[j] each part has edges of its own to run over.
    const mixed = term.args.find((factor) => factor.op === 'add' && factor.args.some(isOnEdge));
    const times = (part: Expr): Expr =>
      mulAll(term.args.map((own) => (own === mixed ? part : own)));
    if (mixed) return addAll(mixed.args.map((part) => denseSum(k, times(part), but)));
  }
  return bind('sum', k, apart(k, but, term));
}

/** Whether a term is 0 wherever a sparse matrix has no entry. */
const isOnEdge = (term: Expr): boolean =>
  isGated(term) && (term.args[0].args[0].op === 'edge' || isOnEdge(term.args[1]));

/** With each gate as a factor of its own. */
const gatedFactors = (term: Expr): readonly Expr[] =>
  isGated(term) ? [select(term.args[0], 1, 0), ...gatedFactors(term.args[1])] : factorsOf(term);

/** Such a factor stays behind its gate, as 1/degree must at a node without edges. */
const mayBeInfinite = (factor: Expr): boolean =>
  nodesOf([factor]).some(
    ({ op, args }) => op.startsWith('log') || (op === 'pow' && !((integerValue(args[1]) ?? 0) > 0)),
  );

function bind(op: Reduction, k: Index, term: Expr): Expr {
  const bound = boundIndex(k.length, sumHeight(term));
  return node(op, [bound, substitute(term, k, bound)]);
}

const sumHeight: (expr: Expr) => number = memoize(
  (expr: Expr) =>
    expr.args.reduce((height, arg) => Math.max(height, sumHeight(arg)), 0) +
    Number(isReduction(expr)),
);
