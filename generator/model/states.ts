/** Initial values and domains. */
import { call, eq, le, lt, sub } from '../algebra/arithmetic.js';
import { ONE, table, ZERO, type Expr } from '../algebra/expr.js';
import { element, sumOver } from '../algebra/indexing.js';
import type { Entry } from '../document.js';
import { labelOf, type Distribution, type Requirement, type Slot, type State } from './model.js';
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
  if (!entry.isMap) return { law: 'fixed', args: [names.read(entry, 'parameters', [axis])] };
  const laws = Object.entries(entry.fields(['normal', 'uniform'])) as [
    'normal' | 'uniform',
    Entry,
  ][];
  if (laws.length !== 1 || laws[0][1].list().length !== 2) {
    entry.fail(
      'expected one law with two arguments',
      'Write { normal: [mean, sd] } or { uniform: [a, b] }.',
    );
  }
  const [a, b] = laws[0][1].list().map((arg) => names.read(arg, 'parameters', [axis]));
  return { law: laws[0][0], args: [a, b] };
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

const everywhere = ({ index }: Slot, holds: Expr): Expr =>
  index ? eq(sumOver(index, sub(ONE, holds)), ZERO) : holds;

export function stateRequirements(
  state: State,
  start: Entry,
  domain: Entry = start,
): Requirement[] {
  const { initial, lower, upper } = state;
  const [a, b] = initial.args;
  const name = labelOf(state);
  const requirements: Requirement[] = [];
  const demand = (holds: Expr, { place }: Entry, reason: string, hint: string): void => {
    requirements.push({ holds: everywhere(state, holds), reason, hint, place });
  };
  const finite = (value: Expr): Expr => le(call('abs', value), Number.MAX_VALUE);
  for (const arg of initial.args)
    demand(finite(arg), start, `the initial value of ${name} is not finite`, 'Check its formula.');
  if (initial.law === 'normal')
    demand(
      le(0, b!),
      start,
      `the standard deviation of ${name} is negative`,
      'Write { normal: [mean, sd] }.',
    );
  if (initial.law === 'uniform')
    demand(
      le(a, b!),
      start,
      `the initial interval of ${name} is reversed`,
      'Put the lower end first.',
    );
  if (lower && upper)
    demand(lt(lower, upper), domain, `the domain of ${name} is empty`, 'Put the lower end first.');
  const [least, greatest] = initial.law === 'uniform' ? [a, b!] : [a, a];
  for (const holds of [lower && le(lower, least), upper && le(greatest, upper)]) {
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
