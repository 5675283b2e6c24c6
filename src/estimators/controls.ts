/** Control variates: each observable loses its regression on those whose means are known. */
import { evaluator } from '../../generator/algebra/evaluate.js';
import { hasRole, TIME } from '../../generator/algebra/expr.js';
import { demand, roughly } from '../../generator/errors.js';
import { valuation } from '../../generator/model/parameters.js';
import type { Job } from '../job/job.js';
import type { Estimates } from '../runtime/estimate.js';
import type { Plan } from '../runtime/plan.js';
import type { Result, Snapshot } from '../runtime/result.js';
import { requireFewDropped } from './dropped.js';
import { defineEstimator, type KnownMeans, type ResultMetadata, type Warn } from './estimator.js';
import { atEachTime, mapEstimates } from './snapshots.js';

export const controls = defineEstimator({
  options: {},
  // A level or a pilot has no known means. Without a model, the metadata tells.
  isUsed: ({ level, pilot }, model) => !level && !pilot && model?.controls.size !== 0,
  describe: (job) => ({
    controls: { means: knownMeans(job), wantsCovariance: job.wantsCovariance },
  }),
  read(result, { metadata: { controls: known }, plan, warn }): Result & Fields {
    if (!known) return result;
    requireFewDropped('controls', result.failedPaths, plan);
    return withControls(result, plan, known, warn);
  },
});

export interface Fields {
  /** The control variates that were used. */
  readonly controls?: readonly string[];
}

export function withControls<R extends Result>(
  result: R,
  { spans }: Plan,
  { means, wantsCovariance }: NonNullable<ResultMetadata['controls']>,
  warn: Warn,
): R & Fields {
  const rowAt = (t?: number): number =>
    t === undefined ? -1 : spans.findIndex(({ end }) => end === t);
  return atEachTime({ ...result, controls: means.map(([name]) => name) }, (snapshot, t) => ({
    observables: applyControls(
      snapshot,
      new Map(means.map(([name, own]) => [name, own.at(rowAt(t))!])),
      result.paths - result.failedPaths,
      t === undefined ? warn : () => {},
      'sampler' in result,
    ),
    covariance: wantsCovariance ? snapshot.covariance : undefined,
  }));
}

export function knownMeans({
  model: { controls, stop },
  outset,
  plan: { spans },
  recipe,
}: Job): KnownMeans {
  const [given, averaged] = [
    valuation(outset.parameters),
    recipe.estimator.averageFrom !== undefined,
  ];
  return [...controls].map(([name, formula]) => {
    demand(
      !hasRole(formula, 'time') || !(stop ?? averaged),
      `controls.${name}`,
      'this mean depends on t, but a stopped or averaged value belongs to no one time',
      'Use a martingale, whose mean is constant.',
      'unfit-method',
    );
    const means = spans.map(({ end }) =>
      evaluator((found, position) => (found === TIME ? end : given(found, position)))(formula),
    );
    demand(
      means.every(Number.isFinite),
      `controls.${name}`,
      'this mean is not finite',
      'Check its formula.',
      'invalid-entry',
    );
    return [name, means];
  });
}

/** A control that the others explain this well adds nothing but rounding error. */
const REDUNDANT = 1e-10;
/** With fewer paths for each control, the fitted coefficients would bias the mean. */
export const PATHS_A_CONTROL = 30;
const SURPRISE = 5;

/** `warn` hears of a mean that does not look true. */
function applyControls(
  { observables, covariance }: Snapshot,
  known: ReadonlyMap<string, number>,
  paths: number,
  warn: Warn,
  isQuasi: boolean,
): Estimates {
  const names = Object.keys(covariance!);
  if (paths > 0 && paths < PATHS_A_CONTROL * known.size)
    warn('idle-option', `the controls are not used, since they need ${PATHS_A_CONTROL} paths each`);
  if (
    paths < PATHS_A_CONTROL * known.size ||
    names.some((name) => observables[name].stderr === null)
  )
    return observables;
  for (const [name, mean] of known) {
    const { mean: found, stderr, variance, bias } = observables[name];
    // Beside the error bar of Sobol points, the bias of any step would be a surprise.
    const usual = isQuasi ? Math.max(Math.sqrt(variance! / paths), stderr!) : stderr!;
    if (Math.abs(found! - mean) > SURPRISE * usual + 2 * (bias ?? 0) + 1e-12 * Math.abs(mean))
      warn(
        'wrong-control',
        `the control ${name} has the mean ${Number(found!.toPrecision(6))} ± ${roughly(stderr!)}, and not the declared ${Number(mean.toPrecision(6))}. Unless that is the bias of the step, the declaration is wrong, and so is every other mean.`,
      );
  }
  const misses = names.map((name) => [observables[name].mean! - (known.get(name) ?? 0)]);
  const [C, means] = sweptOut(names, [...known.keys()], (a, b) => covariance![a][b]!, misses);
  return mapEstimates(observables, (estimate, name) => {
    const i = names.indexOf(name);
    if (i < 0 || known.has(name)) return estimate;
    return {
      ...estimate,
      mean: means[i][0],
      stderr: Math.sqrt(Math.max(C[i][i], 0) / (paths - known.size)),
    };
  });
}

/** The weights of the observables in what is left of `name` once the controls are swept out. */
export function residualWeights(
  name: string,
  known: readonly string[],
  covariance: (a: string, b: string) => number,
): Map<string, number> {
  const names = [...known, name];
  const units = names.map((a) => names.map((b) => Number(a === b)));
  const [, weights] = sweptOut(names, known, covariance, units);
  return new Map(names.map((own, j) => [own, weights.at(-1)![j]]));
}

/** Sweeps out one control after another, which is least squares. Gives the covariances that are left, and `rows` changed alike. */
function sweptOut(
  names: readonly string[],
  known: readonly string[],
  covariance: (a: string, b: string) => number,
  rows: number[][],
): number[][][] {
  let C = names.map((a) => names.map((b) => covariance(a, b)));
  for (const control of known) {
    const c = names.indexOf(control);
    if (!(C[c][c] > REDUNDANT * covariance(control, control))) continue;
    const pivot = C[c];
    [C, rows] = [C, rows].map((own) =>
      own.map((row, i) => row.map((cell, j) => cell - (pivot[i] / pivot[c]) * own[c][j])),
    );
  }
  return [C, rows];
}
