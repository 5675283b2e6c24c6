import { stiffRate } from '../../generator/model/stiffness.js';
import type { Advice } from '../advice.js';
import { jumpsAStep } from './rates.js';

/** Below this many a step, going from switch to switch is worth its cost: it has twice the order in the drift. */
const MANY_SWITCHES = 30;

export const TELEGRAPH_ADVICE: Advice = {
  preference: 'telegraphNoise',
  suggest: (model, run) =>
    jumpsAStep(
      model,
      model.jumps.filter(({ telegraph }) => telegraph),
      run,
    ) > MANY_SWITCHES &&
    !model.stop &&
    model.tracks.length === 0 &&
    !stiffRate(model, run) && {
      ids: ['dichotomous-taylor'],
      reason:
        'the telegraph noise switches many times a step, and this scheme need not visit each switch',
    },
};
