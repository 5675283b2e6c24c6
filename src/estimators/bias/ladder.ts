/** One scheme on ever shorter steps, until its bias is allowed. */
import { cached } from '../../../generator/collections.js';
import type { Warning } from '../../../generator/warnings.js';
import type { Choice } from '../../../schemes/advice.js';
import { avoiding } from '../../../schemes/classic/advice.js';
import { hiddenForcing } from '../../checks/forcing.js';
import { instability } from '../../checks/instability.js';
import type { Job, Threshold } from '../../job/job.js';
import type { PlainOptions } from '../../job/options.js';
import { totalSteps } from '../../runtime/plan.js';
import { secondsAPath } from '../cost.js';
import type { Driver } from '../estimator.js';
import { PARTS } from './pilot.js';
import {
  allowances,
  DOUBT,
  isKnown,
  largestBias,
  meanExcesses,
  projected,
  spreadExcesses,
  surelyAmong,
  times,
  type Reading,
} from './reading.js';
import { samplerFor, thresholdsFor } from './sampler.js';
import { allowedBiases, LEAST_PATHS, Pilot, type Patience, type Trial } from './trial.js';

/** What a ladder is climbed for. */
interface Aim {
  /** The run's. */
  readonly options: PlainOptions;
  /** `isHard` once a step has been found wanting. */
  patience(runSeconds: number, isHard: boolean): Patience;
}

export interface Rung extends Trial {
  /** Of the first step. */
  readonly halvings: number;
  readonly h: number;
  /** How many times the bias may be larger than is allowed. Infinite if paths failed. */
  readonly excess: number;
  /** Whether the step is so far off that its order says nothing yet. */
  readonly gross: boolean;
}

/** Beyond this share of an observable's size, a bias does not yet fall with its order. */
const GROSS = 0.3;
/** A bound from a longer step counts on this share of the order, since the order holds only in the limit. */
const CAUTION = 0.75;
/** Seconds. With few paths, a small step waits on its own results. */
const LATENCY = 5e-9;
export const MOST_HALVINGS = 30;

export class Ladder {
  /** At the first step. */
  readonly job: Job;
  readonly rungs: Rung[] = [];
  /** Rungs can be compared only on the same ones. */
  private thresholds?: readonly Threshold[];
  /** By halvings. On a large lattice the fastest mode is dear to find. */
  private readonly blind = new Map<number, Warning[]>();

  constructor(
    private readonly driver: Driver,
    private readonly aim: Aim,
    readonly choice: Choice | undefined,
    private readonly dt = aim.options.dt,
  ) {
    this.job = this.jobAt(0);
  }

  with(choice: Choice): Ladder {
    return new Ladder(this.driver, this.aim, choice, this.dt);
  }

  get last(): Rung | undefined {
    return this.rungs.at(-1);
  }

  /** Then no step is short enough, and what shrinks with it may be a huge value. */
  get mayReadAPole(): boolean {
    const {
      outset: { singular },
      method,
    } = this.job;
    return !!singular && !avoiding(singular).ids.includes(method.scheme.id);
  }

  /** Paths may fail at any step, as they do where the solution itself explodes. Their share then stops falling. */
  get isHopeless(): boolean {
    const shares = this.rungs.slice(-3).map(({ failedPaths, paths }) => failedPaths / paths);
    if (shares.length < 3 || !this.last!.gross) return false;
    return this.mayReadAPole || (shares[0] > 0 && shares[2] < 1 && shares[2] > 0.7 * shares[0]);
  }

  /** Where a step is unstable, paths fail sooner or later as it changes. Otherwise the solution itself may explode. */
  get failsAlike(): boolean {
    const [before, now] = [-2, -1].map((n) => this.rungs.at(n)?.failsAt ?? NaN);
    return Math.abs(now / before - 1) < 0.3;
  }

  dtAt(halvings: number): number | undefined {
    return halvings === 0 ? this.dt : this.job.outset.h / 2 ** halvings;
  }

  runSeconds(halvings: number): number {
    return (
      secondsAPath(this.job, 'wasm') *
      this.job.plan.paths *
      2 ** halvings *
      (this.last?.lifetime ?? 1)
    );
  }

