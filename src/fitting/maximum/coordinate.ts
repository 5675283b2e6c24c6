/** Coordinates for a search, which have no bounds. */
import type { Free } from '../free.js';

interface Coordinate {
  of(x: number): number;
  at(u: number): number;
  /** dx/du. */
  slope(u: number): number;
  readonly widest: number;
}

/** A likelihood is seldom near a parabola over more than this in a logarithm. */
const WIDEST_LOG = 0.75;

/**
 * A bounded parameter moves by the logarithms of its distances from its bounds. Another moves in units of `size`, or
 * if it `roams`, by its logarithm once it is well beyond that.
 */
export function coordinateOf({ lower, upper }: Free, size: number, roams: boolean): Coordinate {
  const widest = WIDEST_LOG;
  if (isFinite(lower) && isFinite(upper))
    return {
      of: (x) => Math.log((x - lower) / (upper - x)),
      at: (u) =>
        u < 0
          ? lower + (upper - lower) / (1 + Math.exp(-u))
          : upper - (upper - lower) / (1 + Math.exp(u)),
      slope: (u) => (upper - lower) / (2 + 2 * Math.cosh(u)),
      widest,
    };
  if (isFinite(lower) || isFinite(upper)) {
    const [end, side] = isFinite(lower) ? [lower, 1] : [upper, -1];
    const slope = (u: number): number => side * Math.exp(u);
    return { of: (x) => Math.log(side * (x - end)), at: (u) => end + slope(u), slope, widest };
  }
  return roams
    ? {
        of: (x) => Math.asinh(x / size),
        at: (u) => size * Math.sinh(u),
        slope: (u) => size * Math.cosh(u),
        widest,
      }
    : { of: (x) => x / size, at: (u) => size * u, slope: () => size, widest: 1000 };
}
