/** What the graph leaves open, pilot paths tell: whether paths come near the zero of a root, and how wide a bump may be. */
import { partition } from '../../../generator/collections.js';
import type { Combination } from '../../../generator/kernel/hosted.js';
import { reportingSeldom } from '../../job/grids.js';
import type { Job, Slopes } from '../../job/job.js';
import type { PlainOptions } from '../../job/options.js';
import type { Bump } from '../../runtime/plan.js';
import type { Settled } from '../bias/reading.js';
import { sampled, type Sample } from '../bias/sampler.js';
import { secondsAPath } from '../cost.js';
import type { Driver } from '../estimator.js';
import { bumpedInputs, isWithinBounds, scaled, widestBumps } from './bumps.js';
import { isForASlope, ownerOf, slopeOf, squareOf } from './columns.js';
import { derivativesOf } from './inputs.js';
import { Obstacles } from './obstacles.js';
import { allowedBumpBias, hasHeavyTails, roundingOf } from './read.js';
import { searchBump, type Reading, type Trial } from './search.js';

type Options = PlainOptions & {
  readonly tolerance?: number;
  readonly differentiation?: string;
  readonly bump?: Readonly<Record<string, number>>;
};

/** A rung takes an eighth of the run's paths, within these limits and about this many seconds. */
const PILOT = { share: 1 / 8, least: 2048, most: 32_768, seconds: 0.3, fewest: 64 };
/** Output times. A bump that suits the first of many would be too noisy for the last. */
const MOST_TIMES = 4;
/** Slopes are wild if so many paths show that many times the variance of a difference. */
const AT_A_ROOT = { paths: 16_384, variance: 2 };
/** How many times more paths Sobol points are worth, at a guess. */
const BY_SOBOL_POINTS = 10;

/** `settleStep` chooses the scheme and the step, and judges those by the derivatives too. */
export async function settleSlopes(
  driverFor: (settled: Settled) => Driver,
  options: Options,
  settleStep: (slopes: Slopes) => Promise<Settled>,
): Promise<Settled> {
  const pilotFor = (settled: Settled): Pilot => new Pilot(driverFor(settled), options);
  const wild = await pilotFor({}).wildInputs((names) => pilotFor({ slopes: { wild: names } }));
  const first = { wild, bumps: await pilotFor({ slopes: { wild } }).bumps() };
  const settled = await settleStep(first);
  // Paths may have failed at the first step, and another scheme may need other differences.
  return { ...settled, slopes: { wild, bumps: await pilotFor(settled).bumps(first.bumps) } };
}

class Pilot {
  private readonly job: Job;
  private readonly runPaths: number;

  constructor(
    private readonly driver: Driver,
    private readonly options: Options,
  ) {
    const plain = {
      ...options,
      tolerance: undefined,
      sampler: undefined,
      quantiles: undefined,
      covariance: undefined,
      check: false,
    };
    const job = driver.job(plain, { stage: { totals: true } });
    this.job = { ...job, plan: reportingSeldom(job.plan, MOST_TIMES) };
    this.runPaths =
      job.plan.paths * ('sampler' in options && options.sampler === 'sobol' ? BY_SOBOL_POINTS : 1);
  }

  /** The inputs that move a root, if the paths' slopes in any of them are wild. `differenced` is the pilot that takes none of those slopes. */
  async wildInputs(differenced: (wild: string[]) => Pilot): Promise<string[] | undefined> {
    const { model, method, recipe, kernel } = this.job;
    const derivatives = derivativesOf(model, recipe.estimator.sensitivity!);
    const inputs = new Set(derivatives.flatMap((own) => own.inputs));
    const rooted = [...inputs].filter((input) => new Obstacles(model, method, input).root);
    if (rooted.length === 0 || recipe.estimator.differentiation !== 'auto') return undefined;
    const wild = rooted.map(({ name }) => name);
    if (method.scheme.withoutSlope) return wild;

    const { rows, summary } = await this.sample(this.job.plan.bumps, AT_A_ROOT.paths);
    const raw = rows.at(-1)!.observables;
    const slopes = derivatives
      .filter((own) => own.inputs.some((input) => rooted.includes(input)))
      .flatMap(({ key }) => Object.keys(raw).map((name) => slopeOf(name, key)))
      .filter(
        (slope) =>
          Object.hasOwn(raw, slope) &&
          !kernel.combinations?.some(
            ({ value, source }) => value === slope && !isForASlope(source),
          ),
      );
    if (slopes.length === 0) return undefined;
    if (summary.firstFailure?.output !== undefined) return wild;
    if (
      summary.strayed === 0 &&
      !slopes.some((slope) => hasHeavyTails(raw[squareOf(slope)], summary.count))
    )
      return undefined;
    // A difference is a slope that is smoothed, and is about as noisy unless that has spikes.
    const other = differenced(wild);
    const smoothed = (await other.sample(other.middling(), AT_A_ROOT.paths)).rows.at(
      -1,
    )!.observables;
    return slopes.some(
      (slope) => raw[slope].variance! > AT_A_ROOT.variance * smoothed[slope].variance!,
    )
      ? wild
      : undefined;
  }

