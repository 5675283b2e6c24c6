/** The strong Taylor schemes of Wagner and Platen, in both calculi. */
import { add, div, mul, sub } from '../../generator/algebra/arithmetic.js';
import { hasRole, isReduction, nodesOf, ZERO, type Expr } from '../../generator/algebra/expr.js';
import { formula } from '../../generator/algebra/formula.js';
import type { Calculus } from '../../generator/model/model.js';
import type { Channel } from '../../generator/model/sde.js';
import { Vector } from '../../generator/model/vector.js';
import {
  anyModel,
  defineScheme,
  type Scheme,
  type StepContext,
} from '../../generator/scheme/scheme.js';
import { AREA_OPTIONS, keepsOrderOne, levyArea } from '../noise/areas.js';
import { timeIntegral } from '../noise/space-time.js';
import { squareIntegral } from '../noise/square-integral.js';
import { eulerTerms } from '../terms.js';
import { taylorStep, type Truncation } from './expansion.js';
import { requireFewTerms, requireUncoupledNoises } from './fit.js';
import { mean, orderOf, type Word } from './words.js';

/** Strong order γ takes every term of order γ or less, and the means of those of order γ + ½. */
function ofOrder(order: number, { sde, h }: StepContext<unknown>): Omit<Truncation, 'sample'> {
  return {
    keeps: (word) => orderOf(word) <= order,
    averages: (word) => orderOf(word) === order + 0.5 && mean(sde.calculus, word, h) !== ZERO,
  };
}

export const UNDRAWN = 'the triple integrals I_jkl of such noises cannot be drawn';

/** J_0j and J_0jj, which need only the path of W_j. */
export function timeAndOneNoise(
  { sde, h, noise }: StepContext<unknown>,
  [first, ...rest]: Word,
  j: Channel,
): Expr | undefined {
  if (first !== 0 || rest.length > 2 || rest.some((letter) => letter === 0 || letter !== rest[0]))
    return undefined;
  const [dW, dZ] = [sde.dW(j), timeIntegral(noise, j)];
  if (rest.length === 1) return sub(mul(h, dW), dZ);
  // ½ ∫ (W(t + h) − W(s))² ds
  return formula('(h dW^2 + Q)/2 - dW dZ', { h, dW, dZ, Q: squareIntegral(noise, j) });
}

const FEW_PAIRS = 3;

/** A sum over an array of noises has a pair for each two of its terms. */
const hasManyPairs = ({ structure, sde }: StepContext<unknown>): boolean =>
  structure.interactions.length > FEW_PAIRS ||
  nodesOf(sde.noiseTerm.values).some((expr) => isReduction(expr) && hasRole(expr, 'noise'));

/**
 * Where the noises commute, Σ L_j b_k dW_j dW_k is the derivative of Σ b_k dW_k along itself. That is one
 * term in place of one for each pair, which matters for a basket of correlated assets.
 */
function contractedStep(context: StepContext<unknown>): Vector {
  const { sde, x, h, k } = context;
  const { a, bdW, noiseTerm } = eulerTerms(context);
  const square = k.define('LbdW', 'Σ Lj bk dWj dWk', sde.along(noiseTerm, noiseTerm));
  const trace =
    sde.calculus === 'ito'
      ? k.define(
          'Lb',
          'Σ Lj bj',
          sde.sum((j) => sde.L(j, sde.column(j))),
        )
      : Vector.ZERO;
  return x.plus(a.times(h), bdW, square.minus(trace.times(h)).times(0.5));
}

const orderOne = (id: string, title: string, calculus: Calculus, source: string): Scheme =>
  defineScheme({
    id,
    title,
    source,
    calculus,
    options: AREA_OPTIONS,
    orders: (options) => ({
      general: { strong: keepsOrderOne(options) ? 1 : 0.5, weak: 1 },
      commutative: { strong: 1, weak: 1 },
    }),
    followsNoise: () => false,
    fit: anyModel,
    step: (context) =>
      hasManyPairs(context) && context.structure.is('commutative').holds
        ? contractedStep(context)
        : taylorStep(context, {
            ...ofOrder(1, context),
            sample(lyndon, alphabet) {
              const [j, k] = lyndon.map((letter) => alphabet.channel(letter));
              return div(
                add(mul(context.sde.dW(j), context.sde.dW(k)), levyArea(context, j, k)),
                2,
              );
            },
          }),
  });

const higher = (calculus: Calculus, order: number, section: string): Scheme =>
  defineScheme({
    id: `${calculus}-taylor-${order}`,
    title: `${calculus === 'ito' ? 'Itô' : 'Stratonovich'}–Taylor, strong order ${order}`,
    source: `Kloeden and Platen (1992), section ${section}`,
    calculus,
    orders: () => ({ commutative: { strong: order, weak: 2 }, none: { strong: 2, weak: 2 } }),
    followsNoise: () => false,
    obstacle: UNDRAWN,
    fit(context) {
      requireFewTerms(context, 2 * order);
      if (order === 2) requireUncoupledNoises(context);
    },
    step: (context) =>
      taylorStep(context, {
        ...ofOrder(order, context),
        sample: (lyndon, alphabet) =>
          timeAndOneNoise(context, lyndon, alphabet.channel(lyndon.at(-1)!)),
      }),
  });

export const STRONG_TAYLOR = [
  orderOne(
    'milstein',
    'Milstein',
    'ito',
    'Milstein (1974); Kloeden and Platen (1992), section 10.3',
  ),
  higher('ito', 1.5, '10.4'),
  higher('ito', 2, '10.6'),
  orderOne(
    'stratonovich-taylor-1',
    'Milstein in Stratonovich form',
    'stratonovich',
    'Kloeden and Platen (1992), section 10.3',
  ),
  higher('stratonovich', 1.5, '10.7, with the means of the terms of order 2'),
  higher('stratonovich', 2, '10.5'),
];
