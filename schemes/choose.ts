import type { Model } from '../generator/model/model.js';
import { Structure } from '../generator/model/structure.js';

/** The scheme that `auto` stands for: the best order that needs only the increments. */
export function chooseScheme(model: Model): { id: string; reason: string } {
  const structure = Structure.of(model);
  const direct = model.calculus === 'ito' ? 'euler-maruyama' : 'heun';
  if (structure.sde.wieners.length === 0) return { id: 'heun', reason: 'the model has no noise' };
  if (structure.is('additive').holds) {
    return {
      id: 'heun',
      reason: 'the noise is additive, where Heun has strong order 1 and weak order 2',
    };
  }
  if (structure.diffusionJumps) {
    return {
      id: direct,
      reason: 'the diffusion may be discontinuous, so its derivatives are not used',
    };
  }
  const { holds, reason } = structure.is('commutative');
  return holds
    ? { id: 'milstein', reason: 'the noise commutes, so the increments suffice for strong order 1' }
    : {
        id: direct,
        reason: `${reason}, and the Lévy areas that strong order 1 needs would not improve a mean`,
      };
}