  /** Adds to the `known` ones. An input gets none if paths fail however it is moved. */
  async bumps(known?: Slopes['bumps']): Promise<Slopes['bumps']> {
    let bumps = known;
    for (const [key, name] of bumpedInputs(this.job)) {
      if (Object.hasOwn(bumps ?? {}, key) || Object.hasOwn(this.options.bump ?? {}, name)) continue;
      // A mixed difference moves another input too.
      const all = { ...this.middling(), ...bumps };
      const partners = this.made(key).flatMap(({ bumped }) => bumped.map(({ bump }) => bump));
      const held = Object.fromEntries(partners.map((own) => [own, { ...all[own], isHeld: true }]));
      for (const widest of widestBumps(this.job, name)) {
        const found = await searchBump(
          widest,
          (bump) => isWithinBounds(this.job, name, bump),
          (bump) => this.attempt(key, { ...held, [key]: bump }),
        );
        if (found) bumps = { ...bumps, [key]: found };
        if (found) break;
      }
    }
    return bumps;
  }

  private middling(): Record<string, Bump> {
    const { job, options } = this;
    const bumpOf = (key: string, name: string): Bump =>
      Object.hasOwn(options.bump ?? {}, name)
        ? job.plan.bumps![key]
        : scaled(widestBumps(job, name)[0], 1 / 4);
    return Object.fromEntries(
      [...bumpedInputs(job)].map(([key, name]) => [key, bumpOf(key, name)]),
    );
  }

  private made(key: string): Combination[] {
    return this.job.kernel.combinations!.filter(({ bumped }) =>
      bumped.some(({ bump }) => bump === key),
    );
  }

  /** Of the differences that one of these bumps makes. Nothing if paths failed. */
  private async attempt(key: string, bumps: Record<string, Bump>): Promise<Trial | undefined> {
    const { rows, summary } = await this.sample(bumps, PILOT.least);
    const { plan, outset } = this.job;
    if (summary.failed > (plan.dropFailures ? Math.sqrt(summary.count) / 4 : 0)) return undefined;
    const [{ tolerance }, [terms, made]] = [
      this.options,
      partition(this.made(key), ({ isTerm }) => !!isTerm),
    ];
    const trials = rows
      .filter(({ t }) => t > outset.t)
      .map(({ observables: raw }): Trial => {
        const spread = Math.max(...made.map(({ value }) => raw[ownerOf(value)].variance!));
        const paths = tolerance ? Math.max(spread / tolerance ** 2, PILOT.least) : this.runPaths;
        const readingOf = ({ value, bias, source, bumped, isTerm }: Combination): Reading => {
          const sizes = bumped.map(({ bump }) => bumps[bump]);
          const unit = isTerm ? sizes[0].size ** sizes.length / sizes.length : 1;
          const [mean, stderr] = [
            unit * raw[value].mean!,
            unit * Math.sqrt(raw[value].variance! / paths),
          ];
          const rounding = unit * roundingOf(raw[source], sizes);
          const allowed = allowedBumpBias(mean, stderr, rounding);
          return {
            value: mean,
            stderr,
            bias: unit * raw[bias!].mean!,
            error: unit * raw[bias!].stderr!,
            allowed,
            rounding,
          };
        };
        const profiles = [...new Set(terms.map(({ source }) => source))].map((source) => {
          const own = terms.filter((term) => term.source === source).map(readingOf);
          return { terms: own, apart: own[0].stderr * Math.sqrt(paths / raw[source].variance!) };
        });
        return { readings: made.map(readingOf), profiles };
      });
    return {
      readings: trials.flatMap((own) => own.readings),
      profiles: trials.flatMap((own) => own.profiles),
    };
  }

  /** Only the differences in the inputs that have `bumps` are made. */
  private sample(bumps: Slopes['bumps'], least: number): Promise<Sample> {
    const job = { ...this.job, plan: { ...this.job.plan, bumps } };
    const cost = secondsAPath(job, 'wasm');
    const wanted = this.options.tolerance
      ? PILOT.most / 4
      : Math.min(Math.max(PILOT.share * this.runPaths, least), PILOT.most);
    const affordable = Math.max(
      PILOT.seconds / cost,
      (PILOT.share * job.plan.paths) / 2,
      PILOT.fewest,
    );
    return sampled(this.driver, job, Math.ceil(Math.min(wanted, affordable)));
  }
}
