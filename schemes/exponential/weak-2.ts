import { add, div, mul, pow, sqrt, sub } from '../../generator/algebra/arithmetic.js';
import { constant, type Expr } from '../../generator/algebra/expr.js';
import { inputError } from '../../generator/errors.js';
import { Vector } from '../../generator/model/vector.js';
import { numberOption } from '../../generator/scheme/options.js';
import { defineScheme } from '../../generator/scheme/scheme.js';
import { randomSign, threePoint } from '../noise/unitless.js';
import { exponent, KOMORI, Semilinear } from './semilinear.js';

/** B², which the order conditions fix unless a1 = a2 = 1/2. */
function squaredSpread(a1: number, a2: number): Expr {
  if (a1 === 0.5 && a2 === 0.5) return constant(1);
  if (a1 !== 0.5 && (a2 - a1) / (1 - 2 * a1) > 0) return div(sub(a2, a1), sub(1, mul(2, a1)));
  throw inputError(
    'invalid-option',
    `a1 = ${a1} and a2 = ${a2} do not give weak order 2`,
    'Take a1 = a2 = 0.5, or make (a2 - a1)/(1 - 2 a1) positive.',
    { path: 'option' },
  );
}

export const serkW2 = defineScheme({
  id: 'serk-w2',
  title: 'Exponential Runge–Kutta of weak order 2',
  source: `${KOMORI}, (4.14), with p = 1 and q = 0`,
  calculus: 'ito',
  options: {
    exponent,
    a1: numberOption('The time of the first diffusion stage, in steps', 1, { min: 0, max: 3 }),
    a2: numberOption('The time of the other two', 0.5, { min: 0, max: 3 }),
  },
  orders: () => ({ general: { strong: null, weak: 2 }, none: { strong: 2, weak: 2 } }),
  step(context) {
    const { sde, x, h, noise, options } = context;
    const { a1, a2 } = options;
    const B2 = squaredSpread(a1, a2);
    const s = new Semilinear(context);
    const { channels } = s.space;
    const g = channels.map((j) => sde.column(j));
    const [root, B] = [sqrt(h), sqrt(B2)];

    const xi = channels.map(({ wiener }) => threePoint(noise, `xi_${wiener.name}`));
    // Each pair has its own sign: one shared by all l > j leaves weak order 1 from three noises on.
    const sign = (j: number, l: number): Expr =>
      randomSign(noise, `sign_${channels[j].wiener.name}_${channels[l].wiener.name}`);
    const W = xi.map((value) => mul(root, value));
    const eta = (j: number, l: number): Expr => {
      const offset = j === l ? -1 : j < l ? mul(-1, sign(j, l)) : sign(l, j);
      return mul(0.5, root, add(mul(xi[j], xi[l]), offset));
    };

    const G1 = g.map((column) => s.at(column, s.P(a1), a1));
    const S = s.space.let('S', Vector.sum(G1.map((G, j) => G.times(W[j]))));
    const f2 = s.f(s.P(1).plus(S), 1);
    // A is never applied, since it may be stiff: h φ_2 A = φ_1 − I, and 2h φ_1(2hA) A = e^{2hA} − I.
    // The S that this takes away cancels the scheme's term Σ W_j G1_j.
    const Y = s.P(1).plus(s.phi(2, f2.minus(s.f0)).times(h), s.phi(1, S));

    const own = g.map((column, j) => {
      const [G2, G3] = [1, -1].map((side) =>
        s.at(column, s.P(a2).plus(G1[j].times(side, B, root)), a2),
      );
      return G2.plus(G3, G1[j].times(-2))
        .times(W[j], pow(mul(4, B2), -1))
        .plus(G2.minus(G3).times(div(eta(j, j), mul(2, B))));
    });
    if (g.length < 2) return Y.plus(...own);

    const Q = s.space.let(
      'Q',
      s
        .phi(0, x.plus(S), 2)
        .minus(S)
        .plus(s.phi(1, f2, 2).times(2, h)),
    );
    const mixed = g.map((column, j) => {
      const V = s.space.let(
        'V',
        Vector.sum(G1.flatMap((G, l) => (l === j ? [] : G.times(eta(j, l))))),
      );
      const [K1, K2, K3] = [Q, Q.plus(V), Q.minus(V)].map((y) => s.at(column, y, 2));
      return K2.plus(K3, K1.times(-2)).times(W[j], 0.25).plus(K2.minus(K3).times(root, 0.5));
    });
    return Y.plus(...own, ...mixed);
  },
});
