import type { Command } from 'commander';
import { PLAYGROUND_OPTIONS } from '../../api/options.js';
import { addFlags, jsonFlag, libraryOptions, modelArgument, type Flags } from '../flags.js';
import { answer } from '../terminal.js';

export function addPlayground(program: Command): void {
  const command = program
    .command('playground')
    .description('edit and run models in a browser')
    .argument('[model]', `${modelArgument[1]}; default: heston`);
  addFlags(command, PLAYGROUND_OPTIONS)
    .option(...jsonFlag)
    .action(async (model: string | undefined, flags: Flags) => {
      const { playground } = await import('../../api/playground.js');
      const page = await playground(model, libraryOptions(PLAYGROUND_OPTIONS, flags));
      for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void page.close());
      answer(page, flags.json, ({ url, files }) =>
        files
          ? `${files.length} files written. Open ${url}`
          : `The playground is at ${url}\nCtrl-C stops it.`,
      );
    });
}
