/** Paths that show what the graph leaves open about a run's derivatives. */
import { reportingSeldom } from '../../job/grids.js';
import type { Job, Slopes } from '../../job/job.js';
import type { PlainOptions } from '../../job/options.js';
import type { Bump } from '../../runtime/plan.js';
import { sampled, type Sample } from '../bias/sampler.js';
import { secondsAPath } from '../cost.js';
import type { Driver } from '../estimator.js';
import { bumpedInputs, scaled, widestBumps } from './bumps.js';

export type PilotOptions = PlainOptions & {
  readonly tolerance?: number;
  readonly sampler?: string;
  readonly bump?: Readonly<Record<string, number>>;
};

/** A sample may take about this long, or the time of this share of the run's paths. */
const EFFORT = { seconds: 0.3, share: 1 / 16, fewestPaths: 64 };
/** Output times. A bump that suits the first of many would be too noisy for the last. */
const MOST_TIMES = 4;

export class Pilot {
  /** The run's own, which costs nothing more to build. */
  readonly run: Job;
  private own?: Job;

  constructor(
    private readonly driver: Driver,
    readonly options: PilotOptions,
  ) {
    this.run = driver.job({ ...options, tolerance: undefined, check: false } as PlainOptions);
  }

  /** With independent paths, and one derivative for each star. */
  get job(): Job {
    const plain = {
      ...this.options,
      tolerance: undefined,
      sampler: undefined,
      quantiles: undefined,
      covariance: undefined,
      check: false,
    };
    return (this.own ??= this.driver.job(plain, { stage: { totals: true } }));
  }

  isGiven(input: string): boolean {
    return Object.hasOwn(this.options.bump ?? {}, input);
  }

  /** A bump for every difference, before anything is known of them. */
  middling(): Record<string, Bump> {
    const { job } = this;
    const bumpOf = (key: string, input: string): Bump =>
      this.isGiven(input) ? job.plan.bumps![key] : scaled(widestBumps(job, input)[0], 1 / 4);
    return Object.fromEntries(
      [...bumpedInputs(job)].map(([key, input]) => [key, bumpOf(key, input)]),
    );
  }

  /** Only the differences that have `bumps` are made. */
  sample(bumps: Slopes['bumps'], paths: number): Promise<Sample> {
    const job = { ...this.job, plan: { ...reportingSeldom(this.job.plan, MOST_TIMES), bumps } };
    const most = Math.max(
      EFFORT.seconds / secondsAPath(job, 'wasm'),
      EFFORT.share * job.plan.paths,
      EFFORT.fewestPaths,
    );
    return sampled(this.driver, job, Math.ceil(Math.min(paths, most)));
  }
}
