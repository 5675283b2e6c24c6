/** Reads the table that `exportNoise` writes. docs/convergence.md gives the format. */
import { CsvError, parse } from 'csv-parse/sync';
import { InputError } from '../../generator/errors.js';
import { readText } from '../files.js';
import type { Path } from './paths.js';

export type NoisePath = Omit<Path, 'index'>;

export function readNoiseTable(file: string): NoisePath[] {
  const fail = (line: number, reason: string, hint: string): never => {
    throw new InputError(reason, hint, { file, line });
  };
  let records: { record: string[]; info: { lines: number } }[] = [];
  try {
    // Excel's "sep=;" line names the delimiter, and is blanked only once that is found.
    const text = readText(file, 'table').replace(/\r\n?/g, '\n').replace(/[−–]/g, '-');
    const delimiter = /[,;\t]/.exec(text)?.[0] ?? ',';
    records = parse(text.replace(/^sep=.$/im, ''), {
      delimiter,
      info: true,
      trim: true,
      skip_empty_lines: true,
      skip_records_with_empty_values: true,
    }) as unknown as typeof records;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    fail(Number(error.lines), error.message, 'Every row needs one cell for each column.');
  }
  const header = records[0]?.record.map((name) => name.normalize()) ?? [];
  if (!/^path_*$/.test(header[0]) || !/^t_*$/.test(header[1]))
    fail(
      1,
      'the first two columns must be "path" and "t"',
      'Start from a table that "itogen noise" wrote.',
    );
  const positions = new Map(header.map((name, i) => [name, i]));
  const repeated = header.find((name, i) => positions.get(name) !== i);
  if (repeated !== undefined)
    fail(1, `the column "${repeated}" is given twice`, 'Keep one of them.');

  const paths: number[][][] = [];
  let current: number | undefined;
  for (const { record, info } of records.slice(1)) {
    const [path, ...row] = record.map((cell, i) =>
      /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(cell)
        ? Number(cell)
        : fail(
            info.lines,
            `"${cell}" in the column ${header[i]} is not a number`,
            'Write decimals with a point.',
          ),
    );
    if (path !== current) paths.push(row.map(() => []));
    current = path;
    row.forEach((value, i) => paths.at(-1)![i].push(value));
  }
  return paths.map(([t, ...columns]) => ({
    t,
    values: Object.fromEntries(columns.map((column, i) => [header[i + 2], column])),
  }));
}
