/** The widest bump whose bias does not matter. */
import type { Bump } from '../../runtime/plan.js';
import { SURELY } from '../bias/reading.js';
import { scaled } from './bumps.js';

/** What pilot paths show of one difference at one time. `stderr` is the run's, and `error` is the pilot's, of the bias. */
export interface Reading {
  readonly value: number;
  readonly stderr: number;
  readonly bias: number;
  readonly error: number;
  readonly allowed: number;
  readonly rounding: number;
}

/** The first and the second difference of one output, each times its power of the bump: the terms of a Taylor series. */
export interface Profile {
  readonly terms: readonly Reading[];
  /** The spread of the first term over that of the output. Near 1 the runs of a path have nothing in common. */
  readonly apart: number;
}

export interface Trial {
  readonly readings: readonly Reading[];
  readonly profiles: readonly Profile[];
}

interface Rung extends Trial {
  readonly scale: number;
}

const MOST_RUNGS = 16;
/** A bias below this share of a difference falls with the square of the bump. */
const SMALL = 0.02;
/** Where a bump spans all that changes, the bias of the greater term is 1/6 or 1/4 of it. */
const GROSS = 0.1;
/** A run that would have a larger relative error tries a wider bump: wider than the input's size suggests, and then wider still. */
const NOISY = { first: 0.05, then: 0.01 };
const CLOSE = 0.25;

const sureBias = ({ bias, error }: Reading): number => Math.abs(bias) - SURELY * error;
const isSeen = (own: Reading): boolean => sureBias(own) > own.allowed;
const isLarge = (own: Reading): boolean =>
  isSeen(own) && Math.abs(own.bias) > SMALL * Math.abs(own.value);

/** One term alone may vanish by symmetry, and its bias with it. */
const isGross = ({ profiles }: Trial): boolean =>
  profiles.some(({ terms }) => {
    const size = Math.max(...terms.map(({ value }) => Math.abs(value)));
    return terms.some((own) => sureBias(own) > own.rounding && Math.abs(own.bias) > GROSS * size);
  });

/** Narrows a bump while its bias is large, or widens it while all is noise. `attempt` gives nothing where paths fail, and then so may this. */
export async function searchBump(
  first: Bump,
  isAllowed: (bump: Bump) => boolean,
  attempt: (bump: Bump) => Promise<Trial | undefined>,
): Promise<Bump | undefined> {
  const rungs: Rung[] = [];
  for (let [n, scale, failures, mayWiden] = [0, 1, 0, true]; n < MOST_RUNGS; n++) {
    const trial = await attempt(scaled(first, scale));
    if (!trial) {
      if (rungs.length > 0 || ++failures > 2) break;
      [scale, mayWiden] = [scale / 4, false];
      continue;
    }
    const earlier = rungs.at(-1);
    rungs.push({ ...trial, scale });
    mayWiden &&=
      n < MOST_RUNGS / 2 &&
      isNoise(trial, NOISY[scale > 1 ? 'then' : 'first']) &&
      isAllowed(scaled(first, 4 * scale));
    // One bias may be small by chance, where its bump spans a kink. It takes a narrower one to tell.
    const isConfirming = earlier && earlier.scale > scale && !isGross(earlier);
    if (isConfirming && !isGross(trial) && !trial.readings.some(isLarge)) break;
    scale *= mayWiden ? 4 : isGross(trial) ? 1 / 4 : 1 / 2;
  }
  return rungs.length > 0 ? scaled(first, allowedScale(rungs.at(-1)!, rungs.at(-2))) : undefined;
}

const isNoise = (trial: Trial, share: number): boolean =>
  !isGross(trial) &&
  !trial.profiles.some(({ apart }) => apart > CLOSE) &&
  trial.readings.every((own) => own.stderr >= share * Math.abs(own.value) && !isSeen(own));

/** By the square law, and no more than was tried. */
function allowedScale(last: Rung, earlier?: Rung): number {
  // A bias that never fell does not follow that law.
  if (isGross(last) || last.readings.some(isLarge)) return last.scale;
  const wider = earlier && !isGross(earlier) ? earlier : undefined;
  const scales = last.readings.map((_, i) => {
    const curvature = ({ scale, readings }: Rung, errors: number): number =>
      (Math.abs(readings[i].bias) + errors * readings[i].error) / scale ** 2;
    const widest = (rung: Rung): number =>
      Math.min(rung.scale, Math.sqrt(rung.readings[i].allowed / curvature(rung, 1)) || Infinity);
    // A wider bump shows a bias better, unless the narrower one refutes it.
    return Math.max(
      widest(last),
      wider && curvature(wider, 2) >= curvature(last, -2) ? widest(wider) : 0,
    );
  });
  return Math.min(...scales, Math.max(last.scale, wider?.scale ?? 0));
}
