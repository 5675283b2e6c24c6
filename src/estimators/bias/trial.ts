/** One scheme at one step, tried on pilot paths. */
import { hasRole, nodesOf } from '../../../generator/algebra/expr.js';
import { isCrossing } from '../../../generator/model/events.js';
import { followedBy } from '../../../generator/model/switches.js';
import type { Job, Threshold } from '../../job/job.js';
import { totalSteps } from '../../runtime/plan.js';
import { errorPerPath, orderOfBias, readingsOf } from './interpret.js';
import { DURATION } from './pilot.js';
import { allowances, allowedBias, DOUBT, surelyAmong, times, type Reading } from './reading.js';
import type { Sampler } from './sampler.js';

export interface Trial {
  readonly readings: readonly Reading[];
  /** At which the bias is taken to fall. */
  readonly order: number;
  /** Of the pilot. */
  readonly paths: number;
  readonly failedPaths: number;
  /** How long the first of those lasted. */
  readonly failsAt?: number;
  /** Why even the shorter step does not follow the paths. */
  readonly unresolved?: string;
  readonly seconds: number;
  /** The share of the run for which a path lasts. */
  readonly lifetime: number;
}

/** Estimated seconds that a pilot may take: for a first look, if that leaves doubt, and if it hints at a bias. */
export interface Patience {
  readonly first: number;
  readonly inDoubt: number;
  readonly onAHint: number;
}

export const LEAST_PATHS = 4;
const FIRST_PATHS = 1024;
const MOST_PATHS = 2 ** 22;

const DETUNED_PATHS = 128;
/** A path. Fewer come from a pole that paths pass near at any step, as in a Bessel process. */
const MOST_ABRUPT_STEPS = 0.5;

export class Pilot {
  constructor(
    private readonly sampler: Sampler,
    private readonly run: Job,
    private readonly thresholds: readonly Threshold[],
  ) {}

  async measure(patience: Patience, lifetime = 1): Promise<Trial> {
    const trial = await this.grow(patience, lifetime);
    return { ...trial, unresolved: trial.unresolved ?? (await this.resonance(trial)) };
  }

  /** Takes more paths until it is clear whether the bias is allowed, or patience ends. */
  private async grow(patience: Patience, lifetime: number): Promise<Trial> {
    const { paths } = this.run.plan;
    const affordable = (seconds: number, share: number): number =>
      seconds / (share * this.sampler.secondsAPath);
    let trial = await this.sample(
      Math.min(affordable(patience.first, lifetime), Math.max(FIRST_PATHS, paths / 8)),
    );
    let seconds = trial.seconds;
    for (;;) {
      const { wanted, hints } = doubtIn(trial, paths);
      const left = (hints ? patience.onAHint : patience.inDoubt) - seconds;
      const next = Math.min(
        wanted,
        (hints ? 4 : 16) * trial.paths,
        affordable(left, trial.lifetime),
        MOST_PATHS,
      );
      if (trial.unresolved || !(next >= 2 * trial.paths)) return { ...trial, seconds };
      trial = await this.sample(next);
      seconds += trial.seconds;
    }
  }

  private async sample(wanted: number, detuned = false): Promise<Trial> {
    const paths = Math.max(
      wanted > 32 ? 16 * Math.round(wanted / 16) : Math.floor(wanted),
      LEAST_PATHS,
    );
    const sample = await this.sampler.sample(paths, detuned);
    const { failed, strayed, firstFailure } = sample.summary;
    const { t, length } = this.run.outset;
    const lasts = sample.rows.at(-1)!.observables[DURATION]?.mean ?? t + length;
    // Lanes idle until the paths that have stopped are moved out of them.
    const lifetime = Math.min((1.25 * (lasts - t)) / length + 48 / totalSteps(this.run.plan), 1);
    const order = orderOfBias(this.run, strayed / paths);
    const abrupt = sample.abrupt ?? 0;
    return {
      readings: readingsOf(this.run, sample, order, this.thresholds),
      order,
      paths,
      failedPaths: failed,
      failsAt: firstFailure && firstFailure.t - t,
      seconds: paths * lifetime * this.sampler.secondsAPath,
      lifetime,
      unresolved:
        abrupt > MOST_ABRUPT_STEPS ? 'paths jump over a steep part of the drift' : undefined,
    };
  }

  /** A step that is a whole number of periods has quarters that may be so too. A step in no simple ratio to it then disagrees. */
  private async resonance({ readings, paths, failedPaths }: Trial): Promise<string | undefined> {
    if (failedPaths > 0 || !mayCycle(this.run)) return undefined;
    const other = await this.sample(Math.min(paths, DETUNED_PATHS), true);
    if (other.readings.length !== readings.length) return undefined;
    const allowed = allowedBiases(readings, this.run.plan.paths);
    const odd = readings.find((own, i) => {
      const { value, bias, spread } = other.readings[i];
      const error = Math.hypot(own.spread.fine, spread.fine) * errorPerPath(other.paths);
      const explained =
        (2 + surelyAmong(readings)) * error +
        Math.abs(bias) +
        Math.abs(own.bias) +
        DOUBT * allowed[i];
      return !own.lenient && Math.abs(value - own.value) > explained;
    });
    return (
      odd &&
      `the step falls in with a cycle of the model, and ${odd.name} changes much if it is a little shorter`
    );
  }
}

/** Whether something that may be periodic is summed along the path. */
const mayCycle = ({ model, outset }: Job): boolean =>
  (model.states.length > 1 &&
    (!!outset.averaged ||
      model.tracks.length > 0 ||
      !!model.stop ||
      model.events.some(isCrossing))) ||
  nodesOf([...followedBy(model), ...(outset.averaged ? model.observables.values() : [])]).some(
    (part) => ['sin', 'cos', 'floor'].includes(part.op) && hasRole(part, 'state'),
  );

export const allowedBiases = (readings: readonly Reading[], paths: number): number[] =>
  allowances(readings, (reading) => allowedBias(reading, reading.sd / Math.sqrt(paths)));

/** The pilot paths that would settle whether the bias is allowed in a run of `paths`, and whether it looks too large. */
function doubtIn(
  { readings, failedPaths, paths: taken }: Trial,
  paths: number,
): { wanted: number; hints: boolean } {
  const allowed = allowedBiases(readings, paths);
  const over = readings.map(
    ({ bias, error }, i) =>
      (errors: number) =>
        Math.abs(bias) - errors * error > allowed[i],
  );
  // The size of a bias is wanted too, and five standard errors give that well.
  if (failedPaths > 0 || over.some((by) => by(5))) return { wanted: 0, hints: false };
  const growth = readings.map(({ bias, error, lenient }, i) =>
    lenient && !over[i](2)
      ? 0
      : times(error, Math.max(allowed[i] / 3, (Math.abs(bias) - allowed[i]) / 6)) ** 2,
  );
  // An event that no path has met may be rare, and not impossible.
  if (
    readings.some(
      ({ t, value, sd, lenient }) =>
        !lenient && t === readings.at(-1)!.t && sd === 0 && (value === 0 || value === 1),
    )
  )
    growth.push(paths / taken);
  const most = growth.reduce((a, b) => Math.max(a, b), 0);
  return { wanted: most > 1 ? Math.max(most, 2) * taken : 0, hints: over.some((by) => by(2)) };
}
