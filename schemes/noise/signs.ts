import { lt, select } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import type { Noise } from '../../generator/scheme/noise.js';

/** ±1 with equal probability, independent of everything else. */
export function randomSign(noise: Noise, name: string): Expr {
  const { slots } = noise.source(`sign ${name}`, () => {
    const slot = noise.slot(name);
    return {
      slots: [slot],
      draw: (k) => k.set(slot.variable, select(lt(k.uniform('u'), 0.5), -1, 1)),
    };
  });
  return slots[0].variable;
}
