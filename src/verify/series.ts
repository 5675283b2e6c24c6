/** Power series in √h whose coefficients are polynomials in a step's random variables. */
import { variable, type Variable } from '../../generator/algebra/expr.js';
import { factorial, range } from '../../generator/collections.js';
import type { RandomVariables } from './moments.js';
import { DOUBLES, isNegligible, rounded, type Rounded } from './numbers.js';
import { Ring, type Polynomial } from './polynomial.js';

export type Coefficient = Polynomial<Rounded>;

export interface Series {
  /** By power of √h, in increasing order. */
  readonly terms: readonly (readonly [power: number, Coefficient])[];
  /** Terms of this power and above are not known. */
  readonly precision: number;
}

/** A step that has no such series. */
export class NotExpandable extends Error {}

/** Dividing by √h costs a series its last terms, so more may be needed than are asked for. */
export const MOST_LOST_TERMS = 8;

/** A function of the random variables that is no polynomial, such as |dW|. */
interface Atom {
  readonly square: Coefficient;
  parity(noise?: number): number;
}

export class SeriesAlgebra {
  readonly ring: Ring<Rounded>;
  private readonly atoms = new Map<Variable, Atom>();
  private readonly atomsByKey = new Map<string, Variable>();

  /** Terms of power `limit` and above are dropped. */
  constructor(
    readonly variables: RandomVariables,
    readonly limit: number,
  ) {
    this.ring = new Ring(DOUBLES, variables.unit);
  }

  monomial(coefficient: Coefficient, power = 0): Series {
    return { terms: coefficient.size > 0 ? [[power, coefficient]] : [], precision: Infinity };
  }

  number(value: number): Series {
    return this.monomial(this.ring.constant(rounded(value)));
  }

  sum(parts: readonly Series[]): Series {
    return this.gather(
      parts.flatMap(({ terms }) => terms),
      Math.min(...parts.map(({ precision }) => precision)),
    );
  }

  minus(a: Series, b: Series): Series {
    return this.sum([a, this.times(b, this.number(-1))]);
  }

  times(a: Series, b: Series): Series {
    const low = ({ terms, precision }: Series): number => terms[0]?.[0] ?? precision;
    const high = ({ terms }: Series): number => terms.at(-1)?.[0] ?? -Infinity;
    const isMonomial = [a, b].every(({ terms }) => terms.length === 1);
    const cut = high(a) + high(b) >= this.limit && !isMonomial ? this.limit : Infinity;
    const precision = Math.min(a.precision + low(b), b.precision + low(a), cut);
    return this.gather(
      a.terms.flatMap(([m, p]) =>
        b.terms
          .filter(([n]) => m + n < precision)
          .map(([n, q]) => [m + n, this.ring.times(p, q)] as const),
      ),
      precision,
    );
  }

  /** The series without the leading terms that are only rounding error. */
  trimmed({ terms, precision }: Series): Series {
    const first = terms.findIndex(([, coefficient]) => !vanishes(coefficient));
    return { terms: first < 0 ? [] : terms.slice(first), precision };
  }

  /** The series as if it were given, with no rounding error from how it was found. */
  fresh({ terms, precision }: Series): Series {
    return this.gather(
      terms.map(([n, c]) => [n, cleaned(c)]),
      precision,
    );
  }

  /** The value of a coefficient that is not random. */
  valueOf(coefficient: Coefficient): number | undefined {
    return [...coefficient].every(([monomial, c]) => monomial === this.ring.unit || isNegligible(c))
      ? (coefficient.get(this.ring.unit)?.value ?? 0)
      : undefined;
  }

  /** f(x), from the Taylor coefficients of f at the value that x tends to. */
  compose(x: Series, taylor: (centre: number, n: number) => number): Series {
    const { terms, precision } = this.trimmed(x);
    const leading = terms[0]?.[0] === 0 ? terms[0][1] : undefined;
    const centre = leading ? this.valueOf(leading) : 0;
    if (centre === undefined || terms[0]?.[0] < 0)
      throw new NotExpandable('it takes a function of something that does not settle as h shrinks');
    const offset = { terms: leading ? terms.slice(1) : terms, precision };
    const degree = Math.floor((this.limit - 1) / (offset.terms[0]?.[0] ?? Infinity));
    const coefficients = range(degree + 1).map((n) => taylor(centre, n));
    if (!coefficients.every(Number.isFinite))
      throw new NotExpandable('it is not smooth at the point of expansion');
    const result = coefficients
      .map((c) => this.number(c))
      .reduceRight((tail, c) => this.sum([c, this.times(tail, offset)]));
    return this.gather(
      result.terms,
      Math.min(result.precision, precision, offset.terms.length > 0 ? this.limit : Infinity),
    );
  }

  exp(x: Series): Series {
    return this.compose(x, (centre, n) => Math.exp(centre) / factorial(n));
  }

