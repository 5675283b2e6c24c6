/** The bias of a step that is settled. */
import { roughly } from '../../../generator/errors.js';
import { warning } from '../../../generator/warnings.js';
import { hiddenForcing } from '../../checks/forcing.js';
import { instability, unfollowedMode } from '../../checks/instability.js';
import { Ladder, MOST_HALVINGS, sureExcess } from './ladder.js';
import { PROBING, toJudge } from './limits.js';
import { MATTERS, SURELY, type Reading, type Settled, type StepCheck } from './reading.js';

export const unknownBias = (why: string): StepCheck => ({
  readings: [],
  warnings: warning('unknown-bias', `the bias of the step is not known: ${why}`),
});

export const tooCostly = (seconds: number): string =>
  `pilot paths would take about ${roughly(seconds)} s. Compare with a run at half the dt`;

export const settledAt = (ladder: Ladder, halvings: number, check: StepCheck): Settled => ({
  choice: ladder.choice,
  dt: ladder.dtAt(halvings),
  check,
});

/** A step that was given is kept. If the scheme was not, and is biased there, a rival may take its place. */
export async function judgeStep(
  first: Ladder,
  rivals: () => Ladder[],
  budget: number,
): Promise<Settled> {
  const isAffordable = (ladder: Ladder): boolean =>
    ladder.leastPilotSeconds(0) <= Math.max(PROBING, first.runSeconds(0) / 5);
  if (!isAffordable(first))
    return settledAt(first, 0, unknownBias(tooCostly(first.leastPilotSeconds(0))));
  const excessOf = async (ladder: Ladder): Promise<number> => {
    const rung = await ladder.climb(0);
    return ladder.blindness(0).length > 0 ? Infinity : sureExcess(rung, ladder.job.plan.paths);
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

/** Of the last rung. */
export async function checkOf(ladder: Ladder): Promise<StepCheck> {
  const { model, method, outset } = ladder.job;
  const { excess, h } = ladder.last!;
  const cause = excess > 1 ? unfollowedMode(model, method, { ...outset, h })?.text : undefined;
  return { ...(await lookCloser(ladder)), cause };
}

/** If the rung is far off, shorter steps tell by how much. */
async function lookCloser(ladder: Ladder): Promise<StepCheck> {
  const rung = ladder.last!;
  const { order, halvings, paths } = rung;
  const isBlind = ladder.blindness(halvings).length > 0;
  if (!isBlind && !rung.gross) return { readings: rung.readings, order, paths };

  let next = ladder.firstInSight(halvings + 2);
  for (
    let left = PROBING;
    next < MOST_HALVINGS && ladder.leastPilotSeconds(next) <= left;
    next += 2
  ) {
    const finer = await ladder.climb(next, toJudge(0));
    left -= finer.seconds;
    if (finer.gross) continue;
    const remedy = ladder.dtAt(finer.excess > 1 ? ladder.next(finer.order) : next);
    const readings =
      rung.failedPaths > 0
        ? []
        : rung.readings.map((own, i) => against(own, finer.readings[i], paths, finer.paths));
    return { readings, order, paths, remedy };
  }
  if (!isBlind)
    return {
      readings: rung.failedPaths > 0 && !ladder.job.plan.dropFailures ? [] : rung.readings,
      order,
      paths,
      remedy: null,
    };
  const { model, method, outset, plan } = ladder.job;
  const here = { ...outset, h: outset.h / 2 ** halvings };
  const hidden = hiddenForcing({ model, run: outset, plan }, 2 ** halvings).map(
    ({ code, text }) => ({
      code,
      text: `${text}. Take a dt below ${roughly(ladder.dtAt(ladder.firstInSight(halvings) + 2)!)}`,
    }),
  );
  return { readings: [], warnings: hidden.length > 0 ? hidden : instability(model, method, here) };
}

/** A reading whose own shorter step was far off too, held against one that was not. The two are not coupled. */
function against(own: Reading, finer: Reading, paths: number, finerPaths: number): Reading {
  const errorOf = (a: number, b: number): number =>
    Math.hypot(a / Math.sqrt(paths), b / Math.sqrt(finerPaths));
  const [bias, error] = [
    own.means.coarse - finer.value,
    Math.hypot(errorOf(own.spread.coarse, finer.spread.fine), finer.error),
  ];
  // The coupled estimate is the sharper, and stands unless this one refutes it.
  if (
    Math.abs(bias - own.bias) <= SURELY * Math.hypot(error, own.error) &&
    Math.abs(own.spread.fine - finer.spread.fine) <= finer.spread.fine / 2
  )
    return { ...own, vanishing: finer.vanishing };
  return {
    ...finer,
    bias,
    error,
    spread: {
      coarse: own.spread.coarse,
      fine: finer.spread.fine,
      error: errorOf(own.spread.coarse, finer.spread.fine),
    },
  };
}
