import type { Command } from 'commander';
import { IMPORT_OPTIONS } from '../../api/options.js';
import { addFlags, jsonFlag, libraryOptions, type Flags } from '../flags.js';
import { answer, warn } from '../terminal.js';

export function addImport(program: Command): void {
  const command = program
    .command('import')
    .description('translate an SBML file to a model')
    .argument('<file.xml>', 'SBML of level 2 or 3');
  addFlags(command, IMPORT_OPTIONS)
    .option(...jsonFlag)
    .action(async (file: string, flags: Flags) => {
      const { importSbml } = await import('../../api/import.js');
      const options = libraryOptions(IMPORT_OPTIONS, flags);
      const result = await importSbml(file, options);
      warn(result);
      answer(result, flags.json, ({ yaml }) =>
        options.out === undefined
          ? yaml.trimEnd()
          : `${options.out}: written. Run it with "itogen run", and give --t-end.`,
      );
    });
}
