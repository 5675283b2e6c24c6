import { memoize } from '../../generator/collections.js';
import { TooLarge } from '../../generator/limits.js';
import type { Model } from '../../generator/model/model.js';
import type { Scheme } from '../../generator/scheme/scheme.js';
import { exactShare, exactTransition } from './exact.js';
import { findFactors } from './factors.js';
import { qe } from './qe.js';

export const TRANSITIONS: readonly Scheme[] = [exactTransition, qe];

/** A question that any model may be asked. One that is too large to examine gets the answer `otherwise`. */
const question = <T>(ask: (model: Model) => T, otherwise: T): ((model: Model) => T) =>
  memoize((model: Model) => {
    try {
      return ask(model);
    } catch (error) {
      if (error instanceof TooLarge) return otherwise;
      throw error;
    }
  });

/** How much of the state `exact-transition` draws exactly. With `none` it refuses the model. */
export const exactPart = question(exactShare, 'none');

/** Whether `qe` takes the model. */
export const hasSquareRootFactor = question(
  (model) => typeof findFactors(model) !== 'string',
  false,
);
