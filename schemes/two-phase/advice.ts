import { declaredIn } from '../../generator/model/read/declared.js';
import type { Advice } from '../advice.js';
import { TWO_PHASE_SECTION } from './section.js';

export const TWO_PHASE_ADVICE: Advice = {
  preference: 'declared',
  suggest: (model) =>
    declaredIn(model, TWO_PHASE_SECTION) && {
      ids: ['two-phase-exp-2-coupled'],
      reason: 'the model is a two-phase flow, and this scheme holds in all its stiff limits',
    },
};
