import type { Advice } from '../advice.js';

export const INVARIANT_ADVICE: Advice = {
  preference: 'rival',
  suggest: (model) =>
    model.invariants.size > 0 && {
      ids: ['heun', 'euler-maruyama'],
      options: { preserve: 'projection' },
      reason: 'the model has invariants, which a projection keeps',
    },
};
