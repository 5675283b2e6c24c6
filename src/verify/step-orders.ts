import type { Model } from '../../generator/model/model.js';
import { Vector } from '../../generator/model/vector.js';
import type { Method } from '../../generator/scheme/stepper.js';
import type { Goal } from './conditions.js';
import { genericPoint, StepExpansion, type Mismatch } from './expansion.js';

/** The highest orders that are looked for in a generated step. */
export const STEP_REACH: Record<Goal, number> = { strong: 2, weak: 3, deterministic: 8 };

const POINTS = 2;

export const withoutNoise = (model: Model): Model => ({
  ...model,
  noiseTerm: Vector.ZERO,
  wieners: [],
});

/** The order that a step attains, up to `reach`, and the terms that stop it there. */
export function stepOrder(
  model: Model,
  method: Method,
  goal: Goal,
  reach = STEP_REACH[goal],
  points = POINTS,
): { order: number; obstacles: Mismatch[] } {
  const subject = goal === 'deterministic' ? withoutNoise(model) : model;
  const expansions = Array.from(
    { length: points },
    (_, n) => new StepExpansion(subject, method, genericPoint(subject, n)),
  );
  const obstaclesTo = (order: number, step: StepExpansion): Mismatch[] => {
    if (goal === 'deterministic')
      return [...step.mean(order - 0.5, goal), ...step.mean(order, goal)];
    return goal === 'strong'
      ? [...step.pathwise(order), ...step.mean(order + 0.5)]
      : [...(order === 0.5 ? step.weak(0.5) : []), ...step.weak(order + 0.5)];
  };
  const stride = goal === 'deterministic' ? 1 : 0.5;
  for (let order = 0; order < reach; order += stride) {
    for (const step of expansions) {
      const obstacles = obstaclesTo(order + stride, step);
      if (obstacles.length > 0) return { order, obstacles };
    }
  }
  return { order: reach, obstacles: [] };
}
