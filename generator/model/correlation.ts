import { addAll, call, div, le, lt, max, mul, mulAll, sqrt, sub } from '../algebra/arithmetic.js';
import { constant, ONE, ZERO, type Expr } from '../algebra/expr.js';
import { toText } from '../algebra/notations.js';
import { range } from '../collections.js';
import type { Entry } from '../document.js';
import type { Requirement, Wiener } from './model.js';
import type { Names } from './names.js';

/** A pivot this small is the rounding error of a zero: the matrix is singular there. */
const ZERO_PIVOT = 1e-14;
const ROUNDING = 1e-12;

/** Exact fractions grow with every row of the factor; a long one is worth no more than its double. */
const shortened = (expr: Expr): Expr =>
  expr.op === 'constant' && expr.value.bits > 128 ? constant(expr.value.toNumber()) : expr;

export interface Correlation {
  /** The lower Cholesky factor. */
  readonly factor: readonly (readonly Expr[])[];
  readonly requirements: readonly Requirement[];
  readonly statement: readonly string[];
}

export function readCorrelation(
  section: Entry,
  wieners: readonly Wiener[],
  names: Names,
): Correlation {
  const m = wieners.length;
  const shape = `There are ${m} scalar noises, so write ${m} rows of ${m} entries.`;
  if (section.list().length !== m) section.fail(`${section.list().length} rows`, shape);
  const cells = section
    .list()
    .map((row) =>
      row.list().length === m ? row.list() : row.fail(`${row.list().length} entries`, shape),
    );
  const matrix = cells.map((row) => row.map((cell) => names.read(cell, 'parameters')));

  const requirements: Requirement[] = [];
  const statement: string[] = [];
  const demand = (holds: Expr, { place }: Entry, reason: string, hint: string): void => {
    requirements.push({ holds, reason, hint, place });
  };
  const near = (a: Expr, b: Expr, within: number): Expr => le(call('abs', sub(a, b)), within);
  for (const i of range(m)) {
    demand(
      near(matrix[i][i], ONE, ROUNDING),
      cells[i][i],
      'the diagonal of a correlation is 1',
      'Put variances in the diffusion.',
    );
    for (const j of range(i)) {
      const pair = `${wieners[j].name} and ${wieners[i].name}`;
      demand(
        near(matrix[i][j], matrix[j][i], ROUNDING),
        cells[i][j],
        `the two correlations of ${pair} differ`,
        'Make the matrix symmetric.',
      );
      demand(
        near(matrix[i][j], ZERO, 1),
        cells[i][j],
        `the correlation of ${pair} is outside [-1, 1]`,
        'Choose a value from -1 to 1.',
      );
      if (matrix[i][j] !== ZERO)
        statement.push(`corr(${wieners[j].name}, ${wieners[i].name}) = ${toText(matrix[i][j])}`);
    }
  }

  // L D L^T first: a small matrix of numbers then stays rational, and its zero pivots are exact.
  const unit: Expr[][] = matrix.map(() => []);
  const pivots: Expr[] = [];
  const residual = (i: number, j: number): Expr =>
    sub(
      i === j ? ONE : matrix[i][j],
      addAll(range(j).map((k) => mul(unit[i][k], unit[j][k], pivots[k]))),
    );
  const semidefinite: Expr[] = [];
  for (const j of range(m)) {
    pivots[j] = shortened(residual(j, j));
    unit[j][j] = ONE;
    semidefinite.push(le(-ROUNDING, pivots[j]));
    const regular = lt(ZERO_PIVOT, pivots[j]);
    const inverse = div(regular, max(pivots[j], ZERO_PIVOT));
    for (let i = j + 1; i < m; i++) {
      const rest = residual(i, j);
      unit[i][j] = shortened(mul(rest, inverse));
      if (regular !== ONE) semidefinite.push(max(regular, near(rest, ZERO, Math.sqrt(ZERO_PIVOT))));
    }
  }
  demand(
    mulAll(semidefinite),
    section,
    'the correlation matrix is not positive semidefinite',
    'No noises can have all these correlations at once; weaken one.',
  );

  // With two noises the pivot is 1 - rho^2, which rounding cannot make negative.
  const roots = pivots.map((pivot, j) => sqrt(j < 2 ? pivot : max(pivot, 0)));
  return {
    factor: unit.map((row) => row.map((entry, j) => mul(entry, roots[j]))),
    requirements,
    statement,
  };
}
