/** Things that happen to a path: on a date, as a condition turns true, or at a rate. */
import { add, addAll, lt, select } from '../algebra/arithmetic.js';
import {
  hasRole,
  isConstant,
  ONE,
  variable,
  type Expr,
  type Index,
  type Variable,
} from '../algebra/expr.js';
import { toText } from '../algebra/notations.js';
import type { Place } from '../errors.js';
import type { Distribution } from './distribution.js';
import { entryOf, type Slot } from './slot.js';

/** What a path keeps for its events, such as a count. Formulas may read it, and to a scheme it is a constant. */
export interface Register extends Slot {
  readonly initial: Expr;
}

export interface Change {
  /** A state or a register. */
  readonly slot: Slot;
  /** In an array. An index that is not the event's own stands for every entry. */
  readonly position?: Expr;
  readonly value: Expr;
  /** Whether the value is added to the old one. */
  readonly adds?: boolean;
  /** What a change to a register means to the model's author. Empty if it is mere bookkeeping. */
  readonly meaning?: string;
}

export interface Mark {
  readonly variable: Variable;
  readonly law: Distribution;
}

export const mapMark = ({ variable, law }: Mark, change: (formula: Expr) => Expr): Mark => ({
  variable,
  law: { ...law, args: law.args.map(change), chances: law.chances?.map(change) },
});

export interface Action {
  readonly name: string;
  /** Set if each entry of an array has an event of its own. */
  readonly index?: Index;
  /** Nothing happens where this is 0. */
  readonly guard: Expr;
  /** Drawn anew each time. */
  readonly marks: readonly Mark[];
  /** They are simultaneous. Of two for one entry, the later wins. */
  readonly changes: readonly Change[];
  readonly place: Place;
  /** Set if the model's author did not write it. */
  readonly isImplied?: boolean;
}

/** Formulas in the parameters. Without `from`, the multiples of `every` that come after the start. */
export type Dates = { readonly label: string; readonly place: Place } & (
  | { readonly times: readonly Expr[] }
  | { readonly every: Expr; readonly from?: Expr; readonly to?: Expr }
);

export interface DatedEvent extends Action {
  readonly dates: Dates;
}

export interface CrossingEvent extends Action {
  readonly condition: Expr;
  /** 1 if the condition was false when last seen, and else 0 or less. An event that always makes it false needs none. */
  readonly armed?: Register;
}

export interface RandomEvent extends Action {
  readonly rate: Expr;
  /** What a reaction takes of each species whose lack makes its rate 0. That keeps only a whole number from falling below 0. */
  readonly takes?: ReadonlyMap<Slot, number>;
}

export type ModelEvent = DatedEvent | CrossingEvent | RandomEvent;

/** What a path has shown on some dates, after the events of each. */
export interface Reading {
  readonly kind: 'last' | 'total' | 'minimum' | 'maximum';
  readonly of: Expr;
  readonly dates: Dates;
  readonly variable: Variable;
}

/** The value that a state had some time ago. */
export interface Delay {
  /** The register that holds it. */
  readonly value: Slot;
  readonly of: Slot;
  readonly lag: Expr;
  /** The state before the start, as a formula in t. */
  readonly history: Expr;
  readonly place: Place;
}

/** What a model has besides its drift and its Wiener noise. */
export interface Happenings {
  /** The events of the Poisson and telegraph noises. */
  readonly jumps: readonly RandomEvent[];
  /** All the others, reactions too, in the order in which they fire at one time. */
  readonly events: readonly ModelEvent[];
  readonly registers: readonly Register[];
  readonly delays: readonly Delay[];
  readonly readings: readonly Reading[];
  /** The path ends where this is not zero. */
  readonly stop?: Expr;
}

export const isDated = (event: Action): event is DatedEvent => 'dates' in event;
export const isCrossing = (event: Action): event is CrossingEvent => 'condition' in event;
export const isRandom = (event: Action): event is RandomEvent => 'rate' in event;

/** With those of the Poisson and telegraph noises. */
export const allEvents = ({ jumps, events }: Happenings): ModelEvent[] => [...jumps, ...events];

export const hasSteadyRate = ({ rate, index }: RandomEvent): boolean => isConstant(rate) && !index;

/** Whether anything but the equations and jumps at steady rates moves the state. */
export const isEventful = ({ events, jumps, delays }: Happenings): boolean =>
  events.length + delays.length > 0 || !jumps.every(hasSteadyRate);

