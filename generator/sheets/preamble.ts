/** Finds where the titles and headings end and the numbers begin. */
import { isTenor, isTime, marksMissing } from './faults.js';
import { isNumber } from './numerals.js';
import type { Row } from './rows.js';

/** Numbers with another delimiter between them than the file has. */
const UNCUT = /^[-+.]?\d[-+.\d]*[,;\t][-+.\d,;\s]*$/;

const filled = ({ cells }: Row): string[] => cells.filter(Boolean);

export const hasNumber = ({ cells }: Row): boolean => cells.some(isNumber);

/** A word, as opposed to a number or a failed attempt at one. */
const isWord = (cell: string): boolean =>
  !isNumber(cell) && !marksMissing(cell) && !isTime(cell) && !/^[-+.]?\d/.test(cell);

/** A row such as "3M,n/a" or "3M," is damaged data. Taken for a heading, it would vanish. */
function isData(row: Row): boolean {
  if (hasNumber(row)) return true;
  const cells = filled(row);
  if (cells.some((cell) => UNCUT.test(cell))) return true;
  if (cells.length === 1 && row.cells.length > 1 && isTenor(row.cells[0])) return true;
  return cells.some(marksMissing) && !cells.some(isWord);
}

/** Such as "Spot,100". */
const isDetail = (row: Row): boolean => filled(row).length === 2 && isWord(filled(row)[0]);

/**
 * The position of the first row of data, or -1. Rows with numbers are passed over only where they
 * cannot be rows of the table below them.
 */
export function startOfData(rows: readonly Row[], spaced: boolean): number {
  const first = rows.findIndex(isData);
  if (first < 0) return first;
  const isNote = (row: Row, i: number): boolean =>
    isDetail(row) ||
    (i === 0 && filled(row).length === 1) ||
    // Spaces cut a title such as "Rates of 3 May" into cells.
    (spaced && filled(row).filter(isWord).length > 1);
  const next = rows.findIndex((row, i) => i >= first && isData(row) && !isNote(row, i));
  if (next <= first) return first;

  const above = rows[next - 1];
  const headed = !isData(above) && filled(above).length > 1;
  const below = rows[next + 1] ?? rows[next];
  const isUnderHeader = first > 0 && filled(rows[first - 1]).length >= filled(rows[next]).length;
  const unlike =
    !isUnderHeader &&
    isNumber(filled(below)[0]) &&
    rows
      .slice(first, next)
      .every((row) => isWord(filled(row)[0]) && (spaced || filled(rows[next]).length > 2));
  return headed || unlike ? next : first;
}
