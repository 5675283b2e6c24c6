import type { Command } from 'commander';
import { counted } from '../../../generator/errors.js';
import { COMPARE_OPTIONS } from '../../api/options.js';
import type { Comparison } from '../../studies/results.js';
import { addFlags, jsonFlag, libraryOptions, modelArgument, type Flags } from '../flags.js';
import { significant, table } from '../tables.js';
import { answer, supervised } from '../terminal.js';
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
      answer(
        await supervised((supervision) => compare(model, { ...options, ...supervision })),
        flags.json,
        text,
      );
    });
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
    ...(skipped.length > 0
      ? [`Not measured:\n${skipped.map(({ reason }) => reason).join('\n')}`]
      : []),
  ].join('\n\n');
}
