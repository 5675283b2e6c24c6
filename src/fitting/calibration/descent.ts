/** Levenberg and Marquardt's method within bounds, for residuals that take time to compute. */
import { dot, type Matrix } from '../../../generator/algebra/eigen.js';
import { range } from '../../../generator/collections.js';
import type { Free } from '../free.js';
import { invert } from '../invert.js';
import { applied, gram, squared, transposed, type Numbers } from '../linear.js';

export interface Position {
  readonly point: Numbers;
  readonly residuals: Numbers;
}

/** Both give nothing where the model fails. */
export interface Surface<P extends Position> {
  at(point: Numbers): Promise<P | undefined>;
  slopes(point: Numbers): Promise<Matrix | undefined>;
  /** A fall in the sum of squares that is not worth a step. */
  negligible(position: P): number;
  /** A rise in it that may be noise. */
  roughness(position: P): number;
}

const MOST_STEPS = 40;
const MOST_REFUSALS = 8;
/** Where a parameter changes which events happen, the sum is rough, and its bumps would stop a descent along a faint slope. */
const MOST_LEAPS = 3;

/** Yields each position that is better, as far as noise can tell. It ends where no step helps, and the caller judges whether that is the minimum. */
export async function* descend<P extends Position>(
  free: readonly Free[],
  surface: Surface<P>,
  from: P,
  damping: number,
): AsyncGenerator<P> {
  let position = from;
  let scales = free.map(() => 0);
  for (let steps = 0, leaps = 0; steps < MOST_STEPS; steps++) {
    const { point, residuals } = position;
    const slopes = await surface.slopes(point);
    if (!slopes) return;
    // Moré's scaling: a parameter whose slope fades is not thereby set loose.
    scales = transposed(slopes).map((column, i) => Math.max(squared(column), scales[i] / 4));
    const limits = free.map((own, i) => reach(own, point[i]));
    const gainOf = (step: Numbers): number =>
      squared(residuals) - squared(applied(slopes, step).map((x, i) => x + residuals[i]));
    const stepWith = (factor: number): number[] =>
      boundedStep(
        slopes,
        position,
        limits,
        scales.map((scale) => factor * scale),
      );
    const lengthOf = (step: Numbers): number =>
      Math.sqrt(
        dot(
          scales,
          step.map((x) => x * x),
        ),
      );
    const least = surface.negligible(position);
    if (gainOf(lastStep(free, slopes, position)) <= least) return;

    for (let refusals = 0; position.point === point; refusals++) {
      const step = stepWith(damping);
      const hoped = gainOf(step);
      if (refusals === MOST_REFUSALS || hoped <= (refusals > 0 ? least : 0)) return;
      const next = await surface.at(moved(point, step, limits));
      const gain = next ? squared(residuals) - squared(next.residuals) : -Infinity;
      const isLeap =
        gain < hoped / 4 &&
        Math.max(hoped, -gain) < surface.roughness(position) &&
        leaps++ < MOST_LEAPS;
      if (gain > hoped / 100 || isLeap) position = next!;
      if (gain > hoped / 4 || isLeap) damping /= gain > 0.6 * hoped ? 10 : 2;
      // A run is dear, so the next trial must be a really shorter one.
      else
        do damping = Math.max(2 * damping, 1e-9);
        while (damping < 1e9 && lengthOf(stepWith(damping)) > lengthOf(step) / 2.5);
    }
    yield position;
  }
}

/** The step to the minimum within the bounds, if the slopes held all the way. */
export const lastStep = (free: readonly Free[], slopes: Matrix, position: Position): number[] =>
  boundedStep(
    slopes,
    position,
    free.map(({ lower, upper }) => [lower, upper]),
  );

/** The least and the greatest value of each parameter. */
type Limits = readonly Numbers[];

/** A step to a limit lands on it, whatever the rounding. */
const moved = (point: Numbers, step: Numbers, limits: Limits): number[] =>
  point.map((x, i) => limits[i].find((end) => step[i] === end - x) ?? x + step[i]);

/**
 * How far one step may take a parameter. Models are often singular at a bound, and have a mirror image beyond 0, with a
 * negative volatility. So the search comes up to either by stages, and goes on only if it still wants to.
 */
function reach({ start, lower, upper }: Free, x: number): number[] {
  const most = start === 0 ? Infinity : 3 * Math.max(Math.abs(x), Math.abs(start));
  return [lower, upper].map((bound, n) => {
    const side = 2 * n - 1;
    const walls = [bound, ...(x * start > 0 && x * side < 0 ? [0] : [])];
    const stages = walls
      .filter((wall) => Math.abs(wall - x) > 0.02 * (Math.abs(wall - start) || 1))
      .map((wall) => x + 0.8 * (wall - x));
    return side * Math.min(...[bound, x + side * most, ...stages].map((end) => side * end));
  });
}

/** The step within the limits that minimises |residuals + slopes step|² + Σ ridge step², by active sets. */
export function boundedStep(
  slopes: Matrix,
  { point, residuals }: Position,
  limits: Limits,
  ridge: Numbers = point.map(() => 0),
): number[] {
  const curvature = gram(slopes).map((row, i) => row.with(i, row[i] && row[i] + ridge[i]));
  const pull = applied(transposed(slopes), residuals);
  const rooms = limits.map((ends, i) => ends.map((end) => end - point[i]));
  const all = range(point.length);
  const held = new Set<number>();
  let step = point.map(() => 0);
  const gradientAt = (i: number): number => pull[i] + dot(curvature[i], step);
  for (let rounds = 0; rounds < 4 * all.length; rounds++) {
    const { inverse } = invert(
      curvature,
      all.filter((i) => !held.has(i)),
    );
    const change = applied(inverse, all.map(gradientAt)).map((x) => -x);
    const ends = change.map((x, i) => rooms[i][Number(x > 0)]);
    const shares = change.map((x, i) => (x === 0 ? Infinity : (ends[i] - step[i]) / x));
    const share = Math.min(1, ...shares);
    step = step.map((x, i) => (shares[i] === share ? ends[i] : x + share * change[i]));
    if (share < 1) held.add(shares.indexOf(share));
    else {
      const freed = [...held].find((i) => gradientAt(i) * (step[i] === rooms[i][0] ? -1 : 1) > 0);
      if (freed === undefined) break;
      held.delete(freed);
    }
  }
  return step;
}
