/** Reads a file of rows as spreadsheets save it, a piece at a time. */
import { InputError } from '../../generator/errors.js';
import { splitRows, type Rows } from '../../generator/sheets/rows.js';
import { readTextInPieces } from '../files.js';

export function readRecords<T>(file: string, read: (rows: Rows) => T): T {
  const pieces = readTextInPieces(file, 'table')[Symbol.iterator]();
  try {
    // Without `return`, a loop that fails leaves the file open for what follows.
    return read(splitRows(file, { [Symbol.iterator]: () => ({ next: () => pieces.next() }) }));
  } catch (error) {
    // After a fault of the table the rest is still decoded, since one of the encoding may be its cause.
    if (error instanceof InputError) while (!pieces.next().done);
    throw error;
  } finally {
    pieces.return?.();
  }
}
