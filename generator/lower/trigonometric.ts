/** The trigonometric functions and their inverses on vectors. */
import { Rational } from '../algebra/rational.js';
import { factorial } from '../collections.js';
import type { Assembler, Vec } from './assembler.js';
import { isNegative, ROUNDER } from './exponential.js';
import { economize, polynomial } from './polynomials.js';

/** π as three pieces of 32 bits and a remainder; a piece times 2^21 or less is exact. */
const PI_PIECES = ((): number[] => {
  let rest = Rational.decimal('3.14159265358979323846264338327950288419716939937510582097');
  const pieces = [30, 62, 94].map((bits) => {
    const piece = Rational.of(
      (rest.numerator << BigInt(bits)) / rest.denominator,
      1n << BigInt(bits),
    );
    rest = rest.minus(piece);
    return piece.toNumber();
  });
  return [...pieces, rest.toNumber()];
})();

/** Beyond this the pieces are too few, and the host's library reduces the argument instead. */
const LARGEST_REDUCED = 2 ** 21;

/** (sin r − r)/r³ in powers of r², for |r| ≤ π/2. */
const SIN_TAIL = economize((n) => (-1) ** (n + 1) / factorial(2 * n + 3), 8, 0, 2.468);

/** (atan r − r)/r³ in powers of r², for |r| ≤ tan(π/8). */
const ATAN_TAIL = economize((n) => (-1) ** (n + 1) / (2 * n + 3), 11, 0, 0.1716);

/** sin(x − kπ) up to the sign (−1)^n, where k is n for the sine and n − ½ for the cosine. */
function wave(a: Assembler, x: Vec, name: 'sin' | 'cos'): Vec {
  const turns =
    name === 'sin' ? a.fma(x, 1 / Math.PI, ROUNDER) : a.add(a.fma(x, 1 / Math.PI, 0.5), ROUNDER);
  const n = a.sub(turns, ROUNDER);
  const k = name === 'sin' ? n : a.sub(n, 0.5);
  const r = PI_PIECES.reduce((rest, piece) => a.fma(k, -piece, rest), x);
  const z = a.mul(r, r);
  const result = a.variable(
    a.xor(a.fma(a.mul(r, z), polynomial(a, z, SIN_TAIL), r), a.shl(turns, 63)),
  );

  const huge = a.lt(LARGEST_REDUCED, a.abs(x));
  a.if(a.any(huge), () => a.set(result, a.select(huge, a.op(name, [x]), result)), { rare: true });
  return a.snapshot(result);
}

export const sin = (a: Assembler, x: Vec): Vec => wave(a, x, 'sin');
export const cos = (a: Assembler, x: Vec): Vec => wave(a, x, 'cos');
export const tan = (a: Assembler, x: Vec): Vec => a.div(sin(a, x), cos(a, x));

/** For t ≥ 0: the nearest of 0, π/4 and π/2, plus the arctangent of what is left. */
function positiveAtan(a: Assembler, t: Vec): Vec {
  const [middle, far] = [a.lt(Math.SQRT2 - 1, t), a.lt(Math.SQRT2 + 1, t)];
  const r = a.div(
    a.select(far, -1, a.sub(t, a.and(middle, 1))),
    a.select(far, t, a.add(1, a.and(middle, t))),
  );
  const z = a.mul(r, r);
  const eighths = a.add(a.and(middle, 1), a.and(far, 1));
  const quarterPiLow = Math.sin(Math.PI) / 4;
  const tail = a.fma(a.mul(r, z), polynomial(a, z, ATAN_TAIL), a.mul(eighths, quarterPiLow));
  return a.fma(eighths, Math.PI / 4, a.add(r, tail));
}

export const atan = (a: Assembler, x: Vec): Vec => a.or(positiveAtan(a, a.abs(x)), a.signBit(x));

export function atan2(a: Assembler, y: Vec, x: Vec): Vec {
  const [rise, run] = [a.abs(y), a.abs(x)];
  // Equal sizes include 0/0 and ∞/∞.
  const angle = positiveAtan(
    a,
    a.select(a.eq(rise, run), a.and(a.ne(rise, 0), 1), a.div(rise, run)),
  );
  return a.or(a.select(isNegative(a, x), a.sub(Math.PI, angle), angle), a.signBit(y));
}

export const asin = (a: Assembler, x: Vec): Vec =>
  atan(a, a.div(x, a.sqrt(a.mul(a.sub(1, x), a.add(1, x)))));

export const acos = (a: Assembler, x: Vec): Vec =>
  a.mul(positiveAtan(a, a.sqrt(a.div(a.sub(1, x), a.add(1, x)))), 2);
