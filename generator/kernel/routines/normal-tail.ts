import { add, div, horner, mul, sub } from '../../algebra/arithmetic.js';
import type { Expr } from '../../algebra/expr.js';
import type { Builder } from '../builder.js';

/** Interpolates (z + 6) Φ(−z) exp(z²/2) at the Chebyshev points of y = (z − 4)/(z + 6). From the constant term up. */
const TAIL = [
  0.9441064130196893, -1.1858651063434011, 1.2900536381584085, -1.2153178132374913,
  0.9862920733424796, -0.6813864348116737, 0.39175400462873833, -0.1792382818560997,
  0.05863329936973666, -0.008710039977026898, -0.0032651226375475582, 0.0023578676073047243,
  -0.00033754229924889555, -0.00024207876631355177, 0.00010763536788463928, 1.6082995874733823e-5,
  -1.745959536164873e-5, -5.024976917176222e-7, 1.6479343623143975e-6,
];

/** Φ(−z) exp(z²/2) for z ≥ −1, to 3·10⁻¹² of itself. Through erf the tail would cancel, and be 0 from z = 8.3 on. */
export function scaledNormalTail(k: Builder, z: Expr): Expr {
  const inverse = k.let('inverse', div(1, add(z, 6)));
  const y = k.let('y', sub(1, mul(10, inverse)));
  return mul(inverse, horner(TAIL, y));
}
