/** One scheme at one step, tried on pilot paths. */
import { initialEvaluator } from '../../../generator/model/initial.js';
import { Structure } from '../../../generator/model/structure.js';
import type { BoundaryRule } from '../../../generator/scheme/boundary.js';
import type { Job } from '../../job/job.js';
import { isObservable, plainOf } from '../../runtime/outputs.js';
import { totalSteps } from '../../runtime/plan.js';
import { type Snapshot } from '../../runtime/result.js';
import { residualWeights } from '../controls.js';
import { changeOf, coarseOf } from '../multilevel/correction.js';
import { DURATION, PARTS, sizeOf, squareOf } from './pilot.js';
import { allowances, allowedBias, times, type Reading } from './reading.js';
import type { Sampler } from './sampler.js';

export interface Trial {
  readonly readings: readonly Reading[];
  /** At which the bias is taken to fall. */
  readonly order: number;
  /** Of the pilot. */
  readonly paths: number;
  readonly failedPaths: number;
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

/** The weak order where paths meet a bound. That of clipping depends on the model, and this is a middling one. */
const AT_A_BOUNDARY: Record<BoundaryRule, number> = {
  reflect: 1,
  project: 0.5,
  truncate: 0.7,
  fail: 1,
};

export class Pilot {
  constructor(
    private readonly sampler: Sampler,
    private readonly run: Job,
  ) {}

  /** Takes more paths until it is clear whether the bias is allowed, or patience ends. */
  async measure(patience: Patience, lifetime = 1): Promise<Trial> {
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
      if (!(next >= 2 * trial.paths)) return { ...trial, seconds };
      trial = await this.sample(next);
      seconds += trial.seconds;
    }
  }

  private async sample(wanted: number): Promise<Trial> {
    const paths = Math.max(
      wanted > 32 ? 16 * Math.round(wanted / 16) : Math.floor(wanted),
      LEAST_PATHS,
    );
    const { rows, summary } = await this.sampler.sample(paths);
    const { t, length } = this.run.outset;
    const lasts = rows.at(-1)!.observables[DURATION]?.mean ?? t + length;
    // Lanes idle until the paths that have stopped are moved out of them.
    const lifetime = Math.min((1.25 * (lasts - t)) / length + 48 / totalSteps(this.run.plan), 1);
    const order = this.orderWith(summary.strayed / paths);
    const initial = this.initialSizes();
    return {
      readings:
        summary.count < 2
          ? []
          : rows.flatMap((row) => this.read(row, summary.count, order, initial)),
      order,
      paths,
      failedPaths: summary.failed,
      seconds: paths * lifetime * this.sampler.secondsAPath,
      lifetime,
    };
  }

  /** The scheme's order is for smooth functions of the final state, on paths that meet no boundary. */
  private orderWith(strayed: number): number {
    const { model, method, orders, recipe } = this.run;
    if (strayed > 0.01) return AT_A_BOUNDARY[method.boundary ?? 'truncate'];
    // Noise that vanishes at the barrier lets paths linger there.
    if (model.stop && Structure.of(model).diffusionHasCusp) return 0.5;
    if (model.stop ?? model.tracks.some(({ kind }) => kind !== 'integral'))
      return Math.min(orders.weak!, 1);
    return Math.min(orders.weak! + (recipe.estimator.extrapolate ?? 0), 2);
  }

  private initialSizes(): Map<string, number> {
    const { model, outset } = this.run;
    const evaluate = initialEvaluator(model, outset);
    const scalars = model.states
      .filter(({ index }) => !index)
      .map(({ variable }) => [variable.name, variable] as const);
    return new Map(
      [...scalars, ...model.observables].map(([name, value]) => [name, Math.abs(evaluate(value))]),
    );
  }

  private read(
    { observables: raw, covariance, t }: Snapshot & { t: number },
    count: number,
    order: number,
    initial: ReadonlyMap<string, number>,
  ): Reading[] {
    const controls = [...this.run.model.controls.keys()];
    const sizes = this.run.model.states.filter(({ index }) => index).map(sizeOf);
    const tail = 1 / (1 - PARTS ** -order);
    const mean = (name: string): number => raw[name].mean ?? NaN;
    const sd = (name: string): number => Math.sqrt(raw[name].variance ?? NaN);
    // An antithetic pair has less spread than a path.
    const single = (name: string): string =>
      Object.hasOwn(raw, plainOf(name)) ? plainOf(name) : name;
    // Student's t is wider than the normal law.
    const perPath = (1 + LEAST_PATHS / count) / Math.sqrt(count);

    return Object.keys(raw)
      .filter((name) => Object.hasOwn(raw, changeOf(name)) && isObservable(name))
      .map((name) => {
        const isControlled =
          !!covariance && !controls.includes(name) && count >= 30 * controls.length;
        const weights = isControlled
          ? [...residualWeights(name, controls, (a, b) => covariance[a][b] ?? NaN)]
          : [[name, 1] as const];
        const total = (of: (own: string) => number): number =>
          weights.reduce((sum, [own, weight]) => sum + weight * of(own), 0);
        const left = isControlled
          ? Math.sqrt(
              Math.max(
                total((a) => total((b) => covariance[a][b] ?? NaN)),
                0,
              ),
            )
          : sd(name);
        const scatter = weights.reduce(
          (sum, [own, weight]) => sum + Math.abs(weight) * sd(changeOf(own)),
          0,
        );

        const [coarse, fine, change, square] = [
          coarseOf(name),
          name,
          changeOf(name),
          squareOf(name),
        ].map(single);
        // Few paths may differ, as in a digital payoff, and then the fourth moment decides how well a spread is known.
        const reach = Math.hypot(
          sd(change),
          mean(square) > 0 ? sd(square) / Math.sqrt(mean(square)) : 0,
        );
        const start = initial.get(name)!;
        return {
          name,
          t,
          value: mean(name) - (tail - 1) * mean(changeOf(name)),
          sd: left,
          bias: tail * total((own) => mean(changeOf(own))),
          // Where no path differed, one in `count` might have.
          error: scatter > 0 ? tail * scatter * perPath : (2 * left) / count,
          means: { coarse: mean(coarse), fine: mean(fine) },
          spread: { coarse: sd(coarse), fine: sd(fine), error: reach * perPath },
          floor: Math.max(
            1e-10 * Math.hypot(mean(fine), sd(fine)),
            Number.isFinite(start) ? 1e-12 * start : 0,
            sizes.includes(name) ? 0.01 * mean(fine) : 0,
          ),
        };
      });
  }
}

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
  const growth = readings.map(
    ({ bias, error }, i) =>
      times(error, Math.max(allowed[i] / 3, (Math.abs(bias) - allowed[i]) / 6)) ** 2,
  );
  // An event that no path has met may be rare, and not impossible.
  if (
    readings.some(
      ({ t, value, sd }) => t === readings.at(-1)!.t && sd === 0 && (value === 0 || value === 1),
    )
  )
    growth.push(paths / taken);
  const most = growth.reduce((a, b) => Math.max(a, b), 0);
  return { wanted: most > 1 ? Math.max(most, 2) * taken : 0, hints: over.some((by) => by(2)) };
}
