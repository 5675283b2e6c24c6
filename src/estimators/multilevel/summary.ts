/** The result of a multilevel run. */
import { roughly } from '../../../generator/errors.js';
import { allEvents, isRandom } from '../../../generator/model/events.js';
import { warned, warning, warningsOf, type Warning } from '../../../generator/warnings.js';
import type { Coupling } from '../../job/job.js';
import type { Estimates } from '../../runtime/estimate.js';
import type { Snapshot } from '../../runtime/result.js';
import { knownMeans, withControls } from '../controls.js';
import type { RunReport } from '../estimator.js';
import { mapEstimates } from '../snapshots.js';
import { biasOf } from './allocation.js';
import type { LevelJobs } from './jobs.js';
import type { Ladder } from './ladder.js';
import { sumOfCovariances, sumOfLevels, sumOfPassages, withoutParts } from './sum.js';

export interface Multilevel {
  readonly tolerance: number;
  /** Whether the estimated bias and standard error together are within it. */
  readonly toleranceReached: boolean;
  readonly coupling: Coupling;
  /** The first level is a plain run. Each further one holds what its step adds to the level before. */
  readonly levels: readonly {
    readonly dt: number;
    readonly steps: number;
    readonly paths: number;
    readonly observables: Estimates;
  }[];
}

export function summarise(
  ladder: Ladder,
  { base, coupling, targets, leastSteps }: LevelJobs,
  tolerance: number,
  shortfall: string,
): RunReport & Multilevel {
  const results = ladder.levels.map(({ result }) => result);
  const [first] = results;
  const total = (key: 'paths' | 'failedPaths' | 'boundaryPaths' | 'seconds'): number =>
    results.reduce((sum, result) => sum + result[key], 0);
  const summed = (snapshots: readonly Snapshot[]): Snapshot => ({
    observables: sumOfLevels(snapshots.map((snapshot) => snapshot.observables)),
    ...(first.covariance && {
      covariance: sumOfCovariances(
        snapshots,
        results.map(({ paths }) => paths),
      ),
    }),
    passage: first.passage && sumOfPassages(snapshots),
  });
  const end = summed(results);
  const sum = {
    ...first,
    ...end,
    paths: total('paths'),
    observables: mapEstimates(end.observables, (estimate, name) => ({
      ...estimate,
      bias: estimate.mean === null ? null : biasOf(ladder.terms(name), base.orders.weak!),
    })),
    series: first.series.map(({ t }, row) => ({
      t,
      ...summed(results.map(({ series }) => series[row])),
    })),
  };
  const ofControls: Warning[] = [];
  const controlled = first.covariance
    ? withControls(
        sum,
        base.plan,
        { means: knownMeans(base), wantsCovariance: false },
        (code, text) => ofControls.push({ code, text }),
      )
    : sum;
  const { observables } = controlled;
  const table = results.map(({ paths, observables: own }, l) => ({
    dt: first.dt / 2 ** l,
    steps: first.steps * 2 ** l,
    paths,
    observables: withoutParts(own),
  }));
  const errors = targets.map((name) =>
    Math.hypot(observables[name].stderr ?? NaN, observables[name].bias ?? NaN),
  );
  const known = errors.every(Number.isFinite);
  const resolved = table.at(-1)!.steps >= leastSteps;
  const reached = known && resolved && (!shortfall || Math.max(...errors) <= tolerance);
  const why = resolved
    ? `${shortfall}. The error is about ${roughly(Math.max(...errors))}`
    : `the bias cannot be judged below ${Math.ceil(leastSteps)} steps, which are beyond the budget`;
  const isNoisy =
    base.model.wieners.length > 0 ||
    allEvents(base.model).some((own) => isRandom(own) || own.marks.length > 0);
  const constant = targets.filter((name) => isNoisy && sum.observables[name].stderr === 0);
  // The levels differ only in their counts of such paths, so one of them speaks for all.
  const troubled =
    results.find(({ failedPaths }) => failedPaths > 0) ??
    results.findLast(({ unstoppedPaths }) => unstoppedPaths) ??
    results.at(-1)!;
  const warnings = [
    ...warningsOf(troubled),
    ...ofControls,
    ...warning(
      'tolerance-missed',
      known &&
        !reached &&
        `the tolerance of ${tolerance} was not reached: ${why}. Raise --budget, or the tolerance.`,
    ),
    ...warning(
      'unreliable-error-bar',
      constant.length > 0 &&
        `${constant.join(', ')} had one value on all ${total('paths')} paths; an event too rare to be among them is not in the error`,
    ),
  ];
  return {
    ...controlled,
    dt: table.at(-1)!.dt,
    steps: table.at(-1)!.steps,
    ...Object.fromEntries(
      (['paths', 'failedPaths', 'boundaryPaths', 'seconds'] as const).map((key) => [
        key,
        total(key),
      ]),
    ),
    // A count over levels of different steps would be no share of anything.
    ...(first.passage && {
      stoppedPaths: undefined,
      unstoppedPaths: undefined,
    }),
    firstFailure: troubled.firstFailure,
    diagnostics: results.at(-1)!.diagnostics,
    tolerance,
    toleranceReached: reached,
    coupling,
    levels: table,
    ...warned(warnings),
  };
}
