import { jumpsAStep } from '../../schemes/jumps/rates.js';
import type { Job } from '../job/job.js';
import { operationsAStep, secondsAPathStep, type Backend } from '../job/work.js';
import { totalSteps } from '../runtime/plan.js';

/** Starting a path and summing its outputs. */
const SECONDS_A_PATH = 1e-8;

/** Operations, with the quantile and the bridge. */
const A_COORDINATE = 100;

/** Estimated from the kernel and not timed, so that the same command makes the same choices. */
export function secondsAPath(job: Job, backend: Backend): number {
  const { model, plan, jumps, outset } = job;
  const events = jumpsAStep(model, jumps, { ...outset, h: plan.spans.at(-1)!.end - outset.t });
  const [steps, step] = [totalSteps(plan), secondsAPathStep(job, backend)];
  const { dimensions = 0, knots = 0, drawsAStep = 0 } = job.kernel.bridge ?? {};
  const coordinates = dimensions * Math.min((steps * drawsAStep) / knots || 1, 1);
  return (
    SECONDS_A_PATH + step * (steps + events + (A_COORDINATE * coordinates) / operationsAStep(job))
  );
}