  /** Of the fewest pilot paths, without building their kernel. */
  leastPilotSeconds(halvings: number): number {
    const few = { ...this.job, plan: { ...this.job.plan, paths: LEAST_PATHS } };
    const path = Math.max(secondsAPath(few, 'wasm'), LATENCY * totalSteps(few.plan));
    return (1 + PARTS) * LEAST_PATHS * path * 2 ** halvings * (this.last?.lifetime ?? 1);
  }

  /** Why even the shorter step of a pilot would be wrong, so that the two might agree and mean nothing. */
  blindness(halvings: number): Warning[] {
    return cached(this.blind, halvings, () => {
      const { model, method, outset, plan } = this.job;
      const parts = PARTS * 2 ** halvings;
      const hidden = hiddenForcing({ model, run: outset, plan }, parts);
      return hidden.length > 0
        ? hidden
        : instability(model, method, { ...outset, h: outset.h / parts });
    });
  }

  /** The first rung from this one on that a pilot can see. */
  firstInSight(halvings: number): number {
    while (halvings < MOST_HALVINGS && this.blindness(halvings).length > 0)
      halvings += halvings < 2 ? 1 : 2;
    return halvings;
  }

  /** The rung to try after the last. */
  next(order = Math.max(this.last!.order, 1)): number {
    const { halvings, excess, gross } = this.last!;
    return halvings + (gross ? 2 : Math.max(Math.ceil(Math.log2(excess) / order), 1));
  }

  async climb(halvings: number): Promise<Rung> {
    if (this.last?.halvings === halvings) return this.last;
    if (this.last?.gross) this.thresholds = undefined;
    const patience = this.aim.patience(this.runSeconds(halvings), halvings > 0);
    // A few paths show whether all still fail.
    const allFailed = this.last && this.last.failedPaths === this.last.paths;
    return this.measure(
      halvings,
      allFailed ? { ...patience, first: patience.first / 10 } : patience,
    );
  }

  async measure(halvings: number, patience: Patience): Promise<Rung> {
    const job = this.jobAt(halvings);
    const thresholds = (this.thresholds ??= await thresholdsFor(
      this.driver,
      job,
      patience.inDoubt,
    ));
    const sampler = samplerFor(this.driver, job, this.optionsAt(halvings), this.choice, thresholds);
    const trial = await new Pilot(sampler, job, thresholds).measure(patience, this.last?.lifetime);
    return this.judge({
      ...trial,
      readings: this.markNarrowing(trial.readings, job.outset.h),
      halvings,
      h: job.outset.h,
    });
  }

  /**
   * Where coupled paths part, as in chaos or at a boundary, no pilot is precise. Longer steps cost less and show
   * a bias better, so they bound that of the last rung.
   */
  async boundFromBelow(): Promise<Rung> {
    const rung = this.last!;
    for (const halvings of [rung.halvings - 2, rung.halvings - 4]) {
      if (this.blindness(halvings).length > 0 || this.jobAt(halvings).outset.h < 2 * rung.h) break;
      const { gross } = await this.measure(
        halvings,
        this.aim.patience(this.runSeconds(rung.halvings), false),
      );
      if (this.judge(rung).excess <= 1 || gross) break;
    }
    return this.last!;
  }

  /** From the last rung and its order, with no more paths. */
  project(halvings: number): Rung {
    const last = this.last!;
    const ratio = 2 ** (halvings - last.halvings);
    const readings = last.readings.map((own) => projected(own, ratio, last.order));
    return this.judge({ ...last, readings, seconds: 0, halvings, h: last.h / ratio });
  }

  private optionsAt(halvings: number): PlainOptions {
    return { ...this.aim.options, dt: this.dtAt(halvings), check: false };
  }

  private jobAt(halvings: number): Job {
    return this.driver.job(this.optionsAt(halvings), { choice: this.choice });
  }

