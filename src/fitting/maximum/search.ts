/** Where a search stands: its point and its effort, and the likelihood as its methods see it. */
import type { Matrix } from '../../../generator/algebra/eigen.js';
import { range } from '../../../generator/collections.js';
import { pause } from '../../driver/local-pool.js';
import type { Parameters } from '../../job/work.js';
import { Random } from '../../runtime/random.js';
import type { Free } from '../free.js';
import type { Chosen } from '../likelihood/choose.js';
import type { Effort, Evaluation } from '../likelihood/likelihood.js';
import type { Point } from '../linear.js';
import { namedValues, type Iteration } from '../verdict.js';
import { coordinateOf } from './coordinate.js';
import type { Landscape } from './landscape.js';
import { inTurn } from './in-turn.js';

export interface Problem {
  readonly free: readonly Free[];
  readonly likelihood: Chosen;
  /** All the parameters at a point, unless the model refuses it. */
  readonly parametersAt: (point: Point) => Parameters | undefined;
  /** See `slopesOf`. */
  readonly slopesAt: (point: Point) => Matrix;
  readonly seed: number;
  /** The user's, which the search then leaves as they are. */
  readonly paths?: number;
  readonly dt?: number;
  readonly signal?: AbortSignal;
  readonly onIteration?: (iteration: Iteration) => void;
}

/** Some of the parameters in coordinates, with the others held. */
export interface Chart extends Landscape {
  readonly among: readonly number[];
  readonly pointAt: (u: Point) => Point;
  /** A small step in the coordinates at `u`, as one of all the parameters. */
  readonly stepAt: (u: Point, step: Point) => Point;
  /** Each parameter's change for a unit of its coordinate. */
  readonly slopesAt: (u: Point) => Point;
  /** `f`, with another effort. */
  readonly with: (effort: Partial<Effort>) => Landscape['f'];
}

export class Interruption extends Error {}

const MILLISECONDS_BETWEEN_PAUSES = 20;
/** A bound itself may make no model, so it stands for a value this much inside, in units of the parameter's size. */
const INSIDE = 1e-9;

export class Search {
  point: Point;
  /** The log-likelihood that was last reported. */
  value = -Infinity;
  effort: Effort;
  /** What counts as a change of each parameter. */
  readonly sizes: Point;
  private readonly random: Random;
  private iterations = 0;
  private paused = performance.now();

  constructor(readonly problem: Problem) {
    const { free, seed } = problem;
    this.sizes = free.map(({ start, lower, upper }) =>
      Math.min(Math.abs(start) || 1, upper - lower),
    );
    this.point = this.start;
    this.effort = { halvings: 0, paths: 1, seed };
    this.random = new Random(seed, 2 ** 51);
  }

  /** The user's, moved off any bound. */
  get start(): Point {
    return this.problem.free.map(({ start, lower, upper }, i) =>
      start <= lower
        ? lower + this.sizes[i] / 10
        : start >= upper
          ? upper - this.sizes[i] / 10
          : start,
    );
  }

  parametersAt(point: Point): Parameters | undefined {
    const inside = this.problem.free.map(({ lower, upper }, i) => {
      const margin = INSIDE * this.sizes[i];
      return point[i] === lower ? lower + margin : point[i] === upper ? upper - margin : point[i];
    });
    return this.problem.parametersAt(inside);
  }

  newSeed(): number {
    return Math.floor(this.random.uniform() * 2 ** 48);
  }

  /** The seed for a group of values that are compared. A smooth likelihood keeps one throughout. */
  seed(): number {
    return this.problem.likelihood.noise === 'rough' ? this.newSeed() : this.problem.seed;
  }

  async evaluate(point: Point, effort: Partial<Effort> = {}): Promise<Evaluation> {
    if (performance.now() - this.paused > MILLISECONDS_BETWEEN_PAUSES) {
      await pause();
      this.paused = performance.now();
    }
    if (this.problem.signal?.aborted) throw new Interruption();
    const parameters = this.parametersAt(point);
    const found =
      parameters && this.problem.likelihood.evaluate(parameters, { ...this.effort, ...effort });
    return found && found.value < Infinity ? found : { value: -Infinity };
  }

  /** With the shortfall made up, which would else favour the parameters at which the particles do well. */
  async height(point: Point, effort: Partial<Effort> = {}): Promise<number> {
    const { value, shortfall = 0 } = await this.evaluate(point, effort);
    return value + shortfall;
  }

  /** The heights with `count` new seeds, or the one height that has no noise. */
  async heights(point: Point, count: number, effort: Partial<Effort> = {}): Promise<number[]> {
    const seeds = this.problem.likelihood.noise === 'none' ? 1 : count;
    return inTurn(range(seeds), () => this.height(point, { ...effort, seed: this.newSeed() }));
  }

  reach(point: Point, value: number): void {
    // The top of a parabola was never tried, and may make no model.
    if (!this.parametersAt(point)) return;
    [this.point, this.value] = [point, value];
    const parameters = namedValues(this.problem.free, point);
    this.problem.onIteration?.({ iteration: this.iterations++, parameters, objective: value });
  }

  /** `roams` is for a search that may go far. */
  chart(among: readonly number[], roams: boolean, from = this.point): Chart {
    const coordinates = among.map((i) => {
      const size = roams ? this.sizes[i] / 2 : Math.max(this.sizes[i], Math.abs(from[i]));
      return coordinateOf(this.problem.free[i], size, roams);
    });
    const spread = (own: Point, others: Point): Point =>
      others.map((other, i) => (among.includes(i) ? own[among.indexOf(i)] : other));
    const pointAt = (u: Point): Point =>
      spread(
        coordinates.map((own, k) => own.at(u[k])),
        from,
      );
    const slopesAt = (u: Point): Point => coordinates.map((own, k) => own.slope(u[k]));
    const withEffort: Chart['with'] = (effort) => (u, seed) =>
      this.height(pointAt(u), { ...effort, seed });
    return {
      among,
      // A point may have come so near to a bound that it was rounded to it.
      u: coordinates.map((own, k) => Math.min(Math.max(own.of(from[among[k]]), -300), 300)),
      widest: coordinates.map(({ widest }) => widest),
      pointAt,
      slopesAt,
      stepAt: (u, step) =>
        spread(
          slopesAt(u).map((slope, k) => slope * step[k]),
          from.map(() => 0),
        ),
      f: withEffort({}),
      with: withEffort,
      normal: () => this.random.normal(),
      seed: () => this.seed(),
      reached: (u, value) => this.reach(pointAt(u), value),
    };
  }
}
