/** Pilot paths at a step and at a quarter of it. */
import { InputError } from '../../../generator/errors.js';
import { nodesIn } from '../../../generator/kernel/kernel.js';
import type { Choice } from '../../../schemes/advice.js';
import { reportingSeldom, withSteps } from '../../job/grids.js';
import { onGrid, type Job, type Threshold } from '../../job/job.js';
import type { PlainOptions } from '../../job/options.js';
import { countReported } from '../../job/settings.js';
import { scalarOutputs, secondsOf } from '../../job/work.js';
import type { Estimate, Estimates } from '../../runtime/estimate.js';
import { isObservable } from '../../runtime/outputs.js';
import { chunkSizeFor, type Plan } from '../../runtime/plan.js';
import { makeResult, type Snapshot } from '../../runtime/result.js';
import type { Summary } from '../../runtime/tally.js';
import { secondsAPath } from '../cost.js';
import { MEANS_ONLY, type Driver } from '../estimator.js';
import { changeOf, coarseOf } from '../multilevel/correction.js';
import { refined } from '../multilevel/level.js';
import { shortfallName, tailAt } from '../shortfall.js';
import { ABRUPT, PARTS, squareOf } from './pilot.js';

export interface Sample {
  /** With the outputs of the pilot's kernel. The last is the end of the run. */
  readonly rows: readonly (Snapshot & { readonly t: number })[];
  readonly summary: Pick<Summary, 'count' | 'failed' | 'strayed' | 'firstFailure'>;
  /** The mean number of abrupt steps a path. */
  readonly abrupt?: number | null;
}

export interface Sampler {
  readonly secondsAPath: number;
  /** If `detuned`, on steps that are a little shorter, and in no simple ratio to the run's. */
  sample(paths: number, detuned?: boolean): Promise<Sample>;
}

/** Not the run's, so that every seed gets the same step, and no run's paths have had a say in it. */
export const PILOT_SEED = 2 ** 52 + 1;
/** Over all observables and output times. */
const MOST_READINGS = 2048;
/** A kernel with more nodes takes over a second to compile again, and is compared in law unless its run takes longer. */
const LARGE = 4000;
const SECONDS_A_NODE = 2.5e-4;

/** `run` is the job to be judged, which `options` and `choice` gave. */
export function samplerFor(
  driver: Driver,
  run: Job,
  options: PlainOptions,
  choice: Choice | undefined,
  thresholds: readonly Threshold[],
): Sampler {
  // With enough paths, no estimator adds outputs for its own error bars.
  const plain = {
    ...options,
    ...MEANS_ONLY,
    paths: 1000,
    sampler: undefined,
    check: false,
  };
  const nodes = nodesIn(run.kernel.step).length;
  if (nodes < LARGE || 5 * nodes * SECONDS_A_NODE < secondsOf(run, 'wasm')) {
    try {
      return coupled(driver, driver.job(plain, { choice, stage: { pilot: { thresholds } } }));
    } catch (error) {
      // The run itself has compiled, so this is the coupling's trouble alone.
      if (!(error instanceof InputError)) throw error;
    }
  }
  return inLaw(driver, driver.job(plain, { choice }));
}

export async function sampled(
  driver: Driver,
  job: Job,
  paths: number,
  more?: Partial<Plan>,
): Promise<Sample> {
  const seldom = reportingSeldom(
    job.plan,
    Math.ceil(MOST_READINGS / Math.max(countReported(job.model), 8)),
  );
  const plan = {
    ...seldom,
    paths,
    chunkSize: chunkSizeFor(paths),
    seed: PILOT_SEED,
    dropFailures: true,
    covariance: false,
    sampling: undefined,
    ...more,
  };
  const summary = await driver.sample({ ...job, plan });
  const { series, ...last } = makeResult(
    { scheme: '', backend: '', seconds: 0 },
    plan,
    scalarOutputs(job.kernel),
    summary,
  );
  const { end } = plan.spans.at(-1)!;
  return {
    summary,
    abrupt: last.diagnostics?.[ABRUPT]?.mean,
    rows: [...series.filter(({ t }) => t < end), { ...last, t: end }],
  };
}

