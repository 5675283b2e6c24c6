import { mul, sub, type Operand } from './arithmetic.js';
import { ONE, type Expr } from './expr.js';

/** The monic Hermite polynomial of degree n, for a centred normal x of this variance. */
export const hermite = (n: number, x: Expr, variance: Operand = 1): Expr =>
  n < 1
    ? ONE
    : sub(mul(x, hermite(n - 1, x, variance)), mul(n - 1, variance, hermite(n - 2, x, variance)));
