/** What the end of a search says: the parameters with their errors, and all that is wrong with them. */
import type { Matrix } from '../../generator/algebra/eigen.js';
import { range } from '../../generator/collections.js';
import { warned, warning, type Warned, type Warning } from '../../generator/warnings.js';
import type { Free } from './free.js';
import { invert } from './invert.js';

export interface FittedParameter {
  readonly value: number;
  /** `null` at a bound, where the data do not determine the parameter, or where the search did not get that far. */
  readonly stderr: number | null;
  /** The bound at which it lies, if it does. */
  readonly bound?: 'lower' | 'upper';
}

export interface Fitted extends Warned {
  readonly parameters: Readonly<Record<string, FittedParameter>>;
  /** Of the errors of each pair of parameters that have them. */
  readonly correlations: Readonly<Record<string, Readonly<Record<string, number>>>>;
  readonly converged: boolean;
}

/** A better point, as a search reports it. */
export interface Iteration {
  /** From 0, the start. */
  readonly iteration: number;
  readonly parameters: Readonly<Record<string, number>>;
  /** The misfit of `calibrate`, or the log-likelihood of `fit`. */
  readonly objective: number;
}

export interface Ending {
  readonly point: readonly number[];
  /** Why the search did not converge, if it did not. It continues "the search has not converged: ". */
  readonly failure?: string;
  /** The second derivatives of minus the log-likelihood, or of half the sum of squares. Rows at a bound are not read. */
  readonly curvature?: Matrix;
  /** With the diagonal of the curvature scaled to 1: the eigenvalue that its own error could make of a zero. */
  readonly resolution?: number;
  /** The covariance, where that is not the inverse of the curvature. The inverse is 0 for a parameter at its bound. */
  readonly covariance?: (inverse: Matrix) => Matrix;
}

export const INTERRUPTED = 'it was interrupted, and this is its best point so far';

export const namedValues = (
  free: readonly Free[],
  point: readonly number[],
): Record<string, number> => Object.fromEntries(free.map(({ name }, i) => [name, point[i]]));

export const boundAt = ({ lower, upper }: Free, value: number): FittedParameter['bound'] =>
  value <= lower ? 'lower' : value >= upper ? 'upper' : undefined;

/** The warnings of the verdict come before the `others`. */
export function verdict(
  free: readonly Free[],
  { point, failure, curvature, resolution, covariance = (inverse) => inverse }: Ending,
  others: readonly Warning[] = [],
): Fitted {
  const bounds = free.map((own, i) => boundAt(own, point[i]));
  const inside = range(free.length).filter((i) => !bounds[i]);
  const { inverse, tangles = [] } = curvature ? invert(curvature, inside, resolution) : {};
  const errors = inverse && covariance(inverse);
  const known = inside.filter((i) => errors && errors[i][i] >= 0 && !tangles.flat().includes(i));
  const stderr = (i: number): number => Math.sqrt(errors![i][i]);
  const byName = <T>(among: readonly number[], of: (i: number) => T): Record<string, T> =>
    Object.fromEntries(among.map((i) => [free[i].name, of(i)]));
  return {
    parameters: byName(range(free.length), (i) => ({
      value: point[i],
      stderr: known.includes(i) ? stderr(i) : null,
      ...(bounds[i] && { bound: bounds[i] }),
    })),
    correlations: byName(known, (i) =>
      byName(known, (j) => (i === j ? 1 : errors![i][j] / (stderr(i) * stderr(j)) || 0)),
    ),
    converged: failure === undefined,
    ...warned(
      warning('not-converged', failure && `the search has not converged: ${failure}`),
      bounds.flatMap((side, i) =>
        warning(
          'at-bound',
          side &&
            `${free[i].name} is at its ${side} bound, ${point[i]}, and a better fit may lie beyond. It has no standard error${known.length > 0 ? ', and those of the others take it as fixed' : ''}`,
        ),
      ),
      tangles.flatMap((own) => warning('not-identified', tangleText(own.map((i) => free[i].name)))),
      others,
    ),
  };
}

const tangleText = (names: readonly string[]): string =>
  names.length === 1
    ? `the data do not determine ${names[0]}: other values fit as well. Leave it out of --free, or add data that depend on it`
    : `the data cannot tell ${names.slice(0, -1).join(', ')} and ${names.at(-1)} apart: other values of them fit as well. Fix one, or add data that separate them`;
