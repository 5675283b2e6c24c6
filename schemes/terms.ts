import type { Vector } from '../generator/model/vector.js';
import type { StepContext } from '../generator/scheme/scheme.js';

/** The drift a and the noise term Σ b_j dW_j at the start of the step, each named in the kernel. */
export function eulerTerms({ sde, noise, k }: StepContext<unknown>): { a: Vector; bdW: Vector } {
  noise.increments();
  const a = k.define('a', sde.calculus === 'ito' ? 'Drift a' : 'Stratonovich drift a', sde.drift);
  const bdW = sde.sum((j) =>
    k.define(`b${j.label}`, `Diffusion b${j.label}`, sde.column(j)).times(sde.dW(j)),
  );
  return { a, bdW };
}
