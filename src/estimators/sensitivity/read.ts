/** The outputs that derivatives add become fields of the estimates, and warnings. */
import { dependsOn } from '../../../generator/algebra/expr.js';
import { roughly } from '../../../generator/errors.js';
import type { Job } from '../../job/job.js';
import type { Estimate, Estimates, Sensitivity } from '../../runtime/estimate.js';
import type { Bump } from '../../runtime/plan.js';
import type { Result } from '../../runtime/result.js';
import { MATTERS, OF_THE_ERROR, OF_THE_VALUE, SURELY } from '../bias/reading.js';
import type { Reading, ResultMetadata, SlopeRecipe } from '../estimator.js';
import { atEachTime, mapEstimates } from '../snapshots.js';
import { bumpBiasOf, entryOf, isForASlope, slopeOf, squareOf } from './columns.js';
import { derivativesOf, entryKeysOf } from './inputs.js';
import { movedBy } from './reach.js';

export function describeDerivatives({ model, recipe, kernel }: Job): Partial<ResultMetadata> {
  const derivatives = derivativesOf(model, recipe.estimator.sensitivity!);
  const moved = derivatives.flatMap(({ key, inputs }) => {
    const moving = inputs.map(({ variables }) => movedBy(model, variables));
    return [...model.observables].flatMap(([name, value]) =>
      moving.every((own) => dependsOn(value, own)) ? [[name, key] as const] : [],
    );
  });
  const recipes: [string, SlopeRecipe][] = [
    ...(kernel.gradients ?? []).map(({ value }): [string, SlopeRecipe] => [
      value,
      { estimator: 'adjoint' },
    ]),
    ...(kernel.combinations ?? []).flatMap(
      ({ value, source, bumped, reason }): [string, SlopeRecipe][] => {
        const estimator = value.startsWith(source) ? 'difference' : 'mixed';
        return bumped.length > 0 ? [[value, { estimator, reason, source, bumped }]] : [];
      },
    ),
  ];
  const starred = derivatives.flatMap((own) => {
    const keys = entryKeysOf(own);
    return keys ? [[own.key, keys] as const] : [];
  });
  return { moved, slopes: Object.fromEntries(recipes), entries: Object.fromEntries(starred) };
}

/** The error bar of a mean is sound only if many paths have a share in the sum of squares. A normal law has a third of them. */
const LEAST_SHARERS = 10;

/** From the estimate of a derivative's square. */
export function hasHeavyTails(square: Estimate | undefined, paths: number): boolean {
  if (!square?.mean) return false;
  const sharers = paths / (1 + (square.variance ?? (paths > 1 ? Infinity : 0)) / square.mean ** 2);
  return sharers < Math.min(LEAST_SHARERS, paths / 30);
}

/** What rounding leaves of a difference that is 0. */
export const roundingOf = ({ mean, variance }: Estimate, bumps: readonly Bump[]): number =>
  bumps.reduce(
    (size, bump) => size / bump.size,
    1e-13 * Math.sqrt((mean ?? 0) ** 2 + (variance ?? 0)),
  );

export const allowedBumpBias = (value: number, stderr: number, rounding: number): number =>
  Math.max(OF_THE_ERROR * stderr, OF_THE_VALUE * Math.abs(value), rounding);

