/** Sparse matrices. A sum that has no term where such a matrix has no entry runs over the entries alone. */
import { memoize } from '../collections.js';
import { ne, select } from './arithmetic.js';
import {
  freeVariables,
  neutralOf,
  node,
  nodesOf,
  table,
  variable,
  ZERO,
  type Expr,
  type Variable,
} from './expr.js';
import { replace } from './replace.js';

/** Sorted by `from`, and then by `to`. */
export interface EdgeList {
  readonly from: readonly number[];
  readonly to: readonly number[];
  readonly weights: readonly number[];
}

/** The entries by rows or by columns, as constant tables. Those of line n are from `starts[n]` up to `starts[n + 1]`. */
export interface Lines {
  readonly starts: Variable;
  /** The other coordinate of each entry. */
  readonly others: Variable;
  readonly weights: Variable;
  /** Whether each line has its entries from 0 on with no gap, as the rows of a lower triangle do. */
  readonly areDense: boolean;
}

export interface SparseMatrix extends Variable {
  readonly shape: readonly [rows: number, columns: number];
  readonly edges: EdgeList;
  /** Set if its zeros multiply only finite values, and so may stay where that keeps the rows dense. */
  readonly keepsZeros?: boolean;
}

export const sparseMatrix = (
  name: string,
  shape: SparseMatrix['shape'],
  edges: EdgeList,
  ordinal: number,
): SparseMatrix => ({ ...variable(name, 'constant', { ordinal, data: [0] }), shape, edges });

/** The factor of a correlation, each row given from its first column on. Dense rows are read faster, so zeros stay unless nearly all are. */
export const choleskyMatrix = (shape: SparseMatrix['shape'], edges: EdgeList): SparseMatrix => ({
  ...sparseMatrix('cholesky', shape, edges, 2 ** 23),
  keepsZeros: 4 * edges.weights.filter(Boolean).length > edges.weights.length,
});

/** Gated, so that a missing edge silences its term even where the rest of that has no value. */
export function edge(matrix: SparseMatrix, row: Expr, column: Expr): Expr {
  const weight = node('edge', [matrix, row, column]);
  return select(ne(weight, 0), weight, 0);
}

function linesAlong({ name, shape, edges, keepsZeros }: SparseMatrix, axis: number): Lines {
  const [own, other] = axis === 0 ? [edges.from, edges.to] : [edges.to, edges.from];
  const kept = edges.weights.flatMap((weight, n) => (weight === 0 && !keepsZeros ? [] : n));
  const starts = new Array<number>(shape[axis] + 1).fill(0);
  for (const n of kept) starts[own[n] + 1]++;
  for (let line = 1; line < starts.length; line++) starts[line] += starts[line - 1];
  // One spare entry, since an array cannot be empty.
  const [others, weights] = [0, 0].map(() => new Array<number>(kept.length || 1).fill(0));
  const next = [...starts];
  for (const n of kept) {
    const at = next[own[n]]++;
    [others[at], weights[at]] = [other[n], edges.weights[n]];
  }
  const stem = axis === 0 ? name : `${name}_transposed`;
  return {
    starts: table(`${stem}_starts`, starts),
    others: table(`${stem}_columns`, others),
    weights: table(`${stem}_weights`, weights),
    areDense: kept.length > 0 && kept.every((n) => other[n] < starts[own[n] + 1] - starts[own[n]]),
  };
}

const rowsOf = memoize((matrix: SparseMatrix) => linesAlong(matrix, 0));
const columnsOf = memoize((matrix: SparseMatrix) => linesAlong(matrix, 1));

export function weightAt(matrix: SparseMatrix, row: number, column: number): number {
  const { starts, others, weights } = rowsOf(matrix);
  let [low, high] = [starts.data![row], starts.data![row + 1]];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (others.data![middle] === column) return weights.data![middle];
    if (others.data![middle] < column) low = middle + 1;
    else high = middle;
  }
  return 0;
}

/** One row or column of a sparse matrix. */
export interface Line extends Lines {
  readonly line: Expr;
  /** The node that reads its entries. */
  readonly weight: Expr;
}

/** The line along which `k` runs in `expr`, if `expr` is `idle` wherever that has no entry. */
export function lineThrough(expr: Expr, k: Variable, idle: Expr): Line | undefined {
  const isFixed = (line: Expr): boolean =>
    [...freeVariables(line)].every((found) => found !== k && freeVariables(expr).has(found));
  for (const weight of nodesOf([expr]).filter(({ op }) => op === 'edge')) {
    const [matrix, row, column] = weight.args as [SparseMatrix, Expr, Expr];
    const line = column === k ? row : row === k ? column : k;
    if (isFixed(line) && replace(expr, weight, ZERO) === idle)
      return { ...(column === k ? rowsOf : columnsOf)(matrix), line, weight };
  }
  return undefined;
}

/** Where the terms of a reduction that count are the entries of one line. */
export const lineOf: (reduction: Expr) => Line | false = memoize(
  (reduction: Expr) =>
    lineThrough(reduction.args[1], reduction.args[0] as Variable, neutralOf(reduction)) ?? false,
);

/** How many entries a line has on average. */
export const meanDegree = ({ starts }: Lines): number =>
  Math.max(starts.data!.at(-1)! / (starts.length! - 1), 1);
