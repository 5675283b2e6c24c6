/** What the graph leaves open, pilot paths tell: whether paths come near the zero of a root, and how wide a bump may be. */
import type { Combination } from '../../../generator/kernel/hosted.js';
import { reportingSeldom } from '../../job/grids.js';
import type { Job, Slopes } from '../../job/job.js';
import type { PlainOptions } from '../../job/options.js';
import type { Bump } from '../../runtime/plan.js';
import { SURELY, type Settled } from '../bias/reading.js';
import { sampled, type Sample } from '../bias/sampler.js';
import { secondsAPath } from '../cost.js';
import type { Driver } from '../estimator.js';
import { bumpedInputs, isWithinBounds, scaled, widestBumps } from './bumps.js';
import { isForASlope, ownerOf, slopeOf, squareOf } from './columns.js';
import { derivativesOf } from './inputs.js';
import { Obstacles } from './obstacles.js';
import { allowedBumpBias, hasHeavyTails, roundingOf } from './read.js';

type Options = PlainOptions & {
  readonly tolerance?: number;
  readonly differentiation?: string;
  readonly bump?: Readonly<Record<string, number>>;
};

/** A rung takes an eighth of the run's paths, within these limits and about this many seconds. */
const PILOT = { share: 1 / 8, least: 2048, most: 65_536, seconds: 0.4, fewest: 64 };
/** Output times. A bump that suits the first of many would be too noisy for the last. */
const MOST_TIMES = 4;
const MOST_RUNGS = 16;
/** Slopes are wild if so many paths show that many times the variance of a difference. */
const AT_A_ROOT = { paths: 16_384, variance: 2 };
/** Of a difference. A bias below the first share falls with the square of the bump. At the second it is near 1/6, where the bump spans all that changes. */
const BIAS = { small: 0.02, gross: 0.1 };
/** A run that would have a larger relative error tries a wider bump: wider than the input's size suggests, and then wider still. */
const NOISY = { first: 0.05, then: 0.01 };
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

/** What a bump does to one derivative at one time. */
interface Reading {
  readonly value: number;
  readonly stderr: number;
  readonly bias: number;
  readonly error: number;
  readonly allowed: number;
}

interface Rung {
  readonly scale: number;
  readonly readings: readonly Reading[];
}

const isSeen = ({ bias, error, allowed }: Reading): boolean =>
  Math.abs(bias) - SURELY * error > allowed;
const exceeds =
  (share: number) =>
  (own: Reading): boolean =>
    isSeen(own) && Math.abs(own.bias) > share * Math.abs(own.value);

/** The widest bump, of no more than was tried, at which no bias is likely to be more than is allowed. */
function allowedScale(last: Rung, earlier?: Rung): number {
  // A bias that never fell does not follow the square law.
  if (last.readings.some(exceeds(BIAS.small))) return last.scale;
  const scales = last.readings.map((_, i) => {
    const curvature = ({ scale, readings }: Rung, errors: number): number =>
      (Math.abs(readings[i].bias) + errors * readings[i].error) / scale ** 2;
    // A wider bump shows a bias better, unless it spanned a kink or all that changes.
    const isSound =
      earlier &&
      !exceeds(BIAS.gross)(earlier.readings[i]) &&
      curvature(earlier, 2) >= curvature(last, -2);
    const widest = (rung: Rung): number =>
      Math.min(rung.scale, Math.sqrt(rung.readings[i].allowed / curvature(rung, 1)) || Infinity);
    return Math.max(widest(last), isSound ? widest(earlier) : 0);
  });
  return Math.min(...scales, Math.max(last.scale, earlier?.scale ?? 0));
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
        const found = await this.search(name, widest, (bump) =>
          this.read(key, { ...held, [key]: bump }),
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

  /** Narrows a bump while its bias is gross, or widens it while all is noise. The square law does the rest. */
  private async search(
    name: string,
    widest: Bump,
    read: (bump: Bump) => Promise<Reading[] | undefined>,
  ): Promise<Bump | undefined> {
    const rungs: Rung[] = [];
    for (let [n, scale, failures, mayWiden] = [0, 1, 0, true]; n < MOST_RUNGS; n++) {
      const readings = await read(scaled(widest, scale));
      if (!readings) {
        if (rungs.length > 0 || ++failures > 2) break;
        [scale, mayWiden] = [scale / 4, false];
        continue;
      }
      rungs.push({ scale, readings });
      const isNoise = readings.every(
        (own) =>
          own.stderr >= NOISY[scale > 1 ? 'then' : 'first'] * Math.abs(own.value) && !isSeen(own),
      );
      const isWider =
        n < MOST_RUNGS / 2 && isWithinBounds(this.job, name, scaled(widest, 4 * scale));
      if (mayWiden && isNoise && isWider) {
        scale *= 4;
        continue;
      }
      // One bias may be small by chance, where its bump spans a kink. It takes a narrower one to tell.
      const earlier = rungs.at(-2);
      const isConfirming =
        earlier && earlier.scale > scale && !earlier.readings.some(exceeds(BIAS.gross));
      if (isConfirming && !readings.some(exceeds(BIAS.small))) break;
      [scale, mayWiden] = [scale / (readings.some(exceeds(BIAS.gross)) ? 4 : 2), false];
    }
    return rungs.length > 0 ? scaled(widest, allowedScale(rungs.at(-1)!, rungs.at(-2))) : undefined;
  }

  /** Of the differences that one of these bumps makes. Nothing if paths failed. */
  private async read(key: string, bumps: Record<string, Bump>): Promise<Reading[] | undefined> {
    const { rows, summary } = await this.sample(bumps, PILOT.least);
    if (summary.failed > (this.job.plan.dropFailures ? Math.sqrt(summary.count) / 4 : 0))
      return undefined;
    const [{ tolerance }, made] = [this.options, this.made(key)];
    return rows
      .filter(({ t }) => t > this.job.outset.t)
      .flatMap(({ observables: raw }) => {
        const spread = Math.max(...made.map(({ value }) => raw[ownerOf(value)].variance!));
        const paths = tolerance ? Math.max(spread / tolerance ** 2, PILOT.least) : this.runPaths;
        return made.map(({ value, bias, source, bumped }) => {
          const [mean, stderr] = [raw[value].mean!, Math.sqrt(raw[value].variance! / paths)];
          const rounding = roundingOf(
            raw[source],
            bumped.map(({ bump }) => bumps[bump]),
          );
          return {
            value: mean,
            stderr,
            bias: raw[bias!].mean!,
            error: raw[bias!].stderr!,
            allowed: allowedBumpBias(mean, stderr, rounding),
          };
        });
      });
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
