import type { Command } from 'commander';
import { grouped } from '../../../generator/errors.js';
import { NOISE_OPTIONS } from '../../api/options.js';
import { addFlags, jsonFlag, libraryOptions, modelArgument, type Flags } from '../flags.js';
import { headerText } from '../run-text.js';
import { answer, supervised, warn } from '../terminal.js';

export function addNoise(program: Command): void {
  const command = program
    .command('noise')
    .description('write the increments and integrals that a run draws, for "replay"')
    .argument(...modelArgument);
  addFlags(command, NOISE_OPTIONS)
    .option(...jsonFlag)
    .action(async (model: string, flags: Flags) => {
      const { exportNoise } = await import('../../api/noise.js');
      const options = libraryOptions(NOISE_OPTIONS, flags);
      const result = await supervised((supervision) =>
        exportNoise(model, { ...options, ...supervision }),
      );
      warn(result);
      answer(result, flags.json, ({ scheme, paths, steps, seed }) =>
        [
          `${options.out}: the noise of ${scheme} for ${grouped(paths)} path(s) of ${grouped(steps)} steps, seed ${seed}`,
          ...headerText(result),
        ].join('\n'),
      );
    });
}
