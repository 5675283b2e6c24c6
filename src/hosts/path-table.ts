/** The table that `out` holds in any format: a row for each path and output time. */
import { withinLimit } from '../../generator/limits.js';
import type { Batch } from '../runtime/ensemble.js';
import type { Plan } from '../runtime/plan.js';

export interface PathTable {
  /** The path's number, the time, and then the outputs. */
  readonly header: readonly string[];
  readonly plan: Plan;
}

export interface TableWriter {
  readonly sink: (batch: Batch) => void;
  /** Follows the last batch. */
  readonly end?: () => void;
}

export function pathTable(columns: readonly string[], plan: Plan): PathTable {
  const { spans, paths } = plan;
  const place = { path: 'out' };
  withinLimit('pathValues', spans.length * columns.length, 'each path would have', place);
  withinLimit('cells', paths * spans.length * (2 + columns.length), 'the table would have', place);
  const unused = (name: string): string => (columns.includes(name) ? unused(`${name}_`) : name);
  return { header: [unused('path'), unused('t'), ...columns], plan };
}

export const countRows = ({ plan }: PathTable): number => plan.paths * plan.spans.length;

/**
 * Hands on the rows in blocks of `rows`, however the batches were cut, so that a file's bytes do not
 * depend on the threads. The last block may be shorter, and each is overwritten by the next.
 */
export function inBlocks(
  table: PathTable,
  rows: number,
  take: (block: Float64Array) => void,
): Required<TableWriter> {
  const { header, plan } = table;
  const block = new Float64Array(Math.min(rows, countRows(table)) * header.length);
  let filled = 0;
  let due = countRows(table);
  const flush = (): void => {
    if (filled > 0) take(block.subarray(0, filled));
    filled = 0;
  };
  const sink = ({ firstPath, count, values }: Batch): void => {
    due -= count * plan.spans.length;
    for (let path = firstPath, i = 0; path < firstPath + count; path++) {
      for (const { end } of plan.spans) {
        block[filled++] = path;
        block[filled++] = asInText(end);
        for (let column = 2; column < header.length; column++)
          block[filled++] = asInText(values[i++]);
        if (filled === block.length) flush();
      }
    }
  };
  const end = (): void => {
    // An .npy file has stated its number of rows by now, and NumPy would pass over any more.
    if (due !== 0) throw new Error(`the table got ${-due} more rows than were planned`);
    flush();
  };
  return { sink, end };
}

/** The CSV has one zero and one NaN, and every format gives its bits. */
const asInText = (value: number): number => (Number.isNaN(value) ? NaN : value + 0);
