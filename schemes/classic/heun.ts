import { add } from '../../generator/algebra/arithmetic.js';
import { anyModel, defineScheme } from '../../generator/scheme/scheme.js';
import { eulerTerms } from '../terms.js';

export const heun = defineScheme({
  id: 'heun',
  title: 'Heun',
  source: 'Rümelin (1982)',
  calculus: 'stratonovich',
  orders: () => ({
    general: { strong: 0.5, weak: 1 },
    commutative: { strong: 1, weak: 1 },
    additive: { strong: 1, weak: 2 },
    none: { strong: 2, weak: 2 },
  }),
  fit: anyModel,
  step(context) {
    const { sde, x, t, h, k } = context;
    const { a, bdW, noiseTerm } = eulerTerms(context);
    const first = k.stage('euler', 'The Euler increment', a.times(h).plus(bdW));
    const predicted = sde.at(k.stage('predicted', 'The predictor', x.plus(first)), add(t, h));
    const second = k.define(
      'again',
      'The increment at the predictor',
      predicted(sde.drift.times(h).plus(noiseTerm)),
    );
    return x.plus(first.plus(second).times(0.5));
  },
});
