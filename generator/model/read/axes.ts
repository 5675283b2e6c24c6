/** The indices of arrays, and what a subscript reads at and past their ends. */
import { eq, le, lt, select, sub } from '../../algebra/arithmetic.js';
import { integerValue, ZERO, type Expr, type Index, type Variable } from '../../algebra/expr.js';
import { coordinate, extentOf, shift, splitPosition } from '../../algebra/positions.js';
import { ExpressionError } from '../../algebra/tokens.js';
import { range } from '../../collections.js';
import type { Entry } from '../../document.js';

export const BOUNDARIES = ['periodic', 'fixed', 'reflecting'] as const;

/** A declared index, or several as one: then `index` runs over all their cells, row by row. */
export interface Axis {
  readonly index: Index;
  readonly boundary?: (typeof BOUNDARIES)[number];
  readonly ends: ReadonlyMap<string, Entry>;
  readonly parts?: readonly Axis[];
}

export const partsOf = (axis?: Axis): readonly Axis[] => axis?.parts ?? (axis ? [axis] : []);

export const sizesOf = (axis?: Axis): number[] => partsOf(axis).map(({ index }) => index.length);

export const haveOneShape = (a?: Axis, b?: Axis): boolean =>
  sizesOf(a).join() === sizesOf(b).join();

/** What a variable over this axis needs to know of it. */
export const shapeOf = (axis?: Axis): Pick<Variable, 'length' | 'shape'> => ({
  length: axis?.index.length,
  shape: axis?.parts && sizesOf(axis),
});

/** The values of indices, and of a function's arguments. */
export type Bindings = ReadonlyMap<string, Expr>;

export const bindingsAt = (axis: Axis, position: Expr): [string, Expr][] =>
  partsOf(axis).map(({ index }, n) => [index.name, coordinate(position, n, sizesOf(axis))]);

export function bindingsOf(axes: readonly (Axis | undefined)[]): Bindings {
  const all = axes.flatMap((axis) => (axis ? bindingsAt(axis, axis.index) : []));
  const bindings = new Map(all);
  const [twice] = all.find(([name, value]) => bindings.get(name) !== value) ?? [];
  if (twice)
    throw new ExpressionError(`the index ${twice} is used twice`, 'Give one of them another name.');
  return bindings;
}

/** A subscript as a position and a whole offset from it. A fixed position is an offset alone. */
function locate(name: string, axis: Axis, subscript: Expr): [Expr | undefined, number] {
  const { index, boundary } = axis;
  const position = (subscript.op === 'add' ? subscript.args : [subscript]).find(extentOf);
  const extra = integerValue(sub(subscript, position ?? ZERO));
  if (extra === undefined) {
    const i = index.name;
    throw new ExpressionError(
      `the subscript of "${name}" must be an index plus a whole number`,
      `Write ${name}[${i}], ${name}[${i}+1] or ${name}[0]. A parameter may stand there only if it gives the size of an index.`,
    );
  }
  const [origin, start] = splitPosition(position ?? ZERO);
  const offset = start + extra;
  if (origin && extentOf(origin) !== index.length) {
    throw new ExpressionError(
      `"${name}" has ${index.length} entries, but its subscript takes ${extentOf(origin)} values`,
      `Use the index ${index.name}.`,
    );
  }
  const outside = origin ? offset !== 0 : offset < 0 || offset >= index.length;
  if (outside && !boundary) {
    throw new ExpressionError(
      `this subscript passes the end of "${name}"`,
      `Entries run from 0 to ${index.length - 1}. Give the index ${index.name} a boundary: periodic, fixed or reflecting.`,
    );
  }
  return [origin, offset];
}

/** What the index of a definition stands for. Only a ring takes it back inside. */
export function subscriptOfDefinition(name: string, axis: Axis, subscript: Expr): Expr {
  const [origin, offset] = locate(name, axis, subscript);
  return axis.boundary === 'periodic'
    ? shift(origin ?? ZERO, offset, axis.index.length)
    : subscript;
}

/** The mirror lies half a site beyond each end, so u[-1] is u[0] and nothing flows out. */
function mirrored(site: number, length: number): number {
  const turned = ((site % (2 * length)) + 2 * length) % (2 * length);
  return turned < length ? turned : 2 * length - 1 - turned;
}

/** Each site that a subscript takes past a mirror is a case of its own. */
const FURTHEST_REFLECTION = 32;

/** Every array is a ring underneath. Other boundaries choose something else where a subscript passes an end. */
export function atSubscript(
  name: string,
  axis: Axis,
  subscript: Expr,
  read: (position: Expr) => Expr,
  end: (side: 0 | 1) => Expr,
): Expr {
  const { length } = axis.index;
  const [origin, offset] = locate(name, axis, subscript);
  const at = (distance: number): Expr => read(shift(origin ?? ZERO, distance, length));
  if (offset === 0 || axis.boundary === 'periodic' || !axis.boundary) return at(offset);
  if (axis.boundary === 'fixed') {
    const inside = offset < 0 ? le(-offset, origin ?? ZERO) : lt(origin ?? ZERO, length - offset);
    return select(inside, at(offset), end(offset < 0 ? 0 : 1));
  }
  if (!origin) return at(mirrored(offset, length));
  if (Math.abs(offset) > FURTHEST_REFLECTION)
    throw new ExpressionError(
      `this subscript of "${name}" reaches ${Math.abs(offset)} sites past a reflecting end`,
      `The limit is ${FURTHEST_REFLECTION}.`,
    );
  return range(Math.min(Math.abs(offset), length))
    .map((n) => (offset < 0 ? n : length - 1 - n))
    .reduce(
      (others, site) =>
        select(eq(origin, site), at(mirrored(site + offset, length) - site), others),
      at(offset),
    );
}