  power(x: Series, exponent: number): Series {
    if (Number.isInteger(exponent) && exponent > 0 && exponent <= 16)
      return range(exponent - 1).reduce((product) => this.times(product, x), x);
    const { terms, precision } = this.trimmed(x);
    if (terms.length === 0 && exponent > 0) return { terms, precision: precision * exponent };
    const [low, leading] = terms[0] ?? [NaN];
    if (!Number.isInteger(low * exponent))
      throw new NotExpandable('it divides by zero, or takes a root that is no power of √h');
    if (this.valueOf(leading) === undefined) {
      if (exponent !== 0.5)
        throw new NotExpandable('it divides by a random variable, or takes its root');
      const root = this.atom('sqrt', leading, {
        square: leading,
        parity: (noise) => (this.parity(leading, noise) === 1 ? 1 : NaN),
      });
      // Of the root of a longer series, only the first term is a polynomial.
      return { terms: [[low / 2, root]], precision: terms.length > 1 ? low / 2 + 1 : Infinity };
    }
    const shifted = (by: number, series: Series): Series => ({
      terms: series.terms.map(([n, c]) => [n + by, c]),
      precision: series.precision + by,
    });
    const binomial = (centre: number, n: number): number =>
      range(n).reduce((c, k) => (c * (exponent - k)) / (k + 1), centre ** (exponent - n));
    return shifted(low * exponent, this.compose(shifted(-low, { terms, precision }), binomial));
  }

  /** The sign that x has for small h. Where that depends on the path, it is a new random variable. */
  sign(x: Series): Series {
    const [leading] = this.trimmed(x).terms;
    const value = leading ? this.valueOf(leading[1]) : 0;
    if (value !== undefined) return this.number(Math.sign(value));
    return this.monomial(
      this.atom('sign', leading[1], {
        square: this.ring.one,
        parity: (noise) => this.parity(leading[1], noise),
      }),
    );
  }

  /** A coefficient with the squares of its atoms multiplied out. */
  reduced(coefficient: Coefficient): Coefficient {
    const { ring } = this;
    if (this.atoms.size === 0) return coefficient;
    return ring.linear(coefficient, ({ powers }) => {
      const squares = [...powers].flatMap(([found, n]) =>
        this.atoms.has(found) ? range(n >> 1).map(() => this.atoms.get(found)!.square) : [],
      );
      const rest = ring.unit.with(
        [...powers].map(([found, n]) => [found, this.atoms.has(found) ? n % 2 : n]),
      );
      return ring.product([ring.constant(rounded(1), rest), ...squares]);
    });
  }

  /** The mean. A product with an atom in it has mean zero if it is odd in a noise; otherwise it stays, as an unknown. */
  mean(coefficient: Coefficient): Coefficient {
    const { ring } = this;
    return ring.linear(this.reduced(coefficient), (monomial) => {
      const alone = ring.constant(rounded(1), monomial);
      if (![...monomial.powers.keys()].some((found) => this.atoms.has(found)))
        return this.variables.mean(ring, alone);
      return [undefined, ...this.variables.noises].some((noise) => this.parity(alone, noise) === -1)
        ? ring.zero
        : alone;
    });
  }

  /** 1 or -1 as a coefficient keeps or changes its sign with the path of one noise, or of all; NaN if it does neither. */
  private parity(coefficient: Coefficient, noise?: number): number {
    const own = (found: Variable): number =>
      this.atoms.get(found)?.parity(noise) ?? (this.variables.isOdd(found, noise) ? -1 : 1);
    const signs = [...coefficient]
      .filter(([, c]) => !isNegligible(c))
      .map(([{ powers }]) => [...powers].reduce((sign, [found, n]) => sign * own(found) ** n, 1));
    return signs.every((sign) => sign === signs[0]) ? signs[0] : NaN;
  }

  private atom(name: string, argument: Coefficient, facts: Atom): Coefficient {
    const key = `${name} ${[...argument]
      .map(([{ expression }, { value }]) => `${expression.id} ${value.toPrecision(12)}`)
      .sort()
      .join()}`;
    if (!this.atomsByKey.has(key)) {
      const found = variable(`${name}${this.atoms.size + 1}`, 'noise');
      this.atomsByKey.set(key, found);
      this.atoms.set(found, facts);
    }
    return this.ring.variable(this.atomsByKey.get(key)!);
  }

  private gather(terms: Series['terms'], precision: number): Series {
    const powers = [...new Set(terms.map(([n]) => n))]
      .filter((n) => n < precision)
      .sort((a, b) => a - b);
    const sums = powers.map(
      (n) => [n, this.ring.sum(terms.filter(([m]) => m === n).map(([, c]) => c))] as const,
    );
    return { terms: sums.filter(([, c]) => c.size > 0), precision };
  }
}

export const vanishes = (coefficient: Coefficient): boolean =>
  [...coefficient.values()].every(isNegligible);

/** Without the terms that are only rounding error, and with no such error in the rest. */
export const cleaned = (coefficient: Coefficient): Coefficient =>
  new Map(
    [...coefficient].flatMap(([monomial, c]) =>
      isNegligible(c) ? [] : [[monomial, rounded(c.value)]],
    ),
  );
