import { defineScheme } from '../../generator/scheme/scheme.js';
import { requireBoundedSlopes } from '../slopes.js';
import { Space } from '../space.js';
import { eulerMove, MARDONES, MOST_STATES, options, orders, polarStep } from './polar.js';
import { alongRay, requireFixedOrigin } from './secant.js';

export const normDirection = defineScheme({
  id: 'norm-direction',
  title: 'Stable scheme for the norm and the direction',
  source: `${MARDONES}, (3.3) and (3.6)`,
  calculus: 'ito',
  options,
  orders,
  step(context) {
    const { sde } = context;
    const space = new Space(context, MOST_STATES);
    requireBoundedSlopes(sde.model);
    requireFixedOrigin(sde);
    return polarStep(context, space, (u, rho) => {
      const [b, ...sigma] = [sde.drift, ...space.channels.map((j) => sde.column(j))].map((f) =>
        space.let('slope', alongRay(sde, f, u, rho)),
      );
      return eulerMove(context, space, u, b, sigma);
    });
  },
});
