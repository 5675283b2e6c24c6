/**
 * The maximum of a rough likelihood and its curvature, from a parabola that is fitted to many values around it. The
 * fit also gives the error that the noise leaves in the top.
 */
import { dot, type Matrix } from '../../../generator/algebra/eigen.js';
import { deviationOf, meanOf, range } from '../../../generator/collections.js';
import { invert } from '../invert.js';
import { applied, eigen, gram, moved, scaled, type Point } from '../linear.js';
import type { Landscape, Peak } from './landscape.js';
import { inTurn } from './in-turn.js';

const MOST_ROUNDS = 20;
/** What is aimed at, in standard errors for the top, and as a share for the curvature. */
const PRECISION = { top: 0.1, curvature: 0.12 };
/** How many times the fewest probes it takes for that. */
const BATCHES = { usual: 4, most: 8 };
/** Fewer could seem precise by luck. */
const FEWEST_PROBES = 36;
/** Of the probes along each axis, in standard errors. They go no further than the noise demands, since no peak is a parabola. */
const REACH = { least: 0.35, first: 0.75, most: 1 };
/** A round trusts its parabola to so many times the reach, and no curvature below this. */
const TRUST = { step: 2.5, curvature: 1 / 4 };

/** The centre and a pair of opposite points, on the same random numbers. */
interface Probe {
  readonly z: Point;
  readonly centre: number;
  /** Half the difference of the pair, which only the slope makes, and its mean fall, which only the curvature makes. */
  readonly rise: number;
  readonly fall: number;
}

export async function surface(landscape: Landscape, first: Matrix): Promise<Peak> {
  const { widest, reached } = landscape;
  const n = widest.length;
  const zero = scaled(widest, 0);
  const batch = n * (n + 1) + 8;
  const excess = (axis: Point): number =>
    Math.max(...axis.map((own, i) => Math.abs(own) / widest[i]));
  const limited = (axis: Point): Point => scaled(axis, Math.min(1, 1 / excess(axis)));
  let { u, axes } = await sized(landscape, first, limited);
  let reach = REACH.first;

  for (let round = 0; round < MOST_ROUNDS; round++) {
    const probes: Probe[] = [];
    for (let batches = 1; ; batches++) {
      for (let count = 0; count < batch; count++)
        probes.push(...(await probe(landscape, u, axes, reach)));
      if (probes.length < 0.8 * batch * batches) {
        axes = axes.map((axis) => scaled(axis, 0.5));
        break;
      }
      const fit = parabolaOf(probes);
      const turned = fit.spectrum.map(({ vector }) => moved(zero, axes, vector));
      const bends = fit.spectrum.map(({ value }) => value);
      const steps = fit.spectrum.map(
        ({ value, vector }) =>
          dot(vector, fit.slopes) / Math.max(value, fit.bendError, TRUST.curvature),
      );
      const length = Math.hypot(...steps);
      const top = moved(u, turned, scaled(steps, Math.min(1, (TRUST.step * reach) / length)));
      const wanted =
        reach *
        Math.sqrt((fit.bendError * Math.sqrt(batches / BATCHES.usual)) / PRECISION.curvature);
      const next = Math.min(Math.max(wanted, REACH.least, length / 2), REACH.most);
      const slack = 2 * fit.bendError;
      const isScaled = bends.every(
        (bend, k) => bend < 2 + slack && (bend > 0.5 - slack || excess(turned[k]) > 0.7),
      );
      const isNear =
        isScaled &&
        length < reach / 2 + 2 * Math.sqrt(n) * fit.slopeError &&
        (batches > 1 || (next < 1.4 * reach && reach < 1.4 * next));
      const flattest = Math.max(Math.min(...bends), 0.5);
      const isPrecise =
        probes.length >= FEWEST_PROBES &&
        fit.slopeError < PRECISION.top &&
        fit.bendError < PRECISION.curvature * Math.min(flattest, 1);
      if (isNear && !isPrecise && batches < BATCHES.most) continue;
      reached(top, meanOf(probes.map(({ centre }) => centre)));
      if (isNear) return peakOf(fit, top, turned);
      [u, reach] = [top, next];
      axes = turned.map((axis, k) =>
        limited(
          scaled(axis, 1 / Math.sqrt(Math.max(bends[k], fit.bendError, TRUST.curvature / 2))),
        ),
      );
      break;
    }
  }
  return { u, axes: [], failure: 'the noisy likelihood did not settle into one peak' };
}

/** A fall between these is well above the noise, and still within the peak. */
const FALLS = { least: 1, most: 8 };

