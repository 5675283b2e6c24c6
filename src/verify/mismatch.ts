/** What a step has that the model's expansion has not, in words. */
import { addAll, mul } from '../../generator/algebra/arithmetic.js';
import { toText } from '../../generator/algebra/notations.js';
import { range } from '../../generator/collections.js';
import { orderOf, type Word } from '../../schemes/taylor/words.js';
import { isNegligible } from './numbers.js';
import type { Monomial } from './polynomial.js';
import { vanishes, type Coefficient, type SeriesAlgebra } from './series.js';

export interface Mismatch {
  readonly kind: 'pathwise' | 'mean' | 'weak' | 'deterministic';
  /** The state, or the test function. */
  readonly of: string;
  /** The power of h. */
  readonly order: number;
  /** The terms of the Itô–Taylor expansion that are wrong, where it has any for this. */
  readonly terms?: string;
  /** The step's term less the exact one. */
  readonly residual: string;
  readonly size: number;
}

export function mismatch(
  about: Omit<Mismatch, 'residual' | 'size'>,
  residual: Coefficient,
): Mismatch[] {
  if (vanishes(residual)) return [];
  const terms = [...residual].filter(([, c]) => !isNegligible(c));
  const rounded = terms.map(([monomial, { value }]) =>
    mul(Number(value.toPrecision(4)), monomial.expression),
  );
  const largest = Math.max(...terms.map(([, { value }]) => Math.abs(value)));
  return [
    {
      ...about,
      residual: toText(addAll(rounded)),
      // The last digits depend on the engine's elementary functions.
      size: Number(largest.toPrecision(6)),
    },
  ];
}

/** Such as `L0 L1 b2`. */
export const coefficientName = (word: Word): string =>
  word
    .map((letter, n) => (n < word.length - 1 ? `L${letter}` : letter ? `b${letter}` : 'a'))
    .join(' ');

const MOST_NAMED = 4;

/** Writes a residual in the integrals of its order. In the order of a dictionary, each has one monomial that no earlier one has. */
export function wrongTerms(
  { ring, variables }: SeriesAlgebra,
  noises: number,
  order: number,
  residual: Coefficient,
): string | undefined {
  const read = ring.reader();
  const wordsOf = (rest: number): Word[] =>
    rest <= 0
      ? rest === 0
        ? [[]]
        : []
      : range(noises + 1).flatMap((letter) =>
          wordsOf(rest - orderOf([letter])).map((word) => [letter, ...word]),
        );
  const seen = new Set<Monomial>();
  const basis = wordsOf(order).map((word) => {
    const integral = read(variables.I(word));
    const own = [...integral].find(([monomial, c]) => !seen.has(monomial) && !isNegligible(c))![0];
    seen.add(own);
    return { word, integral, own };
  });
  const wrong: string[] = [];
  for (const { word, integral, own } of basis.toReversed()) {
    const c = residual.get(own);
    if (!c || isNegligible(c)) continue;
    const scale = integral.get(own)!.value;
    residual = ring.minus(
      residual,
      ring.times(
        integral,
        ring.constant({ value: c.value / scale, size: c.size / Math.abs(scale) }),
      ),
    );
    wrong.unshift(`${coefficientName(word)} I[${word.join()}]`);
  }
  if (!vanishes(residual)) wrong.push('a term that the expansion lacks');
  return (
    (wrong.length > MOST_NAMED ? [...wrong.slice(0, MOST_NAMED), '...'] : wrong).join(', ') ||
    undefined
  );
}
