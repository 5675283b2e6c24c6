import { besideFilters } from '../../generator/model/colored.js';
import type { Model } from '../../generator/model/model.js';
import { stiffRate } from '../../generator/model/stiffness.js';
import { Structure } from '../../generator/model/structure.js';
import type { Advice, Run } from '../advice.js';

export const COLORED_ADVICE: Advice = {
  preference: 'coloredNoise',
  suggest: (model, run) =>
    needsExactNoise(model, run) && {
      ids: ['colored-exponential', 'colored-exponential-mixed'],
      reason: 'it draws the coloured noise exactly, however fast that is',
    },
};

/** Declared, or too fast for the usual schemes. The other states are stepped explicitly, and in Stratonovich form. */
function needsExactNoise(model: Model, run: Run): boolean {
  if (model.colored.length === 0 && (model.states.length < 2 || !stiffRate(model, run)))
    return false;
  const { diffusionHasCusp, diffusionJumps } = Structure.of(model);
  return !diffusionHasCusp && !diffusionJumps && !stiffRate(besideFilters(model), run);
}
