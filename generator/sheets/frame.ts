/** Tells the labels of a matrix from its entries. */
import { marksMissing } from './faults.js';
import { textAt, type Grid } from './grid.js';
import { isInOrder, orderOfIds, orderOfNames } from './labels.js';
import { isNumber } from './numerals.js';
import type { Row } from './rows.js';
import { SPACE } from './split.js';

export interface Size {
  rows?: number;
  columns?: number;
  symmetric?: boolean;
}

/** Where the entries stand, and the labels that they have. */
export interface Frame {
  readonly rows: readonly Row[];
  readonly columns: readonly number[];
  readonly rowLabels?: readonly string[];
  readonly columnLabels?: readonly string[];
}

/** Labels may be numbers, so each way to cut them off is tried, and exactly one must fit. */
export function frameOf(grid: Grid, size: Size): Frame {
  const { symmetric } = size;
  const rows = size.rows ?? (symmetric ? size.columns : undefined);
  const columns = size.columns ?? (symmetric ? size.rows : undefined);
  const frames = possibleFrames(grid, rows !== undefined && columns !== undefined);
  const fitting = frames.filter(
    (frame) =>
      frame.columns.length === (columns ?? frame.columns.length) &&
      frame.rows.length === (rows ?? frame.rows.length) &&
      (!symmetric || frame.rows.length === frame.columns.length),
  );
  const shape = (frame: Frame): string => `${frame.rows.length} by ${frame.columns.length}`;
  if (fitting.length === 1) return fitting[0];
  if (fitting.length > 1)
    grid.fail(
      `the matrix is ambiguous: it is ${fitting.map(shape).join(' or ')}, as the numbers along its edge are entries or labels`,
      'Label the rows and the columns with words.',
      grid.body[0],
    );
  const needed =
    rows === undefined && columns === undefined
      ? 'square'
      : `${rows ?? frames[0].rows.length} by ${columns ?? frames[0].columns.length}`;
  return grid.fail(
    `the matrix is ${shape(frames[0])}, but must be ${needed}`,
    'Give it a row and a column for each value of its indices. Labels are words, or count from 0 or 1.',
    frames[0].rows[rows ?? 0] ?? grid.body.at(-1),
  );
}

/** At least one, and the likeliest first. */
function possibleFrames(grid: Grid, isSized: boolean): Frame[] {
  const { body, header } = grid;
  const isWords = (column: number): boolean => {
    const texts = grid.texts(column);
    return !texts.some(isNumber) && texts.some((text) => text && !marksMissing(text));
  };
  const [first, last] = [grid.columns[0], grid.columns.at(-1)!];
  const side = isWords(first) || !isWords(last) ? first : last;
  const hasWords = isWords(side);
  const inner = grid.columns.filter((column) => column !== side && !grid.isRemark(column));
  if (hasWords && inner.length === 0) grid.number(body[0], side);
  const top = (row: Row | undefined, columns: readonly number[]): string[] =>
    columns.map((column) => textAt(row, column));

  /** R, and any file with spaces between its cells, starts the header without a corner. */
  const namesOf = (columns: readonly number[]): string[] | undefined => {
    const candidates = grid.headings.flatMap((row) => [
      top(row, columns),
      row.cells.filter(Boolean),
    ]);
    const full = candidates.filter(
      (names) => names.length === columns.length && names.every(Boolean),
    );
    return full.findLast((names) => new Set(names).size === names.length) ?? full[0];
  };
  // Without a size, numbers in any order would make labels of too many matrices.
  const areIds = (labels: readonly string[]): boolean =>
    isSized ? orderOfIds(labels) !== undefined : labels.length > 1 && isInOrder(orderOfIds(labels));

  const frames: Frame[] = [];
  const below = body.slice(1);
  const corner = textAt(body[0], side);
  // Spaces cut a title into what looks like names.
  const isTitle = grid.delimiter === SPACE && header?.line !== body[0].line - 1;
  const isBare = !header || header.comment || isTitle || namesOf(inner) === undefined;
  if (isBare && below.length > 0 && inner.length > 0 && !isNumber(corner)) {
    const [rowLabels, columnLabels] = [grid.texts(side, below), top(body[0], inner)];
    const isLabelled = hasWords
      ? corner === '' || areIds(columnLabels)
      : (orderOfIds(rowLabels) && orderOfIds(columnLabels)) ||
        (isSized && orderOfNames(rowLabels, columnLabels));
    if (isLabelled) frames.push({ rows: below, columns: inner, rowLabels, columnLabels });
    if (isLabelled && (corner === '' || !hasWords)) return frames;
  }
  const rowLabels = grid.texts(side);
  const labelled = { rows: body, columns: inner, rowLabels, columnLabels: namesOf(inner) };
  if (hasWords) return [labelled, ...frames];

  const all = [side, ...inner];
  const hasIds = inner.length > 0 && areIds(rowLabels);
  if (hasIds && !isBare && namesOf(all) === undefined) return [labelled];
  frames.push({ rows: body, columns: all, columnLabels: namesOf(all) });
  if (hasIds) frames.push(labelled);
  if (isBare && below.length > 0 && areIds(top(body[0], all)))
    frames.push({ rows: below, columns: all, columnLabels: top(body[0], all) });
  return frames;
}
