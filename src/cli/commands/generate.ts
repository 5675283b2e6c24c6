import type { Command } from 'commander';
import { GENERATE_OPTIONS } from '../../api/options.js';
import { addFlags, jsonFlag, libraryOptions, modelArgument, type Flags } from '../flags.js';
import { answer, Status, warn } from '../terminal.js';

export function addGenerate(program: Command): void {
  const command = program
    .command('generate')
    .description('write a solver as a TypeScript module')
    .argument(...modelArgument);
  addFlags(command, GENERATE_OPTIONS)
    .option(...jsonFlag)
    .action(async (model: string, flags: Flags) => {
      const { generate } = await import('../../api/generate.js');
      const options = libraryOptions(GENERATE_OPTIONS, flags);
      const result = await generate(model, options);
      const { status, scheme, schemeReason, code } = result;
      warn(result);
      if (schemeReason) process.stderr.write(`${scheme}: chosen because ${schemeReason}\n`);
      const outcomes = {
        written: 'written',
        current: 'up to date',
        stale: 'stale; run the same command without --check',
      };
      answer(result, flags.json, () =>
        status ? `${options.out}: ${outcomes[status]}` : code.trimEnd(),
      );
      if (status === 'stale') process.exitCode = Status.doesNotHold;
    });
}
