/** How large an input may be, and what may grow from it. docs/files.md lists these for users. */
import { grouped, InputError, type Place } from './errors.js';

interface Limit {
  readonly most: number;
  readonly unit: string;
  readonly hint: string;
}

const limit = (most: number, unit: string, hint: string): Limit => ({ most, unit, hint });

const USE_INDICES = 'Write what repeats as an array, with "indices".';
const LONG_LISTS = 'Put a long list in a file of its own, or write it as a formula in its index.';

export const LIMITS = {
  document: limit(2e6, 'bytes', LONG_LISTS),
  /** The YAML parser takes about a second for this many. */
  tokens: limit(200_000, 'values, marks and line ends', LONG_LISTS),
  entries: limit(200_000, 'entries', LONG_LISTS),
  objectEntries: limit(2e6, 'entries', USE_INDICES),
  nesting: limit(32, 'levels', 'Check the brackets and the indentation.'),
  sbml: limit(2e6, 'bytes', 'Remove its notes and annotations.'),
  mathml: limit(1e6, 'elements', 'Nest fewer functions in one another.'),
  table: limit(2e8, 'bytes', 'Split it by path.'),
  data: limit(5e7, 'bytes', 'Remove the rows and columns that the model does not use.'),
  /** A string of V8's holds little more. */
  file: limit(5e8, 'bytes', 'Check the name.'),

  states: limit(2000, 'states', USE_INDICES),
  noises: limit(2000, 'noises', USE_INDICES),
  names: limit(20_000, 'names', USE_INDICES),
  arrays: limit(2e7, 'values', 'Use fewer arrays, or shorter ones.'),
  tabulated: limit(2e6, 'values', 'Take fewer points.'),
  /** Each has code of its own. */
  followed: limit(1000, 'entries', 'Take fewer, or keep them in an array of states.'),
  correlated: limit(300, 'noises', 'Write them as sums of fewer, independent factors.'),
  correlatedArray: limit(1000, 'noises', 'Write them as sums of fewer, independent factors.'),
  /** The Cholesky factor of a matrix with parameters is a formula of m^3/6 products. */
  correlatedByFormula: limit(50, 'noises', 'Write the correlations as numbers.'),

  formula: limit(100_000, 'characters', 'Name its parts under "definitions".'),
  factors: limit(300, 'factors', 'Write it as the exponential of a sum.'),
  digits: limit(10_000, 'digits', 'Write it as a rounded decimal.'),
  /** The passes over an expression recurse, and this leaves them room on Node's stack. */
  depth: limit(600, 'levels', 'Nest fewer functions and definitions in one another.'),
  positions: limit(10_000, 'positions', 'Let the definitions reach fewer neighbours.'),
  derivative: limit(100_000, 'operations', 'Take fewer derivatives, or a scheme that needs none.'),
  /** One or two minutes, and most of the memory that Node allows. */
  effort: limit(
    1.5e7,
    'operations',
    'Take a scheme of lower order, or write the model with "indices".',
  ),
  terms: limit(1e7, 'terms', 'Compute it beforehand, and give it as a parameter.'),

  printed: limit(5e6, 'symbols', 'Derive fewer operators, or those of a simpler model.'),
  /** Each is an output of its own. */
  differentiated: limit(
    20_000,
    'entries',
    'Name single entries, or leave out the star to move all together.',
  ),
  estimates: limit(4e6, 'means', 'Ask for fewer output times or observables.'),
  /** Each takes about 30 kB while paths are summed. */
  digests: limit(2000, 'values', 'Ask for fewer output times or observables.'),
  covariances: limit(1e6, 'covariances', 'Ask for fewer output times or observables.'),
  /** Over all signals. Each takes about 500 bytes on each thread. */
  samples: limit(2 ** 20, 'samples', 'Take a shorter segment, or sample less often.'),
  pathValues: limit(5e7, 'values', 'Ask for fewer output times.'),
  cells: limit(1e10, 'cells', 'Ask for fewer paths or output times.'),
} as const;

/** Input past a limit. One that is raised far from the input has no place until an `Entry` gives it one. */
export class TooLarge extends InputError {
  override readonly code = 'too-large';
}

const shown = (size: number): string =>
  size < 1e15 ? grouped(Math.round(size)) : size.toPrecision(2);

/** Refuses a `size` past the limit. `subject` leads up to the number, as in "the model has". */
export function withinLimit(
  name: keyof typeof LIMITS,
  size: number,
  subject: string,
  place?: Place,
): void {
  const { most, unit, hint } = LIMITS[name];
  if (size <= most) return;
  const reason = `${subject} ${shown(size)} ${unit}, and the limit is ${grouped(most)}`;
  throw new TooLarge(reason, hint, place);
}
