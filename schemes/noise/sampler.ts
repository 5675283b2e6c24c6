import type { Expr, Variable } from '../../generator/algebra/expr.js';
import type { Builder } from '../../generator/kernel/builder.js';

export interface AreaRequest {
  /** The increments of the noises involved, already drawn. */
  readonly dW: readonly Variable[];
  /** Positions in `dW`. */
  readonly pairs: readonly (readonly [j: number, k: number])[];
  /**
   * The user's number of terms or parts. Otherwise a sampler takes the fewest for which each double
   * integral has a mean-square error of at most h³/4, which keeps strong order 1.
   */
  readonly terms?: Expr;
}

/** Gives A_jk = I_jk − I_kj for each pair; the first index is the inner one. */
export type AreaSampler = (k: Builder, request: AreaRequest) => Expr[];
