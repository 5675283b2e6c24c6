/** The exponential and the functions φ_p(Z) = Σ Z^n/(n + p)!. Nothing is inverted, so Z may be singular. */
import { abs, add, call, div, lt, mul, neg, select, sqrt, sub } from '../../algebra/arithmetic.js';
import { expand } from '../../algebra/expand.js';
import { ZERO, type Expr } from '../../algebra/expr.js';
import {
  combination,
  identity,
  isZero,
  matrix,
  product,
  reachable,
  submatrix,
  type Matrix,
} from '../../algebra/matrix.js';
import { range } from '../../collections.js';
import type { Builder } from '../builder.js';
import { inverseFactorial, scaleAndSquare } from './squaring.js';

/** For |z| < 1, the first term left out is below 1/19!, or 10⁻¹⁷. */
const SCALAR_TERMS = 18;
const LARGEST_WRITTEN_OUT = 4;

export const exponential = (k: Builder, Z: Matrix): Matrix => phiFunctions(k, Z, 0)[0];

/** e^Z, φ_1(Z), ..., φ_order(Z). Each group of positions that Z couples is treated by itself. */
export function phiFunctions(k: Builder, Z: Matrix, order: number): Matrix[] {
  const n = Z.length;
  const results = range(order + 1).map(() => range(n).map((): Expr[] => range(n).map(() => ZERO)));
  const left = new Set(range(n));
  for (const first of left) {
    const group = reachable(n, [first], (i, j) => Z[i][j] !== ZERO || Z[j][i] !== ZERO);
    for (const i of group) left.delete(i);
    ofGroup(k, submatrix(Z, group), order).forEach((block, p) =>
      group.forEach((i, row) => group.forEach((j, col) => (results[p][i][j] = block[row][col]))),
    );
  }
  return results;
}

function ofGroup(k: Builder, Z: Matrix, order: number): Matrix[] {
  if (Z.length === 1) return ofScalar(k, Z[0][0], order).map((value) => [[value]]);
  const powers = Z.length <= LARGEST_WRITTEN_OUT && nilpotentPowers(Z);
  if (powers) {
    return range(order + 1).map((p) =>
      named(k, combination(...powers.map((power, n) => [inverseFactorial(n + p), power] as const))),
    );
  }
  if (Z.length === 2 && order === 0 && Z[0][0] === Z[1][1]) return [named(k, ofOscillator(k, Z))];
  return scaleAndSquare(k, Z, order);
}

const named = (k: Builder, A: Matrix): Matrix =>
  matrix(A.length, (i, j) => k.let('entry', A[i][j]));

/** Near 0 the series of the last function gives the earlier ones; elsewhere e^z gives the later ones. */
function ofScalar(k: Builder, argument: Expr, order: number): Expr[] {
  const z = k.let('z', argument);
  const far = [k.let('exp_z', call('exp', z))];
  if (z === ZERO) return range(order + 1).map(inverseFactorial);
  for (let p = 0; p < order; p++) far.push(div(sub(far[p], inverseFactorial(p)), z));
  const series = (p: number): Expr =>
    range(order + SCALAR_TERMS - p).reduceRight<Expr>(
      (tail, n) => add(inverseFactorial(n + p), mul(z, tail)),
      ZERO,
    );
  return far.map((value, p) =>
    p === 0 ? value : k.let(`phi${p}`, select(lt(abs(z), 1), series(p), value)),
  );
}

/** I, Z, Z², ... if they come to an end by the pattern of zeros. */
function nilpotentPowers(Z: Matrix): Matrix[] | undefined {
  if (Z.some((row, i) => row[i] !== ZERO)) return undefined;
  const powers = [identity(Z.length)];
  while (powers.length <= Z.length) {
    const next = product(powers.at(-1)!, Z);
    if (isZero(next)) return powers;
    powers.push(next);
  }
  return undefined;
}

/** The exponential of a I + N with N = [[0, b], [c, 0]], whose square is bc I. */
function ofOscillator(k: Builder, [[a, b], [c]]: Matrix): Matrix {
  const growth = k.let('growth', call('exp', a));
  if (expand(add(b, c)) === ZERO) {
    const angle = k.let('angle', b);
    const [cos, sin] = [mul(growth, call('cos', angle)), mul(growth, call('sin', angle))];
    return [
      [cos, sin],
      [neg(sin), cos],
    ];
  }
  const square = k.let('square', mul(b, c));
  const r = k.let('r', sqrt(abs(square)));
  // cosh and sinh are written with the larger exponent taken out, so that damping cannot overflow.
  const larger = k.let('larger', call('exp', add(a, r)));
  const [ratio, phi] = ofScalar(k, mul(-2, r), 1);
  const turns = lt(square, 0);
  const even = select(turns, mul(growth, call('cos', r)), mul(larger, add(1, ratio), 0.5));

  const odd = k.let('odd', select(turns, div(mul(growth, call('sin', r)), r), mul(larger, phi)));
  return [
    [even, mul(odd, b)],
    [mul(odd, c), even],
  ];
}
