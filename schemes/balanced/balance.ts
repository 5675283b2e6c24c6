import { abs, type Operand } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import type { Channel, Sde } from '../../generator/model/sde.js';
import { Vector } from '../../generator/model/vector.js';
import type { StepContext } from '../../generator/scheme/scheme.js';
import { solveStages } from '../implicit.js';
import { overNoises } from '../terms.js';
import { weighing, type Weights } from '../weights.js';

/** A matrix, by what it does to a vector. */
export type Damping = (v: Vector) => Vector;

/** The v with A v = increment. */
export function divide(context: StepContext<unknown>, increment: Vector, A: Damping): Vector {
  const explicit = context.k.stage('increment', 'The explicit increment', increment);
  return solveStages(context, [Vector.ZERO], ([v]) => [v.plus(explicit).minus(A(v))])[0];
}

/** The balanced step x + (I + D)⁻¹ increment: one linear solve, and no iteration. */
export const balance = (context: StepContext<unknown>, increment: Vector, D: Damping): Vector =>
  context.x.plus(divide(context, increment, (v) => v.plus(D(v))));

/** The user's matrix times `size`, or zero if there is none. */
export const declared =
  ({ model }: Sde, weights: Weights | undefined, size: Operand): Damping =>
  (v) =>
    weights ? weighing(model, weights)(v).times(size) : Vector.ZERO;

/** Σ_j |integral(j)|. */
export const totalSize = (sde: Sde, integral: (j: Channel) => Expr): Expr =>
  overNoises(sde, (j) => abs(integral(j)));
