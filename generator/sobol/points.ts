/**
 * What defines a path's Sobol point. Path p is point ⌊p/R⌋ of the sequence, in Gray's order, under randomisation p mod R.
 * So more paths carry every randomisation further, and any range of paths has a fair share of each.
 * Threads load this file, so it must import no more of the generator.
 */
import { JOE_KUO } from './joe-kuo.js';

/** Their spread gives the error bar, to about an eighth of itself. No block of paths is wider. */
export const RANDOMISATIONS = 32;
export const DIMENSIONS = 1024;
export const BITS = 32;
/** The number of a point is a signed 32-bit integer in compiled code. */
export const MOST_SOBOL_PATHS = RANDOMISATIONS * 2 ** 30;

/** Randomisation r is seeded by the uniforms of the path with this number plus r, which no run reaches. */
export const FIRST_SCRAMBLER = 2 ** 51;

/**
 * Owen's nested scrambling flips each digit by a hash of those before it. With the digits reversed, sums and products
 * do that, since they carry only upward (Laine and Karras). These are the factors of Vegdahl's version.
 */
export const FACTORS = { before: 0x3d20adea, after: [0x05526c56, 0x53a22864] };

export function reversed(word: number): number {
  let mirror = 0;
  for (let bit = 0; bit < BITS; bit++) mirror = (mirror << 1) | ((word >>> bit) & 1);
  return mirror >>> 0;
}

/** `BITS` numbers for each dimension, with their digits reversed. */
export function directionNumbers(dimensions: number): number[] {
  const rows = JOE_KUO.trim().split(/\s/, dimensions - 1);
  const first = Array.from({ length: BITS }, (_, k) => 2 ** k);
  return [first, ...rows.map(continued)].flat();
}

/** By the recurrence of the row's polynomial (Bratley and Fox). */
function continued(row: string): number[] {
  const [polynomial, ...initial] = row.split(',').map((digits) => parseInt(digits, 36));
  const degree = initial.length;
  const v = initial.map((m, k) => m << (BITS - 1 - k));
  for (let k = degree; k < BITS; k++) {
    v[k] = v[k - degree] >>> degree;
    for (let back = 1; back <= degree; back++)
      if ((polynomial >> (degree - back)) & 1) v[k] ^= v[k - back];
  }
  return v.map(reversed);
}
