/** Whether a multilevel run takes Sobol points, as the caller has said or as a trial shows. */
import { jumpsIn } from '../../../generator/algebra/continuity.js';
import { InputError } from '../../../generator/errors.js';
import { allEvents, formulasOf, isDated } from '../../../generator/model/events.js';
import { type ExecutionOptions, type PlainOptions } from '../../job/options.js';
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

export interface Sampling {
  readonly jobs: LevelJobs;
  /** How many times sooner than plain paths they are expected to give the answer. */
  readonly gain: number;
}

type Options = PlainOptions & ExecutionOptions & { readonly sampler?: Sampler };

/** `paths` is a guess at those of a plain run. */
export async function chooseSampler(
  driver: Driver,
  plain: LevelJobs,
  options: Options,
  { halvings, paths }: { halvings: number; paths: number },
): Promise<Sampling> {
  const { sampler, dt, scheme = 'auto' } = options;
  const isLong =
    paths * secondsAPath(refined(plain.base, halvings, STREAM), 'wasm') > WORTH_A_TRIAL;
  // A seed, a scheme and a step name the numbers of a run in every release.
  const isOpen =
    !sampler && isLong && (dt === undefined || scheme === 'auto') && !mayHideAJump(plain);
  const quasi =
    sampler === 'sobol' ? levelJobs(driver, options) : isOpen && withSobolPoints(driver, options);
  if (!quasi) return { jobs: plain, gain: 1 };
  const gain =
    isLong && quasi.base.kernel.bridge ? await gainOf(driver, plain, quasi, halvings, options) : 1;
  if (gain > LEAST_GAIN) return { jobs: quasi, gain };
  return { jobs: sampler ? quasi : plain, gain: 1 };
}

/**
 * Sobol points need so few paths that they can miss a rare event which the many random ones would have met, and then know
 * nothing of it. Values that are equal only by chance make no jump.
 */
function mayHideAJump({ base: { model }, targets }: LevelJobs): boolean {
  const events = allEvents(model);
  const formulas = [
    ...targets.flatMap((name) => model.observables.get(name) ?? []),
    ...[...model.tracks, ...model.readings].map(({ of }) => of),
    ...events.flatMap(formulasOf),
    ...model.drift.values,
  ];
  const jumps = formulas.flatMap((own) => jumpsIn(own, ({ role }) => role === 'state'));
  return (
    !!model.stop || !events.every(isDated) || jumps.some(({ op }) => op !== 'eq' && op !== 'ne')
  );
}

/** On the first two levels. One trial shows the variance of both samplers. */
async function gainOf(
  driver: Driver,
  plain: LevelJobs,
  quasi: LevelJobs,
  halvings: number,
  options: Options,
): Promise<number> {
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
    Math.max(...[...efforts.values()].map((own) => own[kind]));
  return (hardest('plain') / hardest('quasi')) ** 2;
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
