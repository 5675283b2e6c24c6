/** Reads the law of an initial value or of a mark, and says what it requires of the parameters. */
import { abs, addAll, le, lt, mul, sub } from '../../algebra/arithmetic.js';
import type { Expr, Index } from '../../algebra/expr.js';
import type { Entry } from '../../document.js';
import { everywhere, staysFinite } from '../laws.js';
import type { Distribution, Requirement } from '../model.js';
import type { Axis, Names } from './names.js';

const ARGUMENTS = {
  normal: ['mean', 'sd'],
  lognormal: ['mean of the log', 'sd of the log'],
  exponential: ['rate'],
  uniform: ['a', 'b'],
  gamma: ['shape', 'scale'],
  poisson: ['mean'],
} as const;

/** Thirds typed to ten digits still sum to 1. */
const SLACK = 1e-9;

export function readLaw(entry: Entry, names: Names, axis?: Axis): Distribution {
  const formula = (arg: Entry): Expr => names.read(arg, 'parameters', [axis]);
  if (!entry.isMap) return { law: 'fixed', args: [formula(entry)] };
  const given = entry.fields([
    'normal',
    'lognormal',
    'exponential',
    'uniform',
    'gamma',
    'poisson',
    'discrete',
  ]);
  const [first, ...more] = Object.entries(given) as [keyof typeof given, Entry][];
  if (!first || more.length > 0)
    entry.fail('expected one law', 'Write { normal: [mean, sd] } or { uniform: [a, b] }.');
  const [law, content] = first;
  if (law === 'discrete') {
    const [args, chances] = discreteColumns(content).map((column) => column.map(formula));
    return { law, args, chances };
  }
  return { law, args: argumentsOfLaw(law, ARGUMENTS[law], content, entry).map(formula) };
}

/** What `entry` has under the name of its law: one for each of `wanted`. */
export function argumentsOfLaw(
  law: string,
  wanted: readonly string[],
  content: Entry,
  entry: Entry,
): readonly Entry[] {
  const args = content.isList ? content.list() : [content];
  if (args.length !== wanted.length)
    entry.fail(
      `a ${law} law takes ${wanted.length} argument(s), and was given ${args.length}`,
      `Write { ${law}: [${wanted.join(', ')}] }.`,
    );
  return args;
}

function discreteColumns(entry: Entry): (readonly Entry[])[] {
  const { values, probabilities } = entry.isMap ? entry.fields(['values', 'probabilities']) : {};
  if (!values?.list().length || values.list().length !== probabilities?.list().length)
    return entry.fail(
      'a discrete law has one probability for each of its values',
      'Write { discrete: { values: [1, 2], probabilities: [1/4, 3/4] } }.',
    );
  return [values.list(), probabilities.list()];
}

/** `what` has this law, as in "the mark z". */
export function lawRequirements(
  { law, args, chances = [] }: Distribution,
  what: string,
  { place }: Entry,
  index?: Index,
): Requirement[] {
  const [a, b] = args;
  const demands: [Expr, string, string][] = args.map((arg) => [
    staysFinite(arg),
    `${what} is not finite`,
    'Check its formula.',
  ]);
  if (law === 'normal' || law === 'lognormal')
    demands.push([
      le(0, b),
      `the standard deviation of ${what} is negative`,
      `Write { ${law}: [${ARGUMENTS[law].join(', ')}] }.`,
    ]);
  if (law === 'uniform')
    demands.push([le(a, b), `the interval of ${what} is reversed`, 'Put the lower end first.']);
  if (law === 'exponential')
    demands.push([
      lt(0, a),
      `the rate of ${what} is not positive`,
      'Give the inverse of its mean.',
    ]);
  if (law === 'gamma')
    demands.push([
      mul(lt(0, a), lt(0, b)),
      `the shape or the scale of ${what} is not positive`,
      'Write { gamma: [shape, scale] }.',
    ]);
  if (law === 'poisson')
    demands.push([le(0, a), `the mean of ${what} is negative`, 'A count is 0 or more.']);
  if (law === 'discrete') {
    for (const chance of chances)
      demands.push([
        le(0, chance),
        `a probability of ${what} is negative`,
        'Give numbers from 0 to 1.',
      ]);
    demands.push([
      le(abs(sub(addAll(chances), 1)), SLACK),
      `the probabilities of ${what} do not sum to 1`,
      'Fractions such as 1/3 are exact.',
    ]);
  }
  return demands.map(([holds, reason, hint]) => ({
    holds: everywhere(index, holds),
    reason,
    hint,
    place,
  }));
}
