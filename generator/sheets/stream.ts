/** Rows of numbers under a header, from a file that is read only once. */
import { inputError, type InputError } from '../errors.js';
import { ambiguous, marksMissing, notANumber, requireUncut, type Cell } from './faults.js';
import { Marks, numeral, type Numeral } from './numerals.js';
import { widthOf, type Row } from './rows.js';

/** An ambiguous number, and what it was taken for. */
interface Guess {
  readonly cell: Cell;
  readonly found: Numeral;
  readonly text: string;
}

export class NumberRows {
  /** For each column that starts with no number, why. It may hold remarks, which nothing asks for. */
  readonly unread = new Map<number, InputError>();
  private readonly marks: Marks;
  /** The first of each kind. The others are right or wrong with it. */
  private readonly guesses = new Map<string, Guess>();
  private count = 0;

  constructor(
    private readonly file: string,
    private readonly header: Row,
    private readonly delimiter: string,
  ) {
    // Noise does not run to thousands, so 1.125 is a decimal between semicolons and tabs too.
    this.marks = new Marks(delimiter, '.');
  }

  /** A number for each cell of the header, and NaN in the unread columns. A row of units gives nothing. */
  read(row: Row): number[] | undefined {
    const { header } = this;
    const isValue = (text: string): boolean => /\p{Nd}/u.test(text) || marksMissing(text);
    if (this.count === 0 && row.line === header.line + 1 && !row.cells.some(isValue))
      return undefined;
    if (row.cells.length !== header.cells.length && widthOf(row) !== widthOf(header))
      throw inputError(
        'invalid-file',
        `the header has ${header.cells.length} cells, but this row has ${row.cells.length}`,
        'Every row needs one cell for each column. With decimal commas, separate the cells with semicolons.',
        { file: this.file, line: row.line },
      );
    const values = header.cells.map((_, column) => this.number(row, column));
    this.count++;
    return values;
  }

  /** Checks the guesses against all that the file has shown. */
  finish(): void {
    for (const { cell, found, text } of this.guesses.values())
      if (this.marks.settle(found) !== text) throw ambiguous(cell, found);
  }

  private number(row: Row, column: number): number {
    if (this.unread.has(column)) return NaN;
    const text = row.cells[column] ?? '';
    const found = numeral(text);
    if (!found) {
      const fault = notANumber(this.cell(row, column));
      if (this.count > 0) throw fault;
      this.unread.set(column, fault);
      return NaN;
    }
    if (found.text !== text) requireUncut(this.cell(row, column), this.delimiter);
    this.marks.note(found);
    if (!found.ambiguous) return Number(found.text);

    const guess = this.marks.settle(found) ?? found.text;
    const kind = `${found.mark}${guess === found.text}`;
    if (!this.guesses.has(kind))
      this.guesses.set(kind, { cell: this.cell(row, column), found, text: guess });
    return Number(guess);
  }

  private cell({ line, cells }: Row, column: number): Cell {
    const heading = this.header.cells[column];
    return { file: this.file, line, column, text: cells[column] ?? '', heading };
  }
}
