/** Restarted GMRES (Saad and Schultz, 1986), for a matrix that is known only by its action. */
import {
  abs,
  add,
  div,
  eq,
  le,
  lt,
  max,
  mul,
  select,
  sqrt,
  sub,
  type Operand,
} from '../../algebra/arithmetic.js';
import { NAN, ZERO, type Expr } from '../../algebra/expr.js';
import { element } from '../../algebra/indexing.js';
import { entryOf, type Slot } from '../../model/slot.js';
import { Vector } from '../../model/vector.js';
import type { Builder } from '../builder.js';
import { Table } from './table.js';

const BASIS = 20;
const MOST_RESTARTS = 500;
/** The part of the residual that may remain. Newton's method takes care of it. */
const REDUCTION = 1e-10;

/** The iterates stop when they have converged, which their derivatives need not have. */
const WITHOUT_SLOPE =
  'an implicit step is solved by iteration here, since sums or several indices couple its equations';

/** The x with A x = b, or NaN. `A` may write statements. A residual of the norm `negligible` is as good as none. */
export function gmres(
  k: Builder,
  slots: readonly Slot[],
  A: (v: Vector) => Vector,
  b: Vector,
  negligible: Expr,
): Vector {
  const vector = (name: string): { value: Vector; set(v: Vector): void } => {
    const own = slots.map(({ index }) => k.slot(name, ZERO, index));
    return {
      value: new Vector(slots.map((slot, n) => [slot, entryOf(own[n])])),
      set: (v) => slots.forEach((slot, n) => k.assign(own[n], v.get(slot))),
    };
  };
  const norm = (v: Vector): Expr => k.let('norm', sqrt(v.dot(v)));
  const arrays = slots.map(({ index }) => k.array('basis', BASIS * (index?.length ?? 1)));
  const place = ({ index }: Slot, j: Operand): Expr => add(mul(j, index?.length ?? 1), index ?? 0);
  const basis = (j: Operand): Vector =>
    new Vector(slots.map((slot, n) => [slot, element(arrays[n], place(slot, j))]));

  // The right side is scaled to 1, so that no square underflows.
  const size = k.let('size', b.map((value) => abs(value)).total);
  const unit = b.times(k.let('scale', select(eq(size, 0), 0, div(1, size))));
  const [x, w, v] = ['x', 'w', 'v'].map(vector);
  const residual = k.variable('residual', norm(unit));
  const target = k.let(
    'target',
    max(mul(REDUCTION, residual), select(eq(size, 0), 0, div(negligible, size))),
  );
  const unsolved = lt(target, residual);
  const R = Table.zeros(k, 'R', BASIS);
  const [cos, sin, g] = ['cos', 'sin', 'g'].map((name) => Table.zeros(k, name, BASIS, 1));

  const cycle = (): Expr => {
    w.set(unit.minus(A(x.value)));
    const length = k.variable('length', norm(w.value));
    const [used, rest] = [k.variable('used', 0), k.variable('rest', length)];
    k.set(residual, length);
    k.for('j', 0, BASIS, (j) =>
      k.when(unsolved, () => {
        v.set(w.value.times(k.let('inverse', div(1, length))));
        slots.forEach((slot, n) =>
          k.each(slot.index, () => k.set(arrays[n], v.value.get(slot), place(slot, j))),
        );
        w.set(A(v.value));
        k.for('m', 0, add(j, 1), (m) => {
          const overlap = k.let('overlap', w.value.dot(basis(m)));
          R.put(m, j, overlap);
          w.set(w.value.minus(basis(m).times(overlap)));
        });
        k.set(length, norm(w.value));
        // Givens rotations keep the least-squares problem triangular.
        k.for('m', 0, j, (m) => {
          const [upper, lower] = [m, add(m, 1)].map((row) => k.let('entry', R.at(row, j)));
          R.put(m, j, add(mul(cos.at(m, 0), upper), mul(sin.at(m, 0), lower)));
          R.put(add(m, 1), j, sub(mul(cos.at(m, 0), lower), mul(sin.at(m, 0), upper)));
        });
        const pivot = k.let('pivot', sqrt(add(mul(R.at(j, j), R.at(j, j)), mul(length, length))));
        cos.put(j, 0, div(R.at(j, j), pivot));
        sin.put(j, 0, div(length, pivot));
        R.put(j, j, pivot);
        g.put(j, 0, mul(cos.at(j, 0), rest));
        k.set(rest, mul(-1, sin.at(j, 0), rest));
        k.set(residual, abs(rest));
        k.set(used, add(used, 1));
      }),
    );
    k.for('back', 0, BASIS, (back) => {
      const j = sub(BASIS - 1, back);
      k.when(lt(j, used), () => {
        const y = k.let('y', div(g.at(j, 0), R.at(j, j)));
        k.for('m', 0, j, (m) => g.put(m, 0, sub(g.at(m, 0), mul(y, R.at(m, j)))));
        x.set(x.value.plus(basis(j).times(y)));
      });
    });
    return unsolved;
  };
  k.note('GMRES');
  k.repeat(MOST_RESTARTS, cycle, unsolved, { withoutSlope: WITHOUT_SLOPE });
  return x.value.times(k.let('factor', select(le(residual, target), size, NAN)));
}
