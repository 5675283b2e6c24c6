import { Command, CommanderError } from 'commander';
import { InputError } from '../../generator/errors.js';
import { VERSION } from '../package.js';
import { addCalibrate } from './commands/calibrate.js';
import { addCompare } from './commands/compare.js';
import { addConverge } from './commands/converge.js';
import { addDerive } from './commands/derive.js';
import { addDiffusivity } from './commands/diffusivity.js';
import { addFit } from './commands/fit.js';
import { addGenerate } from './commands/generate.js';
import { addImport } from './commands/import.js';
import { addInit } from './commands/init.js';
import { addLyapunov } from './commands/lyapunov.js';
import { addMerge } from './commands/merge.js';
import { addMoments } from './commands/moments.js';
import { addNoise } from './commands/noise.js';
import { addPlayground } from './commands/playground.js';
import { addReplay } from './commands/replay.js';
import { addRun } from './commands/run.js';
import { addSchemes } from './commands/schemes.js';
import { addStability } from './commands/stability.js';
import { addVerify } from './commands/verify.js';
import { addWorker } from './commands/worker.js';
import { progress } from './progress.js';
import { describeError, Interrupted, showPreparation, Status } from './terminal.js';

const program = new Command('itogen')
  .description('A compiler for stochastic differential equations.')
  .version(VERSION)
  .exitOverride();
for (const add of [
  addInit,
  addImport,
  addRun,
  addPlayground,
  addCalibrate,
  addGenerate,
  addDerive,
  addSchemes,
  addConverge,
  addCompare,
  addVerify,
  addMoments,
  addLyapunov,
  addDiffusivity,
  addFit,
  addStability,
  addNoise,
  addReplay,
  addMerge,
  addWorker,
])
  add(program);

// A reader that stops early, as `head` does, is no error.
const isClosedPipe = (error: unknown): boolean => (error as NodeJS.ErrnoException).code === 'EPIPE';
process.stdout.on('error', (error: Error) => {
  if (!isClosedPipe(error))
    process.stderr.write(`error: cannot write the output: ${error.message}\n`);
  process.exit(isClosedPipe(error) ? process.exitCode : Status.badInput);
});

showPreparation();
program.parseAsync().catch((error: unknown) => {
  progress.clear();
  process.exitCode = statusOf(error);
});

function statusOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? Status.done : Status.badInput;
  if (isClosedPipe(error)) return Status.done;
  if (error instanceof Interrupted) {
    process.stderr.write(`${error.message}\n`);
    return error.status;
  }
  if (error instanceof InputError) {
    process.stderr.write(describeError(error, program));
    return Status.badInput;
  }
  const detail = process.env.ITOGEN_DEBUG
    ? (error as Error).stack
    : `${String(error)}\nSet ITOGEN_DEBUG=1 to see where.`;
  process.stderr.write(`internal error: ${detail}\n`);
  return Status.internal;
}
