import { mulAll, pow } from '../../generator/algebra/arithmetic.js';
import { integerValue, traversal, type Expr, type Variable } from '../../generator/algebra/expr.js';
import { Rational } from '../../generator/algebra/rational.js';
import { cached } from '../../generator/collections.js';
import { spend } from '../../generator/effort.js';
import type { Field } from './numbers.js';

/** A product of powers of variables. Equal ones from one `unit` are the same object. */
export class Monomial {
  private readonly products = new Map<Monomial, Monomial>();

  private constructor(
    readonly powers: ReadonlyMap<Variable, number>,
    private readonly family: Map<string, Monomial>,
    private readonly signs: ReadonlySet<Variable>,
  ) {}

  /** The square of each of the `signs` is 1. */
  static unit(signs: ReadonlySet<Variable>): Monomial {
    const family = new Map<string, Monomial>();
    return cached(family, '', () => new Monomial(new Map(), family, signs));
  }

  with(powers: Iterable<readonly [Variable, number]>): Monomial {
    const sorted = [...powers]
      .map(([found, n]) => [found, this.signs.has(found) ? n % 2 : n] as const)
      .filter(([, n]) => n > 0)
      .sort(([a], [b]) => a.id - b.id);
    return cached(
      this.family,
      sorted.map(([{ id }, n]) => `${id}^${n}`).join(),
      () => new Monomial(new Map(sorted), this.family, this.signs),
    );
  }

  times(other: Monomial): Monomial {
    let product = this.products.get(other);
    if (!product) {
      const powers = new Map(this.powers);
      for (const [found, n] of other.powers) powers.set(found, n + (powers.get(found) ?? 0));
      this.products.set(other, (product = this.with(powers)));
    }
    return product;
  }

  get expression(): Expr {
    return mulAll([...this.powers].map(([found, n]) => pow(found, n)));
  }
}

export type Polynomial<T> = ReadonlyMap<Monomial, T>;

/** Polynomials with coefficients in a field. */
export class Ring<T> {
  readonly zero: Polynomial<T> = new Map();
  readonly one: Polynomial<T>;

  constructor(
    readonly field: Field<T>,
    readonly unit: Monomial,
  ) {
    this.one = this.rational(Rational.ONE);
  }

  constant(value: T, monomial = this.unit): Polynomial<T> {
    return new Map(this.field.isZero(value) ? [] : [[monomial, value]]);
  }

  rational(value: Rational): Polynomial<T> {
    return this.constant(this.field.of(value));
  }

  variable(found: Variable): Polynomial<T> {
    return this.constant(this.field.of(Rational.ONE), this.unit.with([[found, 1]]));
  }

  sum(parts: Iterable<Polynomial<T>>): Polynomial<T> {
    const total = new Map<Monomial, T>();
    for (const part of parts)
      for (const [monomial, value] of part) this.accumulate(total, monomial, value);
    return total;
  }

  minus(a: Polynomial<T>, b: Polynomial<T>): Polynomial<T> {
    return this.sum([a, this.scaled(b, Rational.of(-1))]);
  }

  scaled(a: Polynomial<T>, factor: Rational): Polynomial<T> {
    return this.times(a, this.rational(factor));
  }

  times(a: Polynomial<T>, b: Polynomial<T>): Polynomial<T> {
    spend((a.size * b.size) / 16);
    const total = new Map<Monomial, T>();
    for (const [m, p] of a)
      for (const [n, q] of b) this.accumulate(total, m.times(n), this.field.mul(p, q));
    return total;
  }

  product(factors: readonly Polynomial<T>[]): Polynomial<T> {
    return factors.length === 0 ? this.one : factors.reduce((a, b) => this.times(a, b));
  }

  /** Extends a function of monomials by linearity. */
  linear(a: Polynomial<T>, image: (monomial: Monomial) => Polynomial<T>): Polynomial<T> {
    return this.sum(
      [...a].map(([monomial, value]) => this.times(this.constant(value), image(monomial))),
    );
  }

  /** Reads sums, products and whole powers. Anything else is for `other` to read, and by default is 0. */
  reader(
    other: (expr: Expr, read: (expr: Expr) => Polynomial<T>) => Polynomial<T> = () => this.zero,
  ): (expr: Expr) => Polynomial<T> {
    return traversal((expr, read) => {
      if (expr.op === 'constant') return this.rational(expr.value);
      if (expr.op === 'variable') return this.variable(expr);
      if (expr.op === 'add') return this.sum(expr.args.map(read));
      if (expr.op === 'mul') return this.product(expr.args.map(read));
      const n = expr.op === 'pow' ? integerValue(expr.args[1]) : undefined;
      return n !== undefined && n > 0 && n <= 32
        ? this.product(new Array<Polynomial<T>>(n).fill(read(expr.args[0])))
        : other(expr, read);
    });
  }

  private accumulate(total: Map<Monomial, T>, monomial: Monomial, value: T): void {
    const earlier = total.get(monomial);
    const sum = earlier === undefined ? value : this.field.add(earlier, value);
    if (this.field.isZero(sum)) total.delete(monomial);
    else total.set(monomial, sum);
  }
}
