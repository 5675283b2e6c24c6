/** The runs that give the means of the targets. All that leaves here is multiplied by the roots of the weights. */
import { cached, range } from '../../../generator/collections.js';
import { InputError } from '../../../generator/errors.js';
import type { RunOptions } from '../../compile/conflicts.js';
import { pause } from '../../driver/local-pool.js';
import type { RunResult } from '../../driver/report.js';
import type { Runner } from '../../driver/solver.js';
import { secondsAPath } from '../../estimators/cost.js';
import { settleSlopes } from '../../estimators/sensitivity/settle.js';
import type { Settled } from '../../estimators/settled.js';
import type { Freed } from '../free.js';
import { squared, type Numbers } from '../linear.js';
import { pathsToChooseFor, type Terms } from './effort.js';
import type { Batch, Evaluation } from './samples.js';
import type { SlopeBatch } from './slopes.js';
import type { Target } from './targets.js';

interface Ensemble {
  readonly options: RunOptions;
  /** The scheme and the step, with what pilots said of them. */
  plain: Settled;
  /** Which slopes are differences, and how wide those were at the point where that was settled. */
  sloped?: { readonly slopes: Settled['slopes']; readonly point: Numbers };
}

/** To fetch one output and add it to its sums. */
const SECONDS_AN_OUTPUT = 4e-9;
/** A bump that suits so many paths leaves a slope within a percent or so. */
const PATHS_FOR_BUMPS = 2 ** 11;

export class Ensembles {
  private readonly all: Ensemble[];
  /** For each target, the position of its ensemble. */
  private readonly places: number[];
  private readonly roots: Numbers;

  /** `outputs` names the output of each target. `options` has the seed, which all ensembles share. */
  constructor(
    private readonly runner: Runner,
    private readonly problem: Freed,
    private readonly targets: readonly Target[],
    private readonly outputs: readonly string[],
    private readonly options: RunOptions,
  ) {
    const keys = new Map<string, number>();
    this.places = targets.map(({ moves }) => cached(keys, JSON.stringify(moves), () => keys.size));
    this.all = range(keys.size).map((n) => {
      const own = targets.filter((_, i) => this.places[i] === n);
      const saveAt = [...new Set(own.map(({ t }) => t))].sort((a, b) => a - b);
      return { options: { ...options, set: own[0].moves, saveAt, tEnd: saveAt.at(-1) }, plain: {} };
    });
    this.roots = targets.map(({ weight }) => Math.sqrt(weight));
  }

  /** Of the targets that have a weight. */
  get count(): number {
    return this.roots.filter(Boolean).length;
  }

  admits(point: Numbers): boolean {
    return this.all.every(({ options }) => this.problem.admits(point, options.set));
  }

  /**
   * Chooses the scheme and the step, from `longest` down, as a run would at this point. All ensembles
   * take what the hardest needs, and so share their random numbers.
   */
  async choose(point: Numbers, longest: number, terms: Terms): Promise<void> {
    for (const own of this.all) own.plain = { dt: longest };
    const paths = pathsToChooseFor(terms, this.cost(point).seconds);
    // A step that needs more than one run may cost is paid for with fewer paths.
    const budget = (4 * terms.seconds) / this.all.length;
    let common: Settled = { dt: longest };
    const settle = (own: Ensemble, binding: boolean): Promise<Settled> =>
      this.runner.settle(
        { ...this.optionsAt(own, point), paths, budget },
        { choice: common.choice, dt: common.dt, binding },
      );
    for (const own of this.all) {
      own.plain = await settle(own, false);
      common = { ...own.plain, dt: own.plain.dt ?? common.dt };
    }
    for (const own of this.all) {
      if (own.plain.choice !== common.choice || (own.plain.dt ?? common.dt) !== common.dt)
        own.plain = await settle(own, true);
    }
    await this.chooseSlopes(point);
  }

  /** Keeps the scheme, and what is known of the slopes. */
  shorten(dt: number): void {
    for (const own of this.all) own.plain = { ...own.plain, dt };
  }

  /** The pilots must see the scheme and the step that will run. */
  async chooseSlopes(point: Numbers): Promise<void> {
    for (const own of this.all) {
      const { choice, dt = own.options.dt } = own.plain;
      const options = {
        ...this.optionsAt(own, point),
        ...(choice && {
          scheme: choice.id,
          options: { ...choice.options, ...own.options.options },
        }),
        ...this.sloping(),
        dt,
        paths: PATHS_FOR_BUMPS,
      };
      const { slopes } = await settleSlopes(
        (settled) => this.runner.driver(options, settled),
        options,
        (found) => Promise.resolve({ slopes: found }),
      );
      own.sloped = { slopes, point };
    }
  }

  /** The longest step, and the estimated seconds that one path of every ensemble takes. */
  cost(point: Numbers): { dt: number; seconds: number } {
    const jobs = this.all.map((own) => {
      const options = { ...this.optionsAt(own, point), check: false };
      return this.runner.driver(options, own.plain).job(options);
    });
    const outputs = new Set(this.outputs).size;
    return {
      dt: Math.max(...jobs.map(({ outset }) => outset.h)),
      seconds: jobs.reduce(
        (all, job) =>
          all + secondsAPath(job, 'wasm') + SECONDS_AN_OUTPUT * outputs * job.plan.spans.length,
        0,
      ),
    };
  }

