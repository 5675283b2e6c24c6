import type { RandomEvent } from '../../generator/model/events.js';
import { initialEvaluator } from '../../generator/model/initial.js';
import type { Model } from '../../generator/model/model.js';
import type { InitialConditions } from '../../generator/model/stiffness.js';

/** How many of these events a step holds on average, at the rates of the start. */
export function jumpsAStep(
  model: Model,
  events: readonly RandomEvent[],
  start: InitialConditions,
): number {
  const evaluate = initialEvaluator(model, start);
  const rates = events.map(({ rate, index }) => evaluate(rate) * (index?.length ?? 1));
  return start.h * rates.reduce((total, rate) => total + (rate > 0 ? rate : 0), 0);
}
