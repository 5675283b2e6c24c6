import type { Vector } from '../generator/model/vector.js';
import type { StepContext } from '../generator/scheme/scheme.js';
import { denseNoiseTerm } from './correlated.js';

/** The drift a and the noise term Σ b_j dW_j at the start of the step, each named in the kernel. `noiseTerm` is that as a formula in the state. */
export function eulerTerms(context: StepContext<unknown>): {
  a: Vector;
  bdW: Vector;
  noiseTerm: Vector;
} {
  const { sde, noise, k } = context;
  noise.increments();
  const a = k.define('a', sde.calculus === 'ito' ? 'Drift a' : 'Stratonovich drift a', sde.drift);
  const dense = denseNoiseTerm(context);
  const bdW = dense
    ? k.define('bdW', 'Σ bj dWj', dense)
    : sde.sum((j) =>
        k.define(`b${j.label}`, `Diffusion b${j.label}`, sde.column(j)).times(sde.dW(j)),
      );
  return { a, bdW, noiseTerm: dense ?? sde.noiseTerm };
}
