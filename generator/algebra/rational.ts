import { LIMITS, withinLimit } from '../limits.js';

const LARGEST = 10n ** BigInt(LIMITS.digits.most);

const magnitude = (n: bigint): bigint => (n < 0n ? -n : n);
const bitLength = (n: bigint): number => magnitude(n).toString(2).length;

export function gcd(a: bigint, b: bigint): bigint {
  while (b) [a, b] = [b, a % b];
  return magnitude(a);
}

/** An exact fraction in lowest terms, with a positive denominator. */
export class Rational {
  static readonly ZERO = new Rational(0n, 1n);
  static readonly ONE = new Rational(1n, 1n);

  private constructor(
    readonly numerator: bigint,
    readonly denominator: bigint,
  ) {}

  static of(numerator: bigint | number, denominator: bigint | number = 1n): Rational {
    const [n, d] = [BigInt(numerator), BigInt(denominator)];
    if (d === 0n) throw new RangeError('division by zero');
    if (magnitude(n) >= LARGEST || magnitude(d) >= LARGEST) {
      const digits = Math.ceil(Math.max(bitLength(n), bitLength(d)) * Math.log10(2));
      withinLimit('digits', digits, 'an exact number would have');
    }
    const divisor = d === 1n ? d : d < 0n ? -gcd(n, d) : gcd(n, d);
    return new Rational(n / divisor, d / divisor);
  }

  /** The value of decimal digits as written, so that 0.1 is one tenth. */
  static decimal(value: string | number): Rational {
    const [mantissa, exponent = '0'] = String(value).toLowerCase().split('e');
    const [whole, fraction = ''] = mantissa.split('.');
    const digits = Rational.of(BigInt(whole + fraction));
    if (digits.sign === 0) return digits;
    return digits.times(Rational.of(10).pow(Number(exponent) - fraction.length));
  }

  get sign(): number {
    return Number(this.numerator > 0n) - Number(this.numerator < 0n);
  }

  get isInteger(): boolean {
    return this.denominator === 1n;
  }

  /** The size of the representation, to keep exact powers from growing without bound. */
  get bits(): number {
    return Math.max(bitLength(this.numerator), bitLength(this.denominator));
  }

  plus(other: Rational): Rational {
    return Rational.of(
      this.numerator * other.denominator + other.numerator * this.denominator,
      this.denominator * other.denominator,
    );
  }

  minus(other: Rational): Rational {
    return this.plus(other.negated());
  }

  times(other: Rational): Rational {
    return Rational.of(this.numerator * other.numerator, this.denominator * other.denominator);
  }

  over(other: Rational): Rational {
    return this.times(other.pow(-1));
  }

  negated(): Rational {
    return new Rational(-this.numerator, this.denominator);
  }

  abs(): Rational {
    return this.sign < 0 ? this.negated() : this;
  }

  pow(exponent: number): Rational {
    const power = BigInt(Math.abs(exponent));
    const [n, d] = [this.numerator ** power, this.denominator ** power];
    return exponent < 0 ? Rational.of(d, n) : new Rational(n, d);
  }

  /** The square root, if it is rational. */
  sqrt(): Rational | undefined {
    if (this.sign < 0 || this.bits > 104) return undefined;
    const [n, d] = [this.numerator, this.denominator].map((k) => Math.round(Math.sqrt(Number(k))));
    const root = Rational.of(n, d);
    return root.pow(2).equals(this) ? root : undefined;
  }

  equals(other: Rational): boolean {
    return this.numerator === other.numerator && this.denominator === other.denominator;
  }

  /** The nearest double. */
  toNumber(): number {
    if (this.bits <= 53) return Number(this.numerator) / Number(this.denominator);
    // Divide to 65 bits; a last bit that records any remainder makes the one rounding correct.
    const shift = 65 + bitLength(this.denominator) - bitLength(this.numerator);
    const n = magnitude(this.numerator) << BigInt(Math.max(shift, 0));
    const d = this.denominator << BigInt(Math.max(-shift, 0));
    const quotient = Number((n / d) | BigInt(n % d !== 0n));
    const half = Math.trunc(shift / 2);
    return this.sign * quotient * 2 ** -half * 2 ** (half - shift);
  }

  toString(): string {
    return this.isInteger ? `${this.numerator}` : `${this.numerator}/${this.denominator}`;
  }
}
