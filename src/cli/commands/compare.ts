import type { Command } from 'commander';
import { counted } from '../../../generator/errors.js';
import { warned, warningsOf, type Warned, type Warning } from '../../../generator/warnings.js';
import { COMPARE_OPTIONS } from '../../api/options.js';
import type { Comparison } from '../../studies/results.js';
import { addFlags, jsonFlag, libraryOptions, modelArgument, type Flags } from '../flags.js';
import { significant, table } from '../tables.js';
import { answer, supervised, warn } from '../terminal.js';
import { addKindFlags, kindOf } from './converge.js';

export function addCompare(program: Command): void {
  const command = program
    .command('compare')
    .description('measure error against time for the schemes that fit a model')
    .argument(...modelArgument);
  addKindFlags(addFlags(command, COMPARE_OPTIONS))
    .option(...jsonFlag)
    .action(async (model: string, flags: Flags) => {
      const { compare } = await import('../../api/compare.js');
      const options = { ...libraryOptions(COMPARE_OPTIONS, flags), kind: kindOf(flags) };
      const result = await supervised((supervision) =>
        compare(model, { ...options, ...supervision }),
      );
      answer(result, flags.json, text);
      warn(sharedWarnings(result));
    });
}

/** What is said with every scheme is about the model or the study. */
function sharedWarnings({ schemes }: Comparison): Warned {
  const isShared = ({ text }: Warning): boolean =>
    schemes.every(({ warnings }) => warnings.includes(text));
  return warned(warningsOf(schemes[0]).filter(isShared));
}

function text({
  kind,
  reference,
  backend,
  seed,
  paths,
  target,
  schemes,
  skipped,
}: Comparison): string {
  const microseconds = (seconds: number | null): string => significant(seconds && 1e6 * seconds, 3);
  const rows = schemes.map(({ scheme, order, secondsToTarget, levels }) => {
    const { error, seconds } = levels.at(-1)!;
    return [
      scheme,
      order?.toFixed(2) ?? '-',
      error === null ? 'failed' : significant(error, 3),
      microseconds(seconds),
      microseconds(secondsToTarget),
    ];
  });
  const doubts = schemes.flatMap(({ scheme, warningCodes }) =>
    warningCodes.length > 0 ? [[scheme, [...new Set(warningCodes)].join(', ')]] : [],
  );
  return [
    `${kind} errors against ${reference === 'exact' ? 'the exact solution' : reference} on ${counted(paths, 'path')}, seed ${seed}\ntimes in microseconds a path on one core, ${backend}`,
    table([
      [
        '',
        'order',
        `error at dt ${significant(schemes[0].levels.at(-1)!.dt)}`,
        'time',
        `time to ${significant(target, 2)}`,
      ],
      ...rows,
    ]),
    ...(doubts.length > 0 ? [`Warnings (--json has their text):\n${table(doubts, Infinity)}`] : []),
    ...(skipped.length > 0
      ? [`Not measured:\n${skipped.map(({ reason }) => reason).join('\n')}`]
      : []),
  ].join('\n\n');
}
