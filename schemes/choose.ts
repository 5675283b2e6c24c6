import { roughly } from '../generator/errors.js';
import type { Model } from '../generator/model/model.js';
import { stiffRate } from '../generator/model/stiffness.js';
import { Structure } from '../generator/model/structure.js';
import { warning, type Warning } from '../generator/warnings.js';
import { canSolve } from './implicit.js';
import { SPECIALISTS, type Run } from './specialists.js';

export interface Choice {
  readonly id: string;
  readonly reason: string;
  readonly warnings?: readonly Warning[];
}

/** The scheme that `auto` stands for. Given the outset of a run, a specialist, or an implicit one if that is stiff. */
export function chooseScheme(model: Model, outset?: Run, fits?: (id: string) => boolean): Choice {
  for (const specialist of outset && fits ? SPECIALISTS : []) {
    const id = specialist.applies(model, outset!) && specialist.ids.find(fits!);
    if (id)
      return {
        id,
        reason: specialist.reason,
        warnings: warning('stationary-only', specialist.warning?.(outset!)),
      };
  }
  const explicit = chooseExplicit(model);
  const rate = outset && stiffRate(model, outset);
  if (!rate) return explicit;
  const stiff = `the model is stiff: at the initial state a mode decays at a rate of about ${roughly(rate)}, too fast for an explicit step of ${roughly(outset.h)}`;
  // The implicit schemes are Itô's, and a diffusion that jumps cannot be converted.
  if (!canSolve(model) || (model.calculus !== 'ito' && Structure.of(model).diffusionJumps)) {
    const text = `${stiff}, and no implicit scheme fits it; take a dt below ${roughly(1 / rate)}`;
    return { ...explicit, warnings: warning('fast-mode', text) };
  }
  return {
    id: explicit.id === 'milstein' ? 'theta-milstein' : 'theta-euler',
    reason: `${stiff}; an implicit step follows the slow modes, but understates the variance of such fast ones`,
  };
}

/** The best order that needs only the increments. */
function chooseExplicit(model: Model): Choice {
  const structure = Structure.of(model);
  const convertsBetter = structure.diffusionHasCusp && !structure.diffusionJumps;
  const direct = model.calculus === 'ito' || convertsBetter ? 'euler-maruyama' : 'heun';
  if (structure.sde.wieners.length === 0)
    return {
      id: 'heun',
      reason: `the model has no ${model.jumps.length > 0 ? 'Wiener ' : ''}noise`,
    };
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
