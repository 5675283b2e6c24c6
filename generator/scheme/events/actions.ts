/** What an event does once it fires. */
import { eq, mul, ne } from '../../algebra/arithmetic.js';
import {
  dependsOn,
  freeVariables,
  integerValue,
  nodesOf,
  ONE,
  ZERO,
  type Expr,
  type Index,
  type Variable,
} from '../../algebra/expr.js';
import { substitute, substitution } from '../../algebra/indexing.js';
import { replace } from '../../algebra/replace.js';
import { cached, partition } from '../../collections.js';
import type { Builder } from '../../kernel/builder.js';
import { drawFrom } from '../../kernel/routines/laws.js';
import {
  allEvents,
  FAULT,
  isBroad,
  newValue,
  oldValue,
  reactantCheck,
  STOPPING,
  stops,
  type Action,
  type Change,
  type RandomEvent,
} from '../../model/events.js';
import { entryOf, type Model, type State } from '../../model/model.js';
import { clipper } from '../../model/sde.js';

export function drawMarks({ marks }: Action, k: Builder): void {
  for (const { variable: mark, law } of marks) k.declare(mark, drawFrom(law, k));
}

/** A reaction that also checks those of its reactants which something may leave at a fraction. */
export function checked(model: Model, event: RandomEvent): RandomEvent {
  const events = allEvents(model);
  const isWhole = (state: State): boolean =>
    state.initial.law === 'fixed' &&
    [model.drift, model.noiseTerm].every((term) => term.get(state) === ZERO) &&
    events.every(({ changes }) =>
      changes.every(
        ({ slot, value }) => slot.variable !== state.variable || integerValue(value) !== undefined,
      ),
    );
  const doubtful = model.states.flatMap((state) => {
    const count = event.takes?.get(state);
    return count && !isWhole(state) ? [[state, count] as const] : [];
  });
  const [check] = reactantCheck(doubtful, events.indexOf(event));
  if (!check) return event;
  // Changes are simultaneous, so this one takes in the check of the other reactants.
  const [[other], rest] = partition(event.changes, ({ slot }) => slot.variable === FAULT);
  const value = substitute(check.value, FAULT, other?.value ?? FAULT);
  return { ...event, changes: [...rest, { ...check, value }] };
}

export const mapAction = <A extends Action>(action: A, change: (expr: Expr) => Expr): A => ({
  ...action,
  guard: change(action.guard),
  changes: action.changes.map((own) => ({ ...own, value: change(own.value) })),
});

/** Its marks are drawn already, and its index has a value. Like a coefficient, it sees the state clipped. */
export function perform(model: Model, action: Action, k: Builder): void {
  const seen = mapAction(action, clipper(model));
  k.given(allowance(model, seen), () => apply(seen, k));
}

const allowance = ({ events }: Model, { guard }: Action): Expr =>
  mul(ne(guard, 0), events.some(stops) ? eq(STOPPING, 0) : ONE);

/** Each new value is computed from the old ones. */
function apply(action: Action, k: Builder): void {
  const changed = new Set<Variable>();
  const spanOf = (own: Change): Index | undefined =>
    isBroad(own, action) ? (own.position as Index) : undefined;
  const values = action.changes.map((own) => {
    const [target, over] = [own.slot.variable, spanOf(own)];
    const value = newValue(own);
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

/**
 * Fires an event at all its entries at once, so that each sees the state as it was. What several entries
 * do to one value is done in turn, and so adds up. An entry's own changes have the last word.
 */
export function performAtOnce(model: Model, action: Action, k: Builder): void {
  const { index } = action;
  if (!index) return perform(model, action, k);
  const seen = mapAction(action, clipper(model));
  const formulas = [allowance(model, seen), ...seen.changes.map(({ value }) => value)];
  const read = new Set(formulas.flatMap((formula) => [...freeVariables(formula)]));
  const old = new Map<Variable, Variable>();
  for (const { slot } of seen.changes) {
    const { variable: own } = slot;
    if (read.has(own))
      cached(old, own, () => k.slot(`old_${own.name}`, entryOf(slot), slot.index).variable);
  }
  const before = substitution(old);
  const [own, shared] = partition(seen.changes, ({ position }) => position === index);
  const turns = [
    shared.map((change) => {
      const target = oldValue(change);
      return { ...change, value: replace(before(change.value), before(target), target) };
    }),
    own.map((change) => ({ ...change, value: before(change.value) })),
  ];
  for (const changes of turns.filter(({ length }) => length > 0))
    k.each(index, () => k.given(before(formulas[0]), () => apply({ ...seen, changes }, k)));
}
