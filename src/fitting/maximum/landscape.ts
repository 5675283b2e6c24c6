/** What a method of search takes and gives. */
import type { Matrix } from '../../../generator/algebra/eigen.js';
import type { Point } from '../linear.js';

/** The log-likelihood in coordinates. Calls with one seed share their random numbers. */
export type Objective = (u: Point, seed: number) => Promise<number>;

/** What a method of search is given. */
export interface Landscape {
  readonly f: Objective;
  /** Where it starts. */
  readonly u: Point;
  /** How far each coordinate may be varied before a change of it means little. */
  readonly widest: Point;
  readonly normal: () => number;
  readonly seed: () => number;
  /** Hears of each better point. */
  readonly reached: (u: Point, value: number) => void;
}

/** The likelihood near its maximum, in coordinates. */
export interface Peak {
  readonly u: Point;
  readonly failure?: string;
  readonly curvature?: Matrix;
  /** See `Ending`. */
  readonly resolution?: number;
  /** Steps of one standard error, whose errors are independent. A flat direction has none. */
  readonly axes: Matrix;
  /** Steps like those, of the Monte Carlo error in `u`. */
  readonly noise?: Matrix;
  /** Whether it was plainly no parabola. */
  readonly isBent?: boolean;
}
