/** Reads a CSV file as spreadsheets save it, a piece at a time. */
import { CsvError, Parser } from 'csv-parse';
import { finished } from 'node:stream/promises';
import { inputError } from '../../generator/errors.js';
import { readTextInPieces } from '../files.js';

export async function readRecords(
  file: string,
  onRecord: (cells: string[], line: number) => void,
): Promise<void> {
  const open = (delimiter: string): Parser =>
    new Parser({
      delimiter,
      trim: true,
      skip_empty_lines: true,
      skip_records_with_empty_values: true,
      on_record: (cells: string[], { lines }) => void onRecord(cells, lines),
    }).on('error', () => {});

  let parser: Parser | undefined;
  let waiting = '';
  let named = false;
  for (let text of wholeLines(readTextInPieces(file, 'table'))) {
    // Excel's "sep=;" line names the delimiter, and is blanked only once that is found.
    const delimiter = parser ? undefined : /[,;\t]/.exec(text)?.[0];
    if (delimiter) parser = open(delimiter);
    if (!named) text = text.replace(/^sep=.$/im, () => ((named = true), ''));
    waiting += text;
    if (!parser) continue;
    // After a fault of the table the rest is still decoded, since one of the encoding may be its cause.
    if (!parser.errored) await new Promise((resolve) => parser!.write(waiting, resolve));
    waiting = '';
  }
  try {
    await finished((parser ?? open(',')).end(waiting).resume());
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw inputError('invalid-file', error.message, 'Every row needs one cell for each column.', {
      file,
      line: Number(error.lines),
    });
  }
}

/** The same text, cut only between lines, with plain line ends and minus signs. */
function* wholeLines(pieces: Iterable<string>): Generator<string> {
  const plain = (text: string): string => text.replace(/\r\n?/g, '\n').replace(/[−–]/g, '-');
  let rest = '';
  for (const piece of pieces) {
    // A CR at the very end may be half of a CRLF.
    const cut = 1 + Math.max(piece.lastIndexOf('\n'), piece.slice(0, -1).lastIndexOf('\r'));
    if (cut > 0) yield plain(rest + piece.slice(0, cut));
    rest = cut > 0 ? piece.slice(cut) : rest + piece;
  }
  yield plain(rest);
}
