/** A dense matrix, with its rows and columns in the order that their labels give. */
import { range } from '../collections.js';
import { address, quoted } from './faults.js';
import { frameOf, type Frame, type Size } from './frame.js';
import { Grid, textAt, type Sheet } from './grid.js';
import {
  areNames,
  closestTo,
  eachOnce,
  orderOfIds,
  orderOfNames,
  remember,
  strangerAmong,
  type Orders,
} from './labels.js';
import { decimalsOf } from './numerals.js';
import type { Row } from './rows.js';

interface Wanted extends Size {
  orders?: Orders;
}

interface Matrix {
  values: number[][];
  /** The most decimal places that a cell states. */
  decimals: number;
  /** Its labels, if they are names that none of the `orders` has. */
  unmatched?: readonly string[];
}

/** Two triangles that were computed apart differ in their last digits. */
const ROUNDING = 1e-12;

export function readMatrix(sheet: Sheet, wanted: Wanted = {}): Matrix {
  const grid = new Grid(sheet);
  const frame = frameOf(grid, wanted);
  const [down, along] = ordersOf(grid, frame, wanted);
  const { rowLabels, columnLabels } = frame;
  const labels = columnLabels ?? rowLabels ?? [];
  const isNew = areNames(labels) && !closestTo(labels, wanted.orders);
  remember(wanted.orders, columnLabels && along.map((j) => columnLabels[j]));
  remember(wanted.orders, rowLabels && down.map((i) => rowLabels[i]));
  const isShifted = wanted.symmetric && isUpperFromLeft(frame);
  const place = (i: number, j: number): [Row, number] => [
    frame.rows[down[i]],
    frame.columns[along[j] - (isShifted ? down[i] : 0)] ?? -1,
  ];
  let decimals = 0;
  const read = (cell: [Row, number]): number => {
    decimals = Math.max(decimals, decimalsOf(grid.literal(...cell)));
    return grid.number(...cell);
  };

  const values = down.map(() => along.map(() => NaN));
  for (const i of down.keys()) {
    for (const j of along.keys()) {
      if (!wanted.symmetric || i === j) values[i][j] = read(place(i, j));
      else if (j < i) {
        const [cell, mirror] = [place(i, j), place(j, i)];
        const given = [cell, mirror].filter((at) => textAt(...at)).map(read);
        const [value = read(cell[1] < 0 ? mirror : cell), other = value] = given;
        if (Math.abs(value - other) > ROUNDING * Math.max(Math.abs(value), 1))
          grid.failAt(
            ...cell,
            `differs from ${quoted(textAt(...mirror))} in cell ${address(grid.cell(...mirror))}, its mirror image`,
            'Make the matrix symmetric, or leave one triangle empty.',
          );
        values[i][j] = values[j][i] = value;
      }
    }
  }
  return { values, decimals, ...(isNew && wanted.orders && { unmatched: labels }) };
}

/** An upper triangle whose rows all start in the first column, each with its diagonal entry. */
const isUpperFromLeft = ({ rows, columns }: Frame): boolean =>
  rows.every((row, i) =>
    columns.every((column, j) => (textAt(row, column) !== '') === i + j < columns.length),
  );

/** For each row and each column of the result, its position in the frame. */
function ordersOf(grid: Grid, frame: Frame, { orders, symmetric }: Wanted): [number[], number[]] {
  const { rows, columns, rowLabels, columnLabels } = frame;
  const namesFor = (labels: readonly string[]): readonly string[] | undefined =>
    closestTo(labels, orders);
  const match = (labels: readonly string[], wanted: readonly string[]): number[] | undefined =>
    orderOfNames(labels, wanted) ?? refusePartialMatch(grid, frame, labels, wanted);
  const own = (labels?: readonly string[]): number[] | undefined =>
    labels && (match(labels, namesFor(labels) ?? []) ?? orderOfIds(labels));

  let [down, along] = [own(rowLabels), own(columnLabels)];
  if (rowLabels && columnLabels && !down) {
    const ordered = along?.map((j) => columnLabels[j]) ?? columnLabels;
    down = match(rowLabels, ordered);
  }
  // Where one side of a square has no labels, or only counts, it follows the other.
  if (rows.length === columns.length) {
    const isNamed = (labels?: readonly string[]): boolean =>
      Boolean(labels && orderOfNames(labels, namesFor(labels) ?? []));
    const [rowIds, columnIds] = [rowLabels, columnLabels].map(
      (labels) => labels && orderOfIds(labels),
    );
    if (isNamed(columnLabels) && !isNamed(rowLabels) && (!rowLabels || rowIds))
      down = along!.map((j) => rowIds?.[j] ?? j);
    else if (isNamed(rowLabels) && !isNamed(columnLabels) && (!columnLabels || columnIds))
      along = down!.map((i) => columnIds?.[i] ?? i);
    else if (symmetric && !rowLabels) down = along;
  }
  return [down ?? range(rows.length), along ?? range(columns.length)];
}

function refusePartialMatch(
  grid: Grid,
  { rows, rowLabels }: Frame,
  labels: readonly string[],
  wanted: readonly string[],
): undefined {
  const odd = strangerAmong(labels, wanted);
  if (odd === undefined) return;
  grid.fail(
    `the label ${quoted(labels[odd])} has no match of its own, so the order of the matrix is not known`,
    eachOnce(wanted),
    labels === rowLabels ? rows[odd] : (grid.header ?? grid.body[0]),
  );
}
