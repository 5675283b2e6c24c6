import type { Command } from 'commander';
import { INIT_OPTIONS } from '../../api/options.js';
import { addFlags, jsonFlag, libraryOptions, type Flags } from '../flags.js';
import { answer } from '../terminal.js';

export function addInit(program: Command): void {
  const command = program
    .command('init')
    .description('write a commented model to start from')
    .argument('[file]', 'default: model.yaml');
  addFlags(command, INIT_OPTIONS)
    .option(...jsonFlag)
    .action(async (name: string | undefined, flags: Flags) => {
      const { init } = await import('../../api/init.js');
      answer(
        init(name, libraryOptions(INIT_OPTIONS, flags)),
        flags.json,
        ({ file }) => `${file}: written. Edit it, and run it with "itogen run".`,
      );
    });
}
