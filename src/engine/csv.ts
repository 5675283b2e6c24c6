import type { AtomicFile } from '../files.js';
import type { Batch } from '../runtime/ensemble.js';
import type { Plan } from '../runtime/plan.js';

const FLUSH_AT = 2 ** 18;

/** A spreadsheet would run a cell that starts like a formula, so such a name gets an apostrophe. */
function csvCell(text: string): string {
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** Writes the header, and gives a sink that writes a row for each path and output time. */
export function csvSink(
  file: AtomicFile,
  columns: readonly string[],
  { spans }: Plan,
): (batch: Batch) => void {
  const unused = (name: string): string => (columns.includes(name) ? unused(`${name}_`) : name);
  file.write(`${[unused('path'), unused('t'), ...columns].map(csvCell).join(',')}\n`);
  return ({ firstPath, count, values }) => {
    let text = '';
    for (let path = firstPath, i = 0; path < firstPath + count; path++) {
      for (const { end } of spans) {
        text += `${path},${end},${values.subarray(i, (i += columns.length)).join()}\n`;
        if (text.length < FLUSH_AT) continue;
        file.write(text);
        text = '';
      }
    }
    file.write(text);
  };
}
