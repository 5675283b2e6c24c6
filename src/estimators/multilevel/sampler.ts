/** Whether a multilevel run takes Sobol points, as the caller has said or as a trial shows. */
import { InputError } from '../../../generator/errors.js';
import type { PlainOptions } from '../../job/options.js';
import { secondsAPath } from '../cost.js';
import type { Driver } from '../estimator.js';
import type { Sampler } from '../sobol.js';
import { levelJobs, type LevelJobs } from './jobs.js';
import { Level, refined } from './level.js';
import { firstLook } from './limits.js';

/** Estimated seconds. A run that is over sooner than this would not repay a trial. */
const WORTH_A_TRIAL = 0.3;
/** Points gain more as their number grows, so a trial of few need only show this much. */
const LEAST_GAIN = 1.5;
const STREAM = 254;

/** The jobs with Sobol points, if on the first two levels they give the same variance sooner. `paths` is a guess at a plain run's. */
export async function withBestSampler(
  driver: Driver,
  plain: LevelJobs,
  options: PlainOptions & { sampler?: Sampler; backend?: string },
  { halvings, paths }: { halvings: number; paths: number },
): Promise<LevelJobs> {
  if (options.sampler === 'sobol') return levelJobs(driver, options);
  // A seed, a scheme and a step name the numbers of a run in every release.
  const isPinned = options.dt !== undefined && (options.scheme ?? 'auto') !== 'auto';
  const seconds = paths * secondsAPath(refined(plain.base, halvings, STREAM), 'wasm');
  if (options.sampler || isPinned || !(seconds > WORTH_A_TRIAL)) return plain;
  const quasi = withSobolPoints(driver, options);
  if (!quasi?.base.kernel.bridge) return plain;

  const backend = options.backend === 'ts' ? 'ts' : 'wasm';
  const efforts = new Map(plain.targets.map((name) => [name, { plain: 0, quasi: 0 }]));
  for (const kind of ['base', 'correction'] as const) {
    const level = new Level(driver, refined(quasi[kind], halvings, STREAM), {
      backend,
      threads: 1,
      whole: quasi[kind],
    });
    await level.reach(2 * firstLook(level.cost));
    const plainCost = secondsAPath(refined(plain[kind], halvings, STREAM), backend);
    for (const [name, effort] of efforts) {
      effort.plain += Math.sqrt((level.result.observables[name].variance ?? NaN) * plainCost);
      effort.quasi += Math.sqrt(level.term(name).variance * level.cost);
    }
  }
  const hardest = (kind: 'plain' | 'quasi'): number =>
    Math.max(...[...efforts.values()].map((own) => own[kind])) ** 2;
  return LEAST_GAIN * hardest('quasi') < hardest('plain') ? quasi : plain;
}

function withSobolPoints(driver: Driver, options: PlainOptions): LevelJobs | undefined {
  try {
    return levelJobs(driver, { ...options, sampler: 'sobol' } as PlainOptions);
  } catch (error) {
    // The plain jobs have compiled, so this is a limit of the points alone.
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
