import { fastFrequency } from '../../generator/model/stiffness.js';
import type { Advice } from '../advice.js';

export const LAWSON_ADVICE: Advice = {
  preference: 'rival',
  suggest: (model, run) =>
    fastFrequency(model, { ...run, h: run.length }) !== undefined && {
      ids: ['lawson-midpoint-full', 'implicit-midpoint'],
      reason: 'the model oscillates, and this scheme keeps every quadratic invariant',
    },
};
