/** Expected shortfall: the mean of the tail beyond a quantile, read from the digest that gives the quantile. */
import { roughly } from '../../generator/errors.js';
import type { Estimation } from '../job/job.js';
import { option } from '../job/option.js';
import { groupsOf, quantileOf, type Digest } from '../runtime/digest.js';
import type { Shortfall } from '../runtime/estimate.js';
import { observableColumns } from '../runtime/outputs.js';
import type { Result } from '../runtime/result.js';
import type { StepCheck } from './bias/reading.js';
import { defineEstimator } from './estimator.js';
import { atEachTime, mapEstimates } from './snapshots.js';

/** With fewer paths in a tail, its mean is biased towards the middle and its error bar is often too short. */
const PATHS_IN_A_TAIL = 50;
/** Of the squared excesses. In a light tail of that many paths the largest seldom has so much. */
const SHARE_OF_ONE_PATH = 0.6;

/** The tail beyond the quantile at `p` is the smaller one. */
export const tailAt = (p: number): { side: number; share: number } =>
  p < 0.5 ? { side: -1, share: p } : { side: 1, share: 1 - p };

export const shortfallName = (of: string, p: number): string => `the ${p} shortfall of ${of}`;

export const shortfall = defineEstimator({
  options: {
    /** Probabilities. Each observable gets its quantile there, and its mean beyond: above from 0.5 on, and else below. */
    shortfall: option<readonly number[]>({
      flag: '--shortfall <p1,p2>',
      help: "report each observable's mean beyond these quantiles",
      syntax: 'numbers',
      check: (given) =>
        !(Array.isArray(given) && given.every((p) => typeof p === 'number' && p > 0 && p < 1)) && [
          `${String(given)} is not a list of probabilities`,
          'Give numbers between 0 and 1, such as 0.975 for the upper tail or 0.025 for the lower.',
        ],
      needs: ['law'],
    }),
  },
  takesAnyScheme: () => true,
  settings: (given): Estimation => (given.shortfall?.length ? { shortfall: given.shortfall } : {}),
  isUsed: (settings) => !!settings.shortfall,
  read(
    result,
    { settings, metadata: { outputs, settled }, plan: { spans }, summary, warn },
  ): Result {
    const { count, digests } = summary;
    const names = observableColumns(outputs).map((column) => outputs[column]);
    const rows = new Map(spans.map(({ end }, row) => [end, row]));
    const { end } = spans.at(-1)!;
    const heavy = new Set<string>();
    const read = atEachTime(result, ({ observables }, t = end) => ({
      observables: mapEstimates(observables, (estimate, name) => {
        const digest = digests![rows.get(t)! * names.length + names.indexOf(name)];
        const at = (p: number): [number, Shortfall] => {
          if (estimate.mean === null) return [p, { value: null, stderr: null }];
          const { isHeavy, ...tail } = tailMean(digest, count, p);
          if (isHeavy && t === end) heavy.add(name);
          return [
            p,
            { ...tail, ...biasOf(shortfallName(name, p), t === end && t, settled?.check) },
          ];
        };
        return { ...estimate, shortfall: Object.fromEntries(settings.shortfall!.map(at)) };
      }),
    }));

    const share = Math.min(...settings.shortfall!.map((p) => tailAt(p).share));
    if (count > 0 && Math.round(share * count) < PATHS_IN_A_TAIL)
      warn(
        'unreliable-error-bar',
        `only about ${roughly(share * count)} paths lie beyond the quantile, too few for a shortfall. Take ${Math.round(PATHS_IN_A_TAIL / share)} paths or more`,
      );
    else if (heavy.size > 0)
      warn(
        'unreliable-error-bar',
        `a few paths decide the shortfall of ${[...heavy].join(', ')}, so its error may be far larger than it seems`,
      );
    return read;
  },
});

/**
 * The quantile q plus the mean excess over it, divided by the tail's share. That holds where many paths share q too. An
 * error in q changes it only to second order, so its error is that of the mean excess.
 */
function tailMean(digest: Digest, count: number, p: number): Shortfall & { isHeavy: boolean } {
  const { side, share } = tailAt(p);
  const quantile = quantileOf(digest, count, p);
  let [sum, squares, largest] = [0, 0, 0];
  for (const [value, size] of groupsOf(digest)) {
    const excess = Math.max(side * (value - quantile), 0);
    sum += Math.abs(size) * excess;
    squares += Math.abs(size) * excess ** 2;
    largest = Math.max(largest, excess);
  }
  const stderr = Math.sqrt((squares - sum ** 2 / count) / (count - 1) / count) / share;
  return {
    value: quantile + (side * sum) / count / share,
    stderr: share * count >= 2 && Number.isFinite(stderr) ? stderr : null,
    isHeavy: largest ** 2 > SHARE_OF_ONE_PATH * squares,
  };
}

/** A pilot knows where the quantiles lie only at the end. */
function biasOf(
  name: string,
  end: number | false,
  check?: StepCheck,
): Pick<Shortfall, 'bias' | 'biasStderr'> {
  if (!check) return {};
  if (check.exact) return { bias: 0, biasStderr: 0 };
  const reading = check.readings.find((own) => own.name === name && own.t === end);
  return { bias: reading?.bias ?? null, biasStderr: reading?.error ?? null };
}
