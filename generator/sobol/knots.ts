/** The points of a grid at which a Brownian bridge is fixed, in the order of their importance. */

/** What a kernel needs of the host, to take its noise from Sobol points. */
export interface Bridge {
  /** The most coordinates that a path takes. */
  readonly dimensions: number;
  readonly knots: number;
  readonly drawsAStep: number;
}

/** The name of the parameter that holds the table. It starts with the number of knots, and then has a row for each. */
export const KNOTS = 'Brownian knots';

/** The name of the state that holds the path's values at the knots. */
export const MOTION = 'Brownian motion';

/** Row n says how the nth knot to be fixed follows from two earlier ones. Its last two columns are of the nth interval in time. */
export const COLUMNS = [
  'left',
  'middle',
  'right',
  'ofLeft',
  'ofRight',
  'deviation',
  'draws',
  'duration',
] as const;

interface Point {
  /** The draws before it, and the time that they take. */
  readonly draws: number;
  readonly time: number;
}

/** Each knot halves the longest interval that has a point of the grid within it, as nearly as the grid allows. */
export function knotTable(
  stretches: readonly { h: number; steps: number }[],
  { knots, drawsAStep }: Bridge,
): number[] {
  const taken = stretches.filter(({ steps }) => steps > 0);
  const corners: Point[] = [{ draws: 0, time: 0 }];
  for (const { h, steps } of taken) {
    const { draws, time } = corners.at(-1)!;
    corners.push({ draws: draws + steps * drawsAStep, time: time + steps * drawsAStep * h });
  }
  const within = (passed: (corner: Point) => boolean): [Point, number] => {
    const n = Math.min(corners.findLastIndex(passed), taken.length - 1);
    return [corners[n], taken[n].h];
  };
  const between = (left: Point, right: Point): Point => {
    const half = (left.time + right.time) / 2;
    const [corner, h] = within(({ time }) => time <= half);
    const nearest = corner.draws + Math.round((half - corner.time) / h);
    const draws = Math.min(Math.max(nearest, left.draws + 1), right.draws - 1);
    const [start, step] = within((own) => own.draws <= draws);
    return { draws, time: start.time + (draws - start.draws) * step };
  };

  const [origin, end] = [corners[0], corners.at(-1)!];
  const points = [origin, end];
  const fixed = [[origin, end, origin]];
  while (fixed.length < Math.min(knots, end.draws)) {
    const lengths = points
      .slice(1)
      .map((right, n) => (right.draws - points[n].draws > 1 ? right.time - points[n].time : -1));
    // Of intervals that differ only by rounding, the earliest.
    const n = lengths.findIndex((length) => length >= (1 - 1e-9) * Math.max(...lengths));
    points.splice(n + 1, 0, between(points[n], points[n + 1]));
    fixed.push(points.slice(n, n + 3));
  }
  const rows = fixed.flatMap(([left, middle, right], n) => {
    const [before, after] = [middle.time - left.time, right.time - middle.time];
    const ofRight = n === 0 ? 0 : before / (before + after);
    return [
      ...[left, middle, right].map((point) => points.indexOf(point)),
      1 - ofRight,
      ofRight,
      Math.sqrt(before * (1 - ofRight)),
      points[n + 1].draws - points[n].draws,
      points[n + 1].time - points[n].time,
    ];
  });
  return [fixed.length, ...rows];
}
