import { evaluator } from '../../generator/algebra/evaluate.js';
import type { Model } from '../../generator/model/model.js';
import { valuation } from '../../generator/model/parameters.js';
import type { Outset } from '../../generator/model/stiffness.js';

/** The mean number of jumps of one kind in the longest step. */
export const jumpsAStep = (
  { jumps }: Model,
  { parameters, h }: Outset,
  kind: 'poisson' | 'telegraph',
): number =>
  jumps
    .filter(({ telegraph }) => !!telegraph === (kind === 'telegraph'))
    .reduce((total, { rate }) => total + h * evaluator(valuation(parameters))(rate), 0);
