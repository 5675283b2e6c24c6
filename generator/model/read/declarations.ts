/** What the sections that state dynamics are given, and how their keys name a state or a noise. */
import type { Expr } from '../../algebra/expr.js';
import { substitute } from '../../algebra/indexing.js';
import type { Entry } from '../../document.js';
import { suggest } from '../../errors.js';
import type { State } from '../model.js';
import { labelOf, type Slot } from '../slot.js';
import { haveOneShape } from './axes.js';
import type { Noises } from './differentials.js';
import type { Axis, Names } from './names.js';

export interface Declarations extends Noises {
  readonly names: Names;
  readonly states: ReadonlyMap<string, State>;
}

/** The slot that a key such as `x` or `x[i]` names, and the index that its formula is written in. */
export function findSlot<S extends Slot>(
  key: string,
  entry: Entry,
  names: Names,
  slots: ReadonlyMap<string, S>,
  kind: string,
): { slot: S; axis?: Axis; inOwnIndex: (expr: Expr) => Expr } {
  const { name, axis: written } = names.key(key, entry);
  const slot = slots.get(name);
  if (!slot)
    return entry.failAtKey(
      `"${name}" is not a ${kind}`,
      suggest(name, slots.keys(), `The ${kind}s are`),
    );
  const axis = written ?? names.meaning(name)!.axis;
  if (!haveOneShape(axis, names.meaning(name)!.axis)) {
    entry.failAtKey(
      `"${key}" does not fit the declaration of "${name}"`,
      `Write ${labelOf(slot)}.`,
    );
  }
  return {
    slot,
    axis,
    inOwnIndex: (expr) => (axis ? substitute(expr, axis.index, slot.index!) : expr),
  };
}
