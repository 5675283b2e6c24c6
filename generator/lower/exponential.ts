/** exp, log, pow and their relatives on vectors, without branches or tables. */
import { factorial } from '../collections.js';
import type { Assembler, Value, Vec } from './assembler.js';
import { bitsOf } from './ir.js';
import { economize, polynomial } from './polynomials.js';

/** Adding this rounds a small double to a whole number, which is then the low bits of the sum. */
export const ROUNDER = 1.5 * 2 ** 52;

/** ln 2 in two parts, the first short enough to multiply by any exponent exactly. */
const LN2_HIGH = 2977044471 / 2 ** 32;
const LN2_LOW = 1.9082149292705877e-10;

/** (e^r − 1 − r)/r² for |r| ≤ ½ ln 2. */
const EXP_TAIL = economize((n) => 1 / factorial(n + 2), 10, -0.3466, 0.3466);

/** The largest s², where s = (m − 1)/(m + 1) and m is within a factor √2 of 1. */
export const LARGEST_S2 = 0.02944;

/** (2 atanh s − 2s)/s³, and the same less its first term over s², in powers of s². */
const LOG_TAIL = economize((n) => 2 / (2 * n + 3), 7, 0, LARGEST_S2);
const LOG_FAR_TAIL = economize((n) => 2 / (2 * n + 5), 8, 0, LARGEST_S2);

/** e^(x + low) as (1 + q) 2^k. The power comes as two factors, so that subnormal results are right. */
function splitExp(a: Assembler, x: Vec, low?: Vec): { q: Vec; scales: [Vec, Vec] } {
  const bounded = a.min(a.max(x, -750), 750);
  const biased = a.fma(bounded, Math.LOG2E, ROUNDER + 2046);
  const k = a.sub(biased, ROUNDER + 2046);
  const reduced = a.fma(k, -LN2_HIGH, bounded);
  const r = low ? a.add(reduced, a.fma(k, -LN2_LOW, low)) : a.fma(k, -LN2_LOW, reduced);
  const half = a.shl(a.shr(biased, 1), 52);
  return {
    q: a.fma(a.mul(r, r), polynomial(a, r, EXP_TAIL), r),
    scales: [half, a.isub(a.shl(biased, 52), half)],
  };
}

export function exp(a: Assembler, x: Vec, low?: Vec): Vec {
  const { q, scales } = splitExp(a, x, low);
  return a.mul(a.fma(q, scales[0], scales[0]), scales[1]);
}

/** e^x − 1, for 0 ≤ x < 700. */
function expm1OfPositive(a: Assembler, x: Vec): Vec {
  const { q, scales } = splitExp(a, x);
  const scale = a.mul(...scales);
  return a.fma(q, scale, a.sub(scale, 1));
}

/** From 40 on the 1 is lost in rounding. Below 0 it is −m/(m + 1), with m that of −x. */
export function expm1(a: Assembler, x: Vec): Vec {
  const m = expm1OfPositive(a, a.min(a.abs(x), 40));
  const negative = a.neg(a.div(m, a.add(m, 1)));
  return a.select(a.lt(x, 0), negative, a.select(a.lt(40, x), exp(a, x), a.or(m, a.signBit(x))));
}

/** A positive normal double as m 2^e, with m from √½ to √2. */
export function splitExponent(a: Assembler, x: Vec): { m: Vec; e: Vec } {
  const moved = a.iadd(x, bitsOf(1) - bitsOf(Math.SQRT1_2));
  const m = a.iadd(a.and(moved, (1n << 52n) - 1n), bitsOf(Math.SQRT1_2));
  return { m, e: a.sub(a.or(a.shr(moved, 52), 2 ** 52), 2 ** 52 + 1023) };
}

function splitAnyExponent(a: Assembler, x: Vec): { m: Vec; e: Vec } {
  const subnormal = a.lt(x, 2 ** -1022);
  const { m, e } = splitExponent(a, a.select(subnormal, a.mul(x, 2 ** 54), x));
  return { m, e: a.sub(e, a.and(subnormal, 54)) };
}

