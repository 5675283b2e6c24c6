/**
 * A chain of relaxing quantities with noise at its head: dy_0 = −r_0 y_0 dt + dW, and
 * dy_i = (y_(i−1) − r_i y_i) dt. The closed forms of its flow and covariance cancel when rates are small or
 * close to each other. A series over a short time, and doublings that add only positive terms, do not.
 */
import { abs, add, call, div, lt, max, mul, neg, sub } from '../../generator/algebra/arithmetic.js';
import { ONE, ZERO, type Expr, type Variable } from '../../generator/algebra/expr.js';
import {
  combination,
  identity,
  matrix,
  product,
  type Matrix,
} from '../../generator/algebra/matrix.js';
import type { Builder } from '../../generator/kernel/builder.js';
import { halvedToFit, MOST_HALVINGS } from '../../generator/kernel/routines/squaring.js';

/** A covariance decays at up to twice the largest rate, and its series may start at the fifth term. */
const RADIUS = 0.25;
const TERMS = 18;

const transpose = (A: Matrix): Matrix => matrix(A.length, (i, j) => A[j][i]);
const leading = (A: Matrix, n: number): Matrix => matrix(n, (i, j) => A[i][j]);

/** Over a unit of time: the flow's matrix, and the covariance that the first `noisy` quantities gain. */
export function chainFlow(
  k: Builder,
  given: readonly Expr[],
  noisy: number,
): { flow: Matrix; covariance: Matrix } {
  const rates = given.map((rate) => k.let('rate', rate));
  const n = rates.length;
  const M = matrix(n, (i, j) => (i === j ? neg(rates[i]) : i === j + 1 ? ONE : ZERO));

  const fastest = k.let(
    'fastest',
    rates.map((rate) => abs(rate)).reduce((a, b) => max(a, b)),
  );
  const span = halvedToFit(k, 'span', fastest, RADIUS);

  const triangle = (name: string, size: number, diagonal: number): Variable[][] =>
    identity(size).map((row, i) =>
      row.slice(0, i + 1).map((entry) => k.variable(name, mul(diagonal, entry))),
    );
  const [lower, half] = [triangle('flow', n, 1), triangle('covariance', noisy, 0)];
  const flow = matrix(n, (i, j) => lower[i][j] ?? ZERO);
  const covariance = matrix(noisy, (i, j) => half[i][j] ?? half[j][i]);
  const advance = (nextFlow: Matrix, nextCovariance: Matrix): void => {
    const changes = (targets: Variable[][], values: Matrix): [{ variable: Variable }, Expr][] =>
      targets.flatMap((row, i) =>
        row.map((variable, j): [{ variable: Variable }, Expr] => [{ variable }, values[i][j]]),
      );
    k.update([...changes(lower, nextFlow), ...changes(half, nextCovariance)]);
  };

  // Horner's rule for F' = M F and Q' = M Q + Q Mᵀ + e_0 e_0ᵀ.
  const source = matrix(noisy, (i, j) => (i + j === 0 ? ONE : ZERO));
  k.for('term', 0, TERMS, (term) => {
    const weight = k.let('weight', div(span, sub(TERMS, term)));
    const MQ = product(leading(M, noisy), covariance);
    advance(
      combination([1, identity(n)], [weight, product(M, flow)]),
      combination([weight, combination([1, source], [1, MQ], [1, transpose(MQ)])]),
    );
  });

  const double = (): Expr => {
    k.set(span, add(span, span));
    const [F, squared] = [leading(flow, noisy), product(flow, flow)];
    // Squaring 1 − tiny would magnify its rounding, so the diagonal is computed afresh.
    advance(
      matrix(n, (i, j) => (i === j ? call('exp', mul(M[i][i], span)) : squared[i][j])),
      combination([1, covariance], [1, product(product(F, covariance), transpose(F))]),
    );
    return lt(span, 1);
  };
  k.repeat(MOST_HALVINGS, double, lt(span, 1));
  return { flow, covariance };
}
