import { mul, sqrt, sub } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import type { Noise } from '../../generator/scheme/noise.js';

/** Uniform between −√3 and √3, so of variance 1. */
export function centredUniform(noise: Noise, name: string): Expr {
  const { slots } = noise.source(`uniform ${name}`, () => {
    const slot = noise.slot(name);
    return {
      slots: [slot],
      draw: (k) => k.set(slot.variable, mul(sqrt(12), sub(k.uniform('u'), 0.5))),
    };
  });
  return slots[0].variable;
}
