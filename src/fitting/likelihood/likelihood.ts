/** What every likelihood takes and gives. */
import type { Expr } from '../../../generator/algebra/expr.js';
import type { Measurement } from '../../../generator/model/measurements.js';
import type { State } from '../../../generator/model/model.js';
import type { Parameters } from '../../job/work.js';

/** A state, or one entry of an array, that the data give without error. */
export interface ExactColumn {
  readonly name: string;
  readonly state: State;
  readonly position?: Expr;
}

export type Column = ExactColumn | (Measurement & { readonly name: string });

export const isExact = (column: Column): column is ExactColumn => 'state' in column;

/** A value for each column, and NaN where it is missing. */
export type Row = readonly number[];

export interface Series {
  readonly label?: string;
  /** When the initial state holds. It is not after the first of `times`. */
  readonly start: number;
  /** The exact values at the start. They replace the model's initial values, and their chance is not counted. */
  readonly given: Row;
  readonly times: readonly number[];
  readonly rows: readonly Row[];
}

export interface Observations {
  readonly columns: readonly Column[];
  readonly series: readonly Series[];
}

/** How closely a likelihood is computed. One that is exact ignores it. */
export interface Effort {
  /** Of each step of the grid. */
  readonly halvings: number;
  readonly paths: number;
  readonly seed: number;
  /** False where steering towards the measurements does more harm than good. */
  readonly steers?: boolean;
}

/** The row at which the fewest particles counted. */
export interface Bottleneck {
  readonly series: Series;
  readonly t: number;
  /** Their effective number, which is 0 if none could have given the row. */
  readonly particles: number;
}

export interface Evaluation {
  /** The log-likelihood. With particles, the logarithm of an unbiased estimate. */
  readonly value: number;
  /** By how much that logarithm is expected to fall short. */
  readonly shortfall?: number;
  readonly bottleneck?: Bottleneck;
  /** The share of the particles that did not stay finite from one row to the next. */
  readonly failed?: number;
}

export type Moments = readonly [mean: number, variance: number];

/** Hears the law of each column at a row, given the rows before it. */
export type Forecast = (series: Series, row: number, moments: readonly Moments[]) => void;

export type Method = 'kalman' | 'exact-density' | 'trajectory' | 'bridge' | 'particle-filter';

export interface Likelihood {
  readonly method: Method;
  /** Why this one, in words. */
  readonly reason: string;
  /** With one seed a `smooth` estimate is smooth in the parameters, and a `rough` one is not. */
  readonly noise: 'none' | 'smooth' | 'rough';
  /** Whether it has an error from the step. */
  readonly stepped: boolean;
  /** Whether `Effort.steers` changes it. */
  readonly maySteer?: boolean;
  readonly evaluate: (parameters: Parameters, effort: Effort, forecast?: Forecast) => Evaluation;
}

/** For a row that has no density. */
export const impossible = (series: Series, t: number): Evaluation => ({
  value: -Infinity,
  bottleneck: { series, t, particles: 0 },
});

export const LOG_TWO_PI = Math.log(2 * Math.PI);

export const logNormalDensity = (error: number, variance: number): number =>
  -(LOG_TWO_PI + Math.log(variance) + error ** 2 / variance) / 2;

/** Of e^x, for a normal x. */
export const lognormalMoments = (mean: number, variance: number): Moments => [
  Math.exp(mean + variance / 2),
  Math.exp(2 * mean + variance) * Math.expm1(variance),
];

/** For a message. */
export const whereIs = ({ series, t }: { series: Pick<Series, 'label'>; t: number }): string =>
  `t = ${t}${series.label === undefined ? '' : ` of the series ${series.label}`}`;
