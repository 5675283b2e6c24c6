/** Initial values and domains. */
import { le, lt } from '../../algebra/arithmetic.js';
import { table, type Expr } from '../../algebra/expr.js';
import { element } from '../../algebra/indexing.js';
import type { Entry } from '../../document.js';
import { everywhere, lawRequirements, readLaw, typicalValue } from '../laws.js';
import { type Distribution, type Requirement, type State } from '../model.js';
import { labelOf } from '../slot.js';
import type { Axis, Names } from './names.js';
import { readNumber } from './numbers.js';

export function readArray(entry: Entry, axis: Axis | undefined): number[] {
  if (!axis)
    return entry.fail(
      'a list needs an index',
      'Write the key as name[i], and declare i under "indices".',
    );
  const { name, length } = axis.index;
  if (entry.list().length !== length)
    entry.fail(`${entry.list().length} values`, `The index ${name} takes ${length}.`);
  return entry.list().map(readNumber);
}

export function readDistribution(entry: Entry, names: Names, axis?: Axis): Distribution {
  if (entry.isList)
    return { law: 'fixed', args: [element(table('initial', readArray(entry, axis)), axis!.index)] };
  return readLaw(entry, names, axis);
}

export function readDomain(entry: Entry, names: Names, axis?: Axis): (Expr | undefined)[] {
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

export function stateRequirements(
  state: State,
  start: Entry,
  domain: Entry = start,
): Requirement[] {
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
