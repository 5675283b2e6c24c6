import { roughly } from '../generator/errors.js';
import type { Model } from '../generator/model/model.js';
import { stiffRate, type Outset } from '../generator/model/stiffness.js';
import { Structure } from '../generator/model/structure.js';
import { canSolve } from './implicit.js';
import { needsEverySwitch } from './jumps/dichotomous.js';
import { jumpsAStep } from './jumps/rates.js';

export interface Choice {
  readonly id: string;
  readonly reason: string;
  readonly warning?: string;
}

/** The scheme that `auto` stands for. Given the outset of a run, an implicit one if that is stiff. */
export function chooseScheme(model: Model, outset?: Outset): Choice {
  const explicit = chooseExplicit(model);
  const rate = outset && stiffRate(model, outset);
  if (!rate && outset && switchesOften(model, outset))
    return {
      id: 'dichotomous-taylor',
      reason:
        'the telegraph noise switches more than once a step, and this scheme need not visit each switch',
    };
  if (!rate) return explicit;
  const stiff = `the model is stiff: at the initial state a mode decays at a rate of about ${roughly(rate)}, too fast for an explicit step of ${roughly(outset.h)}`;
  // The implicit schemes are Itô's, and a diffusion that jumps cannot be converted.
  if (!canSolve(model) || (model.calculus !== 'ito' && Structure.of(model).diffusionJumps)) {
    const warning = `${stiff}, and no implicit scheme fits it; take a dt below ${roughly(1 / rate)}`;
    return { ...explicit, warning };
  }
  return {
    id: explicit.id === 'milstein' ? 'theta-milstein' : 'theta-euler',
    reason: `${stiff}; an implicit step follows the slow modes, but understates the variance of such fast ones`,
  };
}

function switchesOften(model: Model, outset: Outset): boolean {
  if (jumpsAStep(model, outset, 'telegraph') <= 1 || model.stop || model.tracks.length > 0)
    return false;
  return !needsEverySwitch(model) && Structure.of(model).is('additive').holds;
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
