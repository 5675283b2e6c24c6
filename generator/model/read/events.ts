/** The `events` section. A count, a stop and a hold all come down to changes of registers. */
import { add, eq, le, mul, select } from '../../algebra/arithmetic.js';
import {
  freeVariables,
  isConstant,
  ONE,
  TIME,
  variable,
  ZERO,
  type Expr,
  type Variable,
} from '../../algebra/expr.js';
import { substitution } from '../../algebra/indexing.js';
import { toText } from '../../algebra/notations.js';
import { cached } from '../../collections.js';
import type { Entry } from '../../document.js';
import {
  isBroad,
  oldValue,
  STOPPING,
  type Action,
  type Change,
  type CrossingEvent,
  type Mark,
  type ModelEvent,
  type Register,
} from '../events.js';
import { everywhere } from '../laws.js';
import type { Differentials, Requirement, State } from '../model.js';
import { entryOf, type Slot } from '../slot.js';
import { readCondition } from './condition.js';
import { readDates } from './dates.js';
import { impliedAxis } from './implied-axis.js';
import { lawRequirements, readLaw } from './laws.js';
import type { Axis, Names } from './names.js';
import { addingUp } from './pairs.js';
import { changesOf } from './targets.js';

const TRIGGERS = ['at', 'when', 'rate'] as const;
const FIELDS = [...TRIGGERS, 'if', 'set', 'hold', 'stop', 'marks', 'atStart'] as const;

interface Declared {
  readonly name: string;
  readonly axis?: Axis;
  readonly entry: Entry;
  readonly fields: Partial<Record<(typeof FIELDS)[number], Entry>>;
}

export interface Events {
  readonly events: readonly ModelEvent[];
  /** For each state that is ever held: 1 while it is not. */
  readonly free: ReadonlyMap<Slot, Register>;
  readonly requirements: readonly Requirement[];
}

/** Declares the names now, and gives what reads the rest once the states are known. */
export function declareEvents(
  section: Entry | undefined,
  names: Names,
): (states: ReadonlyMap<string, State>) => Events {
  const declared = [...(section?.map() ?? [])].map(([key, entry]): Declared => {
    const fields = entry.fields(FIELDS);
    const { name, axis = impliedAxis(fields, names, entry) } = names.key(key, entry);
    if (names.records.events.has(name))
      entry.failAtKey(`"${name}" is already the name of an event`, 'Rename one of them.');
    names.records.events.set(name, { index: axis?.index });
    for (const [mark, law] of fields.marks?.map() ?? []) {
      if (names.key(mark, law).axis) law.failAtKey('a mark cannot be an array', 'Name each one.');
      if (names.meaning(mark)?.kind !== 'mark')
        names.declare(mark, { kind: 'mark', variable: variable(mark, 'local') }, law);
    }
    return { name, axis, entry, fields };
  });
  return (states) => new Reader(names, states).read(declared);
}

class Reader {
  private readonly holds = new Map<Slot, { free: Register; until: Register }>();
  private readonly releases: CrossingEvent[] = [];
  private readonly requirements: Requirement[] = [];
  private marks = 0;

  constructor(
    private readonly names: Names,
    private readonly states: ReadonlyMap<string, State>,
  ) {}

  read(declared: readonly Declared[]): Events {
    const events = declared.map((own) => this.event(own));
    return {
      events: [...this.releases, ...events],
      free: new Map([...this.holds].map(([state, { free }]) => [state, free])),
      requirements: this.requirements,
    };
  }

  private event(declared: Declared): ModelEvent {
    const { names } = this;
    const { name, axis, entry, fields } = declared;
    const [trigger, another] = TRIGGERS.filter((key) => fields[key]);
    if (!trigger || another)
      entry.failAtKey(
        trigger ? `"${name}" has both "${trigger}" and "${another}"` : `"${name}" never happens`,
        'Give one of "at" (dates), "when" (a condition) and "rate". A further condition goes under "if".',
      );
    if (trigger !== 'when')
      fields.atStart?.failAtKey('only an event with "when" takes this', 'Remove it.');
    const [given, action] = [fields[trigger]!, this.action(declared)];
    if (trigger === 'at') {
      const named = !given.isMap && !given.isList && names.records.dates.get(given.text());
      return { ...action, dates: named || readDates(given, names) };
    }
    if (trigger === 'rate') {
      const rate = names.read(given, 'state', [axis]);
      this.demandNonnegative(rate, `the rate of ${name}`, given, axis);
      return { ...action, rate };
    }
    // A stop holds at the start too, and so does an event that stops.
    const eager = fields.atStart ?? fields.stop;
    return {
      ...action,
      condition: readCondition(given, names, 'when', axis),
      armed: names.records.register(`armed_${name}`, eager?.isTrue() ? ONE : ZERO, action.index),
    };
  }

