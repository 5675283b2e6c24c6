/** What tells one run from another, for shards, checkpoints and the queue. */
import type { Job, KernelSpec } from '../job/job.js';
import type { Backend, Parameters } from '../job/work.js';
import type { Plan } from '../runtime/plan.js';
import { describeBuild, type Build } from './build.js';

/** Everything that parts of one run have in common. */
export interface Identity {
  readonly recipe: KernelSpec;
  readonly parameters: Parameters;
  readonly plan: Plan;
  readonly build: Build;
}

export const identify = (
  { recipe, parameters, plan, kernel }: Job,
  backend: Backend,
): Identity => ({
  recipe,
  parameters,
  plan,
  build: describeBuild(kernel, backend),
});

/** The order of the estimators is no part of a run. */
const byName = (record: object = {}): object =>
  Object.fromEntries(Object.entries(record).sort(([a], [b]) => (a < b ? -1 : 1)));

const ASPECTS: Readonly<Record<string, (identity: Identity) => unknown>> = {
  model: ({ recipe }) => recipe.model,
  method: ({ recipe: { method, estimator } }) => ({ method, estimator: byName(estimator) }),
  'parameter values': ({ parameters }) => parameters,
  seed: ({ plan }) => plan.seed,
  'number of paths': ({ plan }) => plan.paths,
  'time grid': ({ plan }) => plan.spans,
  'size of the bumps': ({ plan }) => byName(plan.bumps),
  'treatment of failed paths': ({ plan }) => plan.dropFailures,
  statistics: ({ plan }) => [plan.quantiles, plan.covariance],
  'sampling of the signals': ({ plan }) => plan.sampling,
  'back end': ({ build }) => build.backend,
  'use of fused multiply-add': ({ build }) => build.fused,
  'version of itogen': ({ build }) => build.version,
  'build of itogen': ({ build, plan }) => [build.kernel, plan.chunkSize],
};

/** The first thing in which two runs differ, if any. */
export function difference(a: Identity, b: Identity): string | undefined {
  for (const [name, aspect] of Object.entries(ASPECTS)) {
    const [x, y] = [a, b].map((identity) => JSON.stringify(aspect(identity)));
    if (x !== y) return x.length + y.length < 60 ? `${name} (${x} against ${y})` : name;
  }
  return undefined;
}
