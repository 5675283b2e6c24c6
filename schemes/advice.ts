/** What a family of schemes tells `auto`. */
import type { Model } from '../generator/model/model.js';
import type { InitialConditions } from '../generator/model/stiffness.js';
import type { GivenOptions } from '../generator/scheme/options.js';
import type { Warning } from '../generator/warnings.js';

/** From the strongest claim to the weakest. */
export const PREFERENCES = [
  // The model's own section names the problem.
  'declared',
  // A coefficient is infinite at some time, where other schemes would read it.
  'singular',
  // The form of the model has a scheme of its own. One model may have several of these.
  'latticeWaves',
  'equilibrium',
  'coloredNoise',
  'telegraphNoise',
  // An explicit step would be unstable.
  'stiff',
  // The rest rank below the usual scheme for the class of noise, and are taken on the evidence of pilot paths:
  // if they show any bias, or show another scheme to be right sooner.
  'exact',
  'rival',
  // It damps what it cannot follow, alike at any long step, and so may fool a pilot.
  'lastResort',
] as const;

export interface Run extends InitialConditions {
  /** From its start to its end. */
  readonly length: number;
  /** Whether it reports time averages. */
  readonly averaged?: boolean;
  /** Where a coefficient is infinite in t. */
  readonly singular?: 'end' | 'elsewhere';
  /** Whether the step may be shortened. */
  readonly adjustable?: boolean;
  /** Whether pilot paths were far off at some step, as they are where a mode is too fast. */
  readonly farOff?: boolean;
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
