/** Says where a cell is, and why it gives no number. */
import { inputError, type InputError } from '../errors.js';
import type { Numeral } from './numerals.js';

export interface Cell {
  readonly file: string;
  readonly line: number;
  /** From 0. */
  readonly column: number;
  readonly text: string;
  readonly heading?: string;
}

const MISSING =
  /^(?:n\/?a|n\.a\.|-?nan|null|none|missing|[-+]?inf(?:inity)?|#{3,}|#n\/?[avd]|#\S+[!?])$/i;
const TENOR = /^(?:\d+(?:[.,]\d+)? ?(?:[dwmy]|wk|mo|yr|day|week|month|year)s?|o\/?n|t\/?n)$/i;
const MONTH = '(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*';
const DATE = new RegExp(
  `^(?:\\d{1,4}[-/.]\\d{1,2}[-/.]\\d|(?:\\d{1,2}[-/ .]+)?${MONTH}[-/ .]+\\d)`,
  'i',
);

/** What programs write where they have no number. */
export const marksMissing = (text: string): boolean => MISSING.test(text);

export const isTenor = (text: string): boolean => TENOR.test(text);

export const isTime = (text: string): boolean => TENOR.test(text) || DATE.test(text);

export const quoted = (text: string): string =>
  `"${text.length > 40 ? `${text.slice(0, 37)}...` : text}"`;

/** As a spreadsheet names a column. */
export const letters = (column: number): string =>
  (column < 26 ? '' : letters(Math.floor(column / 26) - 1)) +
  String.fromCharCode(65 + (column % 26));

export const address = ({ line, column }: Cell): string => letters(column) + line;

/** `cause` continues a sentence whose subject is the cell. */
export function faultAt(cell: Cell, cause: string, hint: string): InputError {
  const { file, line, text, heading } = cell;
  const where = heading ? `the column ${heading} (cell ${address(cell)})` : `cell ${address(cell)}`;
  return inputError('invalid-file', `${quoted(text)} in ${where} ${cause}`, hint, { file, line });
}

export function notANumber(cell: Cell): InputError {
  const { text } = cell;
  const fill = 'Fill it in. A missing value is not taken for 0.';
  if (text === '') return faultAt(cell, 'is not a number: the cell is empty', fill);
  if (marksMissing(text)) return faultAt(cell, 'is not a number: the value is missing', fill);
  if (TENOR.test(text))
    return faultAt(
      cell,
      'is a tenor, not a number',
      "Write it in the model's unit of time, such as 0.25 for 3M in years.",
    );
  if (DATE.test(text))
    return faultAt(
      cell,
      'is a date, not a number',
      "Write the time since the start, in the model's unit of time.",
    );
  return faultAt(
    cell,
    'is not a number',
    'Write a number alone, such as -0.05 or 5%. A note goes above the table, or on a line that starts with "# ".',
  );
}

export const ambiguous = (cell: Cell, { text, mark }: Numeral): InputError =>
  faultAt(
    cell,
    `is ambiguous: it may be ${Number(text)} or ${Number(text.replace('.', ''))}`,
    `Save the file without separators of thousands, and with a fourth decimal, as in 1${mark}2340.`,
  );

/** The line "1 200,5" is 1200 and 5 between commas, but 1 and 200.5 between spaces. */
export function requireUncut(cell: Cell, delimiter: string): void {
  if (delimiter === ',' && /\d \d/.test(cell.text))
    throw faultAt(
      cell,
      'is ambiguous: the space may separate thousands or cells',
      'Delete the space, or separate the cells with semicolons.',
    );
}
