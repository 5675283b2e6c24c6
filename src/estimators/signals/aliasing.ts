/** Sampling folds every higher frequency onto one below half its rate. Frequencies here are over that rate. */
import { range } from '../../../generator/collections.js';
import { TAIL_BANDS } from './layout.js';
import type { Point } from './moments.js';

/** A spectrum that falls more slowly has not begun its tail, and one that falls faster folds nothing of note. */
const [SLOWEST, FASTEST] = [1.2, 6];
const OF_A_DIFFUSION = 2;
const TERMS = 8;

/** What a density of f^−power adds at `f`. */
function folded(f: number, power: number): number {
  let sum = 0;
  for (const side of [f, -f]) {
    for (let k = 1; k <= TERMS; k++) sum += (k + side) ** -power;
    sum += (TERMS + 0.5 + side) ** (1 - power) / (power - 1);
  }
  return sum;
}

function meanOver([low, high]: readonly [number, number], power: number): number {
  const places = range(TERMS).map((n) => low + ((n + 0.5) / TERMS) * (high - low));
  return places.reduce((sum, f) => sum + f ** -power + folded(f, power), 0) / TERMS;
}

/**
 * What was folded onto each frequency, if the density goes on falling by the power law that gives these means over the
 * `TAIL_BANDS`. Nothing if it does not fall.
 */
export function foldedTail(lower: number, upper: number): ((f: number) => Point) | undefined {
  if (!(upper > 0)) return () => ({ value: 0, stderr: 0 });
  const fallsMore = (power: number): boolean =>
    meanOver(TAIL_BANDS[0], power) / meanOver(TAIL_BANDS[1], power) > lower / upper;
  if (fallsMore(SLOWEST)) return undefined;
  let [low, high] = [SLOWEST, FASTEST];
  while (high - low > 1e-4) {
    const middle = (low + high) / 2;
    [low, high] = fallsMore(middle) ? [low, middle] : [middle, high];
  }
  const [fitted, usual] = [low, Math.max(low, OF_A_DIFFUSION)].map((power) => {
    const size = upper / meanOver(TAIL_BANDS[1], power);
    return (f: number): number => size * folded(f, power);
  });
  // A slower fall may be the shoulder of a faster mode, and the truth then lies between the two.
  return (f) => ({ value: fitted(f), stderr: Math.abs(fitted(f) - usual(f)) / 2 });
}
