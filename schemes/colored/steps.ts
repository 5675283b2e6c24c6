/**
 * The steps of Milstein and Tretyakov (1994). In their class L_j L_k a = 0, so that no integral with two
 * noises in it is larger than h³.
 */
import { add, div, mul, pow, sub } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import type { Channel } from '../../generator/model/sde.js';
import type { Vector } from '../../generator/model/vector.js';
import type { StepContext } from '../../generator/scheme/scheme.js';
import { requireSolvable, solveDrift, solveStages } from '../implicit.js';
import { taylorStep } from '../taylor/expansion.js';
import type { Integrals } from './integrals.js';

export type Step<Options = unknown> = (
  context: StepContext<Options>,
  integrals: Integrals,
) => Vector;

/** Σ b_j I_j. */
const kick: Step = ({ sde }, { I }) => sde.sum((j) => sde.column(j).times(I(j)));

/** Σ L_j a (I_j0 − share h I_j): the noise's effect through the drift, less the share that stages supply. */
function response(
  { sde, h }: StepContext<unknown>,
  { I, I0 }: Integrals,
  share: Expr | number,
): Vector {
  return sde.sum((j) => sde.L(j, sde.drift).times(sub(I0(j), mul(share, h, I(j)))));
}

/** (3.3), (3.4) and (3.6) are the Itô–Taylor expansion in words of up to 1, 2 and 3 letters. */
export const taylor =
  (letters: number): Step =>
  (context, { I, I0, I00 }) =>
    taylorStep(context, {
      keeps: (word) => word.length <= letters && word.filter((letter) => letter !== 0).length < 2,
      increment: I,
      sample(lyndon, alphabet) {
        const [{ h }, j] = [context, alphabet.channel(lyndon.at(-1)!)];
        return lyndon.length === 2
          ? sub(mul(h, I(j)), I0(j))
          : add(div(mul(pow(h, 2), I(j)), 2), mul(-1, h, I0(j)), I00(j));
      },
    });

/** (3.7) */
export const rungeKutta: Step = (context, integrals) => {
  const { sde, x, t, h, k } = context;
  const a = k.define('a', 'Drift a', sde.drift);
  const kicked = x.plus(kick(context, integrals));
  const predicted = k.stage('predicted', 'The predictor', kicked.plus(a.times(h)));
  const later = sde.at(predicted, add(t, h))(sde.drift);
  return kicked.plus(a.plus(later).times(h, 0.5), response(context, integrals, 0.5));
};

/** (3.10): Kutta's third-order rule stands in for the second derivatives. */
export const semiRungeKutta: Step = (context, integrals) => {
  const { sde, x, t, h, k } = context;
  const { I0, I00 } = integrals;
  const slope = (n: number, change: Vector, time: Expr): Vector => {
    const stage = k.stage(`X${n}`, `Stage ${n}`, x.plus(change));
    return k.stage(`K${n}`, 'The drift there', sde.at(stage, time)(sde.drift).times(h));
  };
  const K1 = k.stage('K1', 'The drift', sde.drift.times(h));
  const K2 = slope(2, K1.times(0.5), add(t, div(h, 2)));
  const K3 = slope(3, K2.times(2).minus(K1), add(t, h));
  const L0a = sde.L0(sde.drift);
  const noisy = (j: Channel): Vector => {
    const u = sde.L(j, sde.drift);
    return u
      .times(I0(j))
      .plus(
        sde.L0(u).times(sub(mul(h, I0(j)), mul(2, I00(j)))),
        sde.L(j, L0a).times(I00(j)),
        sde.along(u, u).times(div(pow(h, 3), 6)),
      );
  };
  return x.plus(
    K1.plus(K2.times(4), K3).times(div(1, 6)),
    kick(context, integrals),
    sde.sum(noisy),
  );
};

/** (3.11). As in the paper, α weighs the old point. */
export const implicitEuler: Step<{ readonly alpha: number }> = (context, integrals) => {
  const { sde, x, h, options } = context;
  requireSolvable(sde.model);
  const known = x.plus(kick(context, integrals), sde.drift.times(options.alpha, h));
  return solveDrift(context, known, mul(sub(1, options.alpha), h));
};

/** (3.12) */
export const implicitSecondOrder: Step<{ readonly alpha: number; readonly beta: number }> = (
  context,
  integrals,
) => {
  const { sde, x, t, h, k } = context;
  const { alpha, beta } = context.options;
  requireSolvable(sde.model);
  const bend = sde.L0(sde.drift).times(sub(alpha, 0.5), h, h);
  const share = (first: Expr | number, second: Expr | number): Vector =>
    sde.drift.times(first, h).plus(bend.times(second));
  const known = k.stage(
    'known',
    'The explicit part',
    x.plus(
      kick(context, integrals),
      response(context, integrals, sub(1, alpha)),
      share(alpha, beta),
    ),
  );
  const implicit = share(sub(1, alpha), sub(1, beta));
  return solveStages(context, [x], ([X]) => [known.plus(sde.at(X, add(t, h))(implicit))])[0];
};

/** (3.15) */
export const trapezoidal: Step = (context, integrals) =>
  implicitSecondOrder({ ...context, options: { alpha: 0.5, beta: 1 } }, integrals);
