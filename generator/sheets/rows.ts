/** Text becomes rows of cells, a piece at a time, so that a large file is never held whole. */
import { inputError } from '../errors.js';
import { findDelimiter, namedDelimiter } from './delimiter.js';
import { Splitter } from './split.js';

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
  /** After "# ". NumPy writes its header so. */
  readonly comment: boolean;
}

export interface Rows {
  readonly delimiter: string;
  /** Without the empty ones. */
  readonly rows: Iterable<Row>;
}

const LINES_TO_JUDGE = 200;
const CHARACTERS_TO_JUDGE = 2 ** 20;
/** With a space, since #N/A is a cell, and a row that starts with it must not vanish. */
const COMMENT = /^\s*##?(?: |$)/;
const STARTS_WITH_NUMBER = /^[-\d]/;
const FENCE = /^\s*```\w*\s*$/;

export function splitRows(file: string, pieces: Iterable<string>, given?: string): Rows {
  const rest = linesOf(pieces);
  const head: string[] = [];
  const sample: string[] = [];
  // A header and two rows are needed however long they are.
  for (let size = 0; sample.length < (size < CHARACTERS_TO_JUDGE ? LINES_TO_JUDGE : 3);) {
    const { done, value } = rest.next();
    if (done) break;
    head.push(value);
    if (!/[^\s,;]/.test(value) || COMMENT.test(value)) continue;
    sample.push(value);
    size += value.length;
  }
  const delimiter = given ?? findDelimiter(sample);
  return { delimiter, rows: rowsOf(file, [head, rest], delimiter) };
}

function* rowsOf(file: string, parts: Iterable<string>[], delimiter: string): Generator<Row> {
  const splitter = new Splitter(delimiter);
  let count = 0;
  let line = 0;
  for (const part of parts) {
    for (const text of part) {
      count++;
      if (!splitter.isOpen) line = count;
      if (!splitter.isOpen && !STARTS_WITH_NUMBER.test(text)) {
        if (FENCE.test(text) || namedDelimiter(text)) continue;
        if (COMMENT.test(text)) {
          const cells = new Splitter(delimiter).split(text.replace(COMMENT, ''));
          if (cells?.some(Boolean)) yield { line, cells, comment: true };
          continue;
        }
      }
      const cells = splitter.split(text);
      if (splitter.swallowed) break;
      if (cells?.some(Boolean)) yield { line, cells, comment: false };
    }
    if (splitter.swallowed) break;
  }
  if (splitter.isOpen || splitter.swallowed)
    throw inputError('invalid-file', 'a quote on this line is not closed', 'Close or delete it.', {
      file,
      line,
    });
}

function* linesOf(pieces: Iterable<string>): Generator<string, void> {
  let rest = '';
  let afterReturn = false;
  for (const piece of pieces) {
    if (piece === '') continue;
    // A CRLF may be cut in two.
    const lines = piece.slice(afterReturn && piece[0] === '\n' ? 1 : 0).split(/\r\n?|\n/);
    afterReturn = piece.endsWith('\r');
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    yield* lines;
  }
  yield rest;
}

/** The number of cells up to the last that is not empty. */
export const widthOf = ({ cells }: Row): number => 1 + cells.findLastIndex(Boolean);