  private action({ name, axis, entry, fields }: Declared): Action {
    const { names } = this;
    const shared = new Map<Variable, Variable>();
    const marks = [...(fields.marks?.map() ?? [])].map(([key, given]): Mark => {
      const law = readLaw(given, names, axis);
      this.requirements.push(...lawRequirements(law, `the mark ${key}`, given, axis?.index));
      const own = variable(key, 'local', { ordinal: 2 ** 23 + this.marks++ });
      shared.set((names.meaning(key) as { variable: Variable }).variable, own);
      return { variable: own, law };
    });
    const formula = (given: Entry, others: readonly Axis[] = []): Expr => {
      const value = names.read(given, 'coefficient', [axis, ...others]);
      const stray = [...freeVariables(value)].find(
        (own) => own.role === 'local' && !shared.has(own),
      );
      if (stray)
        given.fail(`${stray.name} is not a mark of ${name}`, 'Declare it under its "marks".');
      return substitution(shared)(value);
    };
    const entries = (section?: Entry): (Change & { given: Entry })[] =>
      [...(section?.map() ?? [])].flatMap(([key, given]) =>
        changesOf(key, given, { names, states: this.states }, axis, (others) =>
          formula(given, others),
        ).map((change) => ({ ...change, given })),
      );

    const action = { name, index: axis?.index, guard: ONE, marks, changes: [], place: entry.place };
    const assigned = entries(fields.set).map(({ given, ...change }, n, all) => {
      if (all.slice(0, n).some((other) => oldValue(other) === oldValue(change)))
        given.failAtKey('a second value for this state', 'Keep one of them.');
      return change;
    });
    const changes = addingUp(assigned, action);
    for (const { slot, position, value, given } of entries(fields.hold)) {
      const { free, until } = this.hold(slot, given);
      this.demandNonnegative(value, `the time for which ${name} holds`, given, axis);
      const [held, flag] = [slot, free].map((own) => toText(entryOf(own, position)));
      const meaning = `${held} is held for ${toText(value)}, with ${flag} = 0`;
      changes.push({ slot: free, position, value: ZERO, meaning });
      changes.push({ slot: until, position, value: add(TIME, value), meaning: '' });
    }
    if (fields.stop?.isTrue())
      changes.push({ slot: { variable: STOPPING }, value: ONE, meaning: 'the path stops' });
    const isParticular = (change: Change): number => +!isBroad(change, action);
    return {
      ...action,
      guard: fields.if ? formula(fields.if) : ONE,
      changes: changes.sort((a, b) => isParticular(a) - isParticular(b)),
    };
  }

  /** The state is let go by an event of its own, so the time need be no multiple of the step. */
  private hold(state: Slot, { place }: Entry): { free: Register; until: Register } {
    return cached(this.holds, state, () => {
      const [{ name }, { index }] = [state.variable, state];
      const free = this.names.records.register(`free_${name}`, ONE, index);
      const until = this.names.records.register(`until_${name}`, ZERO, index);
      this.releases.push({
        name: `the release of ${name}`,
        index,
        condition: mul(eq(entryOf(free), 0), le(entryOf(until), TIME)),
        guard: ONE,
        marks: [],
        changes: [{ slot: free, position: index, value: ONE }],
        place,
        isImplied: true,
      });
      return { free, until };
    });
  }

  private demandNonnegative(value: Expr, what: string, { place }: Entry, axis?: Axis): void {
    const isKnown = (own: Variable): boolean =>
      own.role !== 'local' && (own.role !== 'index' || own === axis?.index);
    if (isConstant(value) && [...freeVariables(value)].every(isKnown))
      this.requirements.push({
        holds: everywhere(axis?.index, le(0, value)),
        reason: `${what} is negative`,
        hint: 'It is 0 or more.',
        place,
      });
  }
}

export const whileFree = (differentials: Differentials, free: Events['free']): Differentials =>
  new Map(
    [...differentials].map(([state, value]) => [
      state,
      free.has(state) ? mul(entryOf(free.get(state)!), value) : value,
    ]),
  );

/** A state that is held stays put, whatever happens but an event that holds it anew. */
export function sparingHeld<E extends Action>(event: E, free: Events['free']): E {
  const changes = event.changes.map((change): Change => {
    const flag = free.get(change.slot);
    if (!flag || event.changes.some(({ slot }) => slot === flag)) return change;
    const otherwise = change.adds ? ZERO : oldValue(change);
    return { ...change, value: select(entryOf(flag, change.position), change.value, otherwise) };
  });
  return { ...event, changes };
}

/** Must come after every formula is read, since only an event that one of them counts is counted. */
export function counted<E extends Action>(event: E, names: Names): E {
  const { total, each } = names.records.events.get(event.name) ?? {};
  const counts = [total, each].flatMap((slot) =>
    slot ? { slot, position: slot.index, value: ONE, adds: true, meaning: '' } : [],
  );
  return { ...event, changes: [...event.changes, ...counts] };
}