/** Goes along each axis in turn to about its top, and gives it about the length of a standard error. That is cheaper than a round. */
async function sized(
  { f, u: start, seed }: Landscape,
  first: Matrix,
  limited: (axis: Point) => Point,
): Promise<{ u: Point; axes: Matrix }> {
  let u = start;
  const axes = await inTurn(first, async (guess) => {
    let axis = limited(scaled(guess, 2));
    for (let tries = 0; tries < 8; tries++) {
      const shared = seed();
      const [centre, up, down] = await inTurn([0, 1, -1], (side) =>
        f(moved(u, [axis], [side]), shared),
      );
      const fall = centre - (up + down) / 2;
      const isSharp = !(fall < FALLS.most);
      const step = isSharp ? 0 : (up - down) / (4 * Math.max(fall, FALLS.least));
      u = moved(u, [axis], [Math.min(Math.max(step, -1), 1)]);
      if (!isSharp && fall > FALLS.least) return scaled(axis, 1 / Math.sqrt(2 * fall));
      const next = limited(scaled(axis, isSharp ? 0.4 : 2.5));
      if (!isSharp && dot(next, next) < 1.1 * dot(axis, axis)) break;
      axis = next;
    }
    return axis;
  });
  return { u, axes };
}

/** None if a point has no likelihood. */
async function probe(
  { f, normal, seed }: Landscape,
  u: Point,
  axes: Matrix,
  reach: number,
): Promise<Probe[]> {
  const direction = u.map(normal);
  const z = scaled(direction, reach * Math.sqrt(u.length / dot(direction, direction)));
  const shared = seed();
  const centre = await f(u, shared);
  const up = await f(moved(u, axes, z), shared);
  const down = await f(moved(u, axes, scaled(z, -1)), shared);
  const fall = centre - (up + down) / 2;
  return isFinite(fall) ? [{ z, centre, rise: (up - down) / 2, fall }] : [];
}

interface Parabola {
  readonly slopes: Point;
  readonly spectrum: ReturnType<typeof eigen>;
  readonly slopeError: number;
  readonly bendError: number;
  readonly isBent: boolean;
}

/** A curved ridge leaves about 0.6 of the rises unexplained, and a skewed peak a third of that. */
const MOST_SKEW = 0.4;

function parabolaOf(probes: readonly Probe[]): Parabola {
  const n = probes[0].z.length;
  const pairs = range(n).flatMap((i) => range(i + 1).map((j) => [i, j]));
  const odd = regress(
    probes.map(({ z }) => z),
    probes.map(({ rise }) => rise),
  );
  const even = regress(
    probes.map(({ z }) => pairs.map(([i, j]) => z[i] * z[j] * (i === j ? 0.5 : 1))),
    probes.map(({ fall }) => fall),
  );
  const at = (i: number, j: number): number => (i < j ? at(j, i) : (i * (i + 1)) / 2 + j);
  const noise = deviationOf(probes.map(({ centre }) => centre)) ** 2;
  return {
    slopes: odd.values,
    spectrum: eigen(range(n).map((i) => range(n).map((j) => even.values[at(i, j)]))),
    slopeError: Math.sqrt(meanOf(odd.variances)),
    bendError: Math.sqrt(meanOf(range(n).map((i) => even.variances[at(i, i)]))),
    isBent: odd.scatter - 2 * noise > (MOST_SKEW ** 2 * Math.max(n, 3)) / 3,
  };
}

/** Least squares, with the variance of each coefficient and that of the residuals. */
function regress(
  rows: Matrix,
  y: Point,
): { values: number[]; variances: number[]; scatter: number } {
  const n = rows[0].length;
  const { inverse } = invert(gram(rows, n), range(n));
  const products = moved(scaled(rows[0], 0), rows, y);
  const values = applied(inverse, products);
  const residuals = rows.map((row, k) => y[k] - dot(row, values));
  const scatter = dot(residuals, residuals) / (rows.length - n);
  return { values, variances: inverse.map((row, i) => scatter * row[i]), scatter };
}

/** `turned` are the axes of the probes, turned to those of the parabola. */
function peakOf(
  { spectrum, slopeError, bendError, isBent }: Parabola,
  u: Point,
  turned: Matrix,
): Peak {
  const n = u.length;
  const least = Math.max(2.5 * bendError, 0.02);
  const steep = range(n).filter((k) => spectrum[k].value > least);
  const spread = gram(turned, n);
  const { inverse } = invert(spread, range(n));
  const duals = steep.map((k) =>
    inverse.map((row) => dot(row, turned[k]) * Math.sqrt(spectrum[k].value)),
  );
  const curvature = gram(duals, n);
  const matters = range(n).map((i) => curvature[i][i] * spread[i][i] > least);
  return {
    u,
    curvature: curvature.map((row, i) => row.map((own, j) => (matters[i] && matters[j] ? own : 0))),
    // The noise tilts a flat direction, which must not draw every parameter into it.
    resolution: steep.length < n ? 1e-3 : undefined,
    axes: steep.map((k) => scaled(turned[k], 1 / Math.sqrt(spectrum[k].value))),
    noise: steep.map((k) => scaled(turned[k], slopeError / spectrum[k].value)),
    isBent,
  };
}
