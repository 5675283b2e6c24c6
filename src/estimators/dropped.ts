/**
 * Leaving failed paths out gives the mean over those that survive. An estimator that rests on all the paths
 * then estimates something else: a mirror image takes its partner along, and a derivative misses how the input
 * changes who survives.
 */
import { demand } from '../../generator/errors.js';
import type { Plan } from '../runtime/plan.js';

/** So few that they move a mean by less than its standard error, unless they lie four deviations out. */
export const areFew = (failed: number, paths: number): boolean => failed <= Math.sqrt(paths) / 4;

export function requireFewDropped(estimator: string, failed: number, plan: Plan): void {
  demand(
    !plan.dropFailures || areFew(failed, plan.paths) || failed === plan.paths,
    'onFailure',
    `${failed} of ${plan.paths} paths were dropped, and ${estimator} would then be wrong even for those that are left`,
    'Leave out one of the two. To end paths at a wall, give the model a stop.',
    'unfit-method',
  );
}
