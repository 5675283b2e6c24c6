/** A correlation matrix of numbers, which rounding may have made one that no noises can have. */
import {
  factorCorrelation,
  nearestCorrelation,
  smallestEigenvalue,
} from '../../algebra/correlation.js';
import type { Entry } from '../../document.js';
import { located, roughly } from '../../errors.js';
import { warning, type Warning } from '../../warnings.js';
import { ROUNDING } from './cholesky.js';

const decimalsIn = (matrix: readonly number[][]): number =>
  matrix
    .flat()
    .reduce(
      (most, value) =>
        Math.max(most, value.toFixed(15).replace(/0*$/, '').split('.')[1]?.length ?? 0),
      0,
    );

/** The reason and the hint. Rounding each of m − 1 entries of a row by half a unit moves an eigenvalue by at most their sum. */
export function whyIndefinite(
  matrix?: number[][],
  decimals = matrix && decimalsIn(matrix),
): [string, string] {
  const reason = 'the correlation matrix is not positive semidefinite';
  const impossible = 'No noises can have all these correlations at once; weaken one.';
  if (!matrix) return [reason, impossible];
  const least = smallestEigenvalue(matrix);
  const isRounded = decimals! > 1 && -least <= ((matrix.length - 1) * 10 ** -decimals!) / 2;
  const repair =
    '"repair: nearest", beside "file" or "matrix", takes the nearest correlation matrix.';
  return isRounded
    ? [
        `${reason}: its smallest eigenvalue is ${roughly(least)}, which rounding to ${decimals} decimals can explain`,
        `Give more decimals, or mend it: ${repair}`,
      ]
    : [`${reason}: its smallest eigenvalue is ${roughly(least)}`, `${impossible} Or ${repair}`];
}

export function requireCorrelation(
  given: number[][],
  labels: readonly string[],
  section: Entry,
  { decimals, repair }: { decimals?: number; repair: boolean },
): { matrix: number[][]; warnings: Warning[] } {
  const refuse = (reason: string, hint: string): never =>
    section.fail(reason, hint, 'unmet-requirement');
  const slack = repair
    ? Math.min(10 ** -(decimals ?? decimalsIn(given)), 0.01) + ROUNDING
    : ROUNDING;
  const symmetric = given.map((row, i) =>
    row.map((value, j) => {
      const pair = (): string => `${labels[i]} and ${labels[j]}`;
      if (i === j && !(Math.abs(value - 1) <= slack))
        refuse(
          `the diagonal of a correlation is 1, and that of ${labels[i]} is ${value}`,
          'Put variances in the diffusion, and write 100% as 1 or with its sign.',
        );
      if (!(Math.abs(value) <= 1 + slack))
        refuse(
          `the correlation of ${pair()} is ${value}, outside [-1, 1]`,
          'Choose a value from -1 to 1.',
        );
      if (Math.abs(value - given[j][i]) > slack)
        refuse(
          `the two correlations of ${pair()} differ: ${value} and ${given[j][i]}`,
          'Make the matrix symmetric.',
        );
      return i === j ? 1 : Math.max(-1, Math.min((value + given[j][i]) / 2, 1));
    }),
  );
  const isSound = !!factorCorrelation(symmetric);
  if (!isSound && !repair) refuse(...whyIndefinite(symmetric, decimals));
  const matrix = isSound ? symmetric : nearestCorrelation(symmetric);

  const changes = matrix.flatMap((row, i) => row.map((value, j) => Math.abs(value - given[i][j])));
  const most = changes.reduce((a, b) => Math.max(a, b));
  if (most <= ROUNDING) return { matrix, warnings: [] };
  const [at, m] = [changes.indexOf(most), matrix.length];
  const text = `the correlation matrix was mended. Its smallest eigenvalue was ${roughly(smallestEigenvalue(symmetric))}, and the largest change is ${roughly(most)}, between ${labels[Math.floor(at / m)]} and ${labels[at % m]}`;
  return { matrix, warnings: warning('mended-correlation', located(section.place, text)) };
}
