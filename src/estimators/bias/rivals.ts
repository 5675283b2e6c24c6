/** The other schemes that `auto` may try. */
import type { WarningCode } from '../../../generator/codes.js';
import { bounded } from '../../../generator/effort.js';
import { InputError } from '../../../generator/errors.js';
import type { Choice, Run } from '../../../schemes/advice.js';
import { rivalSchemes } from '../../../schemes/choose.js';
import { fitting } from '../../job/method.js';
import { Ladder } from './ladder.js';

/** Halvings. A scheme that needs so many may be held back by a fast mode. */
const FAR_OFF = 6;
/** A rival is not worth more than a second or so of deriving. */
const EFFORT_ON_A_RIVAL = 5e5;

const DISQUALIFYING: readonly WarningCode[] = [
  'rough-diffusion',
  'scheme-caveat',
  'missed-extremes',
];

export function rivalsOf(first: Ladder, run: Run): Ladder[] {
  const { model } = first.job;
  const nameOf = ({ id, options = {} }: Choice): string =>
    [id, ...Object.entries(options).map((option) => `--option ${option.join('=')}`)].join(' ');
  const farOff =
    !first.last ||
    first.rungs.some(({ gross }) => gross) ||
    first.blindness(0).length > 0 ||
    first.next() >= FAR_OFF;
  return rivalSchemes(
    model,
    { ...run, farOff },
    (own) => attempt(() => fitting(model)(own)) ?? false,
  )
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

function attempt<T>(task: () => T): T | undefined {
  try {
    return bounded(task, EFFORT_ON_A_RIVAL);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
