/** Pilot paths at a step and at a quarter of it. */
import { InputError } from '../../../generator/errors.js';
import { nodesIn } from '../../../generator/kernel/kernel.js';
import type { Choice } from '../../../schemes/advice.js';
import { reportingSeldom } from '../../job/grids.js';
import type { Job } from '../../job/job.js';
import type { PlainOptions } from '../../job/options.js';
import { countReported } from '../../job/settings.js';
import { scalarOutputs, secondsOf } from '../../job/work.js';
import type { Estimate, Estimates } from '../../runtime/estimate.js';
import { isObservable } from '../../runtime/outputs.js';
import { chunkSizeFor, type Plan } from '../../runtime/plan.js';
import { makeResult, type Snapshot } from '../../runtime/result.js';
import type { Summary } from '../../runtime/tally.js';
import { secondsAPath } from '../cost.js';
import type { Driver } from '../estimator.js';
import { changeOf, coarseOf } from '../multilevel/correction.js';
import { refined } from '../multilevel/level.js';
import { PARTS, squareOf } from './pilot.js';

export interface Sample {
  /** With the outputs of the pilot's kernel. The last is the end of the run. */
  readonly rows: readonly (Snapshot & { readonly t: number })[];
  readonly summary: Pick<Summary, 'count' | 'failed' | 'strayed'>;
}

export interface Sampler {
  readonly secondsAPath: number;
  sample(paths: number): Promise<Sample>;
}

/** Not the run's, so that every seed gets the same step, and no run's paths have had a say in it. */
const SEED = 2 ** 52 + 1;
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
  choice?: Choice,
): Sampler {
  // With enough paths, no estimator adds outputs for its own error bars.
  const plain = {
    ...options,
    paths: 1000,
    quantiles: undefined,
    covariance: undefined,
    sensitivity: undefined,
    check: false,
  };
  const nodes = nodesIn(run.kernel.step).length;
  if (nodes < LARGE || 5 * nodes * SECONDS_A_NODE < secondsOf(run, 'wasm')) {
    try {
      return coupled(driver, driver.job(plain, { choice, stage: { pilot: true } }));
    } catch (error) {
      // The run itself has compiled, so this is the coupling's trouble alone.
      if (!(error instanceof InputError)) throw error;
    }
  }
  return inLaw(driver, driver.job(plain, { choice }));
}

async function sampled(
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
    seed: SEED,
    dropFailures: true,
    covariance: false,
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
  return { summary, rows: [...series.filter(({ t }) => t < end), { ...last, t: end }] };
}

const coupled = (driver: Driver, job: Job): Sampler => ({
  secondsAPath: secondsAPath(job, 'wasm'),
  sample: (paths) => sampled(driver, job, paths, { covariance: job.model.controls.size > 0 }),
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
    async sample(paths) {
      const coarse = await sampled(driver, job, paths);
      const fine = await sampled(driver, refined(job, Math.log2(PARTS), 0), paths, {
        seed: SEED + 1,
      });
      const failed = Math.max(coarse.summary.failed, fine.summary.failed);
      return {
        rows: fine.rows.map(({ t, observables }, row) => ({
          t,
          observables: both(coarse.rows[row].observables, observables),
        })),
        summary: { count: paths - failed, failed, strayed: coarse.summary.strayed },
      };
    },
  };
}
