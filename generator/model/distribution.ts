import type { Expr } from '../algebra/expr.js';

export interface Distribution {
  readonly law:
    'fixed' | 'discrete' | 'normal' | 'lognormal' | 'exponential' | 'uniform' | 'gamma' | 'poisson';
  /** The law's arguments; for a discrete one, its values. */
  readonly args: readonly Expr[];
  /** The probability of each value of a discrete law. */
  readonly chances?: readonly Expr[];
}
