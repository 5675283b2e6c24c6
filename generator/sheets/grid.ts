/** A whole file as a header and rows of cells. Each shape of table is read from this. */
import { inputError, suggest } from '../errors.js';
import {
  ambiguous,
  faultAt,
  letters,
  marksMissing,
  notANumber,
  quoted,
  requireUncut,
  type Cell,
} from './faults.js';
import { positionsOf } from './labels.js';
import { isNumber, Marks, numeral, quickValue } from './numerals.js';
import { hasNumber, startOfData } from './preamble.js';
import { splitRows, widthOf, type Row } from './rows.js';
import { SPACE } from './split.js';

export interface Sheet {
  readonly file: string;
  readonly text: string;
}

export const textAt = (row: Row | undefined, column: number): string => row?.cells[column] ?? '';

/** A column is known by its position in the file, from 0, so that a message can name it. */
export class Grid {
  readonly file: string;
  readonly delimiter: string;
  /** From the first row with a number. There is at least one. */
  readonly body: readonly Row[];
  /** The rows above the body that may name its columns. Rows of units or of groups are among them. */
  readonly headings: readonly Row[];
  /** The fullest of the headings. */
  readonly header?: Row;
  /** Those that have a heading or a value. */
  readonly columns: readonly number[];
  /** The last row before the body that is no comment. */
  private readonly above?: Row;
  private marks?: Marks;

  constructor({ file, text }: Sheet, delimiter?: string) {
    const split = splitRows(file, [text], delimiter);
    this.file = file;
    this.delimiter = split.delimiter;
    const spaced = this.delimiter === SPACE;
    const rows: Row[] = [];
    const comments: Row[] = [];
    for (const row of split.rows) (row.comment ? comments : rows).push(row);
    const start = startOfData(rows, spaced);
    if (start < 0) this.failWithoutNumbers(rows);
    this.body = spaced ? withCorner(rows.slice(start)) : rows.slice(start);

    const used = columnsInUse(this.body);
    const above = [
      ...rows.slice(0, start),
      ...comments.filter(({ line }) => line < rows[start].line),
    ].sort((a, b) => a.line - b.line);
    this.above = rows[start - 1];
    this.headings = headingsAmong(above, used, spaced);
    const count = ({ cells }: Row): number => cells.filter(Boolean).length;
    this.header = this.headings.toSorted((a, b) => count(b) - count(a)).at(0);
    this.header?.cells.forEach((cell, column) => cell && used.add(column));
    this.columns = [...used].sort((a, b) => a - b);
  }

  fail(reason: string, hint: string, row?: Row): never {
    throw inputError('invalid-file', reason, hint, { file: this.file, line: row?.line });
  }

  cell(row: Row, column: number): Cell {
    const heading = row === this.header ? undefined : textAt(this.header, column);
    return { file: this.file, line: row.line, column, text: textAt(row, column), heading };
  }

  failAt(row: Row, column: number, cause: string, hint: string): never {
    throw faultAt(this.cell(row, column), cause, hint);
  }

  number(row: Row, column: number): number {
    const quick = quickValue(textAt(row, column));
    if (!Number.isNaN(quick)) return quick;
    const value = Number(this.literal(row, column));
    if (!Number.isFinite(value))
      this.failAt(row, column, 'is too large', 'Numbers end at about 1.8e308.');
    return value;
  }

  numbers(column: number): Float64Array {
    const { body } = this;
    const values = new Float64Array(body.length);
    for (let i = 0; i < body.length; i++) values[i] = this.number(body[i], column);
    return values;
  }

  /** The number in a cell, in JavaScript's notation. */
  literal(row: Row, column: number): string {
    const text = textAt(row, column);
    const found = numeral(text);
    if (!found) throw notANumber(this.cell(row, column));
    if (found.text !== text) requireUncut(this.cell(row, column), this.delimiter);
    if (!found.ambiguous) return found.text;
    const settled = (this.marks ??= this.findMarks()).settle(found);
    if (settled === undefined) throw ambiguous(this.cell(row, column), found);
    return settled;
  }

  texts(column: number, rows = this.body): string[] {
    return rows.map((row) => textAt(row, column));
  }

  /** Whether a column holds words, and nothing that was meant as a number. */
  isRemark(column: number): boolean {
    const isValue = (text: string): boolean =>
      /\d/.test(text) || marksMissing(text) || isNumber(text);
    return (
      !this.body.some((row) => isValue(textAt(row, column))) &&
      this.body.some((row) => /\p{L}/u.test(textAt(row, column)))
    );
  }

