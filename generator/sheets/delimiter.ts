/** Finds what separates the cells of a file. */
import { isNumber } from './numerals.js';
import { SPACE, Splitter } from './split.js';

/** The delimiter of a file of one column, since no line holds it. */
export const NONE = '\n';

/** A tie goes to the earlier: commas and spaces also stand inside numbers and words. */
const CANDIDATES = ['\t', ';', ',', SPACE];
const LINES_AT_EACH_END = 20;
const CELLS_A_LINE = 16;

/** Excel's first line, such as `sep=;`. Saving it again pads it like any other row. */
export const namedDelimiter = (line: string): string | undefined =>
  /^\ufeff?"?sep=([^"\w])["\s,;]*$/i.exec(line)?.[1];

/** The delimiter that makes the most lines into rows of numbers. Titles and notes make few. */
export function findDelimiter(lines: readonly string[]): string {
  const sample = [
    ...lines.slice(0, LINES_AT_EACH_END),
    ...lines.slice(LINES_AT_EACH_END).slice(-LINES_AT_EACH_END),
  ];
  const named = sample.map(namedDelimiter).find(Boolean);
  if (named) return named;

  let best = { delimiter: NONE, fit: 0, alike: 0 };
  for (const delimiter of CANDIDATES) {
    const rows = sample.map((line) => new Splitter(delimiter).split(line) ?? []);
    const fitting = rows.filter(fits);
    // Where the numbers can be cut in two ways, as in "1 200,5", the header tells.
    const alike = rows.filter(({ length }) => length === fitting.at(-1)?.length).length;
    const closer = delimiter === SPACE && sample.some((line) => /\d \d/.test(line));
    if (fitting.length > best.fit || (closer && fitting.length === best.fit && alike > best.alike))
      best = { delimiter, fit: fitting.length, alike };
  }
  const single = sample.filter(
    (line) => !/^[^"]*[, \t]/.test(line.trim()) && isNumber(line.replaceAll('"', '').trim()),
  ).length;
  if (best.fit > 0 && best.fit >= single) return best.delimiter;
  if (single > 0) return NONE;
  return CANDIDATES.find((delimiter) => sample.some((line) => line.includes(delimiter))) ?? NONE;
}

function fits(row: readonly string[]): boolean {
  const cells = row.filter(Boolean).slice(0, CELLS_A_LINE);
  return row.length > 1 && cells.some(isNumber) && !cells.some(isMiscut);
}

/** Such as "5;2", which commas make of "1,5;2,5". */
const isMiscut = (cell: string): boolean =>
  /^[-−+\d.eE%,;\s"']*$/.test(cell) && /[,;\t "]/.test(cell) && !isNumber(cell);
