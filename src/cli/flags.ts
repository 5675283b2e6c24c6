/** Flags that several commands share, and readers for their values. */
import { Option, type Command } from 'commander';
import { documentFromObject } from '../../generator/document.js';
import { InputError } from '../../generator/errors.js';
import { readNumber } from '../../generator/model/numbers.js';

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
      throw new InputError(`"${text}" is not name=value`, `Write ${flag} name=value.`, {
        path: flag,
      });
    if (Object.hasOwn(earlier, name))
      throw new InputError(`"${name}" is given twice`, 'Keep one of them.', { path: flag });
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

export const setFlag = [
  '--set <name=value>',
  'a parameter or an initial value; may be repeated',
  assignmentList('--set', parameterValue),
] as const;

export const onFailureFlag = [
  '--on-failure <rule>',
  'report (the default) gives no mean when a path fails; drop leaves the path out',
] as const;

export const names = (text: string): string[] =>
  text.split(',').map((name) => name.trim().normalize());

export function addOutputTimeFlags(command: Command): Command {
  return command
    .option('--save-at <t1,t2>', 'also report at these times', numbers('--save-at'))
    .addOption(numeric('--save-every <time>', 'also report at this interval'));
}

export function addMethodFlags(command: Command): Command {
  return command
    .option(
      '--scheme <id|file>',
      'a scheme from "itogen schemes", a tableau file, or auto (the default)',
    )
    .option(
      '--option <name=value>',
      'an option of the scheme; may be repeated',
      assignmentList('--option', String),
    )
    .option(
      '--boundary <rule>',
      'at the edge of a domain: truncate (the default), project, reflect or fail',
    )
    .option(...setFlag)
    .option(
      '--observe <name=expr>',
      'one more observable; may be repeated',
      assignments('--observe', String),
    );
}

export function addEnsembleFlags(command: Command, dt = 'the longest step'): Command {
  return command
    .addOption(numeric('--t-start <time>', 'the initial time'))
    .addOption(numeric('--t-end <time>', 'the final time'))
    .addOption(numeric('--dt <step>', dt))
    .addOption(numeric('--paths <count>', 'how many paths'))
    .addOption(numeric('--seed <integer>', 'drawn and reported when absent'))
    .option('--backend <name>', 'auto (the default), ts, wasm or native')
    .addOption(numeric('--threads <count>', 'default: all cores for a large run'));
}

/** Commander's flags as library options: `--option` is `options` there, and `--json` is not its business. */
export function libraryOptions<T>({ option, ...flags }: Record<string, unknown>): T {
  return { ...flags, options: option, json: undefined } as T;
}
