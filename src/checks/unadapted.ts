/** What the tolerances of adaptive steps do not control. */
import { roughly } from '../../generator/errors.js';
import { isCrossing } from '../../generator/model/events.js';
import type { Model } from '../../generator/model/model.js';
import { Structure } from '../../generator/model/structure.js';
import { warning, type Warning } from '../../generator/warnings.js';
import type { Estimation, Job } from '../job/job.js';
import type { MethodOptions } from '../job/options.js';

type Watching = Pick<Estimation, 'averageFrom'> & MethodOptions;

/** What is followed only at the ends of accepted steps, and has no say in their size. */
function uncontrolled(
  { stop, tracks, states, events }: Model,
  { averageFrom, boundary }: Watching,
): string | undefined {
  if (events.some(isCrossing)) return 'the times of events';
  if (stop) return 'the stop';
  if (tracks.length > 0) return `${tracks[0].kind}()`;
  if (averageFrom !== undefined) return 'the time averages';
  const bounded = states.some(({ lower, upper }) => lower ?? upper);
  return bounded && boundary && boundary !== 'truncate' ? 'the boundary rule' : undefined;
}

/** The grid that adaptive steps start from, unless a dt is given. A prime count is unlikely to fall in step with a period in t. */
export const leastAdaptiveSteps = (model: Model, options: Watching): number =>
  uncontrolled(model, options) || !Structure.of(model).is('autonomous').holds ? 199 : 17;

export function unadapted({ model, method, recipe, outset }: Omit<Job, 'warnings'>): Warning[] {
  const what = uncontrolled(model, {
    averageFrom: recipe.estimator.averageFrom,
    boundary: method.boundary,
  });
  return warning(
    'uncontrolled-error',
    what &&
      `the tolerances control the states and not ${what}, whose error is that of steps of up to dt = ${roughly(outset.h)}`,
  );
}
