/** The random variables of a unit step, as variables of polynomials, and their exact joint moments. */
import { div, mul, sub } from '../../generator/algebra/arithmetic.js';
import { ONE, variable, type Expr, type Variable } from '../../generator/algebra/expr.js';
import { Rational } from '../../generator/algebra/rational.js';
import { cached, partition } from '../../generator/collections.js';
import { inLyndonBasis, orderOf, type Word } from '../../schemes/taylor/words.js';
import { RATIONALS } from './numbers.js';
import { Monomial, Ring, type Polynomial } from './polynomial.js';

/** The moments of a variable that is independent of all others. */
export type Law = (power: number) => Rational;

export const SIGN: Law = (n) => Rational.of(1 - (n % 2));
export const THREE_POINT: Law = (n) =>
  n % 2 === 1 ? Rational.ZERO : Rational.of(3).pow(n / 2 - 1);

export class RandomVariables {
  private readonly signs = new Set<Variable>();
  readonly unit = Monomial.unit(this.signs);
  private readonly ring = new Ring(RATIONALS, this.unit);
  private readonly read = this.ring.reader();
  private readonly byName = new Map<string, Variable>();
  private readonly words = new Map<Variable, Word>();
  private readonly laws = new Map<Variable, Law>();
  private readonly known = new Map<Monomial, Rational>();

  /** The Stratonovich integral of a word, in the integrals of Lyndon words. */
  readonly J = inLyndonBasis('stratonovich', (lyndon) =>
    lyndon.join() === '0' ? ONE : this.basic(lyndon),
  );
  readonly I = inLyndonBasis('ito', (lyndon) => this.J(lyndon));
  /** The same with the length of the step kept, as a variable to differentiate by. */
  private readonly timed = inLyndonBasis('stratonovich', (lyndon) => this.basic(lyndon));

  spaceTimeArea = (j: number): Expr => sub(this.J([j, 0]), div(this.J([j]), 2));
  levyArea = (j: number, k: number): Expr => sub(this.J([j, k]), this.J([k, j]));
  squareIntegral = (j: number): Expr => mul(2, this.J([j, j, 0]));

  independent(name: string, law: Law): Variable {
    const found = this.named(name);
    if ([2, 4].every((power) => law(power).equals(Rational.ONE))) this.signs.add(found);
    this.laws.set(found, law);
    return found;
  }

  isRandom = (found: Variable): boolean => this.words.has(found) || this.laws.has(found);

  get noises(): number[] {
    return [...new Set([...this.words.values()].flat())].filter((letter) => letter !== 0);
  }

  /** Whether the variable changes sign with the path of one noise, or of all. */
  isOdd = (found: Variable, noise?: number): boolean =>
    (this.words.get(found)?.filter((letter) => letter !== 0 && letter === (noise ?? letter))
      .length ?? 0) %
      2 ===
    1;

  /** The mean over the random variables. Any others stay. */
  mean<T>(ring: Ring<T>, polynomial: Polynomial<T>): Polynomial<T> {
    return ring.linear(polynomial, (monomial) => {
      const [random, others] = partition([...monomial.powers], ([found]) => this.isRandom(found));
      return ring.constant(
        ring.field.of(this.moment(this.unit.with(random))),
        this.unit.with(others),
      );
    });
  }

  private named(name: string): Variable {
    return cached(this.byName, name, () => variable(name, 'noise', { ordinal: this.byName.size }));
  }

  private basic(lyndon: Word): Variable {
    const name =
      lyndon.length === 1
        ? `dW${lyndon[0]}`
        : `J_${lyndon.join(lyndon.some((letter) => letter > 9) ? '_' : '')}`;
    const found = this.named(name);
    this.words.set(found, lyndon);
    return found;
  }

  /**
   * The integrals are together a diffusion with the generator D_0 + ½ Σ D_j², where D_l takes a last
   * letter l off a word. A product of order n has a mean proportional to hⁿ, so that mean is 1/n of
   * the mean of the generator applied to it, which is of lower order.
   */
  private moment(monomial: Monomial): Rational {
    return cached(this.known, monomial, () => {
      const [tied, free] = partition([...monomial.powers], ([found]) => this.words.has(found));
      const factor = free.reduce(
        (product, [found, n]) => product.times(this.laws.get(found)!(n)),
        Rational.ONE,
      );
      const random = tied.filter(([found]) => this.words.get(found)!.join() !== '0');
      const order = random.reduce(
        (total, [found, n]) => total + n * orderOf(this.words.get(found)!),
        0,
      );
      if (order === 0 || factor.sign === 0) return factor;
      if (!Number.isInteger(order)) return Rational.ZERO;

      const { ring } = this;
      const product = ring.constant(Rational.ONE, this.unit.with(random));
      const noises = new Set(
        random.flatMap(([found]) => this.words.get(found)!).filter((letter) => letter !== 0),
      );
      const twice = [...noises].map((j) =>
        ring.scaled(this.strip(this.strip(product, j), j), Rational.of(1, 2)),
      );
      const lower = [...ring.sum([this.strip(product, 0), ...twice])].reduce(
        (total, [other, c]) => total.plus(c.times(this.moment(other))),
        Rational.ZERO,
      );
      return factor.times(lower).over(Rational.of(order));
    });
  }

  private strip(polynomial: Polynomial<Rational>, letter: number): Polynomial<Rational> {
    const { ring } = this;
    return ring.linear(polynomial, ({ powers }) =>
      ring.sum(
        [...powers].map(([found, n]) => {
          const word = this.words.get(found)!;
          if (word.at(-1) !== letter) return ring.zero;
          return ring.times(
            ring.constant(Rational.of(n), this.unit.with(new Map(powers).set(found, n - 1))),
            this.read(this.timed(word.slice(0, -1))),
          );
        }),
      ),
    );
  }
}
