/** Paths that show what the graph leaves open about a run's derivatives. */
import { partition } from '../../../generator/collections.js';
import type { Combination } from '../../../generator/kernel/hosted.js';
import { reportingSeldom } from '../../job/grids.js';
import type { Job } from '../../job/job.js';
import type { PlainOptions } from '../../job/options.js';
import type { Estimates } from '../../runtime/estimate.js';
import type { Bump } from '../../runtime/plan.js';
import { sampled, type Sample } from '../bias/sampler.js';
import { secondsAPath } from '../cost.js';
import { areFew } from '../dropped.js';
import { MEANS_ONLY, type Driver } from '../estimator.js';
import { allowedBumpBias, roundingOf } from './bumps.js';
import { ownerOf } from './columns.js';
import type { Reading, Trial } from './search.js';

export type PilotOptions = PlainOptions & {
  readonly tolerance?: number;
  readonly sampler?: string;
  readonly bump?: Readonly<Record<string, number>>;
};

export type Bumps = Record<string, Bump>;

/** Of the run's paths, for each bump that is tried. */
const PATHS = { share: 1 / 8, least: 2048, most: 32_768 };
/** A sample may take about this long, or else this share of the run's paths. */
const EFFORT = { seconds: 0.3, share: 1 / 16, fewestPaths: 8 };
/** Output times. A bump that suits the first of many would be too noisy for the last. */
const MOST_TIMES = 4;
/** How many times more paths Sobol points are worth, at a guess. */
const BY_SOBOL_POINTS = 10;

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

  /** With independent paths, one derivative for each star, and the differences that only a pilot makes. */
  get job(): Job {
    const plain = {
      ...this.options,
      tolerance: undefined,
      sampler: undefined,
      ...MEANS_ONLY,
      spectrum: undefined,
      autocorrelation: undefined,
      check: false,
    };
    return (this.own ??= this.driver.job(plain, { stage: { totals: true } }));
  }

  /** The differences that take this bump. */
  madeBy(key: string): Combination[] {
    return (
      this.job.kernel.combinations?.filter(({ bumped }) =>
        bumped.some(({ bump }) => bump === key),
      ) ?? []
    );
  }

  /** Only the differences that have `bumps` are made. */
  sample(bumps: Bumps, least = PATHS.least): Promise<Sample> {
    const job = { ...this.job, plan: { ...reportingSeldom(this.job.plan, MOST_TIMES), bumps } };
    const wanted = this.options.tolerance
      ? PATHS.most / 2
      : Math.min(PATHS.share * this.worth, PATHS.most);
    const most = Math.max(
      EFFORT.seconds / secondsAPath(job, 'wasm'),
      EFFORT.share * job.plan.paths,
      EFFORT.fewestPaths,
    );
    return sampled(this.driver, job, Math.ceil(Math.min(Math.max(wanted, least), most)));
  }

  /** What the bump `key` does, among these. Nothing if paths failed. */
  async attempt(
    key: string,
    bumps: Bumps,
    least?: number,
  ): Promise<(Trial & { rows: Estimates[] }) | undefined> {
    const { plan, outset } = this.job;
    const { rows: all, summary } = await this.sample(bumps, least);
    const { failed, count } = summary;
    if (plan.dropFailures ? !areFew(failed, count) : failed > 0) return undefined;
    const rows = all.filter(({ t }) => t > outset.t).map(({ observables }) => observables);
    const [terms, differences] = partition(this.madeBy(key), ({ isTerm }) => !!isTerm);
    const profilesIn = (raw: Estimates): Trial['profiles'] =>
      [...new Set(terms.map(({ source }) => source))].map((source) => {
        const own = terms.filter((term) => term.source === source);
        const apart =
          bumps[key].size * Math.sqrt(raw[own[0].value].variance! / raw[source].variance!);
        return { source, terms: own.map((term) => this.readingOf(raw, term, bumps)), apart };
      });
    return {
      rows,
      readings: rows.flatMap((raw) => differences.map((own) => this.readingOf(raw, own, bumps))),
      profiles: rows.flatMap(profilesIn),
    };
  }

  readingOf(
    raw: Estimates,
    { value, bias, source, bumped, isTerm }: Combination,
    bumps: Bumps,
  ): Reading {
    const { tolerance } = this.options;
    const paths = tolerance
      ? Math.max(raw[ownerOf(value)].variance! / tolerance ** 2, PATHS.least)
      : this.worth;
    const own = bumped.map(({ bump }) => bumps[bump]);
    const unit = isTerm ? own[0].size ** own.length / own.length : 1;
    const [mean, stderr] = [
      unit * raw[value].mean!,
      unit * Math.sqrt(raw[value].variance! / paths),
    ];
    const rounding = unit * roundingOf(raw[source], own);
    const allowed = allowedBumpBias(mean, stderr, rounding);
    return {
      value: mean,
      stderr,
      bias: unit * raw[bias!].mean!,
      error: unit * raw[bias!].stderr!,
      allowed,
      rounding,
    };
  }

  /** The run's paths, as so many independent ones. */
  private get worth(): number {
    return this.run.plan.paths * (this.options.sampler === 'sobol' ? BY_SOBOL_POINTS : 1);
  }
}
