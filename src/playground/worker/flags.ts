import { CODE_OPTIONS } from '../../api/generate-options.js';
import { RUN_OPTIONS } from '../../compile/conflicts.js';
import { flagOf, type Options } from '../../job/option.js';

const DECLARED: Options = { ...RUN_OPTIONS, ...CODE_OPTIONS };

/** The words that give the command these options. */
export const flagsOf = (options: object): string[] =>
  Object.entries(options).flatMap(([name, value]: [string, unknown]) => {
    if (value === undefined || !DECLARED[name].flag) return [];
    const values =
      typeof value === 'object'
        ? Object.entries(value!).map((pair) => pair.join('='))
        : [`${value as string}`];
    return values.flatMap((own) => [flagOf(name, DECLARED[name]), own]);
  });
