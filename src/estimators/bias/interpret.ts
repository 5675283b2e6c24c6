/** The statistics of pilot paths become readings. */
import { ZERO, type Expr } from '../../../generator/algebra/expr.js';
import { isCrossing, watchesStop } from '../../../generator/model/events.js';
import { initialEvaluator } from '../../../generator/model/initial.js';
import { hasExtremes, type Model } from '../../../generator/model/model.js';
import { Structure } from '../../../generator/model/structure.js';
import type { BoundaryRule } from '../../../generator/scheme/boundary.js';
import type { Job, Threshold } from '../../job/job.js';
import { isObservable, plainOf } from '../../runtime/outputs.js';
import type { Snapshot } from '../../runtime/result.js';
import { PATHS_A_CONTROL, residualWeights } from '../controls.js';
import { changeOf, coarseOf } from '../multilevel/correction.js';
import { slopeOf } from '../sensitivity/columns.js';
import { PARTS, sizeOf, squareOf } from './pilot.js';
import { OF_THE_VALUE, type Reading } from './reading.js';
import type { Sample } from './sampler.js';

/** A guess at what they leave of an error bar. They often leave less, but each tenth would cost ten times the steps. */
const BY_SOBOL_POINTS = 0.1;

/** The weak order where paths meet a bound. That of clipping depends on the model, and this is a middling one. */
const AT_A_BOUNDARY: Record<BoundaryRule, number> = {
  reflect: 1,
  project: 0.5,
  truncate: 0.7,
  fail: 1,
};

/** The scheme's order is for smooth functions of the final state, on paths that meet no boundary. `strayed` is the share that did. */
export function orderOfBias({ model, method, orders, recipe }: Job, strayed: number): number {
  if (strayed > 0.01) return AT_A_BOUNDARY[method.boundary ?? 'truncate'];
  // Noise that vanishes at the barrier lets paths linger there.
  const crosses = watchesStop(model) || model.events.some(isCrossing);
  if (crosses && Structure.of(model).diffusionHasCusp) return 0.5;
  if (watchesStop(model) || hasExtremes(model)) return Math.min(orders.weak!, 1);
  return Math.min(orders.weak! + (recipe.estimator.extrapolate ?? 0), 2);
}

/** The whole bias over the part of it that a quarter of the step removes. */
export const tailOf = (order: number): number => 1 / (1 - PARTS ** -order);

/** The error of a mean over the spread of a path. Student's t is wider than the normal law. */
export const errorPerPath = (count: number): number => (1 + 6 / count) / Math.sqrt(count);

/** Where no path differed, one in `count` might have, by as much as a rare event is worth. */
const rareJump = (mean: number, sd: number, count: number): number =>
  Math.max(2 * sd, Math.min(sd ** 2 / Math.abs(mean), sd * Math.sqrt(count)) || 0);

export const slopeName = (name: string, input: string): string =>
  `the derivative of ${name} in ${input}`;

/** What counts as 0. A mole may decay to its last molecule, but a state at a stop is 0 only to the rounding of its journey. */
function floorsOf({ model, outset }: Job): Map<string, number> {
  const evaluate = initialEvaluator(model, outset);
  const floor = (value: Expr, drift: Expr = ZERO): number =>
    model.stop || model.events.some(isCrossing)
      ? 1e-12 * (Math.abs(evaluate(value)) + Math.abs(evaluate(drift)) * outset.length)
      : 1e-30 * Math.abs(evaluate(value)) + 1e-290;
  return new Map([
    ...model.states
      .filter(({ index }) => !index)
      .map(
        (state) => [state.variable.name, floor(state.variable, model.drift.get(state))] as const,
      ),
    ...[...model.observables].map(([name, value]) => [name, floor(value)] as const),
  ]);
}

