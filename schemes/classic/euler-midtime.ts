import { add, div } from '../../generator/algebra/arithmetic.js';
import { anyModel, defineScheme } from '../../generator/scheme/scheme.js';

/** Reads no coefficient at a point of the grid, so a pole in t there does no harm. */
export const eulerMidtime = defineScheme({
  id: 'euler-midtime',
  title: 'Euler–Maruyama, with t read at mid-step',
  source: 'Maruyama (1955), with the midpoint rule in t',
  calculus: 'ito',
  orders: () => ({
    general: { strong: 0.5, weak: 1 },
    additive: { strong: 1, weak: 1 },
  }),
  fit: anyModel,
  step({ sde, x, t, h, noise }) {
    noise.increments();
    return x.plus(sde.at(x, add(t, div(h, 2)))(sde.drift.times(h).plus(sde.noiseTerm)));
  },
});
