import { fastMode } from '../../generator/model/stiffness.js';
import type { Advice } from '../advice.js';

export const EXPONENTIAL_ADVICE: Advice = {
  preference: 'rival',
  suggest: (model, run) =>
    fastMode(model, run) && {
      ids: ['serk-w2'],
      reason: 'it solves the fast linear part of the drift exactly',
    },
};
