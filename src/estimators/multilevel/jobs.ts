/** The two kernels of a multilevel run, and the scheme and coupling that suit the model. */
import { hasRole, ZERO } from '../../../generator/algebra/expr.js';
import { demand } from '../../../generator/errors.js';
import { isCrossing, watchedByEvents } from '../../../generator/model/events.js';
import { fastFrequency } from '../../../generator/model/stiffness.js';
import { Structure } from '../../../generator/model/structure.js';
import { chooseForLevels } from '../../../schemes/choose.js';
import { halvingsToFollow } from '../../checks/forcing.js';
import { type Coupling, type Job } from '../../job/job.js';
import { fitting, isAutomatic } from '../../job/method.js';
import type { PlainOptions } from '../../job/options.js';
import { scalarOutputs } from '../../job/work.js';
import { isObservable } from '../../runtime/outputs.js';
import { totalSteps } from '../../runtime/plan.js';
import type { Driver } from '../estimator.js';
import { MOST_STEPS } from './limits.js';

export interface LevelJobs {
  /** Both are on the coarsest grid that the options allow. */
  readonly base: Job;
  readonly correction: Job;
  readonly coupling: Coupling;
  /** The observables that must meet the tolerance. */
  readonly targets: readonly string[];
  /** At best, the variance of the corrections is halved this many times a level. */
  readonly decay: number;
  /** Coarser levels could all be wrong in the same way, and so agree. */
  readonly leastSteps: number;
}

const LEAST_STEPS = { autonomous: 32, driven: 512 };

/** Enough not to step over a short pulse in time, nor to lose the phase or the amplitude of an oscillation. */
function leastSteps({ model, outset, plan, orders }: Job): number {
  const followed = [
    model.stop ?? ZERO,
    ...model.tracks.map(({ of }) => of),
    ...watchedByEvents(model),
  ];
  const driven =
    !Structure.of(model).is('autonomous').holds || followed.some((f) => hasRole(f, 'time'));
  const length = plan.spans.at(-1)!.end - outset.t;
  const turns = (fastFrequency(model, { ...outset, h: length }) ?? 0) * length;
  const ifEqual = Math.max(
    LEAST_STEPS[driven ? 'driven' : 'autonomous'],
    turns ** (1 + 1 / orders.weak!),
  );
  // Where switches have cut the grid, it is the longest step that must be so short.
  const isCut = plan.spans.some(({ stretches }) => stretches);
  const toFollow =
    totalSteps(plan) * 2 ** halvingsToFollow({ model, run: outset, plan }, Math.log2(MOST_STEPS));
  return Math.max(isCut ? (ifEqual * totalSteps(plan) * outset.h) / length : ifEqual, 4 * toFollow);
}

export function levelJobs(driver: Driver, given: PlainOptions): LevelJobs {
  const options = { ...given, dt: given.dt ?? Number.MAX_VALUE, paths: 2 ** 20 };
  const { model, run } = driver.setting(options);
  const choice = isAutomatic(model, given)
    ? chooseForLevels(model, { ...run, h: run.length / LEAST_STEPS.autonomous }, fitting(model))
    : undefined;
  const base = driver.job(options, { choice, stage: { level: 'base' } });
  const { strong, weak } = base.orders;
  demand(
    weak !== null && strong !== null,
    'tolerance',
    `${base.method.scheme.id} has no strong order, so its levels would not follow one path`,
    'Give --scheme auto.',
    'unfit-method',
  );
  const coupling =
    strong! < 1 &&
    base.method.options?.area === 'none' &&
    base.jumps.length === 0 &&
    !model.events.some(isCrossing)
      ? 'antithetic'
      : 'plain';
  const observed =
    model.observables.size > 0
      ? [...model.observables.keys()]
      : scalarOutputs(base.kernel).filter(isObservable);
  const targets = given.of ?? observed;
  demand(
    targets.length > 0,
    'tolerance',
    'the model has no scalar state and no observable',
    'Add one with --observe.',
    'unfit-method',
  );
  return {
    base,
    correction: driver.job(options, { choice, stage: { level: coupling } }),
    coupling,
    targets,
    leastSteps: leastSteps(base),
    decay: coupling === 'antithetic' ? 2 : 2 * strong!,
  };
}
