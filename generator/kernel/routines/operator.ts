/** A matrix that is never written out: the Jacobian of a field over scalars and arrays. */
import { addAll, mul } from '../../algebra/arithmetic.js';
import { along } from '../../algebra/derivative.js';
import { freeIndices, ZERO } from '../../algebra/expr.js';
import { substitute } from '../../algebra/indexing.js';
import { matrix, type Matrix } from '../../algebra/matrix.js';
import { cached, closure } from '../../collections.js';
import { jacobian, type JacobianEntry } from '../../model/jacobian.js';
import type { Slot } from '../../model/slot.js';
import { Vector } from '../../model/vector.js';
import type { Builder } from '../builder.js';

export class Operator {
  private readonly rows = new Map<Slot, JacobianEntry[]>();

  constructor(
    readonly slots: readonly Slot[],
    private readonly field: Vector,
    readonly entries: readonly JacobianEntry[] = jacobian(field, slots),
  ) {
    for (const entry of entries) cached(this.rows, entry.row, () => []).push(entry);
  }

  row(slot: Slot): readonly JacobianEntry[] {
    return this.rows.get(slot) ?? [];
  }

  /** Where sums couple the entries it differentiates the field again, which keeps their cost. */
  times(v: Vector, rows = this.slots): Vector {
    const slotOf = new Map(this.slots.map((slot) => [slot.variable, slot]));
    return Vector.over(rows, (row) => {
      const own = this.row(row);
      if (!own.some(({ dense }) => dense))
        return addAll(
          own.map(({ column, position, value }) => mul(value, v.get(column, position))),
        );
      return along(this.field.get(row), (found, position) =>
        slotOf.has(found) ? v.get(slotOf.get(found)!, position) : ZERO,
      );
    });
  }

  /** The block on the diagonal that belongs to these slots. */
  within(slots: readonly Slot[]): Operator {
    const kept = new Set(slots);
    const entries = slots
      .flatMap((slot) => this.row(slot))
      .filter(({ column }) => kept.has(column));
    return new Operator(slots, this.field, entries);
  }

  /** With its bands computed now, for a loop that applies it many times. */
  stored(k: Builder): Operator {
    const entries = this.entries.map((entry) => {
      const over = freeIndices(entry.value).length > 0 ? entry.row.index : undefined;
      return entry.dense ? entry : { ...entry, value: k.store('band', entry.value, over) };
    });
    return new Operator(this.slots, this.field, entries);
  }

  /** The blocks that do not touch each other. */
  get parts(): Operator[] {
    const links = new Map(this.slots.map((slot): [Slot, Slot[]] => [slot, []]));
    for (const { row, column } of this.entries) {
      links.get(row)!.push(column);
      links.get(column)!.push(row);
    }
    const left = new Set(this.slots);
    const parts: Operator[] = [];
    for (const first of left) {
      const reached = closure([first], (slot) => links.get(slot)!);
      for (const slot of reached) left.delete(slot);
      parts.push(this.within(this.slots.filter((slot) => reached.has(slot))));
    }
    return parts;
  }

  /** Whether it couples only scalars, or only the entries that arrays of one size have at one site. */
  get isLocal(): boolean {
    const length = this.slots[0].index?.length;
    return (
      this.slots.every(({ index }) => index?.length === length) &&
      this.entries.every(({ row, position }) => position === row.index)
    );
  }

  /** The matrix of a local operator, as formulas in the index of its first slot. */
  get atSite(): Matrix {
    const { slots } = this;
    return matrix(slots.length, (i, j) => {
      const value = this.row(slots[i]).find(({ column }) => column === slots[j])?.value ?? ZERO;
      return slots[i].index ? substitute(value, slots[i].index, slots[0].index!) : value;
    });
  }
}
