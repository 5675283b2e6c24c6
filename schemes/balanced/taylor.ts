/**
 * An Itô–Taylor increment of order p, damped by D = d |I_1...1| with 2p ones. Damping by h or by any
 * shorter integral would lower the order.
 */
import { abs, div } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import { hermite } from '../../generator/algebra/hermite.js';
import { factorial } from '../../generator/collections.js';
import { choiceOption } from '../../generator/scheme/options.js';
import { defineScheme } from '../../generator/scheme/scheme.js';
import { incrementOf, singleNoise, strongTaylor } from '../increments.js';
import { matrixOption } from '../weights.js';
import { balance, declared } from './balance.js';

/** The n-fold Itô integral of one noise. */
const repeated = (n: number, dW: Expr, h: Expr): Expr => div(hermite(n, dW, h), factorial(n));

export const balancedTaylor = defineScheme({
  id: 'balanced-taylor',
  title: 'Balanced Itô–Taylor',
  source: 'Alcock and Burrage (2012), theorem 3',
  calculus: 'ito',
  options: {
    order: choiceOption('The strong order', ['1.5', '2']),
    d: matrixOption('The damping by the longest integral, in place of 1'),
  },
  orders: ({ order }) => ({
    scalar: { strong: Number(order), weak: Number(order) },
    none: { strong: 2, weak: 2 },
  }),
  step(context) {
    const { sde, x, h, k, options } = context;
    const { order, d = { rows: [[1]] } } = options;
    const increment = incrementOf(strongTaylor(`ito-taylor-${order}`), context);
    if (sde.wieners.length === 0) return x.plus(increment);
    const size = k.let('size', abs(repeated(2 * Number(order), singleNoise(context).dW, h)));
    return balance(context, increment, declared(sde, d, size));
  },
});
