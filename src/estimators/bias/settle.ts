/** Chooses the scheme and the step that a run leaves open, and measures the bias that it will have. */
import { InputError } from '../../../generator/errors.js';
import {
  allEvents,
  hasSteadyRate,
  isCrossing,
  isRandom,
  watchesStop,
} from '../../../generator/model/events.js';
import { hasExtremes } from '../../../generator/model/model.js';
import { isPureJump } from '../../../generator/scheme/events/orders.js';
import { chooseScheme } from '../../../schemes/choose.js';
import { halvingsToFollow } from '../../checks/forcing.js';
import type { Setting } from '../../job/job.js';
import { fitting, isAutomatic } from '../../job/method.js';
import type { PlainOptions } from '../../job/options.js';
import { modelDefaults } from '../../job/settings.js';
import type { Driver, Estimator } from '../estimator.js';
import { ESTIMATORS } from '../index.js';
import type { Settled } from '../settled.js';
import { judgeStep, unknownBias } from './judge.js';
import { Ladder } from './ladder.js';
import { BUDGET, GROWTH, toChoose, toJudge } from './limits.js';
import { exactIfBiased, lastResortsOf, rivalsOf } from './rivals.js';
import { chooseStep } from './search.js';

export interface Precedent extends Settled {
  /** Whether it must be kept. Otherwise it is where the search starts. */
  readonly binding: boolean;
}

export async function settle(
  driver: Driver,
  given: PlainOptions,
  precedent?: Precedent,
): Promise<Settled> {
  const setting = driver.setting(given);
  const { model, estimator } = setting;
  const isStepOpen = given.dt === undefined && !modelDefaults(model).dt;
  const dt = isStepOpen ? precedent?.dt : undefined;
  if (estimator.adapt) {
    const halvings = isStepOpen && !precedent ? halvingsToFollow(setting, 20) : 0;
    return { dt: halvings > 0 ? setting.run.h / 2 ** halvings : dt };
  }

  // Without the bridge, the grid is part of what was asked.
  const isMonitored =
    given.bridge === false &&
    (watchesStop(model) || model.events.some(isCrossing) || hasExtremes(model));
  if (isPureJump(model) && !isMonitored && !setting.run.averaged) {
    // Lanes idle least if no step makes them wait for one another.
    const isWhole = isStepOpen && !allEvents(model).filter(isRandom).every(hasSteadyRate);
    const check = given.check === false ? undefined : { readings: [], exact: true };
    return { dt: isWhole ? setting.run.length : dt, check };
  }
  const measures = given.check !== false && !isMonitored;
  const adjustable = measures && isStepOpen && !precedent?.binding;
  const run = { ...setting.run, adjustable };
  const automatic = isAutomatic(model, given);
  const fits = fitting(model);
  const kept = precedent?.choice && fits(precedent.choice) ? precedent.choice : undefined;
  const choice = automatic ? (kept ?? chooseScheme(model, run, fits)) : undefined;
  if (given.check === false) return { choice, dt };

  const aim = { options: given, patience: adjustable ? toChoose : toJudge };
  let first = new Ladder(driver, aim, choice, dt);
  // A sampler follows no path, and has warnings of its own.
  if (!measures || first.job.orders.weak === null) return { choice, dt, check: { readings: [] } };
  const budget = given.budget ?? Math.max(BUDGET, GROWTH * first.runSeconds(0));

  const mayChange = automatic && !precedent?.binding && takesAnyScheme(setting, given);
  const rivals = (): Ladder[] => (mayChange ? rivalsOf(first, run) : []);
  try {
    if (mayChange) first = await exactIfBiased(first, run);
    return adjustable
      ? await chooseStep(first, rivals, () => (mayChange ? lastResortsOf(first, run) : []), budget)
      : await judgeStep(first, rivals, budget, given.budget);
  } catch (error) {
    // The pilot takes more memory than the run.
    if (!(error instanceof InputError) || error.code !== 'too-large') throw error;
    return { choice, dt, check: unknownBias(error.reason) };
  }
}

/** Whether nothing that was asked for depends on how the scheme steps. */
function takesAnyScheme({ model, estimator }: Setting, given: PlainOptions): boolean {
  const isAsked = ({ options }: Estimator): boolean =>
    Object.keys(options).some((name) => given[name as keyof PlainOptions]);
  const hasOwnRule =
    (given.boundary ?? modelDefaults(model).boundary?.text() ?? 'truncate') !== 'truncate';
  return (
    !hasOwnRule &&
    Object.keys(given.options ?? {}).length === 0 &&
    ESTIMATORS.every((own) => !isAsked(own) || own.takesAnyScheme?.(estimator))
  );
}
