import { Option, type Command } from 'commander';
import { CONVERGE_OPTIONS } from '../../api/options.js';
import { addFlags, jsonFlag, libraryOptions, modelArgument, type Flags } from '../flags.js';
import { convergenceText } from '../study-text.js';
import { answer, Status, supervised, warn } from '../terminal.js';

/** The option `kind` is two flags. */
export const addKindFlags = (command: Command): Command =>
  command
    .addOption(new Option('--strong', 'the error of paths (the default)').conflicts('weak'))
    .option('--weak', 'the error of a mean');

export const kindOf = ({ weak }: Flags): 'strong' | 'weak' => (weak ? 'weak' : 'strong');

export function addConverge(program: Command): void {
  const command = program
    .command('converge')
    .description("measure a scheme's order on a model")
    .argument(...modelArgument);
  addKindFlags(addFlags(command, CONVERGE_OPTIONS))
    .option(...jsonFlag)
    .action(async (model: string, flags: Flags) => {
      const { converge } = await import('../../api/converge.js');
      const options = { ...libraryOptions(CONVERGE_OPTIONS, flags), kind: kindOf(flags) };
      const result = await supervised((supervision) =>
        converge(model, { ...options, ...supervision }),
      );
      answer(result, flags.json, convergenceText);
      warn(result);
      if (result.levels[0].error === null) process.exitCode = Status.doesNotHold;
    });
}