/** A logarithm that was computed for positive finite x, put right everywhere else. */
function withLogLimits(a: Assembler, x: Vec, value: Vec): Vec {
  const positive = a.select(a.lt(x, Infinity), value, x);
  return a.select(a.le(x, 0), a.or(-Infinity, a.ne(x, 0)), positive);
}

export const log = (a: Assembler, x: Vec): Vec =>
  withLogLimits(a, x, logOfParts(a, splitAnyExponent(a, x)));

/** For a positive normal double, which needs none of the special cases. */
export const logOfPositive = (a: Assembler, x: Vec): Vec => logOfParts(a, splitExponent(a, x));

function logOfParts(a: Assembler, { m, e }: { m: Vec; e: Vec }): Vec {
  const f = a.sub(m, 1);
  const s = a.div(f, a.add(m, 1));
  const z = a.mul(s, s);
  // 2s = f − sf, which keeps the rounding of s out of the leading term.
  const correction = a.fma(s, a.fma(z, polynomial(a, z, LOG_TAIL), a.neg(f)), a.mul(e, LN2_LOW));
  return a.fma(e, LN2_HIGH, a.add(f, correction));
}

/** A result within rounding of a whole number is that number, so that a power of the base has its exponent. */
export const logInBase =
  (base: number) =>
  (a: Assembler, x: Vec): Vec => {
    const value = a.div(log(a, x), Math.log(base));
    const whole = a.floor(a.add(value, 0.5));
    const isNear = a.le(a.abs(a.sub(value, whole)), a.mul(a.abs(whole), 1.5 * Number.EPSILON));
    return a.blend(isNear, whole, value);
  };

export function log1p(a: Assembler, x: Vec): Vec {
  const u = a.add(x, 1);
  const lost = a.div(a.sub(x, a.sub(u, 1)), u);
  return a.add(log(a, u), a.and(a.lt(a.abs(lost), 1), lost));
}

/** A number held as the sum of two doubles. */
type Double2 = readonly [high: Vec, low: Vec];

const upperHalf = (a: Assembler, x: Value): Vec => a.and(x, ~((1n << 27n) - 1n));

/** Dekker's product. The partial products are exact, so it does not matter whether `fma` fuses. */
function exactProduct(a: Assembler, x: Value, y: Value): Double2 {
  const [xh, yh] = [upperHalf(a, x), upperHalf(a, y)];
  const [xl, yl] = [a.sub(x, xh), a.sub(y, yh)];
  const high = a.mul(x, y);
  return [high, a.fma(xl, yl, a.fma(xl, yh, a.fma(xh, yl, a.sub(a.mul(xh, yh), high))))];
}

/** For |x| ≥ |y|, or x = 0. */
function exactSum(a: Assembler, x: Value, y: Value): Double2 {
  const high = a.add(x, y);
  return [high, a.add(a.sub(x, high), y)];
}

/** log x to about 64 bits: pow multiplies it by up to 745/log x before exponentiating. */
function preciseLog(a: Assembler, x: Vec): Double2 {
  const { m, e } = splitAnyExponent(a, x);
  const f = a.sub(m, 1);
  const [d, dLow] = exactSum(a, 2, f);
  const inverse = a.div(1, d);
  const s = a.mul(f, inverse);
  const [back, backLow] = exactProduct(a, s, d);
  const sLow = a.mul(a.sub(a.sub(f, back), a.fma(s, dLow, backLow)), inverse);

  const [z, zLow] = exactProduct(a, s, s);
  const [cube, cubeLow] = exactProduct(a, z, s);
  const [factor, factorLow] = exactSum(
    a,
    2 / 3,
    a.fma(z, polynomial(a, z, LOG_FAR_TAIL), 2 ** -53 / 3),
  );
  const [tail, tailLow] = exactProduct(a, cube, factor);
  const lows = a.fma(cube, factorLow, a.fma(a.fma(zLow, s, cubeLow), factor, tailLow));

  const [inner, innerLow] = exactSum(a, a.add(s, s), tail);
  const [high, highLow] = exactSum(a, a.mul(e, LN2_HIGH), inner);
  const rest = a.fma(a.add(sLow, sLow), a.add(z, 1), a.add(lows, innerLow));
  const [sum, low] = exactSum(a, high, a.add(highLow, a.fma(e, LN2_LOW, rest)));
  return [withLogLimits(a, x, sum), low];
}

