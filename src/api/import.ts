import { inputError } from '../../generator/errors.js';
import { warned, type Warned } from '../../generator/warnings.js';
import { readText, writeAtomically } from '../files.js';
import { checkOptions, type Values } from '../job/option.js';
import { requireNewModelFile } from './init.js';
import { IMPORT_OPTIONS } from './options.js';

export type ImportOptions = Values<typeof IMPORT_OPTIONS>;

export interface ImportResult extends Warned {
  /** The text of the model file. */
  readonly yaml: string;
}

/** Translates an SBML file to a model file, or refuses it. It never replaces a file. */
export async function importSbml(file: string, options: ImportOptions = {}): Promise<ImportResult> {
  checkOptions(options, [IMPORT_OPTIONS]);
  if (typeof file !== 'string' || file.trimStart().startsWith('<'))
    throw inputError(
      'invalid-option',
      'this is not the name of a file',
      'Give the path of the SBML.',
    );
  const { convertSbml } = await import('../sbml/convert.js');
  const { text, warnings } = convertSbml(readText(file, 'sbml'), file);
  if (options.out !== undefined) {
    requireNewModelFile(options.out);
    writeAtomically(options.out, text);
  }
  return { yaml: text, ...warned(warnings) };
}
