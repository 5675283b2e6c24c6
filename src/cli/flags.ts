/** From declared options to flags, and from the flags' values back to options. */
import { Option, type Command } from 'commander';
import { documentFromObject } from '../../generator/document.js';
import { inputError } from '../../generator/errors.js';
import { readNumber } from '../../generator/model/read/numbers.js';
import { flagOf, type Options, type Syntax, type Values } from '../job/option.js';

export const number =
  (flag: string) =>
  (text: string): number =>
    readNumber(documentFromObject(text, flag));

export const numbers =
  (flag: string) =>
  (text: string, earlier: number[] = []): number[] => [
    ...earlier,
    ...text.split(',').map(number(flag)),
  ];

/** Reads `name=value`, and adds it to those of earlier uses of the flag. */
export function assignments<T>(
  flag: string,
  read: (text: string) => T,
): (text: string, earlier?: Record<string, T>) => Record<string, T> {
  return (text, earlier = {}) => {
    const [, written, value] = /^([^=]*)=(?!=)(.*)$/s.exec(text) ?? ['', ''];
    const name = written.trim().normalize();
    if (!name)
      throw inputError(
        'invalid-option',
        `"${text}" is not name=value`,
        `Write ${flag} name=value.`,
        {
          path: flag,
        },
      );
    if (Object.hasOwn(earlier, name))
      throw inputError('invalid-option', `"${name}" is given twice`, 'Keep one of them.', {
        path: flag,
      });
    return { ...earlier, [name]: read(value.trim()) };
  };
}

/** Like `assignments`, but one use may hold several: `x=1,y=2`. */
export function assignmentList<T>(
  flag: string,
  read: (text: string) => T,
): (text: string, earlier?: Record<string, T>) => Record<string, T> {
  const one = assignments(flag, read);
  return (text, earlier = {}) =>
    text.split(/,(?=[^,]*=)/).reduce((all, part) => one(part, all), earlier);
}

function parameterValue(text: string): number | number[] {
  const list = /^\[(.*)\]$/s.exec(text);
  return list ? numbers('--set')(list[1].replace(/[[\]]/g, '')) : number('--set')(text);
}

export const modelArgument = [
  '<model>',
  'a model file (YAML or JSON), or the name of an example',
] as const;
export const jsonFlag = ['--json', 'print one JSON document'] as const;

const names = (text: string): string[] =>
  text.split(/,(?![^[]*\])/).map((name) =>
    name
      .replace(/,\s+(?=\d)/g, ',')
      .trim()
      .normalize(),
  );

type Parser = (text: string, earlier: never) => unknown;

const PARSERS: Readonly<Record<Syntax, (flag: string) => Parser>> = {
  number,
  numbers,
  names: () => names,
  moreNames:
    () =>
    (text, earlier: string[] = []) => [...earlier, ...names(text)],
  text: () => (text) => text,
  values: (flag) => assignmentList(flag, parameterValue),
  words: (flag) => assignmentList(flag, String),
  formulas: (flag) => assignments(flag, String),
};

/** The flags of declared options. `parsers` are for those whose syntax is the command's own. */
export function addFlags(
  command: Command,
  options: Options,
  parsers: Record<string, Parser> = {},
): Command {
  for (const [name, declared] of Object.entries(options)) {
    const { flag, help, syntax, mandatory = false } = declared;
    if (!flag) continue;
    const [own, parse] = [
      new Option(flag, help).makeOptionMandatory(mandatory),
      parsers[name] ?? (syntax && PARSERS[syntax](flagOf(name, declared))),
    ];
    command.addOption(
      parse ? own.argParser(parse as (text: string, earlier: unknown) => unknown) : own,
    );
  }
  return command;
}

/** What commander hands to an action. */
export type Flags = Readonly<Record<string, unknown>> & { readonly json?: boolean };

/** The values of the declared flags, under their options' names: `--claim` gives `claims`. */
export function libraryOptions<Declared extends Options>(
  options: Declared,
  flags: Flags,
): Values<Declared> {
  return Object.fromEntries(
    Object.entries(options).flatMap(([name, { flag }]) => {
      const value = flag && flags[new Option(flag).attributeName()];
      return value === undefined ? [] : [[name, value]];
    }),
  ) as Values<Declared>;
}
