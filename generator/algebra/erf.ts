import { range } from '../collections.js';
import {
  abs,
  add,
  addAll,
  call,
  div,
  lt,
  min,
  mul,
  neg,
  pow,
  select,
  sqrt,
  sub,
} from './arithmetic.js';
import { constant, PI, variable, ZERO, type Expr } from './expr.js';
import { Rational } from './rational.js';

export const ERF_ARGUMENT = variable('x', 'local');

let formula: Expr | undefined;

/**
 * erf in elementary functions, since JavaScript has none. Below 1 it is the Taylor series. Above,
 * erfc is the trapezoid rule of spacing 1/2 on its integral over the real line, less the residue
 * at the integrand's pole; what is left is of size exp(-4 pi^2) = 7e-18.
 */
export function erfFormula(): Expr {
  if (formula) return formula;
  const x = ERF_ARGUMENT;
  const factorial = (n: number): bigint => range(n).reduce((f, k) => f * BigInt(k + 1), 1n);
  const series = range(19)
    .map((n) => constant(Rational.of((-1) ** n, factorial(n) * BigInt(2 * n + 1))))
    .reduceRight<Expr>((tail, coefficient) => add(coefficient, mul(pow(x, 2), tail)), ZERO);

  const y = min(abs(x), 6);
  const nodes = range(13).map((n) =>
    div(Math.exp((-n * n) / 4) / (n === 0 ? 2 : 1), add((n * n) / 4, pow(y, 2))),
  );
  const trapezoid = div(mul(y, call('exp', neg(pow(y, 2))), addAll(nodes)), PI);
  const erfc = sub(trapezoid, div(2, sub(call('exp', mul(4, PI, y)), 1)));
  return (formula = select(
    lt(y, 1),
    div(mul(2, x, series), sqrt(PI)),
    mul(call('sign', x), sub(1, erfc)),
  ));
}
