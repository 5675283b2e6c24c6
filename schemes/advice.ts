/** What a family of schemes tells `auto`. */
import type { Model } from '../generator/model/model.js';
import type { InitialConditions } from '../generator/model/stiffness.js';
import type { GivenOptions } from '../generator/scheme/options.js';
import type { Warning } from '../generator/warnings.js';

/** From the strongest claim to the weakest. */
export const PREFERENCES = [
  // The model's own section names the problem.
  'declared',
  // The form of the model has a scheme of its own. One model may have several of these.
  'latticeWaves',
  'equilibrium',
  'coloredNoise',
  'telegraphNoise',
  // An explicit step would be unstable.
  'stiff',
] as const;

export interface Run extends InitialConditions {
  /** From its start to its end. */
  readonly length: number;
  /** Whether it reports time averages. */
  readonly averaged?: boolean;
}

export interface Choice {
  readonly id: string;
  readonly options?: GivenOptions;
  readonly reason: string;
  readonly warnings?: readonly Warning[];
}

/** The first of `ids` that fits the model is taken. */
export type Suggestion = Omit<Choice, 'id'> & { readonly ids: readonly string[] };

export interface Advice {
  readonly preference: (typeof PREFERENCES)[number];
  suggest(model: Model, run: Run): Suggestion | false | undefined;
}
