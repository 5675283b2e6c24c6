import { addAll } from '../generator/algebra/arithmetic.js';
import type { Expr } from '../generator/algebra/expr.js';
import { summed } from '../generator/algebra/indexing.js';
import type { Channel, Sde } from '../generator/model/sde.js';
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

/** Σ_j term(j), over every position of an array too. It is `Sde.sum` for numbers. */
export const overNoises = (sde: Sde, term: (j: Channel) => Expr, depth = 0): Expr =>
  addAll(
    sde.wieners.map((wiener) => sde.channel(wiener, depth)).map((j) => summed(j.position, term(j))),
  );
