import { Option, type Command } from 'commander';
import type { ConvergeOptions } from '../../api/converge.js';
import type { Convergence } from '../../studies/results.js';
import {
  addEnsembleFlags,
  addMethodFlags,
  jsonFlag,
  libraryOptions,
  modelArgument,
  names,
  numeric,
  onFailureFlag,
} from '../flags.js';
import { count, significant, table } from '../tables.js';
import { answer, Status, supervised, warn } from '../terminal.js';

export const addStudyFlags = (command: Command): Command =>
  command
    .addOption(new Option('--strong', 'the error of paths (the default)').conflicts('weak'))
    .option('--weak', 'the error of a mean')
    .addOption(numeric('--levels <count>', 'how many step sizes, each half the last'))
    .option('--reference <what>', 'exact, self, or a scheme to run on a much finer step')
    .addOption(numeric('--refine <factor>', 'how much finer that step is'))
    .option('--of <names>', 'the states or observables to measure', names)
    .option('--plot <file>', 'an .svg or .html file');

export const studyOptions = ({
  weak,
  ...flags
}: Record<string, unknown>): Record<string, unknown> => ({
  ...flags,
  strong: undefined,
  kind: weak ? 'weak' : 'strong',
});

export function addConverge(program: Command): void {
  const command = program
    .command('converge')
    .description("measure a scheme's order on a model")
    .argument(...modelArgument);
  addStudyFlags(addEnsembleFlags(addMethodFlags(command), 'the coarsest step'))
    .option('--statistic <name>', 'of a strong error: mean (the default), rms or median')
    .option('--relative', "divide each path's error by the size of its reference")
    .option(...onFailureFlag)
    .option(...jsonFlag)
    .action(async (model: string, flags: Record<string, unknown> & { json?: boolean }) => {
      const { converge } = await import('../../api/converge.js');
      const options = libraryOptions<ConvergeOptions>(studyOptions(flags));
      const result = await supervised((supervision) =>
        converge(model, { ...options, ...supervision }),
      );
      answer(result, flags.json, text);
      warn(result);
      if (result.levels[0].error === null) process.exitCode = Status.doesNotHold;
    });
}

function text({
  scheme,
  kind,
  of,
  reference,
  paths,
  seed,
  levels,
  order,
  interval,
  expectedOrder,
}: Convergence): string {
  const against =
    {
      exact: 'the exact solution',
      self: 'the next finer level, which cannot show that the limit is right',
    }[reference] ?? `${reference} on a finer step`;
  const rows = levels.map(({ dt, error, stderr, swampedBy }) => [
    significant(dt),
    significant(error, 4),
    significant(stderr, 2),
    swampedBy ? `swamped by ${swampedBy}` : '',
  ]);
  const measured =
    order === null
      ? 'not measured'
      : `${order.toFixed(3)}, 95% interval ${interval!.map((end) => end.toFixed(3)).join(' to ')}`;
  return [
    `${scheme}: ${kind} error of ${of.length > 6 ? 'the state' : of.join(', ')} on ${count(paths)} paths, seed ${seed}\nagainst ${against}`,
    table([['dt', 'error', 'stderr', ''], ...rows], Infinity),
    `order ${measured}; declared ${expectedOrder ?? 'none'}`,
  ].join('\n\n');
}
