/** Multilevel Monte Carlo: the steps and paths are chosen to meet a tolerance. */
import { onGrid, type Coupling, type Job } from '../../job/job.js';
import { numeric } from '../../job/option.js';
import type { ExecutionOptions, PlainOptions } from '../../job/options.js';
import { defineEstimator, type Driver, type RunReport } from '../estimator.js';
import { correctionKernel } from './correction.js';
import { levelJobs } from './jobs.js';
import { Ladder } from './ladder.js';
import { Level, refined } from './level.js';
import { BUDGET } from './limits.js';
import { pilot } from './pilot.js';
import { chooseSampler } from './sampler.js';
import { summarise, type Multilevel } from './summary.js';

export const multilevel = defineEstimator({
  options: {
    /** Chooses steps and paths, by multilevel Monte Carlo, for this root-mean-square error. */
    tolerance: numeric(
      '--tolerance <error>',
      'choose steps and paths for this root-mean-square error',
      {
        check: (error) =>
          !(error > 0 && error < Infinity) && [
            `${error} is not a tolerance`,
            'Give the error that you accept, such as 0.01.',
          ],
        needs: ['fixedGrid', 'oneGrid'],
        rulesOut: ['values', 'law', 'size', 'oneEnsemble', 'plainOutputs', 'oneGrid'],
      },
    ),
  },
  isUsed: ({ level = 'base' }) => level !== 'base',
  assemble: (stepper, { model, settings, noise, k }) =>
    correctionKernel(model, stepper, settings.level as Coupling, noise, k),
  drive: (driver, { tolerance, budget, ...options }) =>
    tolerance === undefined ? undefined : climb(driver, tolerance, budget, options),
});

/** All the levels together cost about this many times what the coarsest would alone. */
const EXCESS = 6;

async function climb(
  driver: Driver,
  tolerance: number,
  budget: number | undefined,
  options: PlainOptions & ExecutionOptions,
): Promise<RunReport & Multilevel> {
  const plain = levelJobs(driver, { ...options, sampler: undefined } as PlainOptions);
  const { halvings, variance } = await pilot(driver, plain, budget ?? BUDGET, options);

  // The pilot's estimate of the work decides on the back end and the threads.
  const plainPaths = Math.max(
    Math.min(Math.ceil((EXCESS * variance) / tolerance ** 2) || 0, 2 ** 40),
    2048,
  );
  const { jobs, gain } = await chooseSampler(driver, plain, options, {
    halvings,
    paths: plainPaths,
  });
  const paths = Math.max(Math.ceil(plainPaths / gain), 2048);
  const sized = (job: Job): Job => onGrid(job, { ...refined(job, halvings, 0).plan, paths });
  const backend = driver.backendFor(sized(jobs.correction));
  const makeLevel = (l: number): Level => {
    const job = l === 0 ? jobs.base : jobs.correction;
    return new Level(driver, refined(job, halvings + Math.max(l - 1, 0), l), {
      backend,
      whole: sized(job),
    });
  };
  const ladder = new Ladder(jobs, makeLevel, plainPaths, options.onProgress);
  return summarise(ladder, jobs, tolerance, await ladder.climb(tolerance, budget));
}
