import { documentFromObject, type Entry } from '../document.js';
import { readNumber } from '../model/read/numbers.js';

export interface OptionSpec<T> {
  readonly about: string;
  /** What may be given and what holds otherwise, for help texts. */
  readonly accepts: string;
  readonly fallback: T;
  read(entry: Entry): T;
}

export type OptionSpecs = Readonly<Record<string, OptionSpec<unknown>>>;
export type OptionValues<Specs extends OptionSpecs> = {
  readonly [K in keyof Specs]: Specs[K]['fallback'];
};

/** Options as the user gives them. */
export type GivenOptions = Readonly<Record<string, string | number>>;

/** One of `choices`, the first unless given. */
export const choiceOption = <const K extends string>(
  about: string,
  choices: readonly K[],
): OptionSpec<K> => ({
  about,
  accepts: `${choices[0]} (default), ${choices.slice(1).join(', ')}`,
  fallback: choices[0],
  read: (entry) => entry.choice(choices),
});

export function numberOption<Fallback extends number | undefined>(
  about: string,
  fallback: Fallback,
  { min = -Infinity, max = Infinity, whole = false } = {},
): OptionSpec<number | Fallback> {
  const wanted = `${whole ? 'a whole number' : 'a number'}${min > -Infinity ? ` from ${min}` : ''}${max < Infinity ? ` to ${max}` : ''}`;
  return {
    about,
    accepts: fallback === undefined ? wanted : `${wanted} (default ${fallback})`,
    fallback,
    read(entry) {
      const value = readNumber(entry);
      const fits = value >= min && value <= max && (!whole || Number.isInteger(value));
      return fits ? value : entry.fail(`${value} is out of range`, `Give ${wanted}.`);
    },
  };
}

export function readOptions<Specs extends OptionSpecs>(
  specs: Specs = {} as Specs,
  given: GivenOptions = {},
): OptionValues<Specs> {
  const entries = documentFromObject(given, 'option').fields(Object.keys(specs));
  return Object.fromEntries(
    Object.entries(specs).map(([name, spec]) => [
      name,
      entries[name] ? spec.read(entries[name]) : spec.fallback,
    ]),
  ) as OptionValues<Specs>;
}
