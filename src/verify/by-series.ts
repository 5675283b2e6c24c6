import { documentFromObject } from '../../generator/document.js';
import type { Model } from '../../generator/model/model.js';
import { Refusal, type NoiseClass } from '../../generator/scheme/scheme.js';
import type { Method } from '../../generator/scheme/stepper.js';
import { tryScheme } from '../../generator/scheme/trial.js';
import { warned } from '../../generator/warnings.js';
import { readModel } from '../../schemes/sections.js';
import type { Goal } from './conditions.js';
import { PROBES } from './probes.js';
import { GOALS, type Demand, type Failure, type Verification } from './report.js';
import { STEP_REACH, stepOrder, withoutNoise } from './step-orders.js';

export function verifyStep(
  model: Model,
  method: Method,
  demands: readonly Demand[],
): Omit<Verification, 'scheme'> {
  const refusesQuiet = tryScheme(withoutNoise(model), method) instanceof Refusal;
  const found = new Map(
    GOALS.map((goal) => [
      goal,
      goal === 'deterministic' && refusesQuiet ? undefined : stepOrder(model, method, goal),
    ]),
  );
  const orderOf = (goal: Goal): number | null => found.get(goal)?.order || null;
  const failed = demands
    .filter(({ goal, order }) => found.get(goal) && found.get(goal)!.order < order)
    .flatMap(({ goal }) => found.get(goal)!.obstacles)
    .map(({ kind, of, order, residual, size }): Failure => ({
      kind,
      tree: `the term in h^${order} of ${of}`,
      residual,
      size,
    }));
  return {
    by: 'series',
    strongOrder: orderOf('strong'),
    weakOrder: orderOf('weak'),
    deterministicOrder: orderOf('deterministic'),
    reach: STEP_REACH,
    failed,
    holds: failed.length === 0,
    ...warned(),
  };
}

/** The first model of a class that the method takes. */
export const probeFor = (method: Method, noise: NoiseClass): Model | undefined =>
  (method.scheme.probe ? [method.scheme.probe] : PROBES[noise])
    .map((spec) => readModel(documentFromObject(spec)))
    .find((model) => !(tryScheme(model, method) instanceof Refusal));
