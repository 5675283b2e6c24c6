import { declaredIn } from '../../generator/model/read/declared.js';
import { stiffRate } from '../../generator/model/stiffness.js';
import { warning } from '../../generator/warnings.js';
import type { Advice } from '../advice.js';
import { BRIDGE_SECTION } from './bridge-section.js';

export const CAYLEY_ADVICE: readonly Advice[] = [
  {
    preference: 'declared',
    suggest: (model, { averaged }) =>
      declaredIn(model, BRIDGE_SECTION) && {
        ids: ['cayley-rhmc'],
        reason: 'the model is a bridge, whose law this samples without bias',
        warnings: warning(
          'stationary-only',
          !averaged &&
            'a bridge is sampled only once its first guess is forgotten; check that with --save-every, or use --average-from',
        ),
      },
  },
  {
    preference: 'latticeWaves',
    suggest: (model, run) =>
      model.states.length > 1 &&
      model.states.every(({ index }) => index) &&
      !stiffRate(model, run) && {
        ids: ['cayley-langevin'],
        reason:
          'the model has the form of a wave equation on a lattice, whose fast modes an explicit step would amplify',
      },
  },
];