export const isNegative = (a: Assembler, x: Vec): Vec => a.lt(a.or(a.signBit(x), 1), 0);

export function pow(a: Assembler, x: Vec, y: Vec): Vec {
  const [high, low] = preciseLog(a, a.abs(x));
  const [product, productLow] = exactProduct(a, y, high);
  const size = exp(a, product, a.and(a.lt(a.abs(product), 750), a.fma(y, low, productLow)));

  const fractional = a.ne(a.floor(y), y);
  const half = a.mul(y, 0.5);
  const odd = a.and(a.eq(a.floor(y), y), a.ne(a.floor(half), half));
  const undefinedHere = a.and(fractional, a.and(a.lt(x, 0), a.lt(-Infinity, x)));
  return a.select(a.eq(y, 0), 1, a.or(a.xor(size, a.and(odd, a.signBit(x))), undefinedHere));
}

export function cbrt(a: Assembler, x: Vec): Vec {
  const size = a.abs(x);
  const guess = exp(a, a.mul(log(a, size), 1 / 3));
  const refined = a.fma(a.sub(a.div(size, a.mul(guess, guess)), guess), 1 / 3, guess);
  return a.or(a.select(a.eq(guess, size), size, refined), a.signBit(x));
}

/** Past 40 both are ½ e^|x|, taken as a square so that it overflows no sooner than the result. */
function hyperbolic(a: Assembler, x: Vec, near: (t: Vec) => Vec): Vec {
  const size = a.abs(x);
  const far = a.lt(40, size);
  const t = expm1OfPositive(a, a.select(far, a.min(a.mul(size, 0.5), 400), size));
  const e = a.add(t, 1);
  return a.select(far, a.mul(a.mul(e, 0.5), e), a.mul(near(t), 0.5));
}

export const sinh = (a: Assembler, x: Vec): Vec =>
  a.or(
    hyperbolic(a, x, (t) => a.add(t, a.div(t, a.add(t, 1)))),
    a.signBit(x),
  );

export const cosh = (a: Assembler, x: Vec): Vec =>
  hyperbolic(a, x, (t) => a.add(a.add(t, 1), a.div(1, a.add(t, 1))));

export function tanh(a: Assembler, x: Vec): Vec {
  const t = expm1OfPositive(a, a.mul(a.min(a.abs(x), 20), 2));
  return a.or(a.div(t, a.add(t, 2)), a.signBit(x));
}

/** log(1 + near), or log 2x where x is so large that `near` would overflow. */
function inverseHyperbolic(a: Assembler, x: Vec, near: Vec): Vec {
  const far = a.lt(2 ** 60, x);
  return a.add(log1p(a, a.select(far, x, near)), a.and(far, Math.LN2));
}

export function asinh(a: Assembler, x: Vec): Vec {
  const [size, square] = [a.abs(x), a.mul(x, x)];
  const near = a.add(size, a.div(square, a.add(a.sqrt(a.add(square, 1)), 1)));
  return a.or(inverseHyperbolic(a, size, near), a.signBit(x));
}

export function acosh(a: Assembler, x: Vec): Vec {
  const t = a.sub(x, 1);
  return a.select(
    a.lt(x, 1),
    NaN,
    inverseHyperbolic(a, x, a.add(t, a.sqrt(a.mul(t, a.add(t, 2))))),
  );
}

export function atanh(a: Assembler, x: Vec): Vec {
  const size = a.abs(x);
  return a.or(a.mul(log1p(a, a.div(a.add(size, size), a.sub(1, size))), 0.5), a.signBit(x));
}
