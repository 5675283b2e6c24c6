/** The plan of a run, once its estimator has had its say. */
import { withinLimit } from '../../generator/limits.js';
import type { Model } from '../../generator/model/model.js';
import { leastAdaptiveSteps } from '../checks/unadapted.js';
import { ESTIMATORS } from '../estimators/index.js';
import type { Estimation, JobOverrides } from '../job/job.js';
import { countReported, modelDefaults, resolvePlan } from '../job/settings.js';
import type { Plan } from '../runtime/plan.js';
import type { JobOptions } from './conflicts.js';

/** `call` stands for `call[0]`, `call[1]` and so on. */
function entriesOf({ observables }: Model, name: string): string[] {
  const entries = [...observables.keys()].filter((own) => own.replace(/\[[\d,]+\]$/, '') === name);
  return entries.length > 0 && !observables.has(name) ? entries : [name];
}

export function planRun(
  model: Model,
  options: JobOptions,
  { stage, slopes }: JobOverrides = {},
): { plan: Plan; estimator: Estimation } {
  const first = resolvePlan(model, options);
  const own = ESTIMATORS.map((estimator) => estimator.settings?.(options, first));
  const estimator = Object.assign(
    { of: options.of?.flatMap((name) => entriesOf(model, name)) },
    ...own,
    stage,
    slopes?.wild && { wild: slopes.wild },
    slopes?.asReleased && { differentiation: undefined, outputTimes: undefined },
  ) as Estimation;
  const { adapt, averageFrom, shortfall } = estimator;
  const length = first.spans.at(-1)!.end - first.spans[0].start;
  const settings = {
    ...options,
    seed: first.seed,
    dt:
      options.dt ??
      (adapt && !modelDefaults(model).dt ? length / leastAdaptiveSteps(model, options) : undefined),
    quantiles: shortfall ? [...(first.quantiles ?? []), ...shortfall] : options.quantiles,
    covariance: options.covariance || model.controls.size > 0,
  };
  const plan = resolvePlan(model, settings, averageFrom === undefined ? [] : [averageFrom]);
  const [size, times] = [countReported(model), plan.spans.length];
  if (plan.quantiles)
    withinLimit('digests', size * times, 'this asks for the quantiles of', { path: 'quantiles' });
  if (plan.covariance)
    withinLimit('covariances', size ** 2 * times, 'this asks for', { path: 'covariance' });
  return { plan, estimator };
}
