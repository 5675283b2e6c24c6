/**
 * Places in an array. Every array is one ring of entries, and one with several indices is laid out row by row.
 * A `cell` joins coordinates into such a place and a `coordinate` takes one out again, and each undoes the other.
 */
import { constant, integerValue, node, type Expr, type Variable } from './expr.js';

export type Sizes = readonly number[];

export const countOf = (sizes: Sizes): number => sizes.reduce((count, size) => count * size, 1);

/** How far apart neighbours along an axis lie. */
export const strideOf = (axis: number, sizes: Sizes): number => countOf(sizes.slice(axis + 1));

const numbers = (args: readonly Expr[]): number[] => args.map((arg) => integerValue(arg)!);

export const partsOfCell = ({ args }: Expr): { coordinates: readonly Expr[]; sizes: Sizes } => ({
  coordinates: args.slice(0, args.length / 2),
  sizes: numbers(args.slice(args.length / 2)),
});

export function partsOfCoordinate({ args }: Expr): { position: Expr; axis: number; sizes: Sizes } {
  const [axis, ...sizes] = numbers(args.slice(1));
  return { position: args[0], axis, sizes };
}

/** How many values a position takes. Nothing for a number, or for what is no position. */
export function extentOf(position: Expr): number | undefined {
  switch (position.op) {
    case 'variable':
      return position.role === 'index' ? position.length : undefined;
    case 'shift':
      return extentOf(position.args[0]);
    case 'cell':
      return countOf(partsOfCell(position).sizes);
    case 'coordinate': {
      const { axis, sizes } = partsOfCoordinate(position);
      return sizes[axis];
    }
    default:
      return undefined;
  }
}

/** A position as an origin (none for a fixed position) and an offset from it. */
export function splitPosition(position: Expr): [Expr | undefined, number] {
  if (position.op === 'constant') return [undefined, position.value.toNumber()];
  if (position.op !== 'shift') return [position, 0];
  return [position.args[0], integerValue(position.args[1])!];
}

/** The position `offset` places on, round a ring of `length`. */
export function shift(position: Expr, offset: number, length: number): Expr {
  const [origin, start] = splitPosition(position);
  const wrapped = (((start + offset) % length) + length) % length;
  if (!origin) return constant(wrapped);
  const nearest = 2 * wrapped > length ? wrapped - length : wrapped;
  if (nearest === 0) return origin;
  // What only stands in for an index does not know its ring.
  const onRing = extentOf(origin) ? origin : coordinate(origin, 0, [length]);
  return node('shift', [onRing, constant(nearest)]);
}

export const coordinateOf = (position: number, axis: number, sizes: Sizes): number =>
  Math.floor(position / strideOf(axis, sizes)) % sizes[axis];

export const cellOf = (coordinates: readonly number[], sizes: Sizes): number =>
  coordinates.reduce((position, own, axis) => position * sizes[axis] + own, 0);

export function coordinate(position: Expr, axis: number, sizes: Sizes): Expr {
  const fixed = integerValue(position);
  if (fixed !== undefined) return constant(coordinateOf(fixed, axis, sizes));
  if (sizes.length === 1 && extentOf(position) === sizes[0]) return position;
  if (position.op === 'cell' && partsOfCell(position).sizes.join() === sizes.join())
    return position.args[axis];
  return node('coordinate', [position, ...[axis, ...sizes].map((number) => constant(number))]);
}

export const coordinatesOf = (position: Expr, sizes: Sizes): Expr[] =>
  sizes.map((_, axis) => coordinate(position, axis, sizes));

export function cell(coordinates: readonly Expr[], sizes: Sizes): Expr {
  if (coordinates.length === 1) return coordinates[0];
  if (coordinates.every(({ op }) => op === 'constant'))
    return constant(cellOf(numbers(coordinates), sizes));
  const whole = coordinates[0].op === 'coordinate' && coordinates[0].args[0];
  if (whole && coordinatesOf(whole, sizes).every((own, axis) => own === coordinates[axis]))
    return whole;
  return node('cell', [...coordinates, ...sizes.map((size) => constant(size))]);
}

/** Whether two positions are never the same, as two shifts of one index are not. */
export function areApart(a: Expr, b: Expr): boolean {
  const joined = [a, b].find(({ op }) => op === 'cell');
  if (!joined) return a !== b && splitPosition(a)[0] === splitPosition(b)[0];
  if (![a, b].every((side) => isWithin(side, extentOf(joined)!))) return false;
  const { sizes } = partsOfCell(joined);
  const [first, second] = [a, b].map((side) => coordinatesOf(side, sizes));
  return first.some((own, axis) => areApart(own, second[axis]));
}

/** Whether this is a position in an array of `length`. */
export function isWithin(position: Expr, length: number): boolean {
  const fixed = integerValue(position);
  return fixed === undefined ? extentOf(position) === length : fixed >= 0 && fixed < length;
}

/** `u[3]` or `u[0,3]`, as results name an entry. */
export const entryName = (
  { name, length, shape = [length!] }: Pick<Variable, 'name' | 'length' | 'shape'>,
  position: number,
): string => `${name}[${shape.map((_, axis) => coordinateOf(position, axis, shape)).join()}]`;
