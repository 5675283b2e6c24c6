import { div } from '../../generator/algebra/arithmetic.js';
import { defineScheme, type OrderTable } from '../../generator/scheme/scheme.js';
import { exponent, KOMORI, node, Semilinear } from './semilinear.js';

const order = (p: number) => (): OrderTable => ({ none: { strong: p, weak: p } });

export const EXPONENTIAL_ODE = [
  defineScheme({
    id: 'exp-euler-ode',
    title: 'Exponential Euler, without noise',
    source: `${KOMORI}, (2.3)`,
    calculus: 'ito',
    options: { exponent },
    orders: order(1),
    step: (context) => new Semilinear(context).P(1),
  }),
  defineScheme({
    id: 'exp-rk2-ode',
    title: 'Exponential Runge–Kutta of order 2, without noise',
    source: `${KOMORI}, (2.4)`,
    calculus: 'ito',
    options: { exponent, c: node },
    orders: order(2),
    step: (context) => new Semilinear(context).D(context.options.c),
  }),
  defineScheme({
    id: 'exp-rk3-ode',
    title: 'Exponential Runge–Kutta of order 3, without noise',
    source: `${KOMORI}, (2.5), with γ c2 for its c2/γ`,
    calculus: 'ito',
    options: { exponent },
    orders: order(3),
    step(context) {
      const [s, { h }] = [new Semilinear(context), context];
      // These meet the condition 2 (γ c2 + c3) = 3 (γ c2² + c3²).
      const [c2, c3, gamma] = [0.5, 1, 4];
      const F2 = s.f(s.P(c2), c2).minus(s.f0);
      const a32F2 = s
        .phi(2, F2, c2)
        .times(gamma * c2)
        .plus(s.phi(2, F2, c3).times(c3 ** 2 / c2));
      const F3 = s.f(s.P(c3).plus(a32F2.times(h)), c3).minus(s.f0);
      return s.P(1).plus(s.phi(2, F2.times(gamma).plus(F3)).times(div(h, gamma * c2 + c3)));
    },
  }),
];