  /** On the common random numbers. */
  async evaluate(point: Numbers, paths: number): Promise<Evaluation> {
    const runs = await this.run(point, { paths });
    const estimates = this.read(runs, ({ observables }, name) => {
      const { mean, stderr } = observables[name];
      return { mean: mean ?? NaN, stderr: stderr ?? NaN };
    });
    const residuals = this.weighted(estimates.map(({ mean }, i) => mean - this.targets[i].value));
    const [variance, size] = (['stderr', 'mean'] as const).map((key) =>
      squared(this.weighted(estimates.map((own) => own[key]))),
    );
    const isFarOff = this.all.some(({ plain }) => plain.check?.remedy !== undefined);
    return { point, residuals, estimates, variance, size, isFarOff, runs };
  }

  /** From one batch of paths. Nothing, if they are not all finite. */
  async slopes(point: Numbers, paths: number, batch: number): Promise<SlopeBatch | undefined> {
    const runs = await this.run(point, { ...this.sloping(), ...this.ofBatch(paths, batch) });
    const [means, errors] = (['mean', 'stderr'] as const).map((key) =>
      this.read(runs, ({ observables }, name) =>
        this.problem.free.map(({ input }) => observables[name].sensitivities![input][key] ?? NaN),
      ).map((row, i) => row.map((slope) => slope * this.roots[i])),
    );
    return [means, errors].flat(2).every(Number.isFinite) ? { means, errors } : undefined;
  }

  /** Each path is taken at the step and at half of it, unless the step has no part in the result. */
  async batch(point: Numbers, paths: number, batch: number): Promise<Batch> {
    const options = this.ofBatch(paths, batch);
    const isExact = this.all.every(({ plain }) => plain.check?.exact);
    const runs = isExact
      ? undefined
      : await this.run(point, { ...options, extrapolate: true }).catch((error: unknown) => {
          if (error instanceof InputError && error.code.startsWith('unfit-')) return undefined;
          throw error;
        });
    const meansIn = (own: RunResult[]): number[] =>
      this.weighted(this.read(own, ({ observables }, name) => observables[name].mean ?? NaN));
    if (!runs) {
      const means = meansIn(await this.run(point, options));
      return { means, biases: isExact ? means.map(() => 0) : undefined };
    }
    const means = this.weighted(
      this.read(runs, ({ extrapolation }, name) => extrapolation![name].levels[0].mean ?? NaN),
    );
    return { means, biases: meansIn(runs).map((limit, i) => means[i] - limit) };
  }

  private weighted(values: Numbers): number[] {
    return values.map((value, i) => value * this.roots[i]);
  }

  /** A bump keeps its proportion to its parameter, or it would take a rate that has shrunk below 0. */
  private slopesAt({ sloped }: Ensemble, point: Numbers): Settled['slopes'] {
    const { slopes, point: from } = sloped!;
    const bumps = Object.entries(slopes?.bumps ?? {}).map(([key, bump]) => {
      const i = this.problem.free.findIndex(({ input }) => input === key);
      const ratio = point[i] / from[i];
      const factor = ratio > 0 && ratio < Infinity ? Math.min(Math.max(ratio, 1 / 64), 4) : 1;
      // Where a parameter had little effect, a pilot has widened its bump beyond all use here.
      const most = (Math.max(Math.abs(point[i]), Math.abs(this.problem.free[i].start)) || 1) / 4;
      return [key, { ...bump, size: Math.min(factor * bump.size, most) }] as const;
    });
    return { ...slopes, bumps: Object.fromEntries(bumps) };
  }

  private sloping(): RunOptions {
    return {
      sensitivity: this.problem.free.map(({ input }) => input),
      of: [...new Set(this.outputs)],
    };
  }

  /** Batches are independent of one another and of the common numbers, and of those of a nearby seed. */
  private ofBatch(paths: number, batch: number): RunOptions {
    const seed = ((this.options.seed! % 2 ** 52) + (batch + 1) * 2 ** 32) % 2 ** 52;
    return { paths, seed, check: false };
  }

  private optionsAt({ options }: Ensemble, point: Numbers): RunOptions {
    return { ...options, set: { ...this.problem.setAt(point), ...options.set } };
  }

  private async run(point: Numbers, options: RunOptions): Promise<RunResult[]> {
    const runs = [];
    for (const own of this.all) {
      // A short run never lets the event loop turn, and a signal would go unheard through hundreds of them.
      await pause();
      const settled = {
        ...own.plain,
        ...(options.check === false && { check: undefined }),
        ...(options.sensitivity && { slopes: this.slopesAt(own, point) }),
      };
      runs.push(await this.runner.run({ ...this.optionsAt(own, point), ...options }, settled));
    }
    return runs;
  }

  private read<T>(runs: readonly RunResult[], pick: (snapshot: Snapshot, name: string) => T): T[] {
    return this.targets.map((target, i) =>
      pick(snapshotAt(runs[this.places[i]], target.t)!, this.outputs[i]),
    );
  }
}

type Snapshot = Pick<RunResult, 'observables' | 'extrapolation'> & { readonly t: number };

const snapshotAt = (run: RunResult, t: number): Snapshot | undefined =>
  (run.series as readonly Snapshot[]).find((own) => own.t === t);
