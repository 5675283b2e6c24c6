import type { Model } from '../../generator/model/model.js';
import type { Scheme } from '../../generator/scheme/scheme.js';

export const ADAPTED = 'jump-adapted-';

/** Any one-step scheme steps from jump to jump; this gives it the name that says so. */
export const jumpAdapted = (scheme: Scheme): Scheme => ({
  ...scheme,
  id: ADAPTED + scheme.id,
  title: `${scheme.title} between the jumps`,
  jumps: 'own',
});

export const namedFor = ({ jumps }: Model, scheme: Scheme): Scheme =>
  jumps.length > 0 && !scheme.jumps ? jumpAdapted(scheme) : scheme;
