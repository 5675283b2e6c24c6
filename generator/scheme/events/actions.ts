/** What an event does once it fires. */
import { add, eq, mul, ne } from '../../algebra/arithmetic.js';
import {
  dependsOn,
  nodesOf,
  ONE,
  type Expr,
  type Index,
  type Variable,
} from '../../algebra/expr.js';
import { element } from '../../algebra/indexing.js';
import { replaceAll } from '../../algebra/replace.js';
import type { Builder } from '../../kernel/builder.js';
import { drawFrom } from '../../kernel/routines/laws.js';
import {
  isBroad,
  oldValue,
  STOPPING,
  stops,
  type Action,
  type Change,
} from '../../model/events.js';
import { entryOf, type Model } from '../../model/model.js';
import { clipper } from '../../model/sde.js';

export function drawMarks({ marks }: Action, k: Builder): void {
  for (const { variable: mark, law } of marks) k.declare(mark, drawFrom(law, k));
}

export const mapAction = <A extends Action>(action: A, change: (expr: Expr) => Expr): A => ({
  ...action,
  guard: change(action.guard),
  changes: action.changes.map((own) => ({ ...own, value: change(own.value) })),
});

/** Its marks are drawn already, and its index has a value. Like a coefficient, it sees the state clipped. */
export function perform(model: Model, action: Action, k: Builder): void {
  const seen = mapAction(action, clipper(model));
  const allowed = mul(ne(seen.guard, 0), model.events.some(stops) ? eq(STOPPING, 0) : ONE);
  k.given(allowed, () => change(seen, k));
}

/** Each new value is computed from the old ones. */
function change(action: Action, k: Builder): void {
  const changed = new Set<Variable>();
  const spanOf = (own: Change): Index | undefined =>
    isBroad(own, action) ? (own.position as Index) : undefined;
  const values = action.changes.map((own) => {
    const [target, over] = [own.slot.variable, spanOf(own)];
    const value = own.adds ? add(oldValue(own), own.value) : own.value;
    const stale =
      dependsOn(value, (found) => changed.has(found)) || (over && otherEntries(value, own).length);
    changed.add(target);
    if (!stale) return value;
    const name = `next_${target.name}`;
    return over ? k.store(name, value, over) : k.variable(name, value);
  });
  action.changes.forEach((own, n) =>
    k.each(spanOf(own), () => k.set(own.slot.variable, values[n], own.position)),
  );
}

/** Those of the changed array that a formula reads, besides the one that changes. */
const otherEntries = (formula: Expr, own: Change): Expr[] =>
  nodesOf([formula]).filter(
    (part) => part.op === 'element' && part.args[0] === own.slot.variable && part !== oldValue(own),
  );

/** For an event that fires at all its entries at once: each sees the others as they were. */
export function onSnapshot(action: Action, k: Builder): Action {
  const formulas = [action.guard, ...action.changes.map(({ value }) => value)];
  const readings = action.changes.flatMap((own): [Expr, Expr][] => {
    const entries = formulas.flatMap((formula) => otherEntries(formula, own));
    if (!action.index || own.position !== action.index || entries.length === 0) return [];
    const { slot } = own;
    const old = k.slot(`old_${slot.variable.name}`, entryOf(slot), slot.index).variable;
    return entries.map((entry) => [entry, element(old, entry.args[1])]);
  });
  return mapAction(action, (formula) => replaceAll(formula, new Map(readings)));
}