  private judge(trial: Omit<Rung, 'excess' | 'gross'>): Rung {
    const { failedPaths, unresolved } = trial;
    const { paths } = this.job.plan;
    const readings = this.withBounds(trial);
    const [allowed, ofSpreads] = [allowedBiases(readings, paths), spreadExcesses(readings, paths)];
    const probably = surelyAmong(readings) - 1;
    const excesses = readings.map((reading, i) => {
      const { bias, error, bound = Infinity, lenient } = reading;
      // It must be neither likely to be too large, nor possibly far too large.
      const doubts = lenient
        ? []
        : [Math.min(Math.abs(bias) - error, bound / 2), largestBias(reading) / DOUBT];
      return Math.max(
        times(Math.max(Math.abs(bias) - probably * error, ...doubts), allowed[i]),
        ofSpreads[i],
      );
    });

    // A few paths that happen to survive do not show that the failures have ended.
    const expected =
      this.last?.failedPaths && (trial.paths * this.last.failedPaths) / this.last.paths;
    const failed =
      failedPaths > 0 ||
      !readings.every(isKnown) ||
      (!!expected && expected < LEAST_PATHS && this.last.h > trial.h);
    const sizes = allowances(readings, ({ value, spread }) => Math.abs(value) + spread.fine);
    const isFarOff = ({ bias, spread }: Reading, i: number): boolean =>
      excesses[i] > 1 &&
      Math.max(Math.abs(bias), Math.abs(spread.coarse - spread.fine)) > GROSS * sizes[i];
    const excess = failed ? Infinity : Math.max(unresolved ? DOUBT : 0, ...excesses);
    this.rungs.push({
      ...trial,
      readings,
      excess,
      gross: failed || !!unresolved || readings.some(isFarOff),
    });
    return this.last!;
  }

  /** A longer step bounds a bias by the order, unless some step after it has shown that the bias does not fall so. */
  private withBounds(trial: Omit<Rung, 'excess' | 'gross'>): Reading[] {
    const { readings, h, order } = trial;
    // Below order 1 the order itself is a guess, and is trusted for two halvings.
    const reach = order < 1 ? 5 : Infinity;
    const longer = this.rungs.filter(
      (rung) =>
        !rung.gross && rung.h > h && rung.h < reach * h && rung.readings.length === readings.length,
    );
    const rate = Math.max(CAUTION * order, 0.5);
    const errors = surelyAmong(readings) / 2;
    return readings.map((reading, i) => {
      const bounds = longer.flatMap((rung) => {
        const { bias, error } = rung.readings[i];
        const boundAt = (step: number): number =>
          (Math.abs(bias) + 2 * error) * (step / rung.h) ** rate;
        const refutes = (other: Pick<Rung, 'h' | 'readings'>): boolean =>
          other.h < rung.h &&
          Math.abs(other.readings[i].bias) - errors * other.readings[i].error > boundAt(other.h);
        return [...longer, trial].some(refutes) ? [] : boundAt(h);
      });
      return { ...reading, bound: bounds.length > 0 ? Math.min(...bounds) : undefined };
    });
  }

  /**
   * A spread that should be 0 falls by the same factor on every rung. So does that of a scheme gone astray, and the
   * benefit of the doubt goes only to what can be pinned: an observable, or a state at a pole or a stop.
   */
  private markNarrowing(readings: readonly Reading[], h: number): readonly Reading[] {
    const {
      last,
      job: { model, outset },
    } = this;
    if (!last || last.h === h || last.readings.length !== readings.length || this.mayReadAPole)
      return readings;
    return readings.map((reading, i) => {
      const [now, before] = [reading, last.readings[i]].map(
        ({ spread }) => spread.coarse / spread.fine,
      );
      const canBePinned = model.observables.has(reading.name) || !!(outset.singular ?? model.stop);
      return {
        ...reading,
        narrowing:
          canBePinned && Math.min(now, before) > 1.7 && Math.abs(Math.log(now / before)) < 0.3,
      };
    });
  }
}

/** As `excess`, but only what chance does not explain. */
export function sureExcess({ readings, excess, unresolved }: Rung, paths: number): number {
  if (excess === Infinity || unresolved) return Infinity;
  return Math.max(
    0,
    ...meanExcesses(readings, allowedBiases(readings, paths)),
    ...spreadExcesses(readings, paths),
  );
}
