/** What the ending of a file's name asks for. */
import { inputError } from '../../generator/errors.js';

export type Format = 'csv' | 'npy' | 'arrow';

export const formatOf = (file: string): Format =>
  /\.npy$/i.test(file) ? 'npy' : /\.(arrow|feather)$/i.test(file) ? 'arrow' : 'csv';

/** For an output that is no table of paths. Text under such a name would fail only in its reader. */
export function refuseBinaryEnding(file: string, content: string, ending: string): void {
  if (formatOf(file) === 'csv') return;
  throw inputError(
    'invalid-option',
    `${content}, and cannot be written as .npy or Arrow`,
    `End the name in ${ending}.`,
    { file },
  );
}
