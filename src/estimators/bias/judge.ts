/** The bias of a step that is settled. */
import { roughly } from '../../../generator/errors.js';
import { warning, type Warning } from '../../../generator/warnings.js';
import { avoiding } from '../../../schemes/classic/advice.js';
import { hiddenForcing } from '../../checks/forcing.js';
import { instability, unfollowedMode } from '../../checks/instability.js';
import type { Settled } from '../settled.js';
import { errorPerPath } from './interpret.js';
import { Ladder, MOST_HALVINGS, sureExcess, type Rung } from './ladder.js';
import { FOR_THE_FEWEST_PATHS, PROBING, toChoose, toJudge } from './limits.js';
import {
  DOUBT,
  isKnown,
  largestBias,
  MATTERS,
  SURELY,
  type Reading,
  type StepCheck,
} from './reading.js';
import { allowedBiases } from './trial.js';

export const unknownBias = (why: string): StepCheck => ({
  readings: [],
  warnings: warning('unknown-bias', `the bias of the step is not known: ${why}`),
});

export const tooCostly = (seconds: number): string =>
  `pilot paths would take about ${roughly(seconds)} s. Allow that with --budget, or compare with a run at half the dt`;

export const settledAt = (ladder: Ladder, halvings: number, check: StepCheck): Settled => ({
  choice: ladder.choice,
  dt: ladder.dtAt(halvings),
  // A shard file could not hold the others.
  check: { ...check, readings: check.readings.filter(isKnown) },
});

/** A step that was given is kept. If the scheme was not, and is biased there, a rival may take its place. */
export async function judgeStep(
  first: Ladder,
  rivals: () => Ladder[],
  budget: number,
  allowance = FOR_THE_FEWEST_PATHS,
): Promise<Settled> {
  const isAffordable = (ladder: Ladder): boolean =>
    ladder.leastPilotSeconds(0) <= Math.max(allowance, first.runSeconds(0) / 5);
  if (!isAffordable(first))
    return settledAt(first, 0, unknownBias(tooCostly(first.leastPilotSeconds(0))));
  const excessOf = async (ladder: Ladder): Promise<number> => {
    await ladder.climb(0);
    if (ladder.blindness(0).length > 0) return Infinity;
    if (await isSuspect(ladder)) await ladder.measure(0, toChoose(3 * ladder.runSeconds(0)));
    return sureExcess(ladder.last!, ladder.job.plan.paths);
  };
  let [best, least] = [first, await excessOf(first)];
  for (const rival of least > MATTERS ? rivals() : []) {
    if (least <= MATTERS || !isAffordable(rival) || rival.runSeconds(0) > budget) continue;
    const excess = await excessOf(rival);
    // A pilot may be too rough to be sure of anything, so the rival must also look better.
    if (excess <= MATTERS && rival.last!.excess < Math.min(best.last!.excess, Number.MAX_VALUE) / 2)
      [best, least] = [rival, excess];
  }
  return settledAt(best, 0, await checkOf(best));
}

/** Whether a pilot was too rough to tell anything, and longer steps point to a bias that a larger one should measure. */
async function isSuspect(ladder: Ladder): Promise<boolean> {
  const { paths } = ladder.job.plan;
  if (ladder.last!.excess <= MATTERS || sureExcess(ladder.last!, paths) > MATTERS) return false;
  const { h, excess } = await ladder.boundFromBelow();
  return (
    excess > 1 &&
    ladder.rungs.some(
      (longer) =>
        longer.h > h && sureExcess(longer, paths) * (h / longer.h) ** longer.order > MATTERS,
    )
  );
}

