/** Reads the table that `exportNoise` writes. docs/convergence.md gives the format. */
import { InputError, inputError } from '../../generator/errors.js';
import type { Path } from '../job/options.js';
import { readRecords } from './csv-records.js';
import { Spool } from './spool.js';

export type NoisePath = Omit<Path, 'index'>;

/** The values of one path in one column. */
export interface Column {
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

const NUMBER = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

/**
 * The numbers are set aside and not used as they come: a pipe can be read only once, and the number
 * of paths decides how they are summed.
 */
export async function readNoiseTable(file: string): Promise<NoiseTable> {
  let header: string[] = [];
  let rows: Spool | undefined;
  let fault: InputError | undefined;
  let current: number | undefined;
  const starts: number[] = [];
  try {
    await readRecords(file, (cells, line) => {
      if (fault) return;
      if (!rows) {
        header = cells.map((name) => name.normalize());
        fault = faultOfHeader(header, file);
        rows = new Spool(header.length);
        return;
      }
      const odd = cells.findIndex((cell) => !NUMBER.test(cell));
      if (odd >= 0) {
        const reason = `"${cells[odd]}" in the column ${header[odd]} is not a number`;
        fault = inputError('invalid-file', reason, 'Write decimals with a point.', { file, line });
      }
      const row = cells.map(Number);
      if (row[0] !== current) starts.push(rows.length);
      current = row[0];
      rows.push(row);
    });
    fault ??= faultOfHeader(header, file);
    if (fault) throw fault;
  } catch (error) {
    rows?.close();
    throw error;
  }
  return spooledTable(rows!, header, starts);
}

function faultOfHeader(header: readonly string[], file: string): InputError | undefined {
  const place = { file, line: 1 };
  if (!/^path_*$/.test(header[0]) || !/^t_*$/.test(header[1])) {
    return inputError(
      'invalid-file',
      'the first two columns must be "path" and "t"',
      'Start from a table that "itogen noise" wrote.',
      place,
    );
  }
  const positions = new Map(header.map((name, i) => [name, i]));
  const repeated = header.find((name, i) => positions.get(name) !== i);
  if (repeated === undefined) return undefined;
  return inputError(
    'invalid-file',
    `the column "${repeated}" is given twice`,
    'Keep one of them.',
    place,
  );
}

/** `starts` has the first row of each path. */
function spooledTable(
  rows: Spool,
  header: readonly string[],
  starts: readonly number[],
): NoiseTable {
  const positions = new Map(header.slice(2).map((name, i) => [name, i + 2]));
  const view = (path: number, position: number): Column => ({
    length: (starts[path + 1] ?? rows.length) - starts[path],
    at: (row) => rows.at(starts[path] + row, position),
  });
  return {
    paths: starts.length,
    times: (path) => view(path, 1),
    column: (path, name) => (positions.has(name) ? view(path, positions.get(name)!) : undefined),
    close: () => rows.close(),
  };
}
