/** What a run estimates: values at a time, time averages, and either of them extrapolated. */
import { demand, InputError } from '../../generator/errors.js';
import { Builder } from '../../generator/kernel/builder.js';
import type { Kernel } from '../../generator/kernel/kernel.js';
import type { Model } from '../../generator/model/model.js';
import { assemble } from '../../generator/scheme/assemble.js';
import { averaged } from '../../generator/scheme/average.js';
import { Noise } from '../../generator/scheme/noise.js';
import { Refusal, type Orders } from '../../generator/scheme/scheme.js';
import { buildStepper, type Method } from '../../generator/scheme/stepper.js';
import type { Plan } from '../runtime/plan.js';
import { PATHS_FOR_AN_ERROR_BAR } from '../studies/batches.js';
import { rombergKernel } from '../studies/romberg.js';

export interface EstimatorOptions {
  /** Reports each observable's time average from this time on. */
  readonly averageFrom?: number;
  /** Romberg extrapolation from dt and dt/2 or, given a number, from that many halvings of dt. */
  readonly extrapolate?: boolean | number;
  /** With `extrapolate`: also reports the step at which the scheme alone would have this bias. */
  readonly targetBias?: number;
}

export const ESTIMATOR_OPTIONS = ['averageFrom', 'extrapolate', 'targetBias'] as const;

export interface Estimator extends EstimatorOptions {
  readonly extrapolate?: number;
  /** The end of the run, if time averages need batch means for their error bars. */
  readonly batchesTo?: number;
}

export interface Program {
  readonly kernel: Kernel;
  readonly orders: Orders;
}

const MOST_HALVINGS = 6;

export function resolveEstimator(
  { averageFrom, extrapolate = 0, targetBias }: EstimatorOptions,
  { spans, paths }: Plan,
): Estimator {
  const [start, end, halvings] = [spans[0].start, spans.at(-1)!.end, Number(extrapolate)];
  if (averageFrom !== undefined && !(averageFrom >= start && averageFrom < end)) {
    throw new InputError(
      `${averageFrom} is not a time within the run`,
      `Give one from ${start} and before ${end}.`,
      { path: 'averageFrom' },
    );
  }
  if (!Number.isInteger(halvings) || halvings < 0 || halvings > MOST_HALVINGS) {
    throw new InputError(
      `${extrapolate} is not a number of halvings`,
      `Give a whole number up to ${MOST_HALVINGS}.`,
      { path: 'extrapolate' },
    );
  }
  if (targetBias !== undefined && !(targetBias > 0 && halvings > 0)) {
    throw new InputError(
      'a target needs extrapolation to measure the bias, and must be positive',
      'Write --extrapolate --target-bias 0.01.',
      { path: 'targetBias' },
    );
  }
  const batched = averageFrom !== undefined && paths < PATHS_FOR_AN_ERROR_BAR && halvings === 0;
  return {
    averageFrom,
    extrapolate: halvings || undefined,
    targetBias,
    batchesTo: batched ? end : undefined,
  };
}

export function buildEstimator(
  model: Model,
  method: Method,
  { averageFrom, extrapolate, batchesTo }: Estimator = {},
): Program {
  demand(
    averageFrom === undefined || !model.stop,
    'averageFrom',
    'paths that stop have no common time to average over',
    'Observe integral(...)/t instead.',
  );
  const [k, noise] = [new Builder(), new Noise(model)];
  const plain = buildStepper(model, method, noise, k);
  const stepper = averageFrom === undefined ? plain : averaged(plain, averageFrom, batchesTo, k);
  if (stepper.weight)
    throw new Refusal(
      'it distorts time, so only its time averages mean anything; add --average-from',
    );
  const kernel = extrapolate
    ? rombergKernel(model, stepper, extrapolate, noise, k)
    : assemble(model, stepper, noise, k);
  return { kernel, orders: stepper.orders };
}
