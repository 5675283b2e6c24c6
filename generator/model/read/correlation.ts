import { abs, addAll, div, le, lt, max, mul, mulAll, sqrt, sub } from '../../algebra/arithmetic.js';
import { evaluator } from '../../algebra/evaluate.js';
import { constant, hasRole, ONE, ZERO, type Expr } from '../../algebra/expr.js';
import { toText } from '../../algebra/notations.js';
import { range } from '../../collections.js';
import type { Entry } from '../../document.js';
import { withinLimit } from '../../limits.js';
import type { Requirement, Wiener } from '../model.js';
import type { Names } from './names.js';

/** A pivot this small is the rounding error of a zero: the matrix is singular there. */
const ZERO_PIVOT = 1e-14;
const ROUNDING = 1e-12;
/** Exact arithmetic on 100 rows takes many seconds, and ends in doubles all the same. */
const MOST_EXACT_ROWS = 16;

/** Exact fractions grow with every row of the factor; a long one is worth no more than its double. */
const shortened = (expr: Expr): Expr =>
  expr.op === 'constant' && expr.value.bits > 128 && Number.isFinite(expr.value.toNumber())
    ? constant(expr.value.toNumber())
    : expr;

const near = (a: Expr, b: Expr, within: number): Expr => le(abs(sub(a, b)), within);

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
  withinLimit('correlated', m, 'the correlation is over', section.place);
  const shape = `There are ${m} scalar noises, so write ${m} rows of ${m} entries.`;
  if (section.list().length !== m) section.fail(`${section.list().length} rows`, shape);
  const cells = section
    .list()
    .map((row) =>
      row.list().length === m ? row.list() : row.fail(`${row.list().length} entries`, shape),
    );
  const matrix = cells.map((row) => row.map((cell) => names.read(cell, 'parameters')));

  const isNumeric = !matrix.flat().some((cell) => hasRole(cell, 'parameter'));
  if (!isNumeric)
    withinLimit('correlatedByFormula', m, 'a correlation with parameters is over', section.place);

  const requirements: Requirement[] = [];
  const statement: string[] = [];
  const demand = (holds: Expr, { place }: Entry, reason: string, hint: string): void => {
    requirements.push({ holds, reason, hint, place });
  };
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

  const { factor, semidefinite } =
    isNumeric && m > MOST_EXACT_ROWS ? factorInDoubles(matrix) : factorExactly(matrix);
  demand(
    semidefinite,
    section,
    'the correlation matrix is not positive semidefinite',
    'No noises can have all these correlations at once; weaken one.',
  );
  return { factor, requirements, statement };
}

interface Factorization {
  readonly factor: Expr[][];
  readonly semidefinite: Expr;
}

function factorExactly(matrix: readonly Expr[][]): Factorization {
  const m = matrix.length;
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

  // With two noises the pivot is 1 - rho^2, which rounding cannot make negative.
  const roots = pivots.map((pivot, j) => sqrt(j < 2 ? pivot : max(pivot, 0)));
  return {
    factor: unit.map((row) => row.map((entry, j) => mul(entry, roots[j]))),
    semidefinite: mulAll(semidefinite),
  };
}

function factorInDoubles(matrix: readonly Expr[][]): Factorization {
  const value = evaluator(() => NaN);
  const factor: number[][] = matrix.map(() => []);
  const residual = (i: number, j: number): number =>
    range(j).reduce((rest, k) => rest - factor[i][k] * factor[j][k], value(matrix[i][j]));
  let semidefinite = true;
  for (const j of range(matrix.length)) {
    const pivot = residual(j, j);
    const root = pivot > ROUNDING ? Math.sqrt(pivot) : 0;
    semidefinite &&= pivot >= -ROUNDING;
    factor[j][j] = root;
    for (let i = j + 1; i < matrix.length; i++) {
      const rest = residual(i, j);
      factor[i][j] = root && rest / root;
      semidefinite &&= root > 0 || Math.abs(rest) <= Math.sqrt(ROUNDING);
    }
  }
  return {
    factor: factor.map((row) => row.map((entry) => (semidefinite ? constant(entry) : ZERO))),
    semidefinite: semidefinite ? ONE : ZERO,
  };
}
