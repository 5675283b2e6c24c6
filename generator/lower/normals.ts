/** Words of the generator become normals, by Box and Muller's transform. */
import { factorial, range } from '../collections.js';
import type { Address, Assembler, Vec } from './assembler.js';
import { LARGEST_S2, splitExponent } from './exponential.js';
import type { Routine } from './ir.js';
import { economize, polynomial } from './polynomials.js';
import { nextWord } from './xoshiro.js';

/** In powers of the square: −4 atanh(s)/s, √2 sin(πx/2)/x and √2 cos(πx/2). Each is good to 1e-10. */
const RADIUS = economize((n) => -4 / (2 * n + 1), 5, 0, LARGEST_S2);
const [COSINE, SINE] = [0, 1].map((odd) =>
  economize(
    (n) => (Math.SQRT2 * (-1) ** n * (Math.PI / 2) ** (2 * n + odd)) / factorial(2 * n + odd),
    5,
    0,
    0.25,
  ),
);

/**
 * Turns the word in the first place of each pair into two normals, which `arrange` may change before they take the two places.
 * Short loops overlap their iterations better than one long one.
 */
export function boxMuller(
  a: Assembler,
  copies: number,
  eachPair: (write: (first: Address, second: Address) => void) => void,
  arrange = (x: Vec, y: Vec): Vec[] => [x, y],
): void {
  eachPair((first, second) => a.store(second, copies, squaredRadius(a, a.load(first, copies))));
  eachPair((first, second) => {
    const [x, y] = arrange(...rotate(a, a.load(first, copies), a.sqrt(a.load(second, copies))));
    a.store(first, copies, x);
    a.store(second, copies, y);
  });
}

/**
 * The next `count` normals of a single path, for the runtime. Memory starts with the generator's four words. The first of each
 * pair goes to the first half of the doubles from `buffer` on, and the second to the other half. Each store of a word
 * fills every lane, and the next one overwrites all but the first.
 */
export function onePathRoutine(a: Assembler, buffer: number, count: number): Routine {
  const half = 4 * count;
  const homes = range(4).map((i) => ({ base: 0, offset: 8 * i }));
  const generator = homes.map((home) => a.variable(a.loadSplat(home)));
  const each = (stride: number, write: (first: Address, second: Address) => void): void =>
    a.for(
      0,
      half,
      (base) => write({ base, offset: buffer }, { base, offset: buffer + half }),
      stride,
    );
  each(8, (first) => a.store(first, 1, nextWord(a, generator)));
  homes.forEach((home, i) => a.store(home, 1, generator[i]));
  boxMuller(a, 1, (write) => each(a.vectorBytes, write));
  return a.finish({ name: 'refill', exported: true, parameters: [] });
}

/** (n + ½)/2^52 for 52 bits n. */
export const unitInterval = (a: Assembler, bits: Vec): Vec => a.sub(a.or(bits, 1), 1 - 2 ** -53);

/** −2 log u, where u is the word's upper half followed by its lowest 20 bits. */
function squaredRadius(a: Assembler, word: Vec): Vec {
  const { m, e } = splitExponent(a, unitInterval(a, a.select(0xfffffn, word, a.shr(word, 12))));
  const s = a.div(a.sub(m, 1), a.add(m, 1));
  return a.fma(s, polynomial(a, a.mul(s, s), RADIUS), a.mul(e, -2 * Math.LN2));
}

/** ±r (cos πx, sin πx), by the half angle. Bit 31 is the sign, and the bits below it are x + ½. */
function rotate(a: Assembler, word: Vec, r: Vec): [Vec, Vec] {
  const x = a.sub(a.or(a.and(word, 0x7fffffffn), 2 ** 21), 2 ** 21 + 0.5);
  const s = a.mul(x, polynomial(a, a.mul(x, x), SINE));
  const c = polynomial(a, a.mul(x, x), COSINE);
  const signed = a.or(r, a.signBit(a.shl(word, 32)));
  return [a.mul(signed, a.sub(1, a.mul(s, s))), a.mul(signed, a.mul(s, c))];
}
