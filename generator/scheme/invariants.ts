import type { Builder } from '../kernel/builder.js';
import type { Model } from '../model/model.js';
import type { Stepper } from './stepper.js';

export const watchingInvariants = (_model: Model, stepper: Stepper, _k: Builder): Stepper =>
  stepper;
