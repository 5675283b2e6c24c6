/** Chang (1987): dX = f dt + ν dW, with ν constant. */
import { add, div, mul, pow, sqrt, sub } from '../../generator/algebra/arithmetic.js';
import { partial } from '../../generator/algebra/derivative.js';
import { hasRole, ZERO, type Expr } from '../../generator/algebra/expr.js';
import { Vector } from '../../generator/model/vector.js';
import { defineScheme, Refusal, type Scheme } from '../../generator/scheme/scheme.js';
import { timeIntegral } from '../noise/space-time.js';
import { squareIntegral } from '../noise/square-integral.js';
import { lower, ordersOf, published, symbolOption, vector } from './scheme.js';

/** The family of equations 5-5 to 5-7. Its three conditions leave k free, and k = 0 is the scheme S. */
const changS = published(
  {
    id: 'chang-s',
    title: "Chang's scheme S",
    source: 'Chang (1987), section 5',
    symbols: { k: symbolOption('The first shift of the family, other than 1', '0') },
  },
  ordersOf({ additive: { strong: 1.5, weak: 2 } }, 2),
  {
    family: 'wh-additive',
    definitions: { l: '1 + 1/(2 (1 - k))' },
    A: lower('1/2; 1/2, 0'),
    b: vector('0, (l - 1)/(l - k), (1 - k)/(l - k)'),
    aW: vector('0, k/2, l/2'),
    aH: vector('0, k, l'),
  },
);

interface Pieces {
  /** f at the middle of the step, and this far from the Euler half step. */
  readonly f: (offset: Expr) => Expr;
  /** f′ and f″ at the start. */
  readonly slope: Expr;
  readonly curvature: Expr;
  /** The mean of ν (W(s) − W(t)) over the step, and the mean of its square. */
  readonly B: Expr;
  readonly square: Expr;
}

/** The schemes of order 2 differ in how they take the mean of the drift over the step. */
const orderTwo = (
  id: string,
  title: string,
  equation: string,
  meanDrift: (pieces: Pieces) => Expr,
): Scheme =>
  defineScheme({
    id,
    title,
    source: `Chang (1987), equation ${equation}`,
    calculus: 'ito',
    orders: () => ({ additive: { strong: 2, weak: 2 } }),
    step({ sde, x, t, h, noise, k }) {
      const [state, ...others] = sde.model.states;
      if (others.length > 0 || state.index || sde.wieners.length !== 1 || sde.wieners[0].index)
        throw new Refusal('it needs one state and one noise');
      const j = sde.channel(sde.wieners[0]);
      const [a, nu] = [sde.drift.get(state), sde.column(j).get(state)];
      if (hasRole(nu, 'time'))
        throw new Refusal('it needs a diffusion that does not change with time');
      const Q = k.let('Q', add(state.variable, mul(div(h, 2), a)));
      const slope = partial(a, state.variable);
      const drift = meanDrift({
        f: (offset) =>
          sde
            .at(
              k.stage('stage', 'A stage', new Vector([[state, add(Q, offset)]])),
              add(t, div(h, 2)),
            )(sde.drift)
            .get(state),
        slope,
        curvature: partial(slope, state.variable),
        B: k.let('B', div(mul(nu, timeIntegral(noise, j)), h)),
        square: k.let('square', div(mul(pow(nu, 2), squareIntegral(noise, j)), h)),
      });
      return x.plus(sde.noiseTerm, new Vector([[state, mul(h, drift)]]));
    },
  });

export const CHANG = [
  changS,
  orderTwo('chang-t', "Chang's scheme T", '3-14', ({ f, B, square }) => {
    const P = sqrt(sub(square, pow(B, 2)));
    return div(add(f(add(B, P)), f(sub(B, P))), 2);
  }),
  orderTwo('chang-taylor-2', "Chang's Taylor scheme", '3-5', ({ f, slope, curvature, B, square }) =>
    add(f(ZERO), mul(B, slope), mul(0.5, square, curvature)),
  ),
  orderTwo('chang-hybrid-2', "Chang's hybrid scheme", '3-6', ({ f, curvature, B, square }) =>
    add(f(B), mul(0.5, sub(square, pow(B, 2)), curvature)),
  ),
];
