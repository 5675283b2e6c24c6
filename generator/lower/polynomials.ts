import { range } from '../collections.js';
import type { Assembler, Value, Vec } from './assembler.js';

/**
 * The first `terms` coefficients of a power series, adjusted to stand in for all of it on
 * [lower, upper]. Each higher term is traded for the Chebyshev polynomial that shares it, which
 * comes close to the minimax fit and needs no table of constants.
 */
export function economize(
  series: (n: number) => number,
  terms: number,
  lower: number,
  upper: number,
): number[] {
  const coefficients = range(terms + 14).map(series);
  const [scale, offset] = [2 / (upper - lower), -(upper + lower) / (upper - lower)];
  const chebyshev = [[1], [offset, scale]];
  for (let n = 2; n < coefficients.length; n++) {
    const [last, before] = [chebyshev[n - 1], chebyshev[n - 2]];
    chebyshev[n] = range(n + 1).map(
      (k) => 2 * (scale * (last[k - 1] ?? 0) + offset * (last[k] ?? 0)) - (before[k] ?? 0),
    );
  }
  for (let n = coefficients.length - 1; n >= terms; n--) {
    const weight = coefficients[n] / chebyshev[n][n];
    chebyshev[n].forEach((c, k) => (coefficients[k] -= weight * c));
  }
  return coefficients.slice(0, terms);
}

const horner = (a: Assembler, x: Vec, coefficients: readonly Value[]): Value =>
  coefficients.reduceRight((tail, c) => a.fma(tail, x, c));

/** Long polynomials go as their even and odd halves: two short chains in place of a long one. */
export function polynomial(a: Assembler, x: Vec, coefficients: readonly number[]): Value {
  if (coefficients.length < 7) return horner(a, x, coefficients);
  const square = a.mul(x, x);
  const [even, odd] = [0, 1].map((parity) =>
    horner(
      a,
      square,
      coefficients.filter((_, n) => n % 2 === parity),
    ),
  );
  return a.fma(odd, x, even);
}
