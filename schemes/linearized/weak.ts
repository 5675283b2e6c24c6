import { semidefiniteRoot } from '../../generator/kernel/routines/root.js';
import { Vector } from '../../generator/model/vector.js';
import { defineScheme } from '../../generator/scheme/scheme.js';
import { randomSign } from '../noise/unitless.js';
import { requireBoundedSlopes } from '../slopes.js';
import { Space } from '../space.js';
import { linearMoments, MOST_STATES } from './moments.js';

/** Each step has the exact mean and covariance of the model linearised at its start. */
export const weakLocalLinearization = defineScheme({
  id: 'weak-local-linearization',
  title: 'Weak local linearization',
  source: 'Jimenez, Mora and Selva (2015), (4), (7) and (8)',
  calculus: 'ito',
  orders: () => ({ general: { strong: null, weak: 1 }, none: { strong: 2, weak: 2 } }),
  step(context) {
    const { sde, noise, k } = context;
    const space = new Space(context, MOST_STATES);
    requireBoundedSlopes(sde.model);
    const { mean, covariance } = linearMoments(context);
    if (sde.wieners.length === 0) return mean;
    const eta = Vector.over(space.states, ({ variable }) =>
      randomSign(noise, `eta_${variable.name}`),
    );
    return mean.plus(space.apply(semidefiniteRoot(k, covariance), eta));
  },
});
