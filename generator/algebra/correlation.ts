/** Correlation matrices of numbers. Only the lower triangle of an argument is read. */
import { range } from '../collections.js';
import {
  addTo,
  decompose,
  dot,
  norm,
  symmetric,
  type Matrix,
  type Spectrum,
  type Vector,
} from './eigen.js';

/** A pivot this small is the rounding error of a zero: the matrix is singular there. */
const ROUNDING = 1e-12;
/** The least eigenvalue of a mended matrix. At 0, rounding could make it indefinite again. */
const MARGIN = 1e-10;
/** How near to 1 Newton's method brings the diagonal. */
const TOLERANCE = 1e-10;
const MOST_ITERATIONS = 100;

/** The lower Cholesky factor, whose row i has i + 1 entries. The matrix may be singular, but not indefinite. */
export function factorCorrelation(matrix: Matrix): number[][] | undefined {
  // Small pivots magnify the rounding in a matrix of low rank. The shift keeps them all clear of zero.
  return cholesky(matrix, 0) ?? cholesky(matrix, 4 * ROUNDING);
}

function cholesky(matrix: Matrix, shift: number): number[][] | undefined {
  const factor: number[][] = matrix.map(() => []);
  const residual = (i: number, j: number): number => {
    let rest = matrix[i][j];
    for (let k = 0; k < j; k++) rest -= factor[i][k] * factor[j][k];
    return rest;
  };
  for (let j = 0; j < matrix.length; j++) {
    const pivot = residual(j, j) + shift;
    if (!(pivot >= -ROUNDING)) return undefined;
    const root = pivot > ROUNDING ? Math.sqrt(pivot) : 0;
    factor[j][j] = root;
    for (let i = j + 1; i < matrix.length; i++) {
      const rest = residual(i, j);
      if (root === 0 && !(Math.abs(rest) <= Math.sqrt(ROUNDING))) return undefined;
      factor[i][j] = root && rest / root;
    }
  }
  return factor;
}

export const smallestEigenvalue = (matrix: Matrix): number =>
  decompose(symmetric(matrix)).values.reduce((a, b) => Math.min(a, b), Infinity);

/**
 * The correlation matrix nearest in the Frobenius norm, by the Newton method of Qi and Sun (2006). It is
 * (G + diag y)₊, the part with positive eigenvalues, at the y that minimises ½‖(G + diag y)₊‖² − Σ y.
 */
export function nearestCorrelation(matrix: Matrix): number[][] {
  const n = matrix.length;
  const given = symmetric(matrix);
  // The diagonal of G adds only a constant to the distance.
  given.forEach((row, i) => (row[i] = 1));
  let point = dualAt(given, new Float64Array(n));
  if (point.values.every((value) => value >= MARGIN)) return given.map((row) => [...row]);

  for (let i = 0; i < MOST_ITERATIONS && norm(point.gradient) > TOLERANCE; i++) {
    const next = searchLine(given, point, newtonStep(point));
    if (!next) break;
    point = next;
  }

  // As a Gram matrix of unit vectors the result is semidefinite, however far the iteration came.
  const { values, vectors } = point;
  const positive = range(n).filter((k) => values[k] > 0);
  const units = range(n).map((i) => {
    const row = Float64Array.from(positive, (k) => Math.sqrt(values[k]) * vectors[k][i]);
    const length = norm(row) || 1;
    return row.map((entry) => entry / length);
  });
  return units.map((u, i) => units.map((v, j) => (i === j ? 1 : (1 - MARGIN) * dot(u, v))));
}

interface Dual extends Spectrum {
  readonly y: Vector;
  readonly objective: number;
  /** The diagonal of (G + diag y)₊, less 1. */
  readonly gradient: Vector;
}

function dualAt(given: readonly Vector[], y: Vector): Dual {
  const { values, vectors } = decompose(given.map((row, i) => row.with(i, row[i] + y[i])));
  const gradient = y.map(() => -1);
  let objective = -y.reduce((sum, entry) => sum + entry, 0);
  values.forEach((value, k) => {
    if (value <= 0) return;
    objective += (value * value) / 2;
    vectors[k].forEach((entry, i) => (gradient[i] += value * entry * entry));
  });
  return { y, values, vectors, objective, gradient };
}

/** Armijo's rule. Near the end the objective changes by less than its rounding, and the gradient decides. */
function searchLine(given: readonly Vector[], from: Dual, step: Vector): Dual | undefined {
  const slope = dot(from.gradient, step);
  const noise = 1e-13 * Math.abs(from.objective);
  for (let length = 1; length > 1e-6; length /= 2) {
    const to = dualAt(
      given,
      from.y.map((entry, i) => entry + length * step[i]),
    );
    const change = to.objective - from.objective;
    const isLevel = Math.abs(change) <= noise;
    if (isLevel ? norm(to.gradient) < norm(from.gradient) : change <= 1e-4 * length * slope)
      return to;
  }
  return undefined;
}

/** Solves V d = −gradient by conjugate gradients, just closely enough to converge quadratically. */
function newtonStep(point: Dual): Vector {
  const size = norm(point.gradient);
  const goal = Math.max(Math.min(0.1, size) * size, TOLERANCE / 10);
  const step = point.gradient.map(() => 0);
  const residual = point.gradient.map((entry) => -entry);
  let direction = residual.slice();
  for (let i = 0, square = size ** 2; i < MOST_ITERATIONS && square > goal ** 2; i++) {
    const image = applyHessian(point, direction);
    // Away from the solution V may be singular.
    addTo(image, 1e-8, direction);
    const length = square / dot(direction, image);
    addTo(step, length, direction);
    addTo(residual, -length, image);
    const previous = square;
    square = dot(residual, residual);
    direction = direction.map((entry, k) => residual[k] + (square / previous) * entry);
  }
  return step;
}

/**
 * V h = diag(P (Ω ∘ Pᵀ diag(h) P) Pᵀ), where Ω holds the divided differences of max(λ, 0). Since
 * X₊ = X − X₋, the sum may run over the eigenvalues of either sign, and it takes the fewer.
 */
function applyHessian({ values, vectors }: Spectrum, h: Vector): Vector {
  const positive = 2 * values.filter((value) => value > 0).length <= values.length;
  const isChosen = (k: number): boolean => values[k] > 0 === positive;
  const sum = h.map(() => 0);
  for (const i of range(h.length).filter(isChosen)) {
    const scaled = vectors[i].map((entry, k) => entry * h[k]);
    const mixed = h.map(() => 0);
    vectors.forEach((vector, j) => {
      const weight = isChosen(j) ? 1 : (2 * values[i]) / (values[i] - values[j]);
      addTo(mixed, weight * dot(scaled, vector), vector);
    });
    mixed.forEach((entry, k) => (sum[k] += entry * vectors[i][k]));
  }
  return positive ? sum : sum.map((entry, k) => h[k] - entry);
}
