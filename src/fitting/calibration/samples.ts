/** What the paths give at one point. */
import type { RunResult } from '../../driver/report.js';
import type { Numbers } from '../linear.js';
import type { Position } from './descent.js';

export interface Evaluation extends Position {
  /** Of each target, without its weight. They are NaN where paths failed. */
  readonly estimates: readonly { readonly mean: number; readonly stderr: number }[];
  /** The weighted sums of the squares of those errors, and of those means. */
  readonly variance: number;
  readonly size: number;
  /** Whether pilots found the step so long that half of it says little about its bias. */
  readonly isFarOff: boolean;
  readonly runs: readonly RunResult[];
}

/** Of each target, from one batch of paths. */
export interface Batch {
  readonly means: Numbers;
  /** The means less their limits as the step shrinks. Absent if the scheme cannot be extrapolated. */
  readonly biases?: Numbers;
}
