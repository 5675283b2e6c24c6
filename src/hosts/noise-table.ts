/** Reads the table that `exportNoise` writes. docs/results.md gives the format. */
import { cached } from '../../generator/collections.js';
import { inputError, type InputError } from '../../generator/errors.js';
import { positionsOf } from '../../generator/sheets/labels.js';
import { isNumber } from '../../generator/sheets/numerals.js';
import type { Row, Rows } from '../../generator/sheets/rows.js';
import { NumberRows } from '../../generator/sheets/stream.js';
import type { Path } from '../job/options.js';
import { readRecords } from './csv-records.js';
import { Spool } from './spool.js';

export type NoisePath = Omit<Path, 'index'>;

/** The values of one path in one column. */
interface Column {
  readonly length: number;
  at(row: number): number | undefined;
}

/** It is quick to read path by path and row by row. */
export interface NoiseTable {
  readonly paths: number;
  times(path: number): Column;
  column(path: number, name: string): Column | undefined;
  close(): void;
}

export const tableOf = (paths: readonly NoisePath[]): NoiseTable => ({
  paths: paths.length,
  times: (path) => paths[path].t,
  column: (path, name) =>
    Object.hasOwn(paths[path].values, name) ? paths[path].values[name] : undefined,
  close() {},
});

interface Header {
  readonly file: string;
  readonly line: number;
  readonly names: readonly string[];
  readonly path: number;
  readonly t: number;
}

/**
 * The numbers are set aside and not used as they come: a pipe can be read only once, and the number
 * of paths decides how they are summed.
 */
export const readNoiseTable = (file: string): Promise<NoiseTable> =>
  new Promise((resolve) => resolve(readRecords(file, (rows) => spooledTable(file, rows))));

function spooledTable(file: string, { rows, delimiter }: Rows): NoiseTable {
  const rest = rows[Symbol.iterator]();
  const [top, header] = findHeader(file, rest);
  const numbers = new NumberRows(file, top, delimiter);
  // After its cells each row has its line, for a message.
  let spool = new Spool(header.names.length + 1);
  try {
    for (const row of { [Symbol.iterator]: () => rest }) {
      const values = row.comment ? undefined : numbers.read(row);
      if (!values) continue;
      const fault = numbers.unread.get(header.path) ?? numbers.unread.get(header.t);
      if (fault) throw fault;
      values.push(row.line);
      spool.push(values);
    }
    numbers.finish();
    if (!isGrouped(spool, header)) spool = spool.reordered(sortedOrder(spool, header));
  } catch (error) {
    spool.close();
    throw error;
  }

  const starts = startsOfPaths(spool, header);
  const positionOf = finder(header, numbers.unread);
  const view = (path: number, position: number): Column => ({
    length: (starts[path + 1] ?? spool.length) - starts[path],
    at: (row) => spool.at(starts[path] + row, position),
  });
  return {
    paths: starts.length,
    times: (path) => view(path, header.t),
    column(path, name) {
      const position = positionOf(name);
      return position < 0 ? undefined : view(path, position);
    },
    close: () => spool.close(),
  };
}

/** The first row that names a path and a time. What stands above it is a title. */
function findHeader(file: string, rows: Iterator<Row>): [Row, Header] {
  let line: number | undefined;
  for (let next = rows.next(); !next.done; next = rows.next()) {
    const row = next.value;
    const names = row.cells.map((name) => name.normalize());
    const [path, t] = [keyColumn(names, 'path', 0), keyColumn(names, 't', 1)];
    if (path >= 0 && t >= 0) {
      const positions = new Map(names.map((name, i) => [name, i]));
      const repeated = names.find((name, i) => name && positions.get(name) !== i);
      if (repeated === undefined) return [row, { file, line: row.line, names, path, t }];
      const reason = `the column "${repeated}" is given twice`;
      throw inputError('invalid-file', reason, 'Keep one of them.', { file, line: row.line });
    }
    if (row.comment) continue;
    // Rows of data above the header would be lost.
    if (names.filter(Boolean).length > 2 && names.filter(Boolean).every(isNumber)) break;
    line = row.line;
  }
  throw inputError(
    'invalid-file',
    'no header names "path" and "t", usually the first two columns',
    'Start from a table that "itogen noise" wrote.',
    { file, line: line ?? 1 },
  );
}

