/** The probability laws of initial values and of marks. */
import { abs, add, addAll, call, div, eq, le, lt, mul, pow, sub } from '../algebra/arithmetic.js';
import { ONE, ZERO, type Expr, type Index } from '../algebra/expr.js';
import { sumOver } from '../algebra/indexing.js';
import { memoize } from '../collections.js';
import type { Entry } from '../document.js';
import type { Distribution, Requirement } from './model.js';
import type { Axis, Names } from './read/names.js';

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
  const args = content.isList ? content.list() : [content];
  if (args.length !== ARGUMENTS[law].length)
    entry.fail(
      `a ${law} law takes ${ARGUMENTS[law].length} argument(s), and was given ${args.length}`,
      `Write { ${law}: [${ARGUMENTS[law].join(', ')}] }.`,
    );
  return { law, args: args.map(formula) };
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

/** A value that the law may well take. */
export const typicalValue = memoize((initial: Distribution): Expr =>
  initial.law === 'discrete' ? initial.args[0] : meanAndVariance(initial)[0],
);

export function meanAndVariance({ law, args, chances }: Distribution): [Expr, Expr] {
  const [a, b] = args;
  switch (law) {
    case 'fixed':
      return [a, ZERO];
    case 'normal':
      return [a, pow(b, 2)];
    case 'lognormal': {
      const mean = call('exp', add(a, div(pow(b, 2), 2)));
      return [mean, mul(pow(mean, 2), sub(call('exp', pow(b, 2)), 1))];
    }
    case 'exponential':
      return [div(1, a), pow(a, -2)];
    case 'uniform':
      return [div(add(a, b), 2), div(pow(sub(b, a), 2), 12)];
    case 'gamma':
      return [mul(a, b), mul(a, pow(b, 2))];
    case 'poisson':
      return [a, a];
    case 'discrete': {
      const expectation = (f: (x: Expr) => Expr): Expr =>
        addAll(args.map((x, i) => mul(chances![i], f(x))));
      const mean = expectation((x) => x);
      return [mean, expectation((x) => pow(sub(x, mean), 2))];
    }
  }
}

export const staysFinite = (value: Expr): Expr => le(abs(value), Number.MAX_VALUE);

export const everywhere = (index: Index | undefined, holds: Expr): Expr =>
  index ? eq(sumOver(index, sub(ONE, holds)), ZERO) : holds;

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
