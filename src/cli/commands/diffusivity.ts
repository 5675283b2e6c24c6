import type { Command } from 'commander';
import { counted, grouped } from '../../../generator/errors.js';
import type { Diffusivity } from '../../api/diffusivity.js';
import { DIFFUSIVITY_OPTIONS } from '../../api/options.js';
import { addFlags, jsonFlag, libraryOptions, modelArgument, type Flags } from '../flags.js';
import { meanAndError, significant, table } from '../tables.js';
import { answer, Status, supervised, warn } from '../terminal.js';

export function addDiffusivity(program: Command): void {
  const command = program
    .command('diffusivity')
    .description('estimate the effective diffusivity tensor, as a curve in time')
    .argument(...modelArgument);
  addFlags(command, DIFFUSIVITY_OPTIONS)
    .option(...jsonFlag)
    .action(async (model: string, flags: Flags) => {
      const { diffusivity } = await import('../../api/diffusivity.js');
      const options = libraryOptions(DIFFUSIVITY_OPTIONS, flags);
      const result = await supervised((supervision) =>
        diffusivity(model, { ...options, ...supervision }),
      );
      answer(result, flags.json, text);
      warn(result);
      if (result.failedPaths > 0) process.exitCode = Status.doesNotHold;
    });
}

function text({ scheme, paths, steps, dt, seed, of, curve }: Diffusivity): string {
  const pairs = of.flatMap((_, i) => of.slice(i).map((_, n) => [i, i + n]));
  const rows = curve.map(({ t, tensor }) => [
    significant(t),
    ...pairs.map(([i, j]) => meanAndError(tensor[i][j]).join(' ± ')),
  ]);
  return [
    `${scheme}: ${counted(paths, 'path')}, ${grouped(steps)} steps of ${significant(dt)}, seed ${seed}`,
    table([['t', ...pairs.map(([i, j]) => `D(${of[i]}, ${of[j]})`)], ...rows], 0),
  ].join('\n\n');
}
