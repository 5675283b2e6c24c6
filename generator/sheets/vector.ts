/** One number for each value of an index. */
import { range } from '../collections.js';
import { NONE } from './delimiter.js';
import { address } from './faults.js';
import { Grid, textAt, type Sheet } from './grid.js';
import {
  areNames,
  closestTo,
  eachOnce,
  folded,
  orderOfIds,
  orderOfNames,
  positionsOf,
  remember,
  strangerAmong,
  wholeNumber,
  type Orders,
} from './labels.js';
import { isNumber } from './numerals.js';
import type { Row } from './rows.js';

interface Wanted {
  column?: string;
  length: number;
  /** The model's name for the index, such as "i". */
  index: string;
  orders?: Orders;
}

const NAMES_IDS = /^(?:#|no\.?|nr\.?|idx|index|node|site|vertex|(?:node|site|row)?id|unnamed:0)$/;

export function readVector(sheet: Sheet, wanted: Wanted): number[] {
  const { column, length, index } = wanted;
  const grid = gridOf(sheet, wanted);
  const across = column === undefined && length > 1 && alongRow(grid, wanted);
  if (across) return across;

  const named = column === undefined ? undefined : grid.require(column);
  const ids = idColumn(grid, index, named);
  const value = named ?? onlyColumn(grid, ids, length);
  const values = grid.body.map((row) => grid.number(row, value));
  if (values.length !== length)
    grid.fail(
      `the file has ${values.length} values, but the index ${index} has ${length}`,
      `Give one row for each value of ${index}. An empty row is not a value.`,
      grid.body[length] ?? grid.body.at(-1),
    );
  const labelled = grid.columns.filter((own) => own !== value && areNames(grid.texts(own)));
  const order =
    orderOfLabels(grid, labelled, wanted.orders) ??
    (ids === undefined ? undefined : orderOfRows(grid, ids, index));
  const inOrder = <T>(list: readonly T[]): T[] =>
    order?.map((position) => list[position]) ?? [...list];
  for (const own of labelled) remember(wanted.orders, inOrder(grid.texts(own)));
  return inOrder(values);
}

/** A line such as "1,5" is two cells or one number, and a file of one column shows no delimiter. */
function gridOf(sheet: Sheet, { column, length }: Wanted): Grid {
  const grid = new Grid(sheet);
  const { body, delimiter, header } = grid;
  const isOneNumber = ({ cells }: Row): boolean => isNumber(cells.join(delimiter));
  const cut = body.find(({ cells }) => cells.length > 1);
  if (!cut || header || (body.length === 1 && length > 1) || !body.every(isOneNumber)) return grid;

  const whole = new Grid(sheet, NONE);
  const isNamed = column !== undefined && whole.find(column) !== undefined;
  const isHeaded = whole.header && !whole.header.comment && !orderOfIds(grid.texts(0));
  if (isNamed || isHeaded) return whole;
  return whole.failAt(
    { ...cut, cells: [cut.cells.join(delimiter)] },
    0,
    `is ambiguous: it may be one number or ${cut.cells.length} cells`,
    'Put a name above each column, and choose one with "column: NAME".',
  );
}

/** The values of a file that has them in one row, perhaps after a label or below their ids or names. */
function alongRow(grid: Grid, { length, index, orders }: Wanted): number[] | undefined {
  const { body, header } = grid;
  const heading = textAt(header, grid.columns[0]);
  if (heading === index || NAMES_IDS.test(folded(heading))) return undefined;
  const row = body.at(-1)!;
  const labelled = grid.columns.length > length && !isNumber(textAt(row, grid.columns[0]));
  const columns = grid.columns.slice(labelled ? 1 : 0);
  if (columns.length !== length || body.length > 2 || body.length === length) return undefined;
  const own =
    body.length === 1 ? range(length) : orderOfIds(columns.map((at) => textAt(body[0], at)));
  if (!own) return undefined;

  const labels = columns.map((at) => textAt(header, at));
  const known = (areNames(labels) && closestTo(labels, orders)) || [];
  const named = orderOfNames(labels, known);
  const odd = named ? undefined : strangerAmong(labels, known);
  if (odd !== undefined)
    grid.failAt(
      header!,
      columns[odd],
      'has no match of its own in an earlier file, so the order of the values is not known',
      eachOnce(known),
    );
  const order = named ?? own;
  remember(
    orders,
    order.map((position) => labels[position]),
  );
  return order.map((position) => grid.number(row, columns[position]));
}

/** The column that says which row is which. `value` is the column that was asked for. */
function idColumn(grid: Grid, index: string, value?: number): number | undefined {
  const { header, columns } = grid;
  const others = columns.filter((column) => column !== value);
  const holdsIds = (column: number): boolean => orderOfIds(grid.texts(column)) !== undefined;
  const isNamed = (column: number): boolean => NAMES_IDS.test(folded(textAt(header, column)));
  if (columns.length === 1) return textAt(header, columns[0]) === index ? columns[0] : undefined;

  // In another letter case the name may be a quantity, such as a current I.
  const like = grid.headings
    .flatMap(({ cells }) => positionsOf(index, cells))
    .find((column) => textAt(header, column) === index || (column !== value && holdsIds(column)));
  if (like !== undefined) return like;
  const named = others.filter(isNamed);
  // Elsewhere, or beside nothing but remarks, a permutation is as likely to be values.
  const [first, ...rest] = columns;
  const leads = first !== value && grid.body.length > 1 && !rest.every((at) => grid.isRemark(at));
  return (
    named.findLast(holdsIds) ??
    named.find((column) => grid.texts(column).every(isNumber)) ??
    (leads && holdsIds(first) ? first : undefined)
  );
}

function onlyColumn(grid: Grid, ids: number | undefined, length: number): number {
  const { body, header, columns } = grid;
  const others = columns.filter((column) => column !== ids);
  // Names such as "node 1" may stand in the first column.
  const isLabel = (column: number): boolean =>
    column === columns[0] ? !grid.texts(column).some(isNumber) : grid.isRemark(column);
  const candidates = others.length > 1 ? others.filter((column) => !isLabel(column)) : others;
  if (candidates.length === 1) return candidates[0];
  if (candidates.length === 0)
    grid.fail('the file has no column of values', 'Put one beside the index.', header ?? body[0]);
  if (body.length === 1 && length > 1)
    grid.fail(
      `the row has ${candidates.length} values, but ${length} are needed`,
      'Give one for each value of the index.',
      body[0],
    );
  return grid.fail(
    `the file has ${columns.length} columns: ${grid.list(columns)}`,
    `${header ? 'Choose' : 'Name them in a first row, and choose'} one with "column: NAME".`,
    header ?? body[0],
  );
}

/** Rows that any column names follow an earlier file with those names. */
function orderOfLabels(
  grid: Grid,
  named: readonly number[],
  orders?: Orders,
): number[] | undefined {
  const pairs = named.map((column) => {
    const labels = grid.texts(column);
    return { column, labels, known: closestTo(labels, orders) ?? [] };
  });
  const order = pairs.map(({ labels, known }) => orderOfNames(labels, known)).find(Boolean);
  for (const { column, labels, known } of order ? [] : pairs) {
    const odd = strangerAmong(labels, known);
    if (odd !== undefined)
      grid.failAt(
        grid.body[odd],
        column,
        'has no match of its own in an earlier file, so the order of the rows is not known',
        eachOnce(known),
      );
  }
  return order;
}

function orderOfRows(grid: Grid, column: number, index: string): number[] | undefined {
  const { body } = grid;
  const texts = grid.texts(column);
  const order = orderOfIds(texts);
  if (order) return order;

  const ids = texts.map(wholeNumber);
  // Ids such as 101 and 205 are only names, and leave the rows as they stand.
  if (textAt(grid.header, column) !== index && !ids.includes(0) && !ids.includes(1))
    return undefined;
  const base = ids.includes(0) ? 0 : 1;
  const hint = `Number the rows from 0 to ${body.length - 1} or from 1 to ${body.length}, each once.`;
  const seen = new Map<number, Row>();
  body.forEach((row, i) => {
    const earlier = seen.get(ids[i]);
    if (earlier)
      grid.failAt(row, column, `repeats cell ${address(grid.cell(earlier, column))}`, hint);
    if (!(ids[i] >= base && ids[i] < base + body.length))
      grid.failAt(row, column, `is not a value of the index ${index}`, hint);
    seen.set(ids[i], row);
  });
  return undefined;
}
