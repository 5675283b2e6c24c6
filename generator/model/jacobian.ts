import { along, unitDirection } from '../algebra/derivative.js';
import { freeVariables, index, ZERO, type Expr, type Index } from '../algebra/expr.js';
import { support } from '../algebra/indexing.js';
import { memoize } from '../collections.js';
import type { Slot } from './model.js';
import type { Vector } from './vector.js';

/**
 * A nonzero of a Jacobian. With an array for its column it is a whole band, whose `position` is
 * such as `i + 1`; or, where a sum couples everything, a dense block in the free index `position`.
 */
export interface JacobianEntry {
  readonly row: Slot;
  readonly column: Slot;
  readonly position?: Expr;
  readonly dense?: boolean;
  readonly value: Expr;
}

/** The index that runs along a Jacobian's columns for an array: `i_` for `x[i]`. */
export const columnIndex = memoize((slot: Slot): Index =>
  index(`${slot.index!.name.replaceAll(',', '_,')}_`, slot.index!.length, 900),
);

export function jacobian(f: Vector, slots: readonly Slot[]): JacobianEntry[] {
  const slotOf = new Map(slots.map((slot) => [slot.variable, slot]));
  return f.entries.flatMap(([row, component]) =>
    [...freeVariables(component)]
      .flatMap((found) => slotOf.get(found) ?? [])
      .sort((a, b) => a.variable.rank - b.variable.rank)
      .flatMap((column) => block(component, column).map((entry) => ({ row, column, ...entry })))
      .filter(({ value }) => value !== ZERO),
  );
}

function block(component: Expr, column: Slot): Omit<JacobianEntry, 'row' | 'column'>[] {
  const k = column.index && columnIndex(column);
  const value = along(component, unitDirection(column.variable, k));
  if (!k) return [{ value }];
  const { elsewhere, points } = support(value, k);
  const bands = [...points].map(([position, band]) => ({ position, value: band }));
  return [...bands, { position: k, dense: true, value: elsewhere }];
}
