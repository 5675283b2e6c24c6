/** An option is declared once. Its type, its check, its flag, its help and its conflicts all follow from that. */
import { inputError, suggest } from '../../generator/errors.js';

/** How the command line writes a value. `moreNames` adds to an earlier use of the flag, and the last three are `name=value`. */
export type Syntax =
  'number' | 'numbers' | 'names' | 'moreNames' | 'text' | 'values' | 'words' | 'formulas';

/** What a plain run has, and some options take away: in the words of one that needs it, and of one that rules it out. */
export const PROPERTIES = {
  values: ["needs each path's values", 'has statistics only, and no paths to write'],
  law: ['needs the law of the paths', 'estimates means only'],
  independence: ['needs independent paths', 'pairs them'],
  size: ['needs a given number of paths', 'chooses its own steps and paths'],
  oneEnsemble: ['needs a single ensemble', 'takes several'],
  oneResult: ['needs a single result', 'gives several'],
  plainOutputs: ['needs the plain observables of each step', 'changes them'],
  oneGrid: ['watches the points of one grid', 'takes other steps'],
  fixedGrid: ['needs a fixed grid', 'adapts the steps'],
} as const;

export type Property = keyof typeof PROPERTIES;

export interface Option<T = unknown> {
  /** As the help shows it, such as `--dt <step>`. Without one, only the library has the option. */
  readonly flag?: string;
  readonly help?: string;
  /** Without one, the flag's value is its text, if it takes any. */
  readonly syntax?: Syntax;
  /** The command is refused without this flag. */
  readonly mandatory?: boolean;
  /** What is wrong with a value, and what to give instead. */
  check?(value: T): readonly [reason: string, hint: string] | false;
  /** Whether a value asks for nothing, and so conflicts with nothing. */
  isDefault?(value: T): boolean;
  readonly needs?: readonly Property[];
  readonly rulesOut?: readonly Property[];
  /** It is refused without one of these options. */
  readonly onlyWith?: readonly string[];
  /** Why it has no effect beside these options, if it has none. */
  idle?(given: Readonly<Record<string, unknown>>): string | false;
}

export type Options = Readonly<Record<string, Option>>;

/** The values that a caller may give for some options. */
export type Values<Declared> = {
  readonly [Name in keyof Declared]?: Declared[Name] extends Option<infer T> ? T : never;
};

export const option = <T = number>(declaration: Option<T> = {}): Option<T> => declaration;

/** An option that the command line has too. */
export const flagged = <T = string>(
  flag: string,
  help: string,
  syntax?: Syntax,
  more: Option<T> = {},
): Option<T> => ({ flag, help, syntax, ...more });

/** An option whose value is a number. */
export const numeric = <T = number>(flag: string, help: string, more?: Option<T>): Option<T> =>
  flagged(flag, help, 'number', more);

export const flagOf = (name: string, { flag }: Option): string => flag?.split(' ')[0] ?? name;

/** A misspelt option would otherwise be ignored, and the default used in silence. A name alone allows an option, and checks nothing. */
export function checkOptions(given: object, known: readonly (string | Options)[]): void {
  const declared = Object.assign(
    {},
    ...known.map((own) => (typeof own === 'string' ? { [own]: {} } : own)),
  ) as Options;
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  const [unknown] = entries.find(([name]) => !Object.hasOwn(declared, name)) ?? [];
  if (unknown !== undefined)
    throw inputError(
      'unknown-option',
      `unknown option "${unknown}"`,
      suggest(unknown, Object.keys(declared), 'The options are'),
    );
  for (const [name, value] of entries) {
    const fault = declared[name].check?.(value);
    if (fault) throw inputError('invalid-option', ...fault, { path: name });
  }
}

/** Options are read after a wait, and are kept. They must not change with an object that the caller goes on to change. */
export function copyOf<T>(data: T): T {
  if (Array.isArray(data)) return data.map(copyOf) as T;
  if (data instanceof Float64Array) return data.slice() as T;
  const isPlain = data && [Object.prototype, null].includes(Object.getPrototypeOf(data) as object);
  return isPlain
    ? (Object.fromEntries(Object.entries(data).map(([key, value]) => [key, copyOf(value)])) as T)
    : data;
}
