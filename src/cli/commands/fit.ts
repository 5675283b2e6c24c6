import type { Command } from 'commander';
import { counted, grouped } from '../../../generator/errors.js';
import { FIT_OPTIONS } from '../../api/options.js';
import type { FitResult } from '../../fitting/estimate.js';
import { parametersTable, reportSearch } from '../fitting.js';
import { addFlags, jsonFlag, libraryOptions, modelArgument, type Flags } from '../flags.js';
import { meanAndError, significant } from '../tables.js';

export function addFit(program: Command): void {
  const command = program
    .command('fit')
    .description('find the parameters under which time series are most likely')
    .argument(...modelArgument);
  addFlags(command, FIT_OPTIONS, { data: (file, earlier: string[] = []) => [...earlier, file] })
    .option(...jsonFlag)
    .action(async (model: string, flags: Flags) => {
      const { fit } = await import('../../api/fit.js');
      const options = libraryOptions(FIT_OPTIONS, flags);
      await reportSearch(
        (watch) => fit(model, { ...options, ...watch }),
        'log-likelihood',
        flags.json,
        text,
      );
    });
}

function text(result: FitResult): string {
  const { likelihood, reason, observations, series, paths, dt, seed } = result;
  const { logLikelihood: mean, logLikelihoodStderr: stderr } = result;
  const settings = [
    `${grouped(observations)} values${series > 1 ? ` in ${grouped(series)} series` : ''}`,
    paths && `${counted(paths, 'path')}`,
    dt && `steps of up to ${significant(dt, 3)}`,
    `seed ${seed}`,
  ];
  return [
    `${likelihood}: ${reason}`,
    settings.filter(Boolean).join(', '),
    `${series > 1 ? 'each' : 'the'} series starts ${result.initial}`,
    '',
    parametersTable(result),
    '',
    `log-likelihood ${stderr ? meanAndError({ mean, stderr }).join(' ± ') : (mean?.toFixed(3) ?? 'unknown')}`,
  ].join('\n');
}
