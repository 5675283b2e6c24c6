import type { Command } from 'commander';
import { counted } from '../../../generator/errors.js';
import type { Lyapunov } from '../../api/lyapunov.js';
import { LYAPUNOV_OPTIONS } from '../../api/options.js';
import { addFlags, jsonFlag, libraryOptions, modelArgument, type Flags } from '../flags.js';
import { meanAndError, significant } from '../tables.js';
import { answer, Status, supervised, warn } from '../terminal.js';

export function addLyapunov(program: Command): void {
  const command = program
    .command('lyapunov')
    .description('estimate the top Lyapunov exponent of a bilinear model')
    .argument(...modelArgument);
  addFlags(command, LYAPUNOV_OPTIONS)
    .option(...jsonFlag)
    .action(async (model: string, flags: Flags) => {
      const { lyapunov } = await import('../../api/lyapunov.js');
      const options = libraryOptions(LYAPUNOV_OPTIONS, flags);
      const result = await supervised((supervision) =>
        lyapunov(model, { ...options, ...supervision }),
      );
      answer(result, flags.json, text);
      warn(result);
      if (result.exponent === null) process.exitCode = Status.doesNotHold;
    });
}

function text(result: Lyapunov): string {
  const { scheme, paths, averageFrom, tEnd, seed, coarse } = result;
  const shown = ({ exponent, stderr, dt }: Lyapunov['coarse']): string =>
    `${meanAndError({ mean: exponent, stderr }).join(' ± ')} at dt = ${significant(dt)}`;
  return [
    `${scheme}: ${counted(paths, 'path')}, growth from t = ${averageFrom} to ${tEnd}, seed ${seed}`,
    `top Lyapunov exponent ${shown(result)}`,
    `for comparison, ${shown(coarse)}`,
  ].join('\n');
}
