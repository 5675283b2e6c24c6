/** The mean and covariance, one step on, of the model linearised in the state and in time. */
import { add, addAll, mul } from '../../generator/algebra/arithmetic.js';
import { partial } from '../../generator/algebra/derivative.js';
import { hasRole, ONE, TIME, ZERO, type Expr } from '../../generator/algebra/expr.js';
import {
  combination,
  matrix,
  reachable,
  submatrix,
  type Matrix,
} from '../../generator/algebra/matrix.js';
import { range } from '../../generator/collections.js';
import type { Builder } from '../../generator/kernel/builder.js';
import { STEP } from '../../generator/kernel/kernel.js';
import { exponentialAction } from '../../generator/kernel/routines/action.js';
import { phiFunctions } from '../../generator/kernel/routines/exponential.js';
import { jacobianMatrix, remainder } from '../../generator/model/linear.js';
import type { Sde } from '../../generator/model/sde.js';
import { Vector } from '../../generator/model/vector.js';
import { Space } from '../space.js';

/** The covariance equation has about d² unknowns, and a stiff step costs their cube. */
export const MOST_STATES = 10;

/** The state stands for the mean at the start of the step, and `covariance` is 0 unless given. */
export function linearMoments(
  context: { sde: Sde; k: Builder },
  covariance?: Matrix,
): { mean: Vector; covariance: Matrix } {
  const { sde, k } = context;
  const space = new Space(context, MOST_STATES);
  const B = jacobianMatrix(sde.model, sde.drift);
  const [E, phi1, phi2] = phiFunctions(k, combination([STEP, B]), 2);
  const inTime = sde.drift.map((a) => partial(a, TIME));
  // Adding a change to x would leave rounding error where a linear model's mean has decayed.
  const [base, forcing] = B.flat().some(varies)
    ? [sde.x, sde.drift]
    : [space.apply(E, sde.x), remainder(sde.model, sde.drift, B)];
  const mean = base.plus(
    space.apply(phi1, forcing).times(STEP),
    space.apply(phi2, inTime).times(STEP, STEP),
  );
  return { mean, covariance: nextCovariance(sde, space, k, covariance) };
}

const varies = (expr: Expr): boolean => hasRole(expr, 'state', 'time');

/**
 * Each coefficient as a d × (d + 2) matrix that acts on m = (X − centre, time since the start, 1), and
 * the first m. The centre is the state itself, so that a large state cancels nothing. It is the origin
 * where that makes the matrices constant and each entry of the noise has one term.
 */
function linearise(sde: Sde, space: Space): { fields: Matrix[]; start: Expr[] } {
  const coefficients = [sde.drift, ...space.channels.map((j) => sde.column(j))];
  const about = (origin: boolean): Matrix[] =>
    coefficients.map((g) => {
      const B = jacobianMatrix(sde.model, g);
      const value = space.list(origin ? remainder(sde.model, g, B) : g);
      return space.list(g).map((entry, i) => [...B[i], partial(entry, TIME), value[i]]);
    });
  if (!coefficients.some((g) => jacobianMatrix(sde.model, g).flat().some(varies))) {
    const fields = about(true);
    const oneTerm = (row: readonly Expr[]): boolean => row.filter((c) => c !== ZERO).length < 2;
    if (!fields.flat(2).some(varies) && fields.slice(1).flat().every(oneTerm))
      return { fields, start: [...space.list(sde.x), ZERO, ONE] };
  }
  return { fields: about(false), start: [...space.list(Vector.ZERO), ZERO, ONE] };
}

/** The positions of a symmetric matrix's lower triangle. */
const triangle = (n: number): [number, number][] =>
  range(n).flatMap((i) => range(i + 1).map((j): [number, number] => [i, j]));

/**
 * The covariance C and the product Q = m mᵀ of the mean obey linear equations together:
 *
 *     C' = B_0 C + C B_0ᵀ + Σ (B_k C B_kᵀ + G_k Q G_kᵀ),    Q' = G_0 Q + Q G_0ᵀ,
 *
 * where B_k is the first d columns of G_k. The paper finds the second moment and subtracts the square
 * of the mean, which loses a small variance.
 */
function nextCovariance(sde: Sde, space: Space, k: Builder, initial?: Matrix): Matrix {
  const d = space.states.length;
  const { fields, start } = linearise(sde, space);
  const [drift, ...noises] = fields;
  const G0 = matrix(d + 2, (i, j) => (i < d ? drift[i][j] : i === d && j > d ? ONE : ZERO));
  const unknowns = [...triangle(d), ...triangle(d + 2)];
  const inC = (position: number): boolean => position < (d * (d + 1)) / 2;

  const M = matrix(unknowns.length, (row, column) => {
    if (inC(column) && !inC(row)) return ZERO;
    const [[i, j], [a, b]] = [unknowns[row], unknowns[column]];
    const weight = (p: number, q: number): Expr => {
      const flow =
        inC(row) === inC(column) ? [j === q ? G0[i][p] : ZERO, i === p ? G0[j][q] : ZERO] : [];
      const active = inC(row) ? noises.filter((G) => G[i][p] !== ZERO && G[j][q] !== ZERO) : [];
      return addAll([...flow, ...active.map((G) => mul(G[i][p], G[j][q]))]);
    };
    return mul(STEP, a === b ? weight(a, a) : add(weight(a, b), weight(b, a)));
  });
  const values = unknowns.map(([i, j], position) =>
    inC(position) ? (initial?.[i][j] ?? ZERO) : mul(start[i], start[j]),
  );

  // Only the unknowns that can leave 0, and that C feels, are kept.
  const all = range(unknowns.length);
  const sources = all.filter((position) => values[position] !== ZERO);
  const live = new Set(reachable(all.length, sources, (from, to) => M[to][from] !== ZERO));
  const wanted = all.filter((position) => inC(position) && live.has(position));
  const kept = reachable(all.length, wanted, (from, to) => live.has(to) && M[from][to] !== ZERO);
  const result = exponentialAction(
    k,
    submatrix(M, kept),
    kept.map((position) => values[position]),
  );
  const place = (i: number, j: number): number => kept.indexOf((i * (i + 1)) / 2 + j);
  return matrix(d, (i, j) => result[place(Math.max(i, j), Math.min(i, j))] ?? ZERO);
}
