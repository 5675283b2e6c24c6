/** Flags that several commands share, and readers for their values. */
import { Option, type Command } from 'commander';
import { documentFromObject } from '../../generator/document.js';
import { inputError } from '../../generator/errors.js';
import { readNumber } from '../../generator/model/read/numbers.js';
import { flagOf, type Options, type Syntax } from '../job/option.js';
import {
  EXECUTION_OPTIONS,
  GRID_OPTIONS,
  INPUT_OPTIONS,
  METHOD_OPTIONS,
  OUTPUT_TIME_OPTIONS,
  SETTING_OPTIONS,
} from '../job/options.js';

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

export const numeric = (flags: string, about: string): Option =>
  new Option(flags, about).argParser(number(flags.split(' ')[0]));

function parameterValue(text: string): number | number[] {
  const list = /^\[(.*)\]$/s.exec(text);
  return list ? numbers('--set')(list[1]) : number('--set')(text);
}

export const modelArgument = [
  '<model>',
  'a model file (YAML or JSON), or the name of an example',
] as const;
export const jsonFlag = ['--json', 'print one JSON document'] as const;

export const names = (text: string): string[] =>
  text.split(',').map((name) => name.trim().normalize());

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
    const { flag, help, syntax } = declared;
    if (!flag) continue;
    const [own, parse] = [
      new Option(flag, help),
      parsers[name] ?? (syntax && PARSERS[syntax](flagOf(name, declared))),
    ];
    command.addOption(
      parse ? own.argParser(parse as (text: string, earlier: unknown) => unknown) : own,
    );
  }
  return command;
}

const { scheme, options, boundary } = METHOD_OPTIONS;
const { onFailure } = SETTING_OPTIONS;

export const addMethodFlags = (command: Command): Command =>
  addFlags(command, { scheme, options, boundary, ...INPUT_OPTIONS });

export const addOutputTimeFlags = (command: Command): Command =>
  addFlags(command, OUTPUT_TIME_OPTIONS);

export const addEnsembleFlags = (command: Command, dt = GRID_OPTIONS.dt.help): Command =>
  addFlags(command, {
    ...GRID_OPTIONS,
    dt: { ...GRID_OPTIONS.dt, help: dt },
    ...EXECUTION_OPTIONS,
  });

export const setFlag = [
  INPUT_OPTIONS.set.flag!,
  INPUT_OPTIONS.set.help!,
  assignmentList('--set', parameterValue),
] as const;
export const onFailureFlag = [onFailure.flag!, onFailure.help] as const;

/** Commander's flags as library options: `--option` is `options` there, and `--json` is not its business. */
export function libraryOptions<T>({ option, ...flags }: Record<string, unknown>): T {
  return { ...flags, options: option, json: undefined } as T;
}
