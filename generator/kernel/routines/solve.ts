import { abs, add, div, lt, mul, select, sub } from '../../algebra/arithmetic.js';
import { constant, ZERO, type Expr } from '../../algebra/expr.js';
import { element } from '../../algebra/indexing.js';
import { closure, range } from '../../collections.js';
import { dot, submatrix, type Matrix } from '../../algebra/matrix.js';
import type { Builder } from '../builder.js';
import { eliminate } from './eliminate.js';
import { divisor, flushed } from './rounding.js';

/** Up to here the entries stay in registers, which is several times faster than loops over an array. */
const MOST_UNROLLED = 4;

/** The x with A x = b. It holds a NaN if A is singular, if only up to rounding. */
export function solve(k: Builder, A: Matrix, b: readonly Expr[]): Expr[] {
  const x = b.map((): Expr => ZERO);
  for (const block of blocksOf(A.map((row) => range(row.length).filter((j) => row[j] !== ZERO)))) {
    const own = submatrix(A, block);
    const right = block.map((i) => sub(b[i], dot(A[i], x)));
    const method =
      block.length === 2 ? byCramer : block.length > MOST_UNROLLED ? inLoops : unrolled;
    method(k, own, right).forEach((value, n) => (x[block[n]] = value));
  }
  return x;
}

/** The groups of unknowns that depend on each other, each after those that it needs. `links` are each row's columns. */
export function blocksOf(links: readonly (readonly number[])[]): number[][] {
  const needs = links.map((_, i) => closure([i], (j) => links[j]));
  return needs
    .map((reached, i) => range(links.length).filter((j) => reached.has(j) && needs[j].has(i)))
    .filter(([first], i) => first === i)
    .sort(([i], [j]) => needs[i].size - needs[j].size);
}

function byCramer(k: Builder, A: Matrix, b: readonly Expr[]): Expr[] {
  const determinant = k.let(
    'determinant',
    divisor(sub(mul(A[0][0], A[1][1]), mul(A[0][1], A[1][0]))),
  );
  return [0, 1].map((i) =>
    k.let('solved', div(sub(mul(A[1 - i][1 - i], b[i]), mul(A[i][1 - i], b[1 - i])), determinant)),
  );
}

/** Eliminates the first unknown as `eliminate` would, and recurs on the others. */
function unrolled(k: Builder, A: Matrix, b: readonly Expr[]): Expr[] {
  if (b.length === 1) return [k.let('solved', div(b[0], divisor(A[0][0])))];
  const named = (row: Expr[]): Expr[] => row.map((entry) => k.let('entry', entry));
  const rows = A.map((row, i) => named([...row.map(flushed), b[i]]));
  for (let i = 1; i < rows.length; i++) {
    const [top, row] = [rows[0], rows[i]];
    const larger = k.let('larger', lt(abs(top[0]), abs(row[0])));
    rows[0] = named(top.map((entry, j) => select(larger, row[j], entry)));
    rows[i] = named(top.map((entry, j) => select(larger, entry, row[j])));
  }
  const [[pivot, ...top], ...others] = rows;
  const inverse = k.let('inverse', div(1, divisor(pivot)));
  const reduced = others.map(([first, ...row]) => {
    const factor = k.let('factor', mul(first, inverse));
    return row.map((entry, j) => sub(entry, mul(factor, top[j])));
  });
  const rest = unrolled(
    k,
    reduced.map((row) => row.slice(0, -1)),
    reduced.map((row) => row.at(-1)!),
  );
  return [k.let('solved', mul(sub(top.at(-1)!, dot(top.slice(0, -1), rest)), inverse)), ...rest];
}

function inLoops(k: Builder, A: Matrix, b: readonly Expr[]): Expr[] {
  const n = b.length;
  const x = k.array('solution', n);
  b.forEach((value, i) => k.set(x, value, i));
  eliminate(
    k,
    {
      size: n,
      length: n * n,
      place: (i, j) => add(mul(i, n), j),
      rowsEnd: () => n,
      columnsEnd: () => n,
    },
    (put) => A.forEach((row, i) => row.forEach((entry, j) => entry !== ZERO && put(i, j, entry))),
  )(x);
  return b.map((_, i) => k.let('solved', element(x, constant(i))));
}
