/**
 * Weak Taylor schemes. Weak order β needs the joint moments of the integrals only up to h^β, so an
 * integral of order q may give way to its mean given the increments as soon as 2q > β.
 */
import { add, div, mul } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import { anyModel, defineScheme, type StepContext } from '../../generator/scheme/scheme.js';
import { randomSign } from '../noise/unitless.js';
import type { Alphabet } from './alphabet.js';
import { taylorStep } from './expansion.js';
import { requireFewTerms } from './fit.js';
import { timeAndOneNoise, UNDRAWN } from './strong.js';
import { meanGivenIncrements, orderOf, type Word } from './words.js';

const conditionalMean = ({ sde, h }: StepContext<unknown>, word: Word, alphabet: Alphabet): Expr =>
  meanGivenIncrements(word, h, (letter) => sde.dW(alphabet.channel(letter)));

/** A coin of size h has the variance of a Lévy area. Each pair needs its own. */
function withCoins(
  context: StepContext<unknown>,
  word: Word,
  alphabet: Alphabet,
): Expr | undefined {
  const average = conditionalMean(context, word, alphabet);
  if (word.includes(0)) return average;
  if (alphabet.symbolic(word).length > 0) return undefined;
  const [j, k] = word.map((letter) => alphabet.channel(letter).wiener.name);
  return add(average, div(mul(context.h, randomSign(context.noise, `V_${j}_${k}`)), 2));
}

export const milsteinTalayWeak = defineScheme({
  id: 'milstein-talay-weak',
  title: 'Milstein with coins for Lévy areas',
  source: 'Talay and Tubaro (1989), section 2.1',
  calculus: 'ito',
  orders: () => ({ general: { strong: 0.5, weak: 1 }, commutative: { strong: 1, weak: 1 } }),
  fit: anyModel,
  step: (context) =>
    taylorStep(context, {
      keeps: (word) => orderOf(word) <= 1,
      sample: (word, alphabet) => withCoins(context, word, alphabet),
    }),
});

export const weakTaylor2 = defineScheme({
  id: 'weak-taylor-2',
  title: 'Itô–Taylor, weak order 2',
  source: 'Kloeden and Platen (1992), section 14.2',
  calculus: 'ito',
  orders: () => ({
    general: { strong: 0.5, weak: 2 },
    commutative: { strong: 1, weak: 2 },
    none: { strong: 2, weak: 2 },
  }),
  fit: anyModel,
  step: (context) =>
    taylorStep(context, {
      keeps: (word) => word.length <= 2,
      sample: (word, alphabet) => withCoins(context, word, alphabet),
    }),
});

export const weakTaylor3 = defineScheme({
  id: 'weak-taylor-3',
  title: 'Itô–Taylor, weak order 3',
  source: 'Kloeden and Platen (1992), section 14.3',
  calculus: 'ito',
  orders: () => ({ commutative: { strong: 1.5, weak: 3 }, none: { strong: 3, weak: 3 } }),
  obstacle: UNDRAWN,
  fit: (context) => requireFewTerms(context, 3),
  step: (context) =>
    taylorStep(context, {
      keeps: (word) => word.length <= 3,
      sample: (word, alphabet) =>
        2 * orderOf(word) > 3
          ? conditionalMean(context, word, alphabet)
          : timeAndOneNoise(context, word, alphabet.channel(word.at(-1)!)),
    }),
});
