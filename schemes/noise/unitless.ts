/** Variables of mean 0 and variance 1 that belong to no Brownian path, and are independent of all else. */
import { lt, mul, select, sqrt, sub } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import type { Builder } from '../../generator/kernel/builder.js';
import type { Noise } from '../../generator/scheme/noise.js';

/** Asking twice under one name gives the same variable. */
const law =
  (kind: string, value: (k: Builder) => Expr) =>
  (noise: Noise, name: string): Expr =>
    noise.source(`${kind} ${name}`, () => {
      const slot = noise.slot(name);
      return { slots: [slot], draw: (k) => k.set(slot.variable, value(k)) };
    }).slots[0].variable;

/** ±1 with equal probability. */
export const randomSign = law('sign', (k) => select(lt(k.uniform('u'), 0.5), -1, 1));

/** ±√3 with probability 1/6 each, else 0: it has the first five moments of a standard normal. */
export const threePoint = law('three-point', (k) => {
  const die = k.let('die', mul(6, k.uniform('u')));
  return select(lt(die, 2), mul(sqrt(3), select(lt(die, 1), -1, 1)), 0);
});

/** Uniform between −√3 and √3. */
export const centredUniform = law('uniform', (k) => mul(sqrt(12), sub(k.uniform('u'), 0.5)));