/** For a message: the first thing that makes a model eventful, and the section that states it. */
export function eventfulPart({
  events,
  jumps,
  delays,
}: Happenings): [section: string, what: string] | undefined {
  const [event, varying] = [events.at(-1), jumps.find((jump) => !hasSteadyRate(jump))];
  if (event)
    return [event.name.match(/->|→/) ? 'reactions' : 'events', `the event "${event.name}"`];
  if (varying) return ['noise', `the changing rate of ${varying.name}`];
  return delays[0] && ['state', `the delay of ${delays[0].of.variable.name}`];
}

export const datesOf = ({ events, readings }: Pick<Happenings, 'events' | 'readings'>): Dates[] => [
  ...new Set([...events.filter(isDated), ...readings].map(({ dates }) => dates)),
];

export const formulasOfDates = (dates: Dates): Expr[] =>
  'times' in dates
    ? [...dates.times]
    : [dates.every, dates.from, dates.to].flatMap((own) => own ?? []);

export const triggerOf = (event: ModelEvent): Expr[] =>
  isDated(event) ? formulasOfDates(event.dates) : [isRandom(event) ? event.rate : event.condition];

export const formulasOf = (event: ModelEvent): Expr[] => [
  ...triggerOf(event),
  event.guard,
  ...event.changes.map(({ value }) => value),
];

/** What events and delays follow between the points of the grid. */
export const watchedByEvents = (model: Happenings): Expr[] => [
  ...allEvents(model).flatMap((event) => (isDated(event) ? [] : triggerOf(event))),
  ...model.delays.map(({ of }) => entryOf(of)),
];

export const oldValue = ({ slot, position }: Change): Expr => entryOf(slot, position);

export const newValue = (change: Change): Expr =>
  change.adds ? add(oldValue(change), change.value) : change.value;

/** Whether a change reaches every entry of its array. */
export const isBroad = ({ position }: Change, { index }: Action): boolean =>
  !!position && position !== index && position.op === 'variable' && hasRole(position, 'index');

/** Not 0 once an event has ended the path. It is a term of the model's `stop`. */
export const STOPPING = variable('stopping', 'state');

export const stops = ({ changes }: Action): boolean =>
  changes.some(({ slot }) => slot.variable === STOPPING);

/** Whether a path may stop where a condition turns true, and not only on a date or at a jump. */
export const watchesStop = ({ stop, events }: Happenings): boolean =>
  !!stop && (stop !== STOPPING || events.some((event) => isCrossing(event) && stops(event)));

/** A line for each, but for those that only keep the books, as the end of a hold does. */
export const describeEvents = (events: readonly ModelEvent[]): string[] =>
  events.filter(({ isImplied }) => !isImplied).map(describeEvent);

function describeEvent(event: ModelEvent): string {
  const { name, guard, changes } = event;
  const trigger = isDated(event)
    ? `at ${event.dates.label}`
    : `${isRandom(event) ? 'at rate' : 'when'} ${toText(triggerOf(event)[0])}`;
  const sets = changes
    .filter(({ slot }) => slot.variable !== FAULT)
    .map((change) => change.meaning ?? `${toText(oldValue(change))} = ${toText(newValue(change))}`)
    .filter(Boolean);
  return `${name}, ${trigger}${guard === ONE ? '' : ` if ${toText(guard)}`}: ${sets.join(', ') || 'nothing changes'}`;
}

/** Not 0 once an event has made the path fail. */
export const FAULT = variable('fault', 'state');

const FAULTS = ['endless', 'rate', 'reactants', 'date', 'past'] as const;
export type Fault = (typeof FAULTS)[number];

/** What `FAULT` holds. `number` counts in `allEvents`, or else in the dates or the delays. */
export const faultCode = (fault: Fault, number: number): number =>
  1 + FAULTS.indexOf(fault) + FAULTS.length * number;

/** Fails the path if the reaction with this number fires without the amounts that it takes. */
export function reactantCheck(takes: Iterable<readonly [Slot, number]>, number: number): Change[] {
  const lacking = [...takes].map(([species, count]) => lt(species.variable, count));
  const value = select(addAll(lacking), faultCode('reactants', number), FAULT);
  return lacking.length > 0 ? [{ slot: { variable: FAULT }, value }] : [];
}

export const faultOf = (code: number): { fault: Fault; number: number } => ({
  fault: FAULTS[(code - 1) % FAULTS.length],
  number: Math.floor((code - 1) / FAULTS.length),
});
