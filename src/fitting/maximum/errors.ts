/** What a peak may be wrong by, besides the chance of the data: its seed, its step and its shape. */
import { dot, type Matrix } from '../../../generator/algebra/eigen.js';
import { deviationOf, meanOf, range } from '../../../generator/collections.js';
import { gram, moved, scaled, type Point } from '../linear.js';
import { gainOfHalving } from './effort.js';
import type { Objective, Peak } from './landscape.js';
import { inTurn } from './in-turn.js';
import type { Chart, Search } from './search.js';

/** The lengths of differences, in standard errors. A rough likelihood needs a long one, to both sides. */
const REACH = { smooth: 0.02, rough: 1.5 };

/** How far along each of its axes the top of `f` lies from the peak, but for an amount that is alike for all such `f`. */
async function pullOf(
  search: Search,
  f: Objective,
  { u, axes }: Peak,
  seed: number,
): Promise<number[]> {
  const at = (axis: Point, reach: number): Promise<number> => f(moved(u, [axis], [reach]), seed);
  const { smooth, rough } = REACH;
  if (search.problem.likelihood.noise === 'rough')
    return inTurn(
      axes,
      async (axis) => ((await at(axis, rough)) - (await at(axis, -rough))) / (2 * rough),
    );
  const centre = await f(u, seed);
  return inTurn(axes, async (axis) => ((await at(axis, smooth)) - centre) / smooth);
}

const SEEDS = 10;

/** Of the top of a smooth estimate, as `Peak.noise` has it: how other seeds would move it. */
export async function noiseOfSeed(search: Search, { f }: Chart, peak: Peak): Promise<Matrix> {
  const pulls = await inTurn(range(SEEDS), () => pullOf(search, f, peak, search.newSeed()));
  const mean = peak.axes.map((_, k) => meanOf(pulls.map((own) => own[k])));
  return pulls.map((own) => {
    const apart = own.map((pull, k) => (pull - mean[k]) / Math.sqrt(SEEDS - 1));
    return moved(scaled(peak.u, 0), peak.axes, apart);
  });
}

/** The value at this step less that with no step, and the standard error of that. */
interface Bias {
  readonly mean: number;
  readonly stderr: number;
}

export interface StepBias {
  /** For each coordinate, in its standard errors. */
  readonly coordinates: readonly Bias[];
  readonly logLikelihood: Bias;
}

/** At order 1 a bias is twice what a halving of the step changes, and at a higher order less. */
const BIAS_A_CHANGE = 2;
/** A noisy bias is measured to this many standard errors, if so many seeds do. */
const MEASURED = { precision: 0.15, fewest: 8, most: 24 };

export async function stepBias(search: Search, chart: Chart, peak: Peak): Promise<StepBias> {
  const { noise } = search.problem.likelihood;
  const finer = chart.with({ halvings: search.effort.halvings + 1 });
  const errors = gram(peak.axes, peak.u.length).map((row, i) => Math.sqrt(row[i]) || Infinity);
  const samples: Point[] = [];
  const summary = (): Bias[] =>
    errors.map((error, i) => {
      const own = samples.map((sample) => (BIAS_A_CHANGE * sample[i]) / error);
      return { mean: meanOf(own), stderr: deviationOf(own) / Math.sqrt(own.length) };
    });
  const isKnown = (): boolean =>
    samples.length >= MEASURED.fewest &&
    summary().every(
      ({ mean, stderr }) => !(stderr > Math.max(MEASURED.precision, Math.abs(mean) / 5)),
    );
  do {
    const seed = search.newSeed();
    const [coarse, fine] = await inTurn([chart.f, finer], (f) => pullOf(search, f, peak, seed));
    samples.push(
      moved(
        scaled(peak.u, 0),
        peak.axes,
        coarse.map((own, k) => own - fine[k]),
      ),
    );
  } while (noise !== 'none' && samples.length < MEASURED.most && !isKnown());
  const { mean, stderr } = await gainOfHalving(search, MEASURED.fewest);
  return {
    coordinates: summary(),
    logLikelihood: { mean: -BIAS_A_CHANGE * mean, stderr: BIAS_A_CHANGE * stderr },
  };
}

/** Whether a bias is beyond `limit` by more than its own error explains, or could not be measured. */
export const exceeds = ({ mean, stderr }: Bias, limit: number): boolean =>
  !(Math.abs(mean) <= limit + 2 * stderr);

/** Two standard errors from the top, a parabola has fallen by 2. These falls are as at one, and at four. */
const FALLS = { least: 0.5, most: 8 };

/** The coordinates whose standard errors say little, since the likelihood is far from a parabola along them. */
export async function misshapen(
  search: Search,
  { f }: Chart,
  { u, axes }: Peak,
): Promise<number[]> {
  const seeds = range(search.problem.likelihood.noise === 'rough' ? 6 : 1).map(() => search.seed());
  const at = (point: Point): Promise<number[]> => inTurn(seeds, (seed) => f(point, seed));
  const top = await at(u);
  const odd = await inTurn(range(u.length), async (i) => {
    const shares = axes.map((axis) => axis[i]);
    if (!dot(shares, shares)) return false;
    // The others follow as their correlations say.
    const falls = await inTurn([2, -2], async (errors) => {
      const heights = await at(moved(u, axes, scaled(shares, errors / Math.hypot(...shares))));
      const own = heights.map((height, k) => top[k] - height);
      return { mean: meanOf(own), slack: (2 * deviationOf(own)) / Math.sqrt(own.length) || 0 };
    });
    return (
      falls.some(({ mean, slack }) => mean + slack < FALLS.least) ||
      falls.every(({ mean, slack }) => mean - slack > FALLS.most)
    );
  });
  return range(u.length).filter((i) => odd[i]);
}
