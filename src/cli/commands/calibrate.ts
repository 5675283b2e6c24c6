import type { Command } from 'commander';
import { counted, grouped } from '../../../generator/errors.js';
import { CALIBRATE_OPTIONS } from '../../api/options.js';
import type { Calibration } from '../../fitting/calibration/result.js';
import { parametersTable, reportSearch } from '../fitting.js';
import { addFlags, jsonFlag, libraryOptions, modelArgument, type Flags } from '../flags.js';
import { meanAndError, significant, table } from '../tables.js';

export function addCalibrate(program: Command): void {
  const command = program
    .command('calibrate')
    .description('find the parameters whose means meet a table of targets')
    .argument(...modelArgument);
  addFlags(command, CALIBRATE_OPTIONS)
    .option(...jsonFlag)
    .action(async (model: string, flags: Flags) => {
      const { calibrate } = await import('../../api/calibrate.js');
      const options = libraryOptions(CALIBRATE_OPTIONS, flags);
      await reportSearch(
        (watch) => calibrate(model, { ...options, ...watch }),
        'misfit',
        flags.json,
        text,
      );
    });
}

const MOST_ROWS = 10;

function text(result: Calibration): string {
  const { scheme, paths, ensembles, dt, seed, misfit, targets, residuals } = result;
  const size = (i: number): number => targets[i].weight * residuals[i] ** 2;
  const shown = [...targets.keys()]
    .sort((a, b) => size(b) - size(a))
    .slice(0, MOST_ROWS)
    .sort((a, b) => a - b);
  const columns = [...new Set(shown.flatMap((i) => Object.keys(targets[i].set)))];
  const rows = shown.map((i) => {
    const { observable, t, set, value } = targets[i];
    const given = columns.map((name) => (Object.hasOwn(set, name) ? significant(set[name]) : ''));
    return [
      observable,
      significant(t),
      ...given,
      significant(value),
      ...meanAndError(targets[i]),
      significant(residuals[i], 2),
    ];
  });
  const which =
    shown.length < targets.length
      ? `; the largest ${shown.length} of ${grouped(targets.length)}`
      : '';
  return [
    `${scheme}: ${counted(paths, 'path')}${ensembles > 1 ? ` in each of ${ensembles} ensembles` : ''}, dt = ${significant(dt, 4)}, seed ${seed}`,
    parametersTable(result),
    `Residuals: ${significant(misfit, 2)} in root mean square${which}\n${table([['', 't', ...columns, 'target', 'model', 'stderr', 'residual'], ...rows])}`,
  ].join('\n\n');
}
