import type { Command } from 'commander';
import type { Lyapunov, LyapunovOptions } from '../../api/lyapunov.js';
import {
  assignmentList,
  jsonFlag,
  libraryOptions,
  modelArgument,
  numeric,
  setFlag,
} from '../flags.js';
import { count, meanAndError, significant } from '../tables.js';
import { answer, Status, supervised, warn } from '../terminal.js';

export function addLyapunov(program: Command): void {
  program
    .command('lyapunov')
    .description('estimate the top Lyapunov exponent of a bilinear model')
    .argument(...modelArgument)
    .option('--scheme <id>', 'a bilinear scheme (default bilinear-exponential-euler)')
    .option('--option <name=value>', 'an option of the scheme', assignmentList('--option', String))
    .option(...setFlag)
    .addOption(numeric('--t-end <time>', 'the length of each path (default 100)'))
    .addOption(numeric('--average-from <time>', 'when growth starts to count (default a tenth)'))
    .addOption(numeric('--dt <step>', 'the longest step (default 0.01)'))
    .addOption(numeric('--paths <count>', 'how many paths (default 256)'))
    .addOption(numeric('--seed <integer>', 'drawn and reported when absent'))
    .option('--backend <name>', 'auto (the default), ts, wasm or native')
    .addOption(numeric('--threads <count>', 'default: all cores for a large run'))
    .option(...jsonFlag)
    .action(async (model: string, flags: Record<string, unknown> & { json?: boolean }) => {
      const { lyapunov } = await import('../../api/lyapunov.js');
      const options = libraryOptions<LyapunovOptions>(flags);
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
    `${scheme}: ${count(paths)} paths, growth from t = ${averageFrom} to ${tEnd}, seed ${seed}`,
    `top Lyapunov exponent ${shown(result)}`,
    `for comparison, ${shown(coarse)}`,
  ].join('\n');
}
