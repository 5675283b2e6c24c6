/** The highest point at one effort: the stages of a search, and its dealings with bounds and plateaus. */
import type { Matrix } from '../../../generator/algebra/eigen.js';
import { deviationOf, meanOf, range } from '../../../generator/collections.js';
import { eigen, gram, scaled, type Point } from '../linear.js';
import { boundAt } from '../verdict.js';
import { explore } from './explore.js';
import type { Peak } from './landscape.js';
import { newton } from './newton.js';
import { sufficient } from './redundancy.js';
import { inTurn } from './in-turn.js';
import type { Chart, Search } from './search.js';
import { surface } from './surface.js';

export interface Summit {
  readonly chart: Chart;
  readonly peak: Peak;
}

/** Of the first trials, in coordinates: about a factor of 1.6. */
export const NEARBY = 0.5;

/** Moves the search to near a maximum, and gives steps of the parameters over which the likelihood changes by a little. */
export async function approach(
  search: Search,
  width: number,
  from = search.point,
): Promise<Matrix> {
  const { free, likelihood } = search.problem;
  const inside = from.map((x, i) => (boundAt(free[i], x) ? search.start[i] : x));
  const chart = search.chart(range(free.length), true, inside);
  const { u: near, axes } = await explore(chart, width);
  // Where paths are dear, the last of the way is best gone with few of them.
  const { u } =
    likelihood.noise === 'smooth'
      ? await newton({ ...chart, u: near }, 'smooth', 0.3)
      : { u: near };
  search.reach(chart.pointAt(u), await chart.f(u, search.seed()));
  return axes.map((axis) => chart.stepAt(u, axis));
}

/** `guess` is of steps of one standard error. Unless it `looksAround`, it takes a peak that is clear of the bounds for the highest. */
export async function summit(search: Search, guess: Matrix, looksAround: boolean): Promise<Summit> {
  const { free, likelihood, slopesAt } = search.problem;
  let steps = guess;
  for (let round = 0; ; round++) {
    const inside = range(free.length).filter((i) => !boundAt(free[i], search.point[i]));
    const chart = search.chart(sufficient(slopesAt(search.point), free.length, inside), false);
    const peak =
      chart.among.length === 0
        ? { u: [], axes: [], curvature: [] }
        : likelihood.noise === 'rough'
          ? await surface(chart, axesIn(chart, steps))
          : await newton(chart, likelihood.noise, likelihood.noise === 'none' ? 1e-4 : 1e-2);
    if (!search.parametersAt(chart.pointAt(peak.u)))
      return {
        chart,
        peak: { u: chart.u, axes: [], failure: 'the best point lies beyond what the model allows' },
      };
    search.point = chart.pointAt(peak.u);
    if (!looksAround && peak.axes.length === free.length) return { chart, peak };
    if (round === free.length + 3)
      return { chart, peak: { ...peak, failure: 'it kept finding better points far away' } };
    const isLevel = likelihood.noise === 'none' && peak.axes.length < chart.among.length;
    const better =
      (await betterPoint(search)) ?? (isLevel ? await alongRidge(search, chart.among) : undefined);
    if (better) steps = await approach(search, NEARBY, better);
    else if (!(await pin(search, chart.among))) return { chart, peak };
  }
}

/** Steps of the parameters as independent ones of a chart's coordinates. */
function axesIn({ among, u, slopesAt }: Chart, steps: Matrix): Matrix {
  const slopes = slopesAt(u);
  const own = steps.map((step) => among.map((i, k) => step[i] / slopes[k]));
  const spectrum = eigen(gram(own, among.length));
  const widest = Math.max(...spectrum.map(({ value }) => value));
  return spectrum.map(({ value, vector }) =>
    scaled(vector, Math.sqrt(Math.max(value, 1e-12 * widest))),
  );
}

/** How much higher another point is than the search's, with twice the standard error of that. */
async function gainAt(search: Search, point: Point): Promise<{ gain: number; slack: number }> {
  const isRough = search.problem.likelihood.noise === 'rough';
  const gains = await inTurn(range(isRough ? 8 : 1), async () => {
    const seed = search.seed();
    return (await search.height(point, { seed })) - (await search.height(search.point, { seed }));
  });
  return { gain: meanOf(gains), slack: isRough ? 0.1 + deviationOf(gains) / Math.SQRT2 : 1e-5 };
}

/**
 * Looks far along each parameter. Near a bound, or where a rate is too high for the data to show, the likelihood is level
 * and yet no maximum.
 */
async function betterPoint(search: Search): Promise<Point | undefined> {
  const { point, start, problem } = search;
  const candidates = range(point.length).flatMap((i) => {
    const around = (x: number, moves: readonly number[]): Point[] => {
      const { u, pointAt } = search.chart([i], true, point.with(i, x));
      return moves.map((own) => pointAt([u[0] + own]));
    };
    const far = boundAt(problem.free[i], point[i]) ? [] : around(point[i], [-4, -1.5, 1.5, 4]);
    return [...far, ...around(start[i], [0, -2, -5])];
  });
  const seed = search.seed();
  const heights = await inTurn(candidates, (own) => search.height(own, { seed }));
  const best = candidates[heights.indexOf(Math.max(...heights))];
  const { gain, slack } = await gainAt(search, best);
  return gain > Math.max(2 * slack, 1e-3) ? best : undefined;
}

/** How a ridge is followed: a parameter changes by this factor so many times, while the likelihood stays within `level`. */
const WALK = { factor: 4, steps: 12, level: 0.1 };

/** Follows a level ridge, with the other parameters at their best. One of rates that are far too high ends in a peak. */
async function alongRidge(search: Search, among: readonly number[]): Promise<Point | undefined> {
  const height = await search.height(search.point);
  for (const i of among)
    for (const factor of [1 / WALK.factor, WALK.factor]) {
      let { point } = search;
      for (let step = 0; step < WALK.steps && among.length > 1; step++) {
        const others = among.filter((own) => own !== i);
        const chart = search.chart(others, false, point.with(i, point[i] * factor));
        point = chart.pointAt(
          (await newton({ ...chart, reached: () => undefined }, 'none', 0.03)).u,
        );
        const gain = (await search.height(point)) - height;
        if (gain > WALK.level) return point;
        if (!(gain > -WALK.level)) break;
      }
    }
  return undefined;
}

/** Puts one parameter on its bound, if that is as good as where it is, and the other way is worse. */
async function pin(search: Search, among: readonly number[]): Promise<boolean> {
  const { point, start, problem } = search;
  for (const i of among) {
    const { lower, upper } = problem.free[i];
    const bound = point[i] - lower < upper - point[i] ? lower : upper;
    if (!isFinite(bound)) continue;
    const [there, seed] = [point.with(i, bound), search.seed()];
    if (!((await search.height(there, { seed })) > (await search.height(point, { seed })) - 5))
      continue;
    const { gain, slack } = await gainAt(search, there);
    if (!(gain > -Math.min(slack, 0.5))) continue;
    const { u, pointAt } = search.chart([i], true, point.with(i, start[i]));
    const others = await inTurn([-3, 0, 3], (own) => gainAt(search, pointAt([u[0] + own])));
    if (others.every((own) => own.gain > -own.slack)) continue;
    search.point = there;
    return true;
  }
  return false;
}
