import type { Command } from 'commander';
import { counted, grouped, inputError } from '../../../generator/errors.js';
import type { SweepResult } from '../../api/sweep.js';
import { ALL_OPTIONS, rejectConflicts, type RunOptions } from '../../compile/conflicts.js';
import type { RunResult } from '../../driver/report.js';
import type { ShardNumber } from '../../hosts/shard-file.js';
import {
  addFlags,
  assignments,
  jsonFlag,
  libraryOptions,
  modelArgument,
  number,
  numbers,
  type Flags,
} from '../flags.js';
import { extras, heading, runText, seriesText } from '../run-text.js';
import { estimatesTable, significant } from '../tables.js';
import { answer, Status, supervised, warn } from '../terminal.js';

type Given = RunOptions & { shard?: ShardNumber; sweep?: Record<string, number[]> };

export function addRun(program: Command): void {
  const command = program
    .command('run')
    .description('integrate an ensemble of paths')
    .argument(...modelArgument);
  addFlags(command, ALL_OPTIONS, { sweep: assignments('--sweep', sweepValues), shard: shardNumber })
    .option(...jsonFlag)
    .action(execute);
}

async function execute(model: string, flags: Flags): Promise<void> {
  const { shard, sweep: values, ...options } = libraryOptions(ALL_OPTIONS, flags) as Given;
  if (shard && values) rejectConflicts({ shard, sweep: values });
  const farewell =
    options.checkpoint && 'Interrupted. The same command resumes from the checkpoint.';
  if (values) {
    const { sweep } = await import('../../api/sweep.js');
    const result = await supervised((supervision) =>
      sweep(model, values, { ...options, ...supervision }),
    );
    answer(result, flags.json, sweepText);
    conclude(result.sweep);
  } else if (shard) {
    const { runShard } = await import('../../api/shards.js');
    const result = await supervised(
      (supervision) => runShard(model, { ...options, ...supervision, shard, out: options.out! }),
      farewell,
    );
    answer(
      result,
      flags.json,
      ({ paths, failedPaths, out }) =>
        `shard ${shard.index}/${shard.count}: ${counted(paths, 'path')}, ${grouped(failedPaths)} failed, written to ${out}`,
    );
    warn(result);
    if (result.failedPaths > 0 && options.onFailure !== 'drop')
      process.exitCode = Status.doesNotHold;
  } else {
    const { run } = await import('../../api/run.js');
    const result = await supervised(
      (supervision) => run(model, { ...options, ...supervision }),
      farewell,
    );
    answer(result, flags.json, runText);
    conclude([result]);
  }
}

/** Prints the warnings, and sets the status if failed paths left a result without its means, or a tolerance was missed. */
export function conclude(results: readonly RunResult[]): void {
  warn(...results);
  if (
    results.some(
      ({ failedPaths, paths, onFailure, toleranceReached }) =>
        toleranceReached === false || failedPaths > (onFailure === 'drop' ? paths - 1 : 0),
    )
  )
    process.exitCode = Status.doesNotHold;
}

function sweepText({ sweep }: SweepResult): string {
  const total = (key: 'seconds' | 'failedPaths' | 'boundaryPaths'): number =>
    sweep.reduce((sum, result) => sum + result[key], 0);
  const all = {
    ...sweep[0],
    seconds: total('seconds'),
    failedPaths: total('failedPaths'),
    stoppedPaths: undefined,
    toleranceReached: sweep.every(({ toleranceReached }) => toleranceReached),
    boundaryPaths: total('boundaryPaths'),
  };
  const groups = sweep.map(
    ({ parameters, observables }) =>
      [Object.values(parameters).map((value) => significant(value, 10)), observables] as const,
  );
  const further = sweep.flatMap((result) => {
    const point = Object.entries(result.parameters).map(
      ([name, value]) => `${name} = ${significant(value, 10)}`,
    );
    return [...seriesText(result), ...extras(result)].map(
      (text) => `At ${point.join(', ')}. ${text}`,
    );
  });
  return [heading(all), estimatesTable(Object.keys(sweep[0].parameters), groups), ...further].join(
    '\n\n',
  );
}

function sweepValues(text: string): number[] {
  if (!text.includes(':')) return numbers('--sweep')(text);
  const [from, to, points, ...extra] = text.split(':').map(number('--sweep'));
  if (extra.length > 0 || !Number.isInteger(points) || points < 2 || points > 1e6) {
    throw inputError(
      'invalid-option',
      `"${text}" is not a range`,
      'Write from:to:count, such as 0:1:11.',
      {
        path: 'sweep',
      },
    );
  }
  return Array.from({ length: points }, (_, i) =>
    Number(((from * (points - 1 - i) + to * i) / (points - 1)).toPrecision(15)),
  );
}

function shardNumber(text: string): ShardNumber {
  const [, index, total] = /^(\d+)\/(\d+)$/.exec(text) ?? [];
  if (!total)
    throw inputError('invalid-option', `"${text}" is not a shard`, 'Write I/N, such as 0/4.', {
      path: 'shard',
    });
  return { index: Number(index), count: Number(total) };
}
