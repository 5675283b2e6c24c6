/** Noise in fixed directions: each diffusion column is a scalar function times a constant vector. */
import {
  addAll,
  div,
  eq,
  le,
  mul,
  pow,
  select,
  separate,
  sqrt,
  sub,
} from '../../generator/algebra/arithmetic.js';
import {
  freeVariables,
  isConstant,
  ONE,
  variable,
  ZERO,
  type Expr,
} from '../../generator/algebra/expr.js';
import { support } from '../../generator/algebra/indexing.js';
import type { Channel, Sde } from '../../generator/model/sde.js';
import { labelOf, type Slot } from '../../generator/model/slot.js';
import { channelName, type Structure } from '../../generator/model/structure.js';
import { Vector } from '../../generator/model/vector.js';

/** A part of a column's entry: a constant weight, times a shape in the state and time. */
interface Piece {
  readonly slot: Slot;
  readonly weight: Expr;
  readonly shape: Expr;
}

function factor(value: Expr): Expr[] {
  if (isConstant(value)) return [value, ONE];
  if (value.op === 'mul') return separate(value, isConstant);
  if (value.op !== 'select' || value.args[2] !== ZERO || !isConstant(value.args[0]))
    return [ONE, value];
  const [weight, shape] = factor(value.args[1]);
  return [select(value.args[0], weight, 0), shape];
}

/** An array has a piece for each entry that the noise singles out, and one for all entries. */
function piecesOf(sde: Sde, j: Channel): Piece[] {
  return sde.column(j).entries.flatMap(([slot, value]) => {
    const piece = (part: Expr, where: Expr = ONE): Piece[] => {
      const [weight, shape] = factor(part);
      return part === ZERO ? [] : [{ slot, weight: select(where, weight, 0), shape }];
    };
    const { index } = slot;
    if (!index) return piece(value);
    const { elsewhere, points } = support(value, index);
    return [
      ...piece(elsewhere),
      ...[...points].flatMap(([position, part]) => piece(part, eq(index, position))),
    ];
  });
}

/** The first column whose direction turns with the state or with time, in words. */
export function turningColumn(structure: Structure): string | undefined {
  const { sde } = structure;
  const moved = sde.at(Vector.primed(sde.model.states), variable("t'", 'time'));
  for (const j of sde.wieners.map((wiener) => sde.channel(wiener))) {
    const pieces = piecesOf(sde, j);
    const spread = pieces.find(
      ({ slot, shape }) => slot.index && freeVariables(shape).has(slot.index),
    );
    if (spread)
      return `${channelName(j)} moves the entries of ${labelOf(spread.slot)} in a ratio that is not constant`;
    const [first] = pieces;
    const turning = pieces.find(({ slot, shape }) => {
      if (shape === first.shape) return false;
      const [a, b] = [first.shape, shape].map((f) => moved(new Vector([[slot, f]])).get(slot));
      return !structure.vanishes(new Vector([[slot, sub(mul(a, shape), mul(b, first.shape))]]))
        .holds;
    });
    if (turning)
      return `${channelName(j)} moves ${labelOf(first.slot)} and ${labelOf(turning.slot)} in a ratio that is not constant`;
  }
  return undefined;
}

/**
 * A column that does not turn, as ± √rate × direction. Squaring cancels a root, so the rate may be negative
 * outside the domain. Shapes such as √x and √(2x) have a constant ratio that no fold finds; the direction
 * is then a formula, to be read where the rate is positive.
 */
export function fixedDirection(sde: Sde, j: Channel): { rate: Expr; direction: Vector } {
  const pieces = piecesOf(sde, j);
  const shapes = [...new Set(pieces.map(({ shape }) => shape))];
  const rate = addAll(shapes.map((shape) => pow(shape, 2)));
  const share = (shape: Expr): Expr =>
    shapes.length === 1 ? ONE : select(le(rate, 0), 0, div(shape, sqrt(rate)));
  const parts = pieces.map(
    ({ slot, weight, shape }) => new Vector([[slot, mul(weight, share(shape))]]),
  );
  return { rate, direction: Vector.sum(parts) };
}
