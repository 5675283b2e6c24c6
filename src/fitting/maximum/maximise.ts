/** The whole search: near the maximum at little cost, then its top, at shorter steps until those no longer move it. */
import type { Matrix } from '../../../generator/algebra/eigen.js';
import { meanOf } from '../../../generator/collections.js';
import { inputError } from '../../../generator/errors.js';
import { whereIs } from '../likelihood/likelihood.js';
import type { Point } from '../linear.js';
import { chooseSteering, firstEffort, gainOfHalving, halve, mayHalve, quieten } from './effort.js';
import { exceeds, noiseOfSeed, stepBias, type StepBias } from './errors.js';
import type { Search } from './search.js';
import { approach, NEARBY, summit, type Summit } from './summit.js';

export interface Maximum extends Summit {
  readonly bias?: StepBias;
}

/** The steps are halved until their bias is below this: in standard errors, and in the log-likelihood. */
const BIAS = {
  none: { parameters: 0.02, logLikelihood: 0.05 },
  smooth: { parameters: 0.15, logLikelihood: 1 },
  rough: { parameters: 0.2, logLikelihood: 1 },
};

/** The share of the most work that a better log-likelihood is worth, once the parameters no longer move. */
const FOR_THE_VALUE = 0.08;

export async function maximise(search: Search): Promise<Maximum> {
  const { noise, stepped } = search.problem.likelihood;
  let steps = await nearMaximum(search);
  for (let isFirst = true; ; isFirst = false) {
    const { chart, peak } = await summit(search, steps, isFirst);
    const bias = stepped ? await stepBias(search, chart, peak) : undefined;
    const limits = BIAS[noise];
    const moves = (limit: number): boolean =>
      !!bias?.coordinates.some((own) => exceeds(own, limit));
    const isWorthHalving = moves(limits.parameters)
      ? mayHalve(search)
      : bias &&
        exceeds(bias.logLikelihood, limits.logLikelihood) &&
        mayHalve(search, FOR_THE_VALUE);
    if (!isWorthHalving) {
      const own = noise === 'smooth' ? await noiseOfSeed(search, chart, peak) : peak.noise;
      return { chart, peak: { ...peak, noise: own }, bias };
    }
    halve(search);
    if (moves(4 * limits.parameters) && mayHalve(search)) halve(search);
    await quieten(search);
    if (peak.axes.length === search.point.length)
      steps = peak.axes.map((own) => chart.stepAt(peak.u, own));
  }
}

/** A step that changes the log-likelihood by more than this is too long even to search with. */
const FAR_OFF = 3;

async function nearMaximum(search: Search): Promise<Matrix> {
  firstEffort(search);
  let steps = await firstApproach(search);
  for (;;) {
    const { paths } = search.effort;
    const gain = mayHalve(search, FOR_THE_VALUE) && (await gainOfHalving(search, 4));
    if (gain && exceeds(gain, FAR_OFF)) halve(search);
    else {
      await chooseSteering(search);
      await quieten(search);
      // With too few particles it may have been led astray.
      if (search.effort.paths < 16 * paths) return steps;
    }
    const [here, first] = [
      await heightOf(search, search.point),
      await heightOf(search, search.start),
    ];
    steps = await approach(search, NEARBY / 2, here > first ? search.point : search.start);
  }
}

const heightOf = async (search: Search, point: Point): Promise<number> =>
  meanOf(await search.heights(point, 2));

/** Where the start has no likelihood, the step may be unstable. */
const MOST_RESCUES = 6;

async function firstApproach(search: Search): Promise<Matrix> {
  await chooseSteering(search);
  const { start, effort } = search;
  const isPossible = async (): Promise<boolean> => (await search.height(start)) > -Infinity;
  for (let n = 0; n < MOST_RESCUES && mayHalve(search) && !(await isPossible()); n++) halve(search);
  const { value, bottleneck } = await search.evaluate(start);
  if (value === -Infinity) search.effort = effort;
  search.reach(start, value);
  let steps = await approach(search, NEARBY);
  if (search.value === -Infinity)
    throw inputError(
      'unfit-method',
      `the model cannot give ${bottleneck ? `the row at ${whereIs(bottleneck)}` : 'the data'}, at the starting values or near them`,
      'Check that row, and start elsewhere with --set. A state that is given exactly needs a noise of its own; else declare a measurement of it.',
    );
  // A likelihood may have several peaks, and one without particles is cheap enough for a wider look.
  for (const width of search.problem.likelihood.noise === 'none' ? [1, 2] : []) {
    const { point, value: height } = search;
    const others = await approach(search, width, start);
    if (search.value > height + 2) steps = others;
    else search.reach(point, height);
  }
  return steps;
}
