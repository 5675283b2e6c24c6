/** Sampling folds every higher frequency onto one below half its rate. Frequencies here are over that rate. */
import { meanOf, range } from '../../../generator/collections.js';
import { TAIL_BANDS } from './layout.js';
import type { Point } from './moments.js';

/** A spectrum that falls more slowly has not begun its tail, and one that falls faster folds nothing of note. */
const [SLOWEST, FASTEST] = [1.2, 6];
const OF_A_DIFFUSION = 2;
const TERMS = 8;
/** Times the median of its band. */
const LINE = 4;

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

/** The mean of a band without its lines, which are no part of the tail. */
function levelOf(band: readonly number[]): number {
  const median = band.toSorted((a, b) => a - b)[band.length >> 1];
  return meanOf(band.filter((own) => own <= LINE * median));
}

export interface Tail {
  /** Set if the density hardly falls, so that what was folded is only a guess. */
  readonly isFlat: boolean;
  readonly foldedOnto: (f: number) => Point;
}

/** The power law that gives the densities in the `TAIL_BANDS`, if it goes on beyond them. */
export function tailOf(bands: readonly (readonly number[])[]): Tail {
  const [lower, upper] = bands.map(levelOf);
  if (!(upper > 0)) return { isFlat: false, foldedOnto: () => ({ value: 0, stderr: 0 }) };
  const fallsMore = (power: number): boolean =>
    meanOver(TAIL_BANDS[0], power) / meanOver(TAIL_BANDS[1], power) > lower / upper;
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
  const foldedOnto = (f: number): Point => ({
    value: fitted(f),
    stderr: Math.abs(fitted(f) - usual(f)) / 2,
  });
  return { isFlat: fallsMore(SLOWEST), foldedOnto };
}
