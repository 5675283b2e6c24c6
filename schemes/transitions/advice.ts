import type { Advice } from '../advice.js';
import { exactPart, hasSquareRootFactor } from './index.js';

export const TRANSITION_ADVICE: readonly Advice[] = [
  {
    preference: 'exact',
    suggest: (model) =>
      exactPart(model) === 'all' && {
        ids: ['exact-transition'],
        reason: 'the model is linear, and its law at the end of a step is known',
      },
  },
  {
    preference: 'rival',
    suggest: (model) =>
      exactPart(model) === 'some' && {
        ids: ['exact-transition'],
        reason: 'it draws the linear part of the model exactly',
      },
  },
  {
    preference: 'rival',
    suggest: (model) =>
      hasSquareRootFactor(model) && {
        ids: ['qe'],
        reason: 'it keeps a square-root factor positive, with the right mean and variance',
      },
  },
];
