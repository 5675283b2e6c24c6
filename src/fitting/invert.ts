/** The inverse of a curvature that may be flat in some directions. */
import { decompose, symmetric, type Matrix } from '../../generator/algebra/eigen.js';

/** What rounding leaves of a zero eigenvalue, with a margin. */
const RESOLUTION = 1e-11;

/**
 * The inverse of a curvature `among` some parameters, in the directions in which it is positive. Each tangle is a group
 * of parameters that can move together in the other directions.
 */
export function invert(
  curvature: Matrix,
  among: readonly number[],
  resolution = 0,
): { inverse: Matrix; tangles: number[][] } {
  const curved = among.filter((i) => curvature[i][i] > 0 && curvature[i][i] < Infinity);
  const usable = curved.filter((i) => curved.every((j) => Number.isFinite(curvature[i][j])));
  const scale = (i: number, j: number): number =>
    Math.sqrt(curvature[i][i]) * Math.sqrt(curvature[j][j]);
  const { values, vectors } = decompose(
    symmetric(usable.map((i) => usable.map((j) => curvature[i][j] / scale(i, j)))),
  );
  const least = Math.max(resolution, RESOLUTION);
  const sum = (i: number, j: number, weight: (value: number) => number): number => {
    const [a, b] = [usable.indexOf(i), usable.indexOf(j)];
    if (a < 0 || b < 0) return 0;
    return values.reduce((all, value, k) => all + weight(value) * vectors[k][a] * vectors[k][b], 0);
  };
  const steep = (i: number, j: number): number => sum(i, j, (v) => (v > least ? 1 / v : 0));
  const flat = (i: number, j: number): number => sum(i, j, (v) => (v > least ? 0 : 1));

  // An error in the curvature tilts a flat direction towards the others, by about its root over theirs.
  const loose = usable.filter((i) => flat(i, i) > Math.min(10 * least * steep(i, i), 0.01));
  let tangles = among.filter((i) => !usable.includes(i)).map((i) => [i]);
  for (const i of loose) {
    const isTied = (group: number[]): boolean =>
      group.some((j) => flat(i, j) ** 2 > 1e-3 * flat(i, i) * flat(j, j));
    tangles = [...tangles.filter((own) => !isTied(own)), [...tangles.filter(isTied).flat(), i]];
  }
  return {
    inverse: curvature.map((row, i) => row.map((_, j) => steep(i, j) / scale(i, j) || 0)),
    tangles: tangles.map((own) => own.toSorted((a, b) => a - b)),
  };
}
