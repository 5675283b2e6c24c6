/**
 * The algebra of iterated integrals. A word lists the integrators from the innermost out; the
 * letter 0 is time. I is an Itô integral and J a Stratonovich one.
 */
import { add, addAll, div, mul, mulAll, pow, sub } from '../../generator/algebra/arithmetic.js';
import { ZERO, type Expr } from '../../generator/algebra/expr.js';
import { hermite } from '../../generator/algebra/hermite.js';
import { cached, factorial } from '../../generator/collections.js';
import type { Calculus } from '../../generator/model/model.js';

export type Word = readonly number[];

/** The power of h that the integral is of the size of. */
export const orderOf = (word: Word): number =>
  word.reduce((order, letter) => order + (letter === 0 ? 1 : 0.5), 0);

function precedes(a: Word, b: Word): boolean {
  const i = a.findIndex((letter, n) => letter !== b[n]);
  return i < 0 ? a.length < b.length : i < b.length && a[i] < b[i];
}

/** The unique split into Lyndon words that do not increase. The last is the word's least suffix. */
function lyndonFactors(word: Word): Word[] {
  if (word.length === 0) return [];
  const least = word.map((_, i) => word.slice(i)).reduce((a, b) => (precedes(b, a) ? b : a));
  return [...lyndonFactors(word.slice(0, -least.length)), least];
}

/** All interleavings of two words, with repeats. J_a J_b is the sum of their integrals. */
export function shuffle(a: Word, b: Word): Word[] {
  if (a.length === 0 || b.length === 0) return [[...a, ...b]];
  return [
    ...shuffle(a.slice(1), b).map((rest) => [a[0], ...rest]),
    ...shuffle(a, b.slice(1)).map((rest) => [b[0], ...rest]),
  ];
}

/** Σ weight^k term(w) over the words w made by replacing k pairs jj with 0. */
function contracted(word: Word, weight: number, term: (word: Word) => Expr, done: Word = []): Expr {
  if (word.length === 0) return term(done);
  const kept = contracted(word.slice(1), weight, term, [...done, word[0]]);
  return word[0] !== 0 && word[0] === word[1]
    ? add(kept, mul(weight, contracted(word.slice(2), weight, term, [...done, 0])))
    : kept;
}

/**
 * Every iterated integral as a polynomial in the J of Lyndon words, which have no algebraic relation
 * among them (Radford's theorem): h, the increments, J_01, J_12, J_011 and so on.
 */
export function inLyndonBasis(
  calculus: Calculus,
  basic: (lyndon: Word) => Expr,
): (word: Word) => Expr {
  const known = new Map<string, Expr>();
  const J = (word: Word): Expr =>
    cached(known, word.join(), () => {
      const factors = lyndonFactors(word);
      // The shuffle of the factors holds the word itself, and otherwise only words before it.
      const product = factors.reduce<Word[]>(
        (words, factor) => words.flatMap((other) => shuffle(other, factor)),
        [[]],
      );
      const earlier = product.filter((other) => precedes(other, word));
      return div(
        sub(mulAll(factors.map(basic)), addAll(earlier.map(J))),
        product.length - earlier.length,
      );
    });
  return calculus === 'ito' ? (word) => contracted(word, -0.5, J) : J;
}

/** E I_w or E J_w over a step h. */
export function mean(calculus: Calculus, word: Word, h: Expr): Expr {
  const ito = (w: Word): Expr =>
    w.every((letter) => letter === 0) ? div(pow(h, w.length), factorial(w.length)) : ZERO;
  return calculus === 'ito' ? ito(word) : contracted(word, 0.5, ito);
}

/** E[J_w | the increments]. For I_w it is the Wick product of the integrators' increments over |w|!. */
export function meanGivenIncrements(word: Word, h: Expr, dW: (letter: number) => Expr): Expr {
  return contracted(word, 0.5, (w) => {
    const factors = [...new Set(w)].map((letter) => {
      const count = w.filter((other) => other === letter).length;
      return letter === 0 ? pow(h, count) : hermite(count, dW(letter), h);
    });
    return div(mulAll(factors), factorial(w.length));
  });
}
