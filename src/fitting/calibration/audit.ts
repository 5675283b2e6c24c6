/** How far the parameters at a point may be from the true ones, and for which reasons. */
import type { Matrix } from '../../../generator/algebra/eigen.js';
import { range, sumOf } from '../../../generator/collections.js';
import type { Free } from '../free.js';
import { invert } from '../invert.js';
import { applied, deviations, gram, meanRow, minus, squared, transposed } from '../linear.js';
import { boundAt } from '../verdict.js';
import { lastStep } from './descent.js';
import type { Batch, Evaluation } from './samples.js';
import type { Slopes } from './slopes.js';

/** The parts of a parameter's standard error. Its square is the sum of theirs. */
export interface ErrorParts {
  /** From the finite number of paths. */
  readonly sampling: number;
  /** From the errors of the targets, as the residuals show them. */
  readonly misfit: number;
  /** The value at this time step, less that at a vanishing one. */
  readonly bias: number;
  /** The step that the search has left untaken. */
  readonly remainder: number;
}

export interface Audit extends Pick<Slopes, 'resolution' | 'isBlurred'> {
  readonly curvature: Matrix;
  readonly covariance: Matrix;
  readonly parts: readonly (ErrorParts & { readonly biasStderr: number })[];
  /** The parameters that have a standard error. */
  readonly determined: readonly number[];
  /** The number of targets, less that of the directions that were fitted. */
  readonly freedom: number;
  /** The sum of squares that the noise of the paths does not explain. */
  readonly excess: number;
  /** The sum of squares that it does. */
  readonly noise: number;
  /** Whether the means show no slope in some direction, though there are targets enough. */
  readonly isFlat: boolean;
  /** The step that is left, over the most that a converged search may leave. */
  readonly distance: number;
  readonly knowsBias: boolean;
}

/** Of a value, where the model has no noise. */
const ROUNDING = 1e-8;
/** A rough sum has new noise after each step, so what is left may be a few times that. */
const ROUGH = 3;

/** `batches` together have `share` times the paths of the position. `count` is of the targets that have a weight. */
export function audit(
  free: readonly Free[],
  position: Evaluation,
  { matrix, resolution, isBlurred }: Slopes,
  batches: readonly Batch[],
  share: number,
  count: number,
): Audit {
  const { point, residuals } = position;
  const curvature = gram(matrix);
  const inside = range(free.length).filter((i) => !boundAt(free[i], point[i]));
  const { inverse, tangles } = invert(curvature, inside, resolution);
  const columns = transposed(matrix);
  /** How a change of the means moves the best parameters. */
  const response = (change: readonly number[]): number[] =>
    applied(inverse, applied(columns, change)).map((x) => -x);
  const unfitted = (change: readonly number[]): number =>
    squared(
      minus(
        change,
        applied(matrix, response(change)).map((x) => -x),
      ),
    );

  // Whole batches keep the correlation between strikes, maturities and ensembles.
  const noises = deviations(batches.map(({ means }) => means)).map((own) =>
    own.map((x) => x * Math.sqrt(share)),
  );
  const sampling = gram(noises.map(response));
  const shifts = batches.map(({ biases = residuals.map(() => 0) }) => response(biases));
  const [bias, doubt] = [meanRow(shifts), gram(deviations(shifts))];

  const rank = Math.round(sumOf(inverse.map((row, i) => applied([row], curvature[i])[0])));
  const freedom = count - rank;
  const noise = sumOf(noises.map(unfitted));
  const excess = Math.max(unfitted(residuals) - noise, 0);
  const variance = freedom > 0 ? excess / freedom : 0;
  const remainder = lastStep(free, matrix, position);
  const parts = free.map((_, i) => ({
    sampling: Math.sqrt(sampling[i][i]),
    misfit: Math.sqrt(variance * inverse[i][i]),
    bias: bias[i],
    biasStderr: Math.sqrt(doubt[i][i]),
    remainder: remainder[i],
  }));
  const distances = parts.map((own, i) => {
    // A parameter at its bound has no standard error, so its wish to leave is held against the residuals.
    const error = inside.includes(i)
      ? Math.hypot(ROUGH * own.sampling, own.misfit, own.bias)
      : Math.sqrt((variance + position.variance) / curvature[i][i]);
    const isFlat = tangles.flat().includes(i) && error === 0;
    return isFlat ? 0 : Math.abs(own.remainder) / (error + ROUNDING * Math.abs(point[i])) || 0;
  });
  return {
    distance: Math.max(...distances),
    curvature,
    covariance: inverse.map((row, i) =>
      row.map(
        (own, j) =>
          sampling[i][j] + variance * own + bias[i] * bias[j] + remainder[i] * remainder[j],
      ),
    ),
    parts,
    determined: inside.filter((i) => !tangles.flat().includes(i)),
    freedom,
    excess,
    noise,
    isFlat: rank < Math.min(inside.length, count),
    knowsBias: batches.every(({ biases }) => biases),
    resolution,
    isBlurred: isBlurred && tangles.length > 0,
  };
}
