/** Randomised quasi-Monte Carlo. The means are the plain ones, and their errors come from the spread of independent randomisations. */
import { range } from '../../generator/collections.js';
import { demand } from '../../generator/errors.js';
import { withinLimit } from '../../generator/limits.js';
import { bridged } from '../../generator/sobol/bridged.js';
import { MOST_SOBOL_PATHS, RANDOMISATIONS } from '../../generator/sobol/points.js';
import { warning } from '../../generator/warnings.js';
import { option } from '../job/option.js';
import { scalarOutputs } from '../job/work.js';
import type { Estimate } from '../runtime/estimate.js';
import { DIAGNOSTIC } from '../runtime/outputs.js';
import type { Passage } from '../runtime/passage.js';
import { STOP, type Result, type Snapshot } from '../runtime/result.js';
import { defineEstimator, type Reading } from './estimator.js';
import { atEachTime, mapEstimates } from './snapshots.js';

export type Sampler = 'random' | 'sobol';

export interface Fields {
  /** Set if the paths came from Sobol points. `stderr` is then from this many independent `randomisations`. */
  readonly sampler?: 'sobol';
  readonly randomisations?: number;
}

/** Controls are fitted to the randomisations, and each takes one away from the error bar. */
const MOST_CONTROLS = RANDOMISATIONS / 4;

export const sobol = defineEstimator({
  options: {
    /** `sobol` takes scrambled Sobol points through a Brownian bridge. By default only a `tolerance` does, where they pay. */
    sampler: option<Sampler>({
      flag: '--sampler <name>',
      help: 'random, or sobol for quasi-random points, which --tolerance takes where they pay',
      syntax: 'text',
      check: (name) =>
        name !== 'random' &&
        name !== 'sobol' && [`unknown sampler "${String(name)}"`, 'Choose random or sobol.'],
      isDefault: (name) => name === 'random',
      needs: ['fixedGrid'],
    }),
  },
  takesAnyScheme: () => true,
  settings({ sampler }, { paths }): Pick<Fields, 'sampler'> {
    if (sampler !== 'sobol') return {};
    demand(
      paths <= MOST_SOBOL_PATHS,
      'paths',
      `there are ${MOST_SOBOL_PATHS} Sobol points`,
      'Take no more paths than that.',
      'too-large',
    );
    return { sampler };
  },
  // A pilot measures the variance of independent paths.
  isUsed: ({ sampler, pilot }) => !!sampler && !pilot,
  kernel: (kernel, _, { model }) =>
    bridged(
      kernel,
      model.wieners.map(({ variable }) => variable),
    ),
  warnings({ kernel, model, method, plan, wantsCovariance }) {
    if (!kernel.bridge)
      return warning(
        'idle-option',
        `--sampler sobol has no effect, since ${method.scheme.id} draws no normal variable at every step of this model`,
      );
    const sums = RANDOMISATIONS * plan.spans.length * scalarOutputs(kernel).length;
    withinLimit('estimates', sums, 'over all the randomisations, this asks for', {
      path: 'sampler',
    });
    const { size } = model.controls;
    demand(
      size <= MOST_CONTROLS && !(size > 0 && wantsCovariance),
      'sampler',
      size > MOST_CONTROLS
        ? `Sobol points take at most ${MOST_CONTROLS} controls`
        : "with the model's controls, Sobol points give no --covariance",
      'Leave out one of the two.',
      'unfit-method',
    );
    return [];
  },
  read: (result, reading): Result & Fields =>
    reading.summary.replicates ? withReplicateErrors(result, reading) : result,
});

function withReplicateErrors(
  result: Result,
  { summary, metadata, plan, settings }: Reading,
): Result & Fields {
  const { outputs, controls } = metadata;
  const sumsAt = (n: number): Float64Array =>
    summary.replicates!.subarray(n * RANDOMISATIONS, (n + 1) * RANDOMISATIONS);
  const counts = sumsAt(0);
  const used = counts.filter(Boolean).length;
  /** Independent terms that add up to the error of a mean, less their own mean. */
  const errorsOf = (row: number, output: string): number[] => {
    const i = row * outputs.length + outputs.indexOf(output);
    return range(RANDOMISATIONS).map(
      (r) => (sumsAt(1 + i)[r] - counts[r] * summary.mean[i]) / summary.count,
    );
  };
  const covarianceOf = (a: readonly number[], b: readonly number[]): number =>
    (a.reduce((sum, own, r) => sum + own * b[r], 0) * used) / (used - 1);

  /**
   * All the randomisations may put equally many points beyond a step, and then their spread hides it. So the error is at least
   * what one outlying path does to the mean. The ratio of the moments is the square of a rare jump, and 3σ² for a normal law.
   */
  const ofOnePath = (row: number, output: string): number => {
    const i = row * outputs.length + outputs.indexOf(output);
    const fourths = summary.replicates![RANDOMISATIONS * (1 + summary.mean.length) + i];
    const ratio = fourths / summary.squares[i];
    return (
      Math.sqrt(
        Math.max(Number.isFinite(ratio) ? ratio : 0, (4 * summary.squares[i]) / summary.count),
      ) / summary.count
    );
  };
  const withError = (estimate: Estimate, errors: readonly number[], least = 0): Estimate =>
    estimate.stderr
      ? { ...estimate, stderr: Math.max(Math.sqrt(covarianceOf(errors, errors)), least) }
      : estimate;
  const ofOutput = (estimate: Estimate, row: number, output: string): Estimate =>
    withError(estimate, errorsOf(row, output), ofOnePath(row, output));
  const ofPassage = (
    { probability, time, timeIfStopped }: Passage['passage'],
    row: number,
  ): Passage['passage'] => {
    const [stopped, stopTime] = STOP.map((name) => errorsOf(row, name));
    const ofRatio = stopTime.map(
      (own, r) => (own - timeIfStopped.mean! * stopped[r]) / probability.mean!,
    );
    return {
      probability: ofOutput(probability, row, STOP[0]),
      time: ofOutput(time, row, STOP[1]),
      timeIfStopped: withError(timeIfStopped, ofRatio),
    };
  };
  /** For controls to be fitted to: what independent paths would need for the same errors, with the loss from that fit. */
  const ofErrors = (names: readonly string[], row: number): Snapshot['covariance'] => {
    const [errors, k] = [names.map((name) => errorsOf(row, name)), controls?.means.length ?? 0];
    const loss = used > k + 2 ? ((used - 1) * (used - 2)) / ((used - 1 - k) * (used - 2 - k)) : 1;
    const byName = <T>(of: (i: number) => T): Record<string, T> =>
      Object.fromEntries(names.map((name, i) => [name, of(i)]));
    return byName((i) => byName((j) => loss * summary.count * covarianceOf(errors[i], errors[j])));
  };

  const rows = new Map(plan.spans.map(({ end }, row) => [end, row]));
  const last = plan.spans.length - 1;
  const { diagnostics } = result;
  return {
    ...atEachTime(result, ({ observables, passage, covariance }, t) => {
      const row = t === undefined ? last : rows.get(t)!;
      return {
        observables: mapEstimates(observables, (own, name) => ofOutput(own, row, name)),
        ...(passage && { passage: ofPassage(passage, row) }),
        ...(covariance &&
          (controls ?? settings.level) && { covariance: ofErrors(Object.keys(covariance), row) }),
      };
    }),
    ...(diagnostics && {
      diagnostics: mapEstimates(diagnostics, (own, name) => ofOutput(own, last, DIAGNOSTIC + name)),
    }),
    sampler: 'sobol',
    randomisations: used,
  };
}