export function readingsOf(
  run: Job,
  { rows, summary: { count } }: Sample,
  order: number,
  thresholds: readonly Threshold[],
): Reading[] {
  if (count < 2) return [];
  const { model, recipe } = run;
  const floors = floorsOf(run);
  const arrays = model.states.filter(({ index }) => index);
  const elasticities = new Map(thresholds.map(({ name, elasticity }) => [name, elasticity]));
  const sizes = arrays.map(sizeOf);
  const [tail, perPath] = [tailOf(order), errorPerPath(count)];

  const differences = new Set(run.kernel.combinations?.map(({ value }) => value));
  const errorShare = run.kernel.bridge ? BY_SOBOL_POINTS : 1;
  return rows.flatMap((row) => {
    const { observables: raw, t } = row;
    const mean = (name: string): number => raw[name].mean ?? NaN;
    const sd = (name: string): number => Math.sqrt(raw[name].variance ?? NaN);
    // An antithetic pair has less spread than a path.
    const single = (name: string): string =>
      Object.hasOwn(raw, plainOf(name)) ? plainOf(name) : name;

    const ofMean = (name: string): Reading => {
      const { weights, left } = afterControls(model, row, name, count);
      const sum = (of: (change: string, weight: number) => number): number =>
        weights.reduce((total, [own, weight]) => total + of(changeOf(own), weight), 0);
      const scatter = sum((own, weight) => Math.abs(weight) * sd(own));
      const jump = rareJump(mean(name), left, count);
      const [coarse, fine, change, square] = [
        coarseOf(name),
        name,
        changeOf(name),
        squareOf(name),
      ].map(single);
      // Few paths may differ, as in a digital payoff, and then the fourth moment decides how well a spread is known.
      const reach = Math.hypot(
        sd(change),
        mean(square) > 0 ? sd(square) / Math.sqrt(mean(square)) : 0,
      );
      const least = floors.get(name)!;
      return {
        name,
        t,
        value: mean(name) - (tail - 1) * mean(changeOf(name)),
        sd: errorShare * left,
        bias: tail * sum((own, weight) => weight * mean(own)),
        error: scatter > 0 ? tail * scatter * perPath : jump / count,
        means: { coarse: mean(coarse), fine: mean(fine) },
        spread: {
          coarse: sd(coarse),
          fine: sd(fine),
          error: (Number.isFinite(reach) ? reach : sd(change)) * perPath,
        },
        floor: Math.max(
          1e-10 * Math.hypot(mean(fine), sd(fine)),
          Number.isFinite(least) ? least : 0,
          sizes.includes(name) ? 0.01 * mean(fine) : 0,
          OF_THE_VALUE * (elasticities.get(name) ?? 0),
        ),
      };
    };

    const ofSlopes = (name: string): Reading[] =>
      (recipe.estimator.sensitivity ?? []).flatMap((input) => {
        const [fine, change] = [slopeOf(name, input), slopeOf(changeOf(name), input)];
        if (!Object.hasOwn(raw, change)) return [];
        return {
          name: slopeName(name, input),
          t,
          value: mean(fine) - (tail - 1) * mean(change),
          sd: errorShare * sd(fine),
          bias: tail * mean(change),
          error:
            tail * sd(change) * perPath ||
            (differences.has(fine) ? rareJump(mean(fine), sd(fine), count) / count : 0),
          means: { coarse: mean(fine) + mean(change), fine: mean(fine) },
          spread: { coarse: sd(fine), fine: sd(fine), error: 0 },
          floor: 1e-10 * sd(single(fine)),
          lenient: true,
        };
      });

    const names = Object.keys(raw).filter(
      (name) =>
        isObservable(name) &&
        Object.hasOwn(raw, changeOf(name)) &&
        (row === rows.at(-1) || !elasticities.has(name)),
    );
    return [...names.map(ofMean), ...names.flatMap(ofSlopes)];
  });
}

/** The weights of the observables in the mean that is reported, and the spread that is left. */
function afterControls(
  model: Model,
  { observables, covariance }: Snapshot,
  name: string,
  count: number,
): { weights: [string, number][]; left: number } {
  const controls = [...model.controls.keys()];
  if (!covariance || controls.includes(name) || count < PATHS_A_CONTROL * controls.length)
    return { weights: [[name, 1]], left: Math.sqrt(observables[name].variance ?? NaN) };
  const of = (a: string, b: string): number => covariance[a][b] ?? NaN;
  const weights = [...residualWeights(name, controls, of)];
  const variance = weights.reduce((total, [own, weight]) => total + weight * of(own, name), 0);
  return { weights, left: Math.sqrt(Math.max(variance, 0)) };
}
