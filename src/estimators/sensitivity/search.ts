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
interface Profile {
  readonly source: string;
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
/** A run that would have a larger relative error tries a wider bump: one that passes 0, where the model may have a mirror image, and then wider still. */
const NOISY = { first: 1 / 3, then: 0.01 };
const CLOSE = 0.25;

const sureBias = ({ bias, error }: Reading): number => Math.abs(bias) - SURELY * error;
const isSeen = (own: Reading): boolean => sureBias(own) > own.allowed;
const isLarge = (own: Reading): boolean =>
  isSeen(own) && Math.abs(own.bias) > SMALL * Math.abs(own.value);

/** Whether the mean is smooth over the bump. One term alone may vanish by symmetry, and its bias with it. */
export function isResolved({ terms }: Profile): boolean {
  const size = Math.max(...terms.map(({ value }) => Math.abs(value)));
  return !terms.some((own) => sureBias(own) > own.rounding && Math.abs(own.bias) > GROSS * size);
}

const isGross = ({ profiles }: Trial): boolean => !profiles.every(isResolved);

/** No path changed. */
const isBlank = ({ value, stderr }: Reading): boolean => value === 0 && stderr === 0;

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
    // An input may be tiny beside all that it acts on.
    const wider = trial.readings.every(isBlank)
      ? Math.max(4, Math.min(first.size * scale, 1) ** -0.5)
      : 4;
    mayWiden &&=
      n < MOST_RUNGS / 2 &&
      isNoise(trial, NOISY[scale > 1 ? 'then' : 'first']) &&
      isAllowed(scaled(first, wider * scale));
    // One bias may be small by chance, where its bump spans a kink. It takes a narrower one to tell.
    const isConfirming = earlier && earlier.scale > scale && !isGross(earlier);
    if (isConfirming && !isGross(trial) && !trial.readings.some(isLarge)) break;
    scale *= mayWiden ? wider : isGross(trial) ? 1 / 4 : 1 / 2;
  }
  if (rungs.length === 0) return undefined;
  if (rungs.every(({ readings }) => readings.every(isBlank))) return first;
  const troubles = rungs.map((rung) => troubleOf(rung, rungs));
  if (troubles.at(-1) === 0) return scaled(first, allowedScale(rungs.at(-1)!, rungs.at(-2)));
  // The mean has a kink or a jump, or is the grid's staircase. A narrower bump is then no better than a wide one.
  const best = rungs.filter((_, n) => troubles[n] === Math.min(...troubles));
  return { ...scaled(first, Math.max(...best.map(({ scale }) => scale))), isRough: true };
}

/** What is wrong with a bump, the worst counting most. It may be so narrow that nothing changes, though a wider one saw a change. */
function troubleOf(rung: Rung, all: readonly Rung[]): number {
  const isBlind = (own: Reading, i: number): boolean =>
    isBlank(own) && all.some((other) => !isGross(other) && !isBlank(other.readings[i]));
  return (
    4 * rung.profiles.filter((own) => !isResolved(own)).length +
    2 * rung.readings.filter(isBlind).length +
    rung.readings.filter(isLarge).length
  );
}

const isNoise = (trial: Trial, share: number): boolean =>
  !isGross(trial) &&
  !trial.profiles.some(({ apart }) => apart > CLOSE) &&
  trial.readings.every((own) => own.stderr >= share * Math.abs(own.value) && !isSeen(own));

/** By the square law, and no more than was tried. */
function allowedScale(last: Rung, earlier?: Rung): number {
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