  /** The column with this name in any of the headings. */
  find(name: string): number | undefined {
    const exact = this.headings.filter(({ cells }) => cells.includes(name));
    for (const row of [...exact.toReversed(), ...this.headings]) {
      const [column, twin] = positionsOf(name, row.cells);
      if (column === undefined) continue;
      if (twin !== undefined)
        this.failAt(row, twin, `is the name of column ${letters(column)} too`, 'Rename one.');
      this.requireAligned();
      return column;
    }
    return undefined;
  }

  require(name: string): number {
    return (
      this.find(name) ??
      this.fail(
        `there is no column ${quoted(name)}`,
        this.header
          ? suggest(name, this.header.cells.filter(Boolean), 'The columns')
          : 'Put a row of names above the numbers, with a name for each column.',
        this.header ?? this.body[0],
      )
    );
  }

  /** A row with a cell too many, or between spaces too few, has its values under the wrong names. */
  requireAligned(): void {
    if (!this.header) return;
    const width = widthOf(this.header);
    const beyond = this.columns.find((column) => column >= width && !this.isRemark(column));
    if (beyond !== undefined)
      this.failAt(
        this.body.find((row) => textAt(row, beyond))!,
        beyond,
        `is beyond the last name on line ${this.header.line}`,
        'Name every column. With decimal commas, separate the cells with semicolons.',
      );
    const short = this.delimiter === SPACE && this.body.find((row) => widthOf(row) < width);
    if (short) throw notANumber(this.cell(short, widthOf(short)));
  }

  /** Where rows start with a number, one such as "3M,5bp" has none, but is no heading or title. */
  requireNoLostRow(): void {
    const { above, header } = this;
    const [column] = this.columns;
    if (!above || above.cells.length < 2) return;
    const suspect = header && header !== above ? /\d/ : /^[-+.]?\d/;
    const isTitle = !header && above.cells.filter(Boolean).length === 1;
    if (!isTitle && suspect.test(textAt(above, column))) throw notANumber(this.cell(above, column));
  }

  list(columns: readonly number[]): string {
    const names = columns.map((column) => textAt(this.header, column) || letters(column));
    return names.slice(0, 24).join(', ') + (names.length > 24 ? ', ...' : '');
  }

  private findMarks(): Marks {
    // Spreadsheets of every language write semicolons and tabs, so those say nothing of the mark.
    const marks = new Marks(this.delimiter, [';', '\t'].includes(this.delimiter) ? undefined : '.');
    for (const { cells } of this.body) for (const cell of cells) marks.note(numeral(cell));
    return marks;
  }

  private failWithoutNumbers(rows: readonly Row[]): never {
    for (const row of rows.slice(1)) {
      const column = row.cells.findIndex((cell) => /^\W?\d/.test(cell));
      if (column >= 0) throw notANumber(this.cell(row, column));
    }
    this.fail(
      rows.length === 0 ? 'the file is empty' : 'the file has no row of numbers',
      'Save the sheet as CSV, with the numbers below the header.',
      rows.at(-1),
    );
  }
}

function columnsInUse(rows: readonly Row[]): Set<number> {
  const isUsed: boolean[] = [];
  rows.forEach(({ cells }) => {
    for (let column = 0; column < cells.length; column++) isUsed[column] ||= cells[column] !== '';
  });
  return new Set(isUsed.flatMap((used, column) => (used ? column : [])));
}

/** Spaces cannot show an empty corner: the first row is then one cell shorter than all the others. */
function withCorner(body: Row[]): Row[] {
  const [first] = body;
  const width = first.cells.length + 1;
  const lacks =
    width > 2 &&
    body.length > 1 &&
    body.every((row) => row === first || row.cells.length === width);
  return lacks ? body.with(0, { ...first, cells: ['', ...first.cells] }) : body;
}

/** Delimiters in a title make cells too, so a heading must fit the columns in use. */
function headingsAmong(above: readonly Row[], used: ReadonlySet<number>, spaced: boolean): Row[] {
  const fits = (row: Row): boolean => {
    const names = row.cells.filter(Boolean).length;
    if (hasNumber(row)) return false;
    if (row.comment) return names === used.size && !row.cells.some((cell) => /^\d/.test(cell));
    if (spaced) return names === used.size || (names > 1 && names === used.size - 1);
    return names >= Math.min(used.size, 2) || (used.size === 2 && row.cells[0] === '');
  };
  const plain = above.filter((row) => !row.comment && fits(row));
  if (plain.length === 0) return above.slice(-1).filter(fits);
  // The last is the header or a row of units. A fuller row is the header only if it stands right above.
  const [last, before] = plain.toReversed();
  const isPair =
    before?.line === last.line - 1 &&
    before.cells.length === last.cells.length &&
    widthOf(before) >= widthOf(last);
  return isPair ? [before, last] : [last];
}
