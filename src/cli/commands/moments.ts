import type { Command } from 'commander';
import type { Moments } from '../../api/moments.js';
import { MOMENTS_OPTIONS } from '../../api/options.js';
import { addFlags, jsonFlag, libraryOptions, modelArgument, type Flags } from '../flags.js';
import { significant, table } from '../tables.js';
import { answer, Status, warn } from '../terminal.js';

export function addMoments(program: Command): void {
  const command = program
    .command('moments')
    .description('give the exact mean and covariance of a linear model')
    .argument(...modelArgument);
  addFlags(command, MOMENTS_OPTIONS)
    .option(...jsonFlag)
    .action(async (model: string, flags: Flags) => {
      const { moments } = await import('../../api/moments.js');
      const result = await moments(model, libraryOptions(MOMENTS_OPTIONS, flags));
      answer(result, flags.json, text);
      warn(result);
      if (result.mean.includes(null)) process.exitCode = Status.doesNotHold;
    });
}

function text(result: Moments): string {
  const { states, series } = result;
  const rows = [...series.filter(({ t }) => t < result.t), result].flatMap(
    ({ t, mean, covariance }) =>
      states.map((name, i) => [
        i === 0 ? significant(t, 10) : '',
        name,
        ...[mean[i], ...covariance[i]].map((value) => significant(value, 10)),
      ]),
  );
  return table([['t', '', 'mean', ...states.map((name) => `cov with ${name}`)], ...rows], 2);
}
