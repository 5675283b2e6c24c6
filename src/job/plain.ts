import { Builder } from '../../generator/kernel/builder.js';
import type { Kernel } from '../../generator/kernel/kernel.js';
import type { Model } from '../../generator/model/model.js';
import { adaptive, type Tolerances } from '../../generator/scheme/adaptive.js';
import { assemble } from '../../generator/scheme/assemble.js';
import { Noise } from '../../generator/scheme/noise.js';
import { buildStepper, type Method } from '../../generator/scheme/stepper.js';

/** The diagnostic in which `plainKernel` shows what a state counts for, if the scheme distorts time. */
export const WEIGHT = 'weight';

/** The paths themselves, on fixed or adaptive steps, with no estimator between them and the outputs. */
export function plainKernel(model: Model, method: Method, adapt?: Tolerances): Kernel {
  const [k, noise] = [new Builder(), new Noise(model)];
  const fixed = buildStepper(model, method, noise, k);
  const stepper = adapt ? adaptive(model, fixed, noise, adapt, k) : fixed;
  const diagnostics = new Map(stepper.diagnostics);
  if (stepper.weight) diagnostics.set(WEIGHT, stepper.weight);
  return assemble(model, { ...stepper, diagnostics }, noise, k);
}
