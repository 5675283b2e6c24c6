/** The states, with their initial values and domains. */
import { le, lt } from '../../algebra/arithmetic.js';
import { table, variable, type Expr } from '../../algebra/expr.js';
import { element } from '../../algebra/indexing.js';
import type { Entry } from '../../document.js';
import { everywhere, typicalValue } from '../laws.js';
import { type Distribution, type Requirement, type State } from '../model.js';
import { labelOf, type Slot } from '../slot.js';
import { shapeOf } from './axes.js';
import { namesData, readArray } from './data.js';
import { findSlot } from './declarations.js';
import { lawRequirements, readLaw } from './laws.js';
import type { Axis, Names } from './names.js';

function readDistribution(entry: Entry, names: Names, axis?: Axis): Distribution {
  if (entry.isList || namesData(entry))
    return {
      law: 'fixed',
      args: [element(table('initial', readArray(entry, axis, names.orders)), axis!.index)],
    };
  return readLaw(entry, names, axis);
}

function readDomain(entry: Entry, names: Names, axis?: Axis): (Expr | undefined)[] {
  if (entry.list().length !== 2)
    entry.fail('a domain has two ends', 'Write [0, .inf]; null also means unbounded.');
  return entry.list().map((end, side) => {
    const text = end.isBlank ? '~' : end.text();
    const infinite = /^([-+−]?)(\.?inf(inity)?|∞)$/i.exec(text);
    if (names.meaning(text) || !(infinite || /^(~|null)$/i.test(text)))
      return names.read(end, 'parameters', [axis]);
    if (infinite && /[-−]/.test(infinite[1]) !== (side === 0)) {
      end.fail(
        'this leaves the domain empty',
        'Write [lower, upper], with -.inf below and .inf above.',
      );
    }
    return undefined;
  });
}

/** The values of a law that must lie in the domain: its extremes if it has any, else its middle. */
const landmarks = (initial: Distribution): readonly Expr[] =>
  initial.law === 'uniform' || initial.law === 'discrete' ? initial.args : [typicalValue(initial)];

function stateRequirements(state: State, start: Entry, domain: Entry = start): Requirement[] {
  const { initial, lower, upper } = state;
  const name = labelOf(state);
  const requirements = lawRequirements(initial, `the initial value of ${name}`, start, state.index);
  const demand = (holds: Expr, { place }: Entry, reason: string, hint: string): void => {
    requirements.push({ holds: everywhere(state.index, holds), reason, hint, place });
  };
  if (lower && upper)
    demand(lt(lower, upper), domain, `the domain of ${name} is empty`, 'Put the lower end first.');
  const bounds = landmarks(initial).flatMap((x) => [lower && le(lower, x), upper && le(x, upper)]);
  for (const holds of bounds) {
    if (holds)
      demand(
        holds,
        start,
        `${name} starts outside its domain`,
        'Change the initial value or the domain.',
      );
  }
  return requirements;
}

export function declareStates(section: Entry, names: Names): Map<string, Slot & { entry: Entry }> {
  return new Map(
    [...section.map()].map(([key, entry], ordinal) => {
      const { name, axis } = names.key(key, entry);
      const state = variable(name, 'state', { ordinal, ...shapeOf(axis) });
      names.declare(name, { kind: 'state', axis, variable: state }, entry);
      return [name, { variable: state, index: axis?.index, entry }];
    }),
  );
}

export function readStates(
  domain: Entry | undefined,
  slots: ReadonlyMap<string, Slot & { entry: Entry }>,
  names: Names,
  requirements: Requirement[],
  adjust: (state: State, entry: Entry) => State,
): Map<string, State> {
  const domains = new Map<Slot, { entry: Entry; ends: (Expr | undefined)[] }>();
  for (const [key, entry] of domain?.map() ?? []) {
    const { slot, axis, inOwnIndex } = findSlot(key, entry, names, slots, 'state');
    domains.set(slot, {
      entry,
      ends: readDomain(entry, names, axis).map((end) => end && inOwnIndex(end)),
    });
  }
  return new Map(
    [...slots].map(([name, slot]) => {
      const initial = readDistribution(slot.entry, names, names.meaning(name)!.axis);
      const [lower, upper] = domains.get(slot)?.ends ?? [];
      const state = adjust(
        { variable: slot.variable, index: slot.index, initial, lower, upper },
        slot.entry,
      );
      requirements.push(...stateRequirements(state, slot.entry, domains.get(slot)?.entry));
      return [name, state];
    }),
  );
}
