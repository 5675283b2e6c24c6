import { call, max, mul, neg } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';

/** A count of terms: at least 1, and not one more because 1/h came out a rounding error too large. */
export const roundUp = (count: Expr): Expr => max(neg(call('floor', mul(-(1 - 1e-12), count))), 1);
