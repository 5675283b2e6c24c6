/** Which scheme reaches an error soonest. */

export interface Point {
  readonly dt: number;
  readonly error: number | null;
  readonly stderr: number | null;
  readonly seconds: number;
  readonly swampedBy?: string;
}

/** An error is not believed to be less than two of its standard errors. */
const bound = ({ error, stderr }: Point): number =>
  error === null ? Infinity : Math.max(error, 2 * (stderr ?? 0));

/** Along a straight line on logarithmic axes, from the first level after which all meet the target. */
function timeTo(target: number, points: readonly Point[]): number | null {
  const first = points.findLastIndex((point) => bound(point) > target) + 1;
  if (first === points.length) return null;
  const [coarse, fine] = [points[first - 1], points[first]];
  if (first === 0 || bound(coarse) === Infinity || bound(fine) === 0) return fine.seconds;
  return (
    coarse.seconds *
    (fine.seconds / coarse.seconds) **
      (Math.log(target / bound(coarse)) / Math.log(bound(fine) / bound(coarse)))
  );
}

/** The target is an error that half of the schemes reach. */
export function rank(schemes: readonly (readonly Point[])[]): {
  target: number | null;
  times: (number | null)[];
} {
  const least = schemes
    .map((points) => bound(points.at(-1)!))
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  const target = least.at(least.length >> 1) ?? null;
  return {
    target,
    times: schemes.map((points) => (target === null ? null : timeTo(target, points))),
  };
}
