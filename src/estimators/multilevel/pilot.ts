/** Chooses the coarsest step of a multilevel run, on paths of its own. */
import { demand, roughly } from '../../../generator/errors.js';
import { halvingsToFollow } from '../../checks/forcing.js';
import { instability } from '../../checks/instability.js';
import type { ExecutionOptions } from '../../job/options.js';
import { totalSteps } from '../../runtime/plan.js';
import { secondsAPath } from '../cost.js';
import type { Driver } from '../estimator.js';
import { coarseOf, fineOf } from './correction.js';
import type { LevelJobs } from './jobs.js';
import { Level, refined } from './level.js';
import { firstLook, MOST_STEPS } from './limits.js';

/** Where no coarse level ever repays its cost, as in a chaotic model, the search must end. */
const MOST_HALVINGS = 10;
const STREAM = 255;

export interface Pilot {
  readonly halvings: number;
  /** The largest among the targets, of one path. */
  readonly variance: number;
}

/** Halves the step for as long as it is unstable, fails, or tells too little of the next to repay its level. */
export async function pilot(
  driver: Driver,
  { base, correction, targets, leastSteps }: LevelJobs,
  budget: number,
  options: ExecutionOptions,
): Promise<Pilot> {
  const { model, method, outset, plan } = base;
  const halvingsTo = (steps: number): number =>
    Math.ceil(Math.log2(Math.min(steps, MOST_STEPS / 8) / totalSteps(plan)));
  let halvings = halvingsToFollow({ model, run: outset, plan }, halvingsTo(Infinity));
  while (
    halvings < halvingsTo(Infinity) &&
    instability(model, method, { ...outset, h: outset.h / 2 ** halvings }).length > 0
  )
    halvings++;
  const last = Math.max(halvings, MOST_HALVINGS, halvingsTo(leastSteps));
  const backend = options.backend === 'ts' ? 'ts' : 'wasm';
  const largest = (of: (name: string) => number): number => Math.max(...targets.map(of));

  for (; ; halvings++) {
    const level = new Level(driver, refined(correction, halvings, STREAM), {
      backend,
      threads: 1,
      whole: correction,
    });
    const least = level.job.plan.chunkSize * level.cost;
    demand(
      least <= Math.max(budget, 1),
      'budget',
      `the fewest paths at a stable step would take about ${roughly(least)} s`,
      'Raise the budget, or name a scheme that takes longer steps.',
      'too-large',
    );
    await level.reach(firstLook(level.cost));
    const [coarse, fine] = [0, 1].map((more) =>
      secondsAPath(refined(base, halvings + more, STREAM), backend),
    );
    const effort = (name: string, cost: number): number =>
      Math.sqrt(level.term(name).variance * cost);
    const repays =
      largest((name) => effort(coarseOf(name), coarse) + effort(name, level.cost)) <=
      largest((name) => effort(fineOf(name), fine));
    if ((repays && level.result.failedPaths === 0) || halvings === last)
      return { halvings, variance: largest((name) => level.term(fineOf(name)).variance) };
  }
}
