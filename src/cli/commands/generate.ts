import type { Command } from 'commander';
import type { GenerateOptions } from '../../api/generate.js';
import { addMethodFlags, jsonFlag, libraryOptions, modelArgument } from '../flags.js';
import { answer, Status, warn } from '../terminal.js';

export function addGenerate(program: Command): void {
  addMethodFlags(
    program
      .command('generate')
      .description('write a solver as a TypeScript module')
      .argument(...modelArgument),
  )
    .option('--out <file.ts>', 'default: standard output')
    .option('--check', 'write nothing, and exit with 1 if the file is stale')
    .option(...jsonFlag)
    .action(async (model: string, flags: Record<string, unknown> & { json?: boolean }) => {
      const { generate } = await import('../../api/generate.js');
      const options = libraryOptions<GenerateOptions>(flags);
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
