/** Functions that JavaScript lacks, as formulas in those that it has. */
import { cached, range } from '../collections.js';
import {
  abs,
  add,
  addAll,
  call,
  div,
  eq,
  lt,
  min,
  mul,
  mulAll,
  neg,
  pow,
  select,
  sqrt,
  sub,
} from './arithmetic.js';
import { constant, PI, variable, ZERO, type Expr } from './expr.js';
import { Rational } from './rational.js';

export const ARGUMENT = variable('x', 'local');

const factorial = (n: number): bigint => range(n).reduce((f, k) => f * BigInt(k + 1), 1n);

const powerSeries = (x: Expr, terms: number, coefficient: (n: number) => Rational): Expr =>
  range(terms)
    .map((n) => constant(coefficient(n)))
    .reduceRight<Expr>((tail, own) => add(own, mul(x, tail)), ZERO);

/** For |x| < 1. */
function erfBySeries(x: Expr): Expr {
  const term = (n: number): Rational => Rational.of((-1) ** n, factorial(n) * BigInt(2 * n + 1));
  return div(mul(2, x, powerSeries(pow(x, 2), 19, term)), sqrt(PI));
}

/**
 * For y ≥ 1, erfc is the trapezoid rule of spacing 1/2 on its integral over the real line, less the residue
 * at the integrand's pole, which counts up to y = 2π. What is left is of relative size exp(-4 pi^2) = 7e-18.
 */
function erfcByTrapezoids(y: Expr): [rule: Expr, residue: Expr] {
  const nodes = range(13).map((n) =>
    div(Math.exp((-n * n) / 4) / (n === 0 ? 2 : 1), add((n * n) / 4, pow(y, 2))),
  );
  return [
    div(mul(y, call('exp', neg(pow(y, 2))), addAll(nodes)), PI),
    div(2, sub(call('exp', mul(4, PI, y)), 1)),
  ];
}

const FORMULAS = {
  erf(x: Expr): Expr {
    const y = min(abs(x), 6);
    const tail = sub(...erfcByTrapezoids(y));
    return select(lt(y, 1), erfBySeries(x), mul(call('sign', x), sub(1, tail)));
  },
  erfc(x: Expr): Expr {
    const y = min(abs(x), 28);
    const [rule, residue] = erfcByTrapezoids(y);
    const tail = sub(rule, select(lt(y, 2 * Math.PI), residue, 0));
    return select(lt(y, 1), sub(1, erfBySeries(x)), select(lt(x, 0), sub(2, tail), tail));
  },
};

/** Those that a back end holds as a function of their own. */
export type SpecialName = keyof typeof FORMULAS;
export const SPECIAL_NAMES = Object.keys(FORMULAS) as SpecialName[];

const formulas = new Map<SpecialName, Expr>();

/** In `ARGUMENT`. */
export const formulaOf = (name: SpecialName): Expr =>
  cached(formulas, name, () => FORMULAS[name](ARGUMENT));

/** The nth derivative of (e^x − 1)/x, which is ∫ s^n e^(sx) ds over [0, 1]. Integration by parts would cancel near 0. */
export function exprelFormula(x: Expr, n: number): Expr {
  const plain = div(call('expm1', x), x);
  if (n === 0) return select(eq(x, 0), 1, plain);
  const byParts = range(n).reduce(
    (lower, m) => div(sub(call('exp', x), mul(m + 1, lower)), x),
    plain,
  );
  const series = powerSeries(x, 24, (k) => Rational.of(1, factorial(k) * BigInt(k + n + 1)));
  return select(lt(abs(x), 2), series, byParts);
}

/** log n! for any n above −1, by Stirling's series eight terms further on. */
export function logFactorial(n: Expr): Expr {
  const log = (of: Expr): Expr => call('log', of);
  const x = add(n, 9);
  const series = add(
    div(1, mul(12, x)),
    div(-1, mul(360, pow(x, 3))),
    div(1, mul(1260, pow(x, 5))),
  );
  return add(
    mul(sub(x, 0.5), log(x)),
    neg(x),
    div(log(mul(2, PI)), 2),
    series,
    neg(log(mulAll(range(8).map((i) => add(n, i + 1))))),
  );
}
