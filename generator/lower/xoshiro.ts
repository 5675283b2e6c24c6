/** Blackman and Vigna's xoshiro256++, on vectors. */
import { range } from '../collections.js';
import type { Assembler, Value, Vec } from './assembler.js';

/** Moves a generator whose state is in variables on by one word, and gives that. */
export function nextWord(a: Assembler, generator: readonly Vec[]): Vec {
  const { word, state } = xoshiro(a, generator);
  state.forEach((s, i) => a.set(generator[i], s));
  return word;
}

export function xoshiro(
  a: Assembler,
  [s0, s1, s2, s3]: readonly Vec[],
): { word: Vec; state: Vec[] } {
  const rotl = (x: Vec, bits: number): Vec => a.or(a.shl(x, bits), a.shr(x, 64 - bits));
  const [t2, t3] = [a.xor(s2, s0), a.xor(s3, s1)];
  return {
    word: a.iadd(rotl(a.iadd(s0, s3), 23), s0),
    state: [a.xor(s0, t3), a.xor(s1, t2), a.xor(t2, a.shl(s1, 17)), rotl(t3, 45)],
  };
}

/** Of the step, which is a linear map of 256 bits. */
const CHARACTERISTIC = 0x1_0003c03c3f3ecb19_04b4edcf26259f85_0280002bcefd1a5e_9d116f2bb0f0f001n;

/** Polynomials over GF(2), modulo that one. */
function times(p: bigint, q: bigint): bigint {
  let product = 0n;
  for (; q > 0n; q >>= 1n) {
    if (q & 1n) product ^= p;
    p <<= 1n;
    if (p >> 256n) p ^= CHARACTERISTIC;
  }
  return product;
}

function power(n: number): bigint {
  if (n === 0) return 1n;
  const root = power(Math.floor(n / 2));
  return times(times(root, root), n % 2 ? 2n : 1n);
}

/** The nth power of the step is a polynomial in it, of degree below 256. These are its coefficients, in four words. */
export function leapOver(words: number): bigint[] {
  const polynomial = power(words);
  return range(4).map((i) => BigInt.asUintN(64, polynomial >> BigInt(64 * i)));
}

/** The state that lies as far ahead as the coefficients say. */
export function leap(a: Assembler, from: readonly Vec[], coefficients: readonly Value[]): Vec[] {
  const generator = from.map((s) => a.variable(s));
  const sum = from.map(() => a.variable(0));
  for (const word of coefficients) {
    const bits = a.variable(word);
    a.for(0, 64, () => {
      const mask = a.isub(0, a.and(bits, 1n));
      sum.forEach((own, i) => a.set(own, a.xor(own, a.and(mask, generator[i]))));
      nextWord(a, generator);
      a.set(bits, a.shr(bits, 1));
    });
  }
  return sum;
}