/** Where a state has the name too, `exportNoise` adds underscores to that of the key. */
function keyColumn(names: readonly string[], key: string, usual: number): number {
  const [exact, loose] = ['', 'i'].map((flags) => new RegExp(`^${key}_*$`, flags));
  if (exact.test(names[usual]) && /^path_*$/.test(names[0])) return usual;
  const longest = (pattern: RegExp): string | undefined =>
    names.filter((name) => pattern.test(name)).sort((a, b) => b.length - a.length)[0];
  const name = longest(exact) ?? longest(loose);
  return name === undefined ? -1 : names.indexOf(name);
}

/** Finds a column by its name, or gives -1. Another letter case serves where that is not ambiguous. */
function finder(header: Header, unread: ReadonlyMap<number, InputError>): (name: string) => number {
  const { file, line, path, t } = header;
  const names = header.names.map((name, i) => (i === path || i === t ? '' : name));
  const exact = new Map(names.map((name, i) => [name, i]));
  const known = new Map<string, number>();
  const takers = new Map<number, string>();
  const find = (name: string): number => {
    // The step is optional, so beside a lower-case t a column H is a state.
    const isLiteral = /^h_*$/.test(name) && header.names[t].startsWith('t');
    const found = exact.has(name) ? [exact.get(name)!] : isLiteral ? [] : positionsOf(name, names);
    if (found.length === 0) return -1;
    const [position, twin] = found;
    const rival = takers.get(position);
    if (rival !== undefined || twin !== undefined)
      throw inputError(
        'invalid-file',
        rival === undefined
          ? `"${name}" may be the column "${names[position]}" or "${names[twin]}"`
          : `the column "${names[position]}" may be "${rival}" or "${name}"`,
        'Give each its own column, named in the letter case of the model.',
        { file, line },
      );
    const fault = unread.get(position);
    if (fault) throw fault;
    takers.set(position, name);
    return position;
  };
  return (name) => cached(known, name, () => find(name));
}

function startsOfPaths(spool: Spool, { path }: Header): number[] {
  const starts: number[] = [];
  for (let row = 0, current = NaN; row < spool.length; row++) {
    const id = spool.at(row, path);
    if (id !== current) starts.push(row);
    current = id;
  }
  return starts;
}

/**
 * Whether each run of rows with one number is a whole path, in the order of time. Those stay as they
 * are: in tables that were joined, a number comes again.
 */
function isGrouped(spool: Spool, { path, t }: Header): boolean {
  const times: number[] = [];
  for (const first = spool.length && spool.at(0, path); times.length < spool.length;) {
    if (spool.at(times.length, path) !== first) break;
    times.push(spool.at(times.length, t));
  }
  if (times.length < 2) return spool.length < 2;
  if (times.some((time, i) => time <= times[i - 1])) return false;
  for (let row = 0, current = NaN; row < spool.length; row++) {
    const [id, step] = [spool.at(row, path), row % times.length];
    if (spool.at(row, t) !== times[step] || (id !== current) !== (step === 0)) return false;
    current = id;
  }
  return spool.length % times.length === 0;
}

/** By path and then by time. That is sound, since a row holds the step that ends at its own time. */
function sortedOrder(spool: Spool, { file, names, path, t }: Header): Uint32Array {
  const order = Uint32Array.from({ length: spool.length }, (_, row) => row);
  const [ids, times] = [path, t].map((column) =>
    Float64Array.from(order, (row) => spool.at(row, column)),
  );
  const compare = (a: number, b: number): number => ids[a] - ids[b] || times[a] - times[b];
  order.sort((a, b) => compare(a, b) || a - b);
  const repeat = order.findIndex((row, i) => i > 0 && compare(order[i - 1], row) === 0);
  if (repeat < 0) return order;
  const row = order[repeat];
  const [earlier, line] = [order[repeat - 1], row].map((at) => spool.at(at, names.length));
  throw inputError(
    'invalid-file',
    `path ${ids[row]} has t = ${times[row]} on line ${earlier} and on line ${line}`,
    'Give each path its own number, and one row for each time.',
    { file, line },
  );
}