export function readDerivatives(raw: Result, { settings, metadata, plan, warn }: Reading): Result {
  const { slopes: recipes = {}, entries = {}, moved = [] } = metadata;
  const keys = settings.sensitivity!;
  const biased: { excess: number; text: string }[] = [];

  function sensitivityOf(estimates: Estimates, name: string, key: string, t?: number): Sensitivity {
    const slope = slopeOf(name, key);
    const { mean, stderr } = estimates[slope];
    const { estimator = 'pathwise', reason, source, bumped } = recipes[slope] ?? {};
    const common = {
      mean,
      stderr,
      estimator,
      ...(hasHeavyTails(estimates[squareOf(slope)], raw.paths - raw.failedPaths) && {
        heavyTailed: true,
      }),
    };
    if (!bumped) return common;
    const bumps = bumped.map(({ bump }) => plan.bumps![bump]);
    const { mean: bumpBias, stderr: bumpBiasStderr } = estimates[bumpBiasOf(slope)];
    const allowed = allowedBumpBias(mean!, stderr!, roundingOf(estimates[source!], bumps));
    const excess = (Math.abs(bumpBias!) - SURELY * bumpBiasStderr!) / allowed;
    if (excess > MATTERS && stderr !== null && t !== plan.spans[0].start) {
      const narrower = Math.sqrt(allowed / Math.abs(bumpBias!));
      const remedy = new Set(
        bumped.map(({ input }, n) => `${input}=${roughly(narrower * bumps[n].size)}`),
      );
      biased.push({
        excess: t === undefined ? Infinity : excess,
        text: `the derivative of ${name} in ${key}${t === undefined ? '' : ` at t = ${t}`} is a difference, which is too ${bumpBias! > 0 ? 'high' : 'low'} by about ${roughly(Math.abs(bumpBias!))}, or by more if the mean is not smooth there. Try --bump ${[...remedy].join()}`,
      });
    }
    return {
      ...common,
      reason,
      bump: Object.fromEntries(bumped.map(({ input }, n) => [input, bumps[n].size])),
      bumpBias,
      bumpBiasStderr,
    };
  }

  const totals = new Map<string, Sensitivity>();
  const result = atEachTime(raw, ({ observables }, t) => {
    return {
      observables: mapEstimates(observables, (estimate, name) => {
        if (isForASlope(name)) return undefined;
        if (!Object.hasOwn(observables, slopeOf(name, keys[0]))) return estimate;
        const all = keys.flatMap((key): [string, Sensitivity][] => {
          const total = sensitivityOf(observables, name, key, t);
          if (t === undefined) totals.set(slopeOf(name, key), total);
          if (!Object.hasOwn(entries, key)) return [[key, total]];
          const { bumpBias: _bias, bumpBiasStderr: _error, ...shared } = total;
          return entries[key].map((entry) => {
            const { mean, stderr } = observables[entryOf(slopeOf(name, key), entry)];
            return [entry, { ...shared, mean, stderr }];
          });
        });
        return { ...estimate, sensitivities: Object.fromEntries(all) };
      }),
    };
  });

  // The corrections of a multilevel run are small, and most are 0.
  if ((settings.level ?? 'base') !== 'base') return result;
  if (biased.length > 0)
    warn('bump-bias', biased.reduce((a, b) => (b.excess > a.excess ? b : a)).text);
  const rough = Object.values(recipes)
    .flatMap(({ bumped = [] }) => bumped)
    .find(({ bump }) => plan.bumps![bump].isRough);
  if (rough)
    warn(
      'bump-bias',
      `some mean has a kink or a jump in ${rough.input}, here or at each step of the grid. It may then have no derivative, and what is given is its change over a bump of ${plan.bumps![rough.bump].size}. Name fewer observables with --of to see which`,
    );
  const heavy = Object.keys(result.observables).flatMap((name) =>
    keys.flatMap((key) => (totals.get(slopeOf(name, key))?.heavyTailed ? `${name} in ${key}` : [])),
  );
  if (heavy.length > 0)
    warn(
      'unreliable-error-bar',
      `a few paths decide the derivative of ${heavy.slice(0, MOST_NAMED).join(', ')}${heavy.length > MOST_NAMED ? ' and others' : ''}, so the true error may be far above the error bar. Take more paths${[...totals.values()].some((own) => own.heavyTailed && !own.bump) ? ', or try --differentiation difference' : ''}`,
    );
  for (const [name, key] of moved) {
    const [slope, { stderr }] = [totals.get(slopeOf(name, key)), result.observables[name]];
    if (slope?.bump && slope.mean === 0 && !slope.stderr)
      warn(
        'flat-derivative',
        `the derivative of ${name} in ${key} is a difference, which was 0 on every path. If the true one is not, take more paths or a wider --bump`,
      );
    // A step may be written without any comparison, as tanh(1e9 x) is. It shows as an observable that varies and has no slope.
    else if (
      stderr &&
      slope &&
      !key.includes(':') &&
      Math.abs(slope.mean ?? 1) + (slope.stderr ?? 1) < 1e-10 * stderr
    )
      warn(
        'flat-derivative',
        `the derivative of ${name} in ${key} was 0 on every path. If ${name} has a jump or a very steep part, the true one is not. Try --differentiation difference`,
      );
  }
  return result;
}

const MOST_NAMED = 6;
