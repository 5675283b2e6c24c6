/** The other schemes that `auto` may try. */
import type { WarningCode } from '../../../generator/codes.js';
import { bounded } from '../../../generator/effort.js';
import { InputError } from '../../../generator/errors.js';
import type { Choice, Run } from '../../../schemes/advice.js';
import { exactScheme, lastResorts, rivalSchemes } from '../../../schemes/choose.js';
import { fitting } from '../../job/method.js';
import { Ladder, sureExcess, type Rung } from './ladder.js';
import { PROBING } from './limits.js';
import { allowances, meanExcesses } from './reading.js';

/** Halvings. A scheme that needs so many may be held back by a fast mode. */
const FAR_OFF = 6;
/** A rival is not worth more than a second or so of deriving. */
const EFFORT_ON_A_RIVAL = 5e5;

/** Times the size that a quarter of the step gives. */
const BLOWN_UP = 100;

const DISQUALIFYING: readonly WarningCode[] = [
  'rough-diffusion',
  'scheme-caveat',
  'missed-extremes',
];

export function rivalsOf(first: Ladder, run: Run, among = rivalSchemes): Ladder[] {
  const { model } = first.job;
  const nameOf = ({ id, options = {} }: Choice): string =>
    [id, ...Object.entries(options).map((option) => `--option ${option.join('=')}`)].join(' ');
  const farOff =
    !first.last ||
    first.rungs.some(({ gross }) => gross) ||
    first.blindness(0).length > 0 ||
    first.next() >= FAR_OFF;
  return among(model, { ...run, farOff }, (own) => attempt(() => fitting(model)(own)) ?? false)
    .filter((own) => nameOf(own) !== nameOf(first.choice!))
    .flatMap(
      (own) =>
        attempt(() =>
          first.with({
            ...own,
            reason: `${own.reason}. Of those tried, ${nameOf(own)} is right at the least cost`,
          }),
        ) ?? [],
    )
    .filter(({ job }) => job.warnings.every(({ code }) => !DISQUALIFYING.includes(code)));
}

export function lastResortsOf(first: Ladder, run: Run): Ladder[] {
  const isStable = ({ excess, readings }: Rung): boolean =>
    excess < Infinity &&
    readings.every(
      ({ means, spread, floor }) =>
        Math.hypot(means.coarse, spread.coarse) <=
        BLOWN_UP * Math.hypot(means.fine, spread.fine) + floor,
    );
  return first.rungs.some(isStable) ? [] : rivalsOf(first, run, lastResorts);
}

function attempt<T>(task: () => T): T | undefined {
  try {
    return bounded(task, EFFORT_ON_A_RIVAL);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

/** An exact scheme costs little more, so any bias that shows beside the error bar is reason enough for it. */
export async function exactIfBiased(usual: Ladder, run: Run): Promise<Ladder> {
  const { model, plan } = usual.job;
  const choice = exactScheme(model, run, fitting(model));
  const exact = choice && choice.id !== usual.choice!.id && attempt(() => usual.with(choice));
  if (!exact) return usual;
  if (usual.blindness(0).length > 0 || usual.leastPilotSeconds(0) > PROBING) return exact;
  const rung = await usual.climb(0);
  const { readings } = rung;
  const bars = allowances(readings, ({ sd, floor }) =>
    Math.max(sd / Math.sqrt(4 * plan.paths), floor),
  );
  return sureExcess(rung, plan.paths) > 1 || meanExcesses(readings, bars).some(Boolean)
    ? exact
    : usual;
}
