/** The explicit increments that other schemes start from. */
import { addAll } from '../generator/algebra/arithmetic.js';
import { ZERO, type Expr } from '../generator/algebra/expr.js';
import { entryOf } from '../generator/model/model.js';
import type { Vector } from '../generator/model/vector.js';
import type { OptionSpecs, OptionValues } from '../generator/scheme/options.js';
import type { Scheme, StepContext } from '../generator/scheme/scheme.js';
import { STRONG_TAYLOR } from './taylor/strong.js';

export const strongTaylor = (id: string): Scheme =>
  STRONG_TAYLOR.find((scheme) => scheme.id === id)!;

/** What a step of `base` adds to the state. */
export const incrementOf = (
  base: Scheme,
  context: StepContext<OptionValues<OptionSpecs>>,
): Vector => base.step(context).minus(context.x);

/** The column and the increment of a model with at most one Wiener process. */
export function singleNoise({ sde, noise }: StepContext<unknown>): { b: Vector; dW: Expr } {
  noise.increments();
  return {
    b: sde.sum((j) => sde.column(j)),
    dW: addAll(sde.wieners.map((wiener) => entryOf(wiener, ZERO))),
  };
}
