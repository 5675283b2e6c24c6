/** Whether paths come so near the zero of a root that their derivatives are wild. */
import { isForASlope, slopeOf, squareOf } from './columns.js';
import { derivativesOf } from './inputs.js';
import { Obstacles } from './obstacles.js';
import type { Pilot } from './pilot.js';
import { hasHeavyTails } from './read.js';

/** Spikes that so many more paths than the run's do not meet will seldom trouble it. */
const PATHS = { times: 4, least: 1024, most: 16_384 };
/** A difference is a slope that is smoothed, and is about as noisy unless that has spikes. */
const VARIANCE_RATIO = 2;

/** All the inputs that move a root, or none. `differencing` gives the pilot that takes differences in them. */
export async function wildInputs(
  pilot: Pilot,
  differencing: (wild: string[]) => Pilot,
): Promise<string[] | undefined> {
  const { model, method, recipe, plan } = pilot.run;
  const derivatives = derivativesOf(model, recipe.estimator.sensitivity!);
  const inputs = new Set(derivatives.flatMap((own) => own.inputs));
  const rooted = [...inputs].filter((input) => new Obstacles(model, method, input).root);
  if (rooted.length === 0 || recipe.estimator.differentiation !== 'auto') return undefined;
  const wild = rooted.map(({ name }) => name);
  if (method.scheme.withoutSlope) return wild;

  const { kernel } = pilot.job;
  const ofValues = kernel.combinations
    ?.filter(({ source }) => !isForASlope(source))
    .map(({ value }) => value);
  const outputs = new Set(kernel.outputs.map(({ name }) => name));
  const slopes = derivatives
    .filter((own) => own.inputs.some((input) => rooted.includes(input)))
    .flatMap(({ key }) => [...outputs].map((name) => slopeOf(name, key)))
    .filter((slope) => outputs.has(slope) && !ofValues?.includes(slope));
  if (slopes.length === 0) return undefined;

  const paths = Math.min(Math.max(PATHS.times * plan.paths, PATHS.least), PATHS.most);
  const { rows, summary } = await pilot.sample(pilot.middling(), paths);
  const sharp = rows.at(-1)!.observables;
  if (summary.firstFailure?.output !== undefined) return wild;
  if (
    summary.strayed === 0 &&
    !slopes.some((slope) => hasHeavyTails(sharp[squareOf(slope)], summary.count))
  )
    return undefined;
  const other = differencing(wild);
  const smoothed = (await other.sample(other.middling(), paths)).rows.at(-1)!.observables;
  return slopes.some((slope) => sharp[slope].variance! > VARIANCE_RATIO * smoothed[slope].variance!)
    ? wild
    : undefined;
}
