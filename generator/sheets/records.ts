/** Rows of measurements under named columns, some of whose cells may be missing. */
import { inputError, suggest } from '../errors.js';
import { marksMissing, quoted } from './faults.js';
import { Grid, textAt, type Sheet } from './grid.js';

/** What a program gives in place of a file. `null`, `NaN` or no entry is a missing cell. */
export type Rows = readonly Readonly<Record<string, string | number | null | undefined>>[];

/** Rows count from 0. */
export interface Column {
  /** As the header has it. */
  readonly name: string;
  isMissing(row: number): boolean;
  text(row: number): string;
  /** Refuses a missing cell. */
  number(row: number): number;
  /** `cause` continues a sentence whose subject is the cell. */
  fail(row: number, cause: string, hint: string): never;
}

export interface Records {
  readonly length: number;
  /** All that have a name. */
  readonly columns: readonly Column[];
  /** One of `columns`. A file may have the name in another letter case, so look for an exact one where that matters. */
  find(name: string): Column | undefined;
  require(name: string): Column;
  fail(reason: string, hint: string, row?: number): never;
}

/** An overflow is a value that went wrong, and not one that was never taken. */
const isGap = (text: string): boolean => text === '' || (marksMissing(text) && !/inf/i.test(text));

export function readRecords(sheet: Sheet): Records {
  const grid = new Grid(sheet);
  const { body, header } = grid;
  if (!header)
    grid.fail('the columns have no names', 'Put a row of names above the numbers.', body[0]);
  grid.requireAligned();
  grid.requireNoLostRow();
  const columns = new Map(
    grid.columns.map((at): [number, Column] => [
      at,
      {
        name: textAt(header, at).normalize(),
        isMissing: (row) => isGap(textAt(body[row], at)),
        text: (row) => textAt(body[row], at).normalize(),
        number: (row) => grid.number(body[row], at),
        fail: (row, cause, hint) => grid.failAt(body[row], at, cause, hint),
      },
    ]),
  );
  const named = [...columns.values()].filter(({ name }) => name);
  // This refuses a name that is given twice.
  for (const { name } of named) grid.find(name);
  return {
    length: body.length,
    columns: named,
    find: (name) => columns.get(grid.find(name) ?? -1),
    require: (name) => columns.get(grid.require(name))!,
    fail: (reason, hint, row) => grid.fail(reason, hint, row === undefined ? header : body[row]),
  };
}

/** `path` is the option that gave the rows. */
export function recordsOf(rows: Rows, path: string): Records {
  const fail: Records['fail'] = (reason, hint, row) => {
    throw inputError('invalid-option', reason, hint, {
      path: row === undefined ? path : `${path}[${row}]`,
    });
  };
  const isRow = (row: unknown): boolean => !!row && typeof row === 'object' && !Array.isArray(row);
  if (!(rows instanceof Array) || rows.length === 0 || !rows.every(isRow))
    fail('this is not a table', 'Give the path of a CSV file, or an object for each row.');
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))].map((key): Column => {
    const cells = rows.map((row) => (Object.hasOwn(row, key) ? row[key] : undefined) ?? '');
    const text = (row: number): string => String(cells[row]).normalize();
    const failAt: Column['fail'] = (row, cause, hint) =>
      fail(`${quoted(text(row))} under ${key} ${cause}`, hint, row);
    return {
      name: key.normalize(),
      isMissing: (row) => isGap(text(row)),
      text,
      number: (row) =>
        Number.isFinite(cells[row])
          ? (cells[row] as number)
          : failAt(row, 'is not a number', 'Give a finite number, and not its text.'),
      fail: failAt,
    };
  });
  const find: Records['find'] = (name) => columns.find((column) => column.name === name);
  const names = columns.map(({ name }) => name);
  return {
    length: rows.length,
    columns,
    find,
    require: (name) =>
      find(name) ?? fail(`no row has ${quoted(name)}`, suggest(name, names, 'The rows have')),
    fail,
  };
}
