import type { Command } from 'commander';
import type { NoiseOptions } from '../../api/noise.js';
import {
  addEnsembleFlags,
  addMethodFlags,
  addOutputTimeFlags,
  jsonFlag,
  libraryOptions,
  modelArgument,
} from '../flags.js';
import { count } from '../tables.js';
import { answer, supervised, warn } from '../terminal.js';

export function addNoise(program: Command): void {
  const command = program
    .command('noise')
    .description('write the increments and integrals that a run draws, for "replay"')
    .argument(...modelArgument);
  addOutputTimeFlags(addEnsembleFlags(addMethodFlags(command)))
    .requiredOption('--out <file.csv>', 'the table to write')
    .option(...jsonFlag)
    .action(async (model: string, flags: Record<string, unknown> & { json?: boolean }) => {
      const { exportNoise } = await import('../../api/noise.js');
      const options = libraryOptions<NoiseOptions>(flags);
      const result = await supervised((supervision) =>
        exportNoise(model, { ...options, ...supervision }),
      );
      warn(result);
      answer(
        result,
        flags.json,
        ({ scheme, paths, steps, seed }) =>
          `${options.out}: the noise of ${scheme} for ${count(paths)} path(s) of ${count(steps)} steps, seed ${seed}`,
      );
    });
}
