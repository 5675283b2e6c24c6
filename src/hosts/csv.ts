import type { AtomicFile } from '../files.js';
import type { Batch } from '../runtime/ensemble.js';
import type { PathTable, TableWriter } from './path-table.js';

const FLUSH_AT = 2 ** 18;

/**
 * A spreadsheet would run a cell that starts like a formula, so such a name gets an apostrophe. One
 * that splits at semicolons or tabs starts a cell inside the quotes too.
 */
function csvCell(text: string): string {
  const inert = text.replace(/(?<=^|[;\t\r\n])(?=[ "]*[-=+@＝＋－＠])|^(?=\s)/g, "'");
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

export function csvWriter(file: AtomicFile, { header, plan }: PathTable): TableWriter {
  const outputs = header.length - 2;
  let text = `${header.map(csvCell).join(',')}\n`;
  const sink = ({ firstPath, count, values }: Batch): void => {
    for (let path = firstPath, i = 0; path < firstPath + count; path++) {
      for (const { end } of plan.spans) {
        text += `${path},${end},${values.subarray(i, (i += outputs)).join()}\n`;
        if (text.length < FLUSH_AT) continue;
        file.write(text);
        text = '';
      }
    }
    file.write(text);
    text = '';
  };
  return { sink };
}
