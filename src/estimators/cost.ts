import { jumpsAStep } from '../../schemes/jumps/rates.js';
import type { Job } from '../job/job.js';
import { secondsAPathStep, type Backend } from '../job/work.js';
import { totalSteps } from '../runtime/plan.js';

/** Starting a path and summing its outputs. */
const SECONDS_A_PATH = 1e-8;

/** Estimated from the kernel and not timed, so that the same command makes the same choices. */
export function secondsAPath(job: Job, backend: Backend): number {
  const { model, plan, jumps, outset } = job;
  const events = jumpsAStep(model, jumps, { ...outset, h: plan.spans.at(-1)!.end - outset.t });
  return SECONDS_A_PATH + secondsAPathStep(job, backend) * (totalSteps(plan) + events);
}
