/** Events, as far as their outcome does not rest on SBML's rules for those that fire together. */
import type { Draft } from './draft.js';
import { child, flag, identifier, invalid, items, refuse } from './elements.js';
import { TIME, truth, variablesOf, type Formula } from './formula.js';
import { placing } from './mathml.js';
import type { Quantity, Symbols } from './symbols.js';
import { valueOf } from './value.js';
import type { Element } from './xml.js';

interface Event {
  readonly element: Element;
  readonly name: string;
  readonly when: Formula;
  readonly date?: Formula;
  readonly atStart: boolean;
  readonly set: Map<string, Formula>;
  /** The variables of its trigger, and of its assignments. */
  readonly watches: ReadonlySet<string>;
  readonly reads: ReadonlySet<string>;
}

export function addEvents(model: Element, symbols: Symbols, draft: Draft): void {
  const events: Event[] = [];
  for (const element of items(model, 'listOfEvents')) {
    const name = draft.fresh(element.attributes.has('id') ? identifier(element) : 'event');
    const event = placing(element, () => readEvent(element, name, symbols));
    const { when, date, atStart, set } = event;
    if (set.size === 0) {
      draft.remark(`The event ${name} sets nothing, so it has no entry.`);
      continue;
    }
    if (date && ['>', '<'].includes(when.op))
      draft.remark(
        `The event ${name} comes just after its date. A value on that date includes it.`,
      );
    const entry = new Map<string, Formula | boolean | Event['set']>();
    entry.set(date ? 'at' : 'when', date ?? when);
    if (atStart && !date) entry.set('atStart', true);
    draft.add('events', name, entry.set('set', set), element);
    events.push(event);
  }
  checkOrder(events, draft);
}

function readEvent(element: Element, name: string, symbols: Symbols): Event {
  const trigger =
    child(element, 'trigger') ?? refuse(element, 'it has no trigger', 'Give it one, or remove it.');
  const when = truth(symbols.read(trigger));
  const assignments = items(element, 'listOfEventAssignments');
  const targets = assignments.map((assignment) => symbols.find(assignment, 'variable'));
  const set = new Map<string, Formula>();
  assignments.forEach((assignment, i) => {
    const target = targets[i];
    if (set.has(target.name)) invalid(assignment, 'the event sets this twice');
    requireSteadyVolume(assignment, target, targets, symbols);
    set.set(target.name, symbols.amount(target, symbols.read(assignment)));
  });
  return {
    element,
    name,
    when,
    date: dateOf(when),
    atStart: !flag(trigger, 'initialValue', true),
    set,
    watches: variablesOf(when),
    reads: variablesOf(...set.values()),
  };
}

function requireSteadyVolume(
  assignment: Element,
  target: Quantity,
  targets: readonly Quantity[],
  symbols: Symbols,
): void {
  const volume = symbols.volumeOf(target);
  const variables = volume && variablesOf(symbols.now(volume));
  if (variables && targets.some(({ name }) => variables.has(name)))
    refuse(
      assignment,
      'the event sets both this concentration and the size of its compartment',
      'Set the amount, with hasOnlySubstanceUnits="true".',
    );
}

/** The date of `t >= date` and the like, if it is after the start. */
function dateOf({ op, args: [left, right] }: Formula): Formula | undefined {
  const date =
    (left === TIME && ['>=', '>', '=='].includes(op) && right) ||
    (right === TIME && ['<=', '<', '=='].includes(op) && left);
  return date && variablesOf(date).size === 0 && valueOf(date) > 0 ? date : undefined;
}

const writes = ({ set }: Event, names: { has(name: string): boolean }): boolean =>
  [...set.keys()].some((name) => names.has(name));

/**
 * Whether `a`, by coming first, changes what `b` does. A run takes events in the order of the file, and
 * each sees what the last one left, even in its trigger. In SBML both may rest on the values before either.
 */
const disturbs = (a: Event, b: Event): boolean => writes(a, b.reads) || writes(a, b.watches);

function checkOrder(events: readonly Event[], draft: Draft): void {
  events.forEach((b, i) => {
    let doubtful: Event | undefined;
    for (const a of events.slice(0, i)) {
      if (a.date && b.date && valueOf(a.date) !== valueOf(b.date)) continue;
      const clash = disturbs(a, b) || writes(a, b.set);
      const interact = clash || disturbs(b, a);
      const priority = child(a.element, 'priority') && child(b.element, 'priority');
      const watchesBoth = ({ watches }: Event): boolean => writes(a, watches) && writes(b, watches);
      if (priority && (interact || events.some(watchesBoth)))
        refuse(
          priority,
          `it may fire together with ${a.name}, and then the priorities decide the outcome`,
          'Join the two in one event.',
        );
      // `t >= 1` comes before `t > 1`, wherever it is written.
      if (a.when.text === b.when.text ? clash : a.date && b.date && interact)
        refuse(
          b.element,
          `it fires together with ${a.name}, and one sets what the other reads or sets`,
          'Join the two in one event.',
        );
      if (disturbs(a, b) && mayCoincide(a, b)) doubtful ??= a;
    }
    if (doubtful)
      draft.warn(
        b.element,
        `if ${doubtful.name} and ${b.name} ever fire at one instant, the outcome may not be SBML's, since the first sets what the second reads.`,
      );
  });
}

/** A trigger in the states alone meets a date only by following it. */
const mayCoincide = (a: Event, b: Event): boolean =>
  (!a.date && !b.date) || (a.watches.has(TIME.text) && b.watches.has(TIME.text));
