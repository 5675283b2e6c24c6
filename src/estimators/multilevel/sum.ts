/** The levels' results, added up. */
import { type Estimate, type Estimates, type Sensitivity } from '../../runtime/estimate.js';
import { isObservable } from '../../runtime/outputs.js';
import { UNKNOWN, type Passage } from '../../runtime/passage.js';
import type { Snapshot } from '../../runtime/result.js';
import { mapEstimates } from '../snapshots.js';
import { changeOf, coarseOf, fineOf } from './correction.js';

type Known = number | null;
const total = (values: readonly Known[]): Known =>
  values.includes(null) ? null : (values as number[]).reduce((a, b) => a + b);

function independentSum(
  terms: readonly Pick<Estimate, 'mean' | 'stderr'>[],
): Pick<Estimate, 'mean' | 'stderr'> {
  const variance = total(terms.map(({ stderr }) => stderr && stderr ** 2));
  return { mean: total(terms.map(({ mean }) => mean)), stderr: variance && Math.sqrt(variance) };
}

function sumOfSlopes(terms: readonly Sensitivity[]): Sensitivity {
  const sum = { ...terms[0], ...independentSum(terms) };
  if (sum.bumpBias === undefined) return sum;
  const { mean, stderr } = independentSum(
    terms.map((own) => ({ mean: own.bumpBias!, stderr: own.bumpBiasStderr! })),
  );
  return { ...sum, bumpBias: mean, bumpBiasStderr: stderr };
}

export function sumOfLevels([base, ...corrections]: readonly Estimates[]): Estimates {
  return mapEstimates(base, (first, name) => {
    const terms = [first, ...corrections.map((level) => level[name])];
    // The variance of the observable telescopes as its mean does.
    const changes = corrections.flatMap((level) =>
      [level[fineOf(name)].variance, level[coarseOf(name)].variance].map(
        (value, i) => value && (i ? -value : value),
      ),
    );
    const variance = total([first.variance, ...changes]);
    const { mean, stderr } = independentSum(terms);
    const slopes = Object.keys(first.sensitivities ?? {}).map(
      (input) => [input, sumOfSlopes(terms.map((term) => term.sensitivities![input]))] as const,
    );
    return {
      mean,
      variance: variance && Math.max(variance, 0),
      stderr,
      ...(slopes.length > 0 && { sensitivities: Object.fromEntries(slopes) }),
    };
  });
}

/** The covariances that all the paths, as one ensemble, would need for the same error. */
export function sumOfCovariances(
  levels: readonly Snapshot[],
  paths: readonly number[],
): Snapshot['covariance'] {
  const names = Object.keys(levels[0].covariance!);
  const byName = <T>(of: (name: string) => T): Record<string, T> =>
    Object.fromEntries(names.map((name) => [name, of(name)]));
  const share = (value: Known, l: number): Known => value && (value * total(paths)!) / paths[l];
  return byName((a) =>
    byName((b) => total(levels.map(({ covariance }, l) => share(covariance![a][b], l)))),
  );
}

export function sumOfPassages([base, ...corrections]: readonly Snapshot[]): Passage['passage'] {
  const sum = (first: Estimate, diagnostic: string): Estimate => ({
    ...first,
    ...independentSum([
      first,
      ...corrections.map(({ observables }) => observables[changeOf(diagnostic)]),
    ]),
  });

  const time = [base, ...corrections].some(({ unstoppedPaths }) => unstoppedPaths)
    ? UNKNOWN
    : { ...sum(base.passage!.time, 'stopTime'), variance: null };
  return {
    probability: { ...sum(base.passage!.probability, 'stopped'), variance: null },
    time,
    timeIfStopped: time,
  };
}

export const withoutParts = (estimates: Estimates): Estimates =>
  mapEstimates(estimates, ({ mean, variance, stderr }, name) =>
    isObservable(name) ? { mean, variance, stderr } : undefined,
  );
