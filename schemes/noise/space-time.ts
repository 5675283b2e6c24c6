import { add, div, mul, sqrt, sub } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import { STEP } from '../../generator/kernel/kernel.js';
import { entryOf } from '../../generator/model/model.js';
import type { Channel } from '../../generator/model/sde.js';
import type { Interval, Noise } from '../../generator/scheme/noise.js';

/** The space-time Lévy area H_j = I_j0/h − dW_j/2: normal, of variance h/12, and independent of dW_j. */
export function spaceTimeArea(noise: Noise, { wiener, position }: Channel): Expr {
  noise.increments();
  const { slots } = noise.source(`H ${wiener.name}`, () => {
    const slot = noise.slot(`H_${wiener.name}`, wiener.index);
    const [dW, H] = [entryOf(wiener), entryOf(slot)];
    const integral = ({ h, of }: Interval): Expr => mul(h, of(add(div(dW, 2), H)));
    return {
      slots: [slot],
      meanings: [{ is: 'space-time area' as const, of: [wiener] }],
      draw: (k) => k.drawNormals([slot.variable], sqrt(div(STEP, 12))),
      merge(first, second) {
        const whole = add(integral(first), integral(second), mul(second.h, first.of(dW)));
        return [sub(div(whole, add(first.h, second.h)), div(add(first.of(dW), second.of(dW)), 2))];
      },
    };
  });
  return entryOf(slots[0], position);
}

/** I_j0 = ∫ (W_j(s) − W_j(t)) ds over the step. */
export const timeIntegral = (noise: Noise, j: Channel): Expr =>
  mul(STEP, add(div(entryOf(j.wiener, j.position), 2), spaceTimeArea(noise, j)));