const offTune = (job: Job): Job =>
  onGrid(
    job,
    withSteps(job.plan, (steps) => Math.floor(steps * 2 ** 0.25) + 1),
  );

const coupled = (driver: Driver, job: Job): Sampler => ({
  secondsAPath: secondsAPath(job, 'wasm'),
  sample: (paths, detuned) =>
    sampled(driver, detuned ? offTune(job) : job, paths, {
      covariance: job.model.controls.size > 0,
    }),
});

/** Two independent ensembles of the run's own kernel. They show only a bias that is large beside the spread. */
function inLaw(driver: Driver, job: Job): Sampler {
  const both = (coarse: Estimates, fine: Estimates): Estimates =>
    Object.fromEntries(
      Object.keys(fine)
        .filter(isObservable)
        .flatMap((name) => {
          const [a, b] = [coarse[name], fine[name]];
          const variance = (a.variance ?? NaN) + (b.variance ?? NaN);
          const estimate = (mean: number, own: number): Estimate => ({
            mean,
            variance: own,
            stderr: null,
          });
          return [
            [name, b],
            [coarseOf(name), a],
            [changeOf(name), estimate((a.mean ?? NaN) - (b.mean ?? NaN), variance)],
            // As if the difference were normal.
            [squareOf(name), estimate(variance, 2 * variance ** 2)],
          ];
        }),
    );
  return {
    secondsAPath: (1 + PARTS) * secondsAPath(job, 'wasm'),
    async sample(paths, detuned) {
      const own = detuned ? offTune(job) : job;
      const coarse = await sampled(driver, own, paths);
      const fine = await sampled(driver, refined(own, Math.log2(PARTS), 0), paths, {
        seed: PILOT_SEED + 1,
      });
      const failed = Math.max(coarse.summary.failed, fine.summary.failed);
      return {
        rows: fine.rows.map(({ t, observables }, row) => ({
          t,
          observables: both(coarse.rows[row].observables, observables),
        })),
        summary: {
          count: paths - failed,
          failed,
          strayed: coarse.summary.strayed,
          firstFailure: coarse.summary.firstFailure,
        },
      };
    },
  };
}

const QUANTILE_PATHS = 4096;
const MOST_THRESHOLDS = 64;

/** Where the run's quantiles lie at its end, roughly, from paths at the shorter step. Of many, the model's observables are kept. */
export async function thresholdsFor(
  driver: Driver,
  run: Job,
  seconds: number,
): Promise<Threshold[]> {
  if (!run.plan.quantiles) return [];
  const job = refined({ ...run, plan: reportingSeldom(run.plan, 1) }, Math.log2(PARTS), 0);
  const paths = Math.ceil(
    Math.min(QUANTILE_PATHS, run.plan.paths, seconds / secondsAPath(job, 'wasm')),
  );
  const { observables } = (await sampled(driver, job, paths, { seed: PILOT_SEED + 2 })).rows.at(
    -1,
  )!;
  return Object.entries(observables)
    .flatMap(([of, { quantiles = {}, variance }]) =>
      Object.entries(quantiles).flatMap(([p, { value, stderr }]): Threshold[] => {
        if (!variance || value === null || stderr === null) return [];
        const density = stderr ? Math.sqrt((+p * (1 - +p)) / paths) / stderr : 0;
        const isShortfall = run.recipe.estimator.shortfall?.includes(+p);
        // A value that many paths share may differ between them by rounding.
        return [
          {
            name: `the chance that ${of} is below its ${p} quantile`,
            of,
            value: value + 1e-9 * Math.abs(value),
            elasticity: density * Math.abs(value),
          },
          ...(isShortfall
            ? [{ name: shortfallName(of, +p), of, value, elasticity: 0, tail: tailAt(+p) }]
            : []),
        ];
      }),
    )
    .slice(-MOST_THRESHOLDS);
}