/** Of the last rung. If that is far off, shorter steps tell by how much. */
export async function checkOf(ladder: Ladder): Promise<StepCheck> {
  const rung = ladder.last!;
  const { model, method, outset, plan } = ladder.job;
  const { order, halvings, paths, excess, gross, h } = rung;
  if (gross && ladder.mayReadAPole) {
    const { ids, reason } = avoiding(outset.singular!);
    return {
      readings: [],
      warnings: warning(
        'step-bias',
        `${method.scheme.id} is far off at a step of ${roughly(h)}. Take ${ids[0]}, since ${reason}`,
      ),
    };
  }
  const isBlind = !!rung.unresolved || ladder.blindness(halvings).length > 0;
  const mode = excess > 1 || isBlind ? unfollowedMode(model, method, { ...outset, h }) : undefined;
  const cause = mode?.text ?? (rung.unresolved && `Here ${rung.unresolved}`);
  const readings = rung.failedPaths > 0 && !plan.dropFailures ? [] : rung.readings;
  if (!isBlind && !gross) return { readings, order, paths, cause };

  const finer = await firstSound(ladder);
  if (!finer)
    return isBlind
      ? { readings: [], warnings: blindWarnings(ladder, rung) }
      : { readings, order, paths, cause, remedy: null };
  const held = readings.map((own, i) => {
    const apart = against(own, finer.readings[i], paths, finer.paths);
    return isBlind || isBetter(apart, own) ? apart : own;
  });
  const allowed = allowedBiases(held, plan.paths);
  const isCleared =
    !isBlind || held.every((own, i) => largestBias(own) <= DOUBT * allowed[i] && isNear(own));
  return {
    readings: held,
    order,
    paths,
    cause,
    remedy: ladder.dtAt(finer.excess > 1 ? ladder.next(finer.order) : finer.halvings),
    warnings: isCleared ? [] : blindWarnings(ladder, rung),
  };
}

const isNear = ({ spread: { coarse, fine, error }, floor }: Reading): boolean =>
  Math.abs(coarse - fine) + 2 * error <= Math.max(fine / 4, floor);

/** A rung above the last on which the bias has begun to fall with its order, if one is near. */
async function firstSound(ladder: Ladder): Promise<Rung | undefined> {
  let next = ladder.firstInSight(ladder.last!.halvings + 2);
  for (
    let left = PROBING;
    next < MOST_HALVINGS && ladder.leastPilotSeconds(next) <= left;
    next += 2
  ) {
    const rung = await ladder.measure(next, toJudge(0));
    if (!rung.gross) return rung;
    left -= rung.seconds;
  }
  return undefined;
}

function blindWarnings(ladder: Ladder, { halvings, h, unresolved }: Rung): Warning[] {
  if (unresolved)
    return warning(
      'coarse-step',
      `at a step of ${roughly(h)} ${unresolved}, so the result may be far off. Take a much smaller dt`,
    );
  const { model, method, outset, plan } = ladder.job;
  const [hidden] = hiddenForcing({ model, run: outset, plan }, 2 ** halvings);
  if (!hidden) return instability(model, method, { ...outset, h });
  return warning(
    hidden.code,
    `${hidden.text}. Take a dt below ${roughly(ladder.dtAt(ladder.firstInSight(halvings) + 2)!)}`,
  );
}

/** A reading whose own shorter step was far off too, held against one that was not. The two are not coupled. */
function against(own: Reading, finer: Reading, paths: number, finerPaths: number): Reading {
  // A handful of paths may all agree.
  const sd = Math.max(finer.spread.fine, Math.min(own.spread.coarse, own.spread.fine));
  const error = Math.hypot(own.spread.coarse * errorPerPath(paths), sd * errorPerPath(finerPaths));
  return {
    ...finer,
    bias: own.means.coarse - finer.value,
    error: Math.hypot(error, finer.error),
    bound: undefined,
    spread: { coarse: own.spread.coarse, fine: finer.spread.fine, error },
  };
}

/** The coupled estimate has the less noise, but leans on the order. It stands unless the other is sharp, or refutes it. */
const isBetter = (apart: Reading, coupled: Reading): boolean =>
  apart.error < Math.abs(apart.bias) / 10 ||
  Math.abs(apart.bias - coupled.bias) > SURELY * Math.hypot(apart.error, coupled.error) ||
  Math.abs(apart.spread.fine - coupled.spread.fine) > apart.spread.fine / 2;
