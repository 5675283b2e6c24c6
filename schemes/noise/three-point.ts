import { lt, mul, select, sqrt } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import type { Noise } from '../../generator/scheme/noise.js';

/** ±√3 with probability 1/6 each, else 0: it has the first five moments of a standard normal. */
export function threePoint(noise: Noise, name: string): Expr {
  const { slots } = noise.source(`three-point ${name}`, () => {
    const slot = noise.slot(name);
    return {
      slots: [slot],
      draw(k) {
        const die = k.let('die', mul(6, k.uniform('u')));
        k.set(slot.variable, select(lt(die, 2), mul(sqrt(3), select(lt(die, 1), -1, 1)), 0));
      },
    };
  });
  return slots[0].variable;
}
