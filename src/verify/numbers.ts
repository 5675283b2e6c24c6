/** The two kinds of number that the verifier computes in. */
import { add, mul, sqrt } from '../../generator/algebra/arithmetic.js';
import { constant, type Expr } from '../../generator/algebra/expr.js';
import { gcd, Rational } from '../../generator/algebra/rational.js';

export interface Field<T> {
  of(value: Rational): T;
  add(a: T, b: T): T;
  mul(a: T, b: T): T;
  /** Exactly, and not only to rounding. */
  isZero(a: T): boolean;
}

export const RATIONALS: Field<Rational> = {
  of: (value) => value,
  add: (a, b) => a.plus(b),
  mul: (a, b) => a.times(b),
  isZero: (a) => a.sign === 0,
};

/** Σ q √n over square-free n. Such roots are linearly independent, so the form is unique. */
export type Surd = ReadonlyMap<bigint, Rational>;

function accumulate(sum: Map<bigint, Rational>, radicand: bigint, q: Rational): void {
  const total = sum.get(radicand)?.plus(q) ?? q;
  if (total.sign === 0) sum.delete(radicand);
  else sum.set(radicand, total);
}

export const SURDS: Field<Surd> = {
  of: (value) => new Map(value.sign === 0 ? [] : [[1n, value]]),
  add(a, b) {
    const sum = new Map(a);
    for (const [radicand, q] of b) accumulate(sum, radicand, q);
    return sum;
  },
  mul(a, b) {
    const product = new Map<bigint, Rational>();
    for (const [m, p] of a) {
      for (const [n, q] of b) {
        const common = gcd(m, n);
        accumulate(
          product,
          (m / common) * (n / common),
          common === 1n ? p.times(q) : p.times(q).times(Rational.of(common)),
        );
      }
    }
    return product;
  },
  isZero: (a) => a.size === 0,
};

const LARGEST_RADICAND = 10n ** 13n;

/** The square root of a positive rational, unless it is too large to factor. */
export function surdRoot({ numerator, denominator }: Rational): Surd | undefined {
  const exact = Rational.of(numerator, denominator).sqrt();
  if (exact) return SURDS.of(exact);
  if (numerator * denominator > LARGEST_RADICAND || numerator < 0n) return undefined;
  let [radicand, outside] = [Number(numerator * denominator), 1];
  for (let p = 2; p * p <= radicand; p++)
    while (radicand % (p * p) === 0) [radicand, outside] = [radicand / (p * p), outside * p];
  return new Map([[BigInt(radicand), Rational.of(outside, denominator)]]);
}

/** Multiplies by conjugates until no root is left below the line. */
export function surdInverse(a: Surd): Surd {
  const radicands = [...a.keys()].filter((n) => n > 1n);
  if (radicands.length === 0) return SURDS.of(a.get(1n)!.pow(-1));
  // A divisor that each radicand either holds whole or shares nothing with.
  const divisor = radicands.reduce((d, n) => (gcd(d, n) > 1n ? gcd(d, n) : d));
  const conjugate = new Map([...a].map(([n, q]) => [n, n % divisor === 0n ? q.negated() : q]));
  return SURDS.mul(conjugate, surdInverse(SURDS.mul(a, conjugate)));
}

export const surdValue = (a: Surd): number =>
  [...a].reduce((sum, [n, q]) => sum + q.toNumber() * Math.sqrt(Number(n)), 0);

export const surdExpression = (a: Surd): Expr =>
  add(...[...a].map(([n, q]) => mul(constant(q), sqrt(constant(Rational.of(n))))));

/** A double, with the size of all that went into it: the scale of its rounding error. */
export interface Rounded {
  readonly value: number;
  readonly size: number;
}

export const rounded = (value: number): Rounded => ({ value, size: Math.abs(value) });

/** Far above the rounding of a step, and of tableaux that are given to 12 digits. */
export const isNegligible = ({ value, size }: Rounded): boolean => Math.abs(value) <= 1e-11 * size;

export const DOUBLES: Field<Rounded> = {
  of: (value) => rounded(value.toNumber()),
  add: (a, b) => ({ value: a.value + b.value, size: a.size + b.size }),
  mul: (a, b) => ({ value: a.value * b.value, size: a.size * b.size }),
  isZero: ({ size }) => size === 0,
};
