/** Curves and surfaces. */
import { range } from '../collections.js';
import { address, isTime, notANumber } from './faults.js';
import { Grid, textAt, type Sheet } from './grid.js';
import { isInOrder, orderOfIds } from './labels.js';
import { isNumber } from './numerals.js';
import type { Row } from './rows.js';

interface Table {
  /** Strictly ascending. */
  axes: number[][];
  /** Row by row. */
  values: number[];
}

const SHAPES =
  'A curve has two columns. A surface has its second argument along the first row, after an empty cell or a label.';
const NAMES_TIME = /^(?:t|time|maturity|expiry|tenor|term|years?)(?:$|[ _([])/i;

export function readTable(sheet: Sheet, { column }: { column?: string } = {}): Table {
  const grid = new Grid(sheet);
  grid.requireNoLostRow();
  const { body } = grid;
  const [first, ...others] = grid.columns;
  const rest = others.filter((other) => !grid.isRemark(other));
  if (column !== undefined) return namedCurve(grid, column);

  if (rest.length === 0 && others.length === 0)
    grid.fail('the table has only one column', SHAPES, body[0]);
  if (rest.length <= 1) {
    const value = rest[0] ?? others[0];
    requireArgumentFirst(grid, first, value);
    return curve(grid, first, value);
  }
  if (!isNumber(textAt(body[0], first)) && body.length > 1 && isSurfaceHead(grid, first))
    return surface(grid, first, rest);
  return (rest.length === 2 && longSurface(grid, first, rest[0], rest[1])) || refuse(grid, rest);
}

/** Under a full header, a first row without its argument is a damaged row, not an axis. */
function isSurfaceHead(grid: Grid, first: number): boolean {
  const { header, body, columns } = grid;
  const names = new Set(columns.map((column) => textAt(header, column)).filter(Boolean));
  const isFull = names.size >= Math.max(3, columns.length - 1) && !header?.comment;
  return !isTime(textAt(body[0], first)) && !isFull;
}

function refuse(grid: Grid, rest: readonly number[]): never {
  const { header, body, columns } = grid;
  // A fault in the arguments is the likelier cause.
  grid.numbers(columns[0]);
  if (!header)
    grid.failAt(
      body[0],
      columns[0],
      `is a number, so this table of ${rest.length + 1} columns is no surface`,
      SHAPES,
    );
  const time = rest.find((column) => isTime(textAt(header, column)));
  if (time !== undefined) throw notANumber(grid.cell(header, time));
  grid.requireAligned();
  grid.fail(
    `the table has ${columns.length} columns: ${grid.list(columns)}`,
    `Choose the values with "column: NAME". ${SHAPES}`,
    header,
  );
}

function namedCurve(grid: Grid, name: string): Table {
  const { header, columns } = grid;
  const value = grid.require(name);
  const [first, second] = columns;
  if (value === first)
    grid.failAt(
      header!,
      first,
      'is the first column, which holds the argument',
      'Put the argument first.',
    );
  // pandas and R number the rows in a first column without a name.
  if (value !== second && !textAt(header, first) && isInOrder(orderOfIds(grid.texts(first))))
    grid.failAt(
      header!,
      first,
      'is ambiguous: this column without a name may be the argument, or number the rows',
      'Name the column if it is the argument, and delete it if not.',
    );
  return curve(grid, first, value);
}

function requireArgumentFirst(grid: Grid, first: number, value: number): void {
  const { header } = grid;
  const isTimeColumn = (column: number): boolean => NAMES_TIME.test(textAt(header, column));
  if (header && isTimeColumn(value) && !isTimeColumn(first) && textAt(header, value) !== 'T')
    grid.failAt(
      header,
      value,
      'names an argument, but the argument is the first column',
      `Swap the columns or, if these are the values, say "column: ${textAt(header, value)}".`,
    );
}

/** The positions of the distinct keys, ascending. `onRepeat` gets two positions with the same key. */
function ascending(keys: ArrayLike<number>, onRepeat: (a: number, b: number) => void): number[] {
  const order = range(keys.length).sort((a, b) => keys[a] - keys[b]);
  return order.filter((position, i) => {
    const repeats = i > 0 && keys[position] === keys[order[i - 1]];
    if (repeats) onRepeat(order[i - 1], position);
    return !repeats;
  });
}

function refuseRepeat(grid: Grid, [row, column]: [Row, number], earlier: [Row, number]): never {
  grid.failAt(
    row,
    column,
    `repeats the argument of cell ${address(grid.cell(...earlier))}, with other values`,
    'Keep one of them. For a jump, use "interpolate: previous".',
  );
}

function curve(grid: Grid, argument: number, value: number): Table {
  const { body } = grid;
  const [xs, ys] = [grid.numbers(argument), grid.numbers(value)];
  const order = ascending(xs, (a, b) => {
    if (ys[a] !== ys[b]) refuseRepeat(grid, [body[b], argument], [body[a], argument]);
  });
  return { axes: [order.map((i) => xs[i])], values: order.map((i) => ys[i]) };
}

function surface(grid: Grid, first: number, columns: readonly number[]): Table {
  const [head, ...rows] = grid.body;
  const ys = columns.map((column) => grid.number(head, column));
  const xs = rows.map((row) => grid.number(row, first));
  const cells = rows.map((row) => columns.map((column) => grid.number(row, column)));
  const down = ascending(xs, (a, b) => {
    if (cells[a].some((value, j) => value !== cells[b][j]))
      refuseRepeat(grid, [rows[b], first], [rows[a], first]);
  });
  const along = ascending(ys, (a, b) => {
    if (cells.some((row) => row[a] !== row[b]))
      refuseRepeat(grid, [head, columns[b]], [head, columns[a]]);
  });
  return {
    axes: [down.map((i) => xs[i]), along.map((j) => ys[j])],
    values: down.flatMap((i) => along.map((j) => cells[i][j])),
  };
}

/** Rows of x, y and a value, under a header, if they hold each point of a grid once. */
function longSurface(grid: Grid, x: number, y: number, value: number): Table | undefined {
  const { body, header } = grid;
  if (![x, y, value].every((column) => textAt(header, column))) return undefined;
  if (!body.every((row) => isNumber(textAt(row, y)))) return undefined;
  const keys = [x, y].map((column) => body.map((row) => grid.number(row, column)));
  const axes = keys.map((all) => [...new Set(all)].sort((a, b) => a - b));
  const [xs, ys] = axes.map((axis) => new Map(axis.map((key, i) => [key, i])));
  if (xs.size < 2 || ys.size < 2 || xs.size * ys.size !== body.length) return undefined;
  const places = body.map((_, i) => xs.get(keys[0][i])! * ys.size + ys.get(keys[1][i])!);
  if (new Set(places).size < body.length) return undefined;
  const values = places.map(() => NaN);
  places.forEach((place, i) => (values[place] = grid.number(body[i], value)));
  return { axes, values };
}
