import type { Command } from 'commander';
import { jsonFlag } from '../flags.js';
import { answer } from '../terminal.js';

export function addInit(program: Command): void {
  program
    .command('init')
    .description('write a commented model to start from')
    .argument('[file]', 'default: model.yaml')
    .option('--example <name>', 'copy a bundled example instead')
    .option(...jsonFlag)
    .action(async (name: string | undefined, flags: { example?: string; json?: boolean }) => {
      const { init } = await import('../../api/init.js');
      answer(
        init(name, { example: flags.example }),
        flags.json,
        ({ file }) => `${file}: written. Edit it, and run it with "itogen run".`,
      );
    });
}
