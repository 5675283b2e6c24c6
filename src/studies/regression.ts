/** The slope of errors against step size, with an honest interval. */
import { meanOf, range } from '../../generator/collections.js';

/** The 97.5% points of Student's t, from one degree of freedom on; later ones differ little. */
const STUDENT = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228];
const student = (freedom: number): number => STUDENT[freedom - 1] ?? 1.96 + 2.55 / freedom;

/** From the estimates that each leave out one group of paths. */
export function jackknifeError(replicates: readonly number[]): number {
  const centre = meanOf(replicates);
  return Math.sqrt(
    (replicates.length - 1) * meanOf(replicates.map((value) => (value - centre) ** 2)),
  );
}

/** Least squares for log error = log C + order · log dt. `scatter` is the slope's error from the residuals. */
export function fitPower(
  dts: readonly number[],
  errors: readonly number[],
): { order: number; logConstant: number; scatter: number } {
  const [x, y] = [dts.map(Math.log), errors.map(Math.log)];
  const [x0, y0] = [meanOf(x), meanOf(y)];
  const spread = meanOf(x.map((value) => (value - x0) ** 2));
  const order = meanOf(range(x.length).map((i) => (x[i] - x0) * (y[i] - y0))) / spread;
  const residual = meanOf(range(x.length).map((i) => (y[i] - y0 - order * (x[i] - x0)) ** 2));
  return {
    order,
    logConstant: y0 - order * x0,
    scatter: x.length > 2 ? Math.sqrt(residual / spread / (x.length - 2)) : 0,
  };
}

/**
 * A 95% interval from two sources. Levels share their paths, so their sampling errors are correlated
 * and the jackknife measures them together. The scatter about the line shows steps that are still
 * too long for the leading term to rule.
 */
export function orderInterval(
  dts: readonly number[],
  errors: readonly number[],
  replicates: readonly (readonly number[])[],
): [number, number] {
  const { order, scatter } = fitPower(dts, errors);
  const sampling = jackknifeError(replicates.map((others) => fitPower(dts, others).order));
  const half = Math.hypot(
    student(replicates.length - 1) * sampling,
    scatter && student(dts.length - 2) * scatter,
  );
  return [order - half, order + half];
}
