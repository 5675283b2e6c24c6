/** Chooses the likelihood from the model and the data. Throws a `Refusal` if none serves. */
import { ZERO } from '../../../generator/algebra/expr.js';
import { allEvents, eventfulPart, isRandom } from '../../../generator/model/events.js';
import type { Model } from '../../../generator/model/model.js';
import { bindParameters } from '../../../generator/model/parameters.js';
import { crossedJump } from '../../../generator/model/roughness.js';
import { isPureJump } from '../../../generator/scheme/events/orders.js';
import { Refusal } from '../../../generator/scheme/scheme.js';
import { isAutomatic, resolveMethod } from '../../job/method.js';
import type { Parameters } from '../../job/work.js';
import { Cloud } from './cloud.js';
import { knownDensity } from './densities.js';
import { diffusionOf, type Diffusion } from './diffusion.js';
import { filtering } from './filter.js';
import { Grid } from './grid.js';
import { guidedMover } from './guided.js';
import { isCount } from './influence.js';
import { kalman } from './kalman.js';
import {
  isExact,
  type ExactColumn,
  type Likelihood,
  type Observations,
  type Series,
} from './likelihood.js';
import { plainMover } from './plain.js';
import { asScalars, type Observed } from './scalar.js';

/** The steering takes matrices of formulas, and some evaluations of the drift for each noise. */
const MOST_GUIDED = { states: 8, noises: 12 };

export interface Chosen extends Likelihood {
  readonly grid: Grid;
}

/** `parameters` are those at the start of the search. */
export async function chooseLikelihood(
  whole: Model,
  { columns, series }: Observations,
  parameters: Parameters,
  dt?: number,
): Promise<Chosen> {
  const model = { ...whole, observables: new Map(), tracks: [], readings: [] };
  if (model.stop)
    throw new Refusal('a path that may stop has a likelihood that no method here gives');
  if (model.delays.length > 0) throw new Refusal('with a delay, a row does not tell the state');
  if (model.calculus === 'stratonovich' && crossedJump(model))
    throw new Refusal(`${crossedJump(model)}, so it has no Itô form`);
  const grid = new Grid(model, series, dt);
  const scalars = asScalars({ model, columns });
  const diffusion = scalars && diffusionOf(scalars, series, bindParameters(model, parameters));
  const exact = diffusion && (kalman(diffusion, series, grid) ?? knownDensity(diffusion, series));
  if (exact) return { ...exact, grid };

  const counted = columns.map((_, j) =>
    series.some(({ rows }) => rows.some((row) => isFinite(row[j]))),
  );
  const flowing = columns.filter(
    (own, j): own is ExactColumn => counted[j] && isExact(own) && !isCount(model, own.state),
  );
  const obstacle = diffusion
    ? whyNotGuided(model, diffusion, series, counted)
    : whyNotScalars(model);
  if (obstacle && flowing.length > 0)
    throw new Refusal(
      `no path meets an exact value of ${flowing[0].name} by chance, and none can be steered to it, since ${obstacle}`,
    );
  const gains =
    diffusion?.jumps.length === 0 && diffusion.normal.some(Boolean) && isAutomatic(model, {});
  const likelihood =
    !obstacle && (gains || flowing.length > 0)
      ? await guided(diffusion!, series, grid)
      : await plain({ model, columns }, series, grid);
  return { ...likelihood, grid };
}

function whyNotScalars(model: Model): string {
  const [, part] = model.events.length > 0 ? eventfulPart(model)! : [];
  return part
    ? `the model has ${part}`
    : 'the model is too large, counts its jumps, or has both jumps and arrays';
}

function whyNotGuided(
  model: Model,
  { model: { states, wieners, jumps, noiseTerm }, columns }: Diffusion,
  series: readonly Series[],
  counted: readonly boolean[],
): string | undefined {
  if (states.length > MOST_GUIDED.states || wieners.length > MOST_GUIDED.noises)
    return `the data depend on more than ${MOST_GUIDED.states} states or ${MOST_GUIDED.noises} noises`;
  const telegraph = jumps.find((own) => own.telegraph);
  if (telegraph) return `the model has the telegraph noise ${telegraph.name}`;
  const { boundary } = resolveMethod(model, {});
  if (boundary !== 'truncate' && states.some(({ lower, upper }) => lower ?? upper))
    return `the model's boundary rule is ${boundary}`;
  const smooth = columns.find(
    (own, j) => counted[j] && isExact(own) && noiseTerm.get(own.state) === ZERO,
  );
  if (smooth) return `${smooth.name} has no Wiener noise of its own`;
  const isTooFull = (row: readonly number[]): boolean =>
    columns.filter((own, j) => isExact(own) && isFinite(row[j])).length > wieners.length;
  if (wieners.length === 0 || series.some(({ rows }) => rows.some(isTooFull)))
    return 'a row gives more states than there are noises';
  return undefined;
}

async function guided(
  diffusion: Diffusion,
  series: readonly Series[],
  grid: Grid,
): Promise<Likelihood> {
  const { x, columns, jumps } = diffusion;
  const isWhole = (row: readonly number[]): boolean =>
    columns.filter((own, j) => isExact(own) && isFinite(row[j])).length === x.length;
  const hides = !series.every(({ given, rows }) => isWhole(given) && rows.every(isWhole));
  const cloud = await Cloud.of(guidedMover(diffusion));
  return {
    method: hides ? 'particle-filter' : 'bridge',
    reason: hides
      ? 'the data do not give the whole state, so particles carry it from each row to the next'
      : 'each row gives the state, and paths that are steered to the next give its density',
    noise: hides || jumps.length > 0 ? 'rough' : 'smooth',
    stepped: true,
    maySteer: columns.some((own) => !isExact(own)),
    evaluate: filtering(cloud, series, grid, { hides, stepped: true }),
  };
}

async function plain(
  observed: Observed,
  series: readonly Series[],
  grid: Grid,
): Promise<Likelihood> {
  const { model } = observed;
  const method = resolveMethod(model, {});
  const stepped = !isPureJump(model);
  const hides =
    !model.noiseTerm.isZero ||
    allEvents(model).some((own) => isRandom(own) || own.marks.length > 0) ||
    model.states.some(({ initial }) => initial.law !== 'fixed');
  const cloud = await Cloud.of(plainMover(observed, method));
  const how = stepped ? `by ${method.scheme.id}` : 'exactly';
  return {
    method: hides ? 'particle-filter' : 'trajectory',
    reason: hides
      ? `particles follow the model ${how}, and are weighed at each row`
      : `the model has no noise, and its one path is followed ${how}`,
    noise: hides ? 'rough' : 'none',
    stepped,
    evaluate: filtering(cloud, series, grid, { hides, stepped }),
  };
}
