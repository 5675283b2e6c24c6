import type { Model } from '../../generator/model/model.js';
import { Vector } from '../../generator/model/vector.js';
import {
  Refusal,
  type FitContext,
  type Habits,
  type StepContext,
} from '../../generator/scheme/scheme.js';

/** A sum over the jumps within a step, which starts anew with each step. */
interface JumpSum {
  readonly value: Vector;
  add(term: Vector): void;
}

export function requirePoisson({ jumps }: Model): void {
  const telegraph = jumps.find((jump) => jump.telegraph);
  if (telegraph)
    throw new Refusal(`it takes Poisson jumps, and ${telegraph.name} is telegraph noise`);
  if (jumps.length === 0) throw new Refusal('it needs Poisson jumps, but the model has none');
}

/** Of a scheme that keeps its grid, and sums the jumps of a step. */
export function summingFit({ sde }: FitContext<unknown>): Habits {
  requirePoisson(sde.model);
  return { keepsGrid: true };
}

export function jumpSum(
  { sde: { model }, memory, k }: StepContext<unknown>,
  name: string,
): JumpSum {
  requirePoisson(model);
  const sum = memory.vector(name);
  sum.keep(Vector.ZERO);
  return {
    value: sum.value,
    add: (term) =>
      k.update(sum.slots.map((slot, i) => [slot, sum.value.plus(term).get(model.states[i])])),
  };
}
