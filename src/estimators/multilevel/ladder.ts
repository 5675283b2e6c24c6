/** The levels of a multilevel run, which grow until its error is small enough. */
import { roughly } from '../../../generator/errors.js';
import { totalSteps } from '../../runtime/plan.js';
import { residualWeights } from '../controls.js';
import { requireFewDropped } from '../dropped.js';
import { BIAS_SHARE, biasOf, optimalPaths, variancesOf, type Term } from './allocation.js';
import type { LevelJobs } from './jobs.js';
import type { Level } from './level.js';
import { BUDGET, firstLook, leastPoints, MOST_STEPS } from './limits.js';

const FIRST_PATHS = 256;
/** Variances sharpen as paths come in, so no level grows by more than this at once. */
const LARGEST_GROWTH = 100;
/** Seconds spent on a first answer when the default budget cannot give the one that was asked for. */
const CONSOLATION = 2;

export class Ladder {
  readonly levels: Level[] = [];

  constructor(
    private readonly jobs: LevelJobs,
    private readonly makeLevel: (number: number) => Level,
    /** A guess at those that random sampling would take. */
    private readonly plainPaths: number,
    private readonly onProgress?: (fraction: number) => void,
  ) {}

  /** Gives the reason if it had to stop short. */
  async climb(tolerance: number, given?: number): Promise<string> {
    const {
      levels,
      jobs: { targets, leastSteps, base },
    } = this;
    const budget = given ?? BUDGET;
    while (levels.length < 3 || (this.finest < leastSteps && this.canGrow(budget)))
      await this.addLevel(budget);
    while (
      targets.every((name) => this.terms(name).every((own) => Number.isFinite(own.variance)))
    ) {
      const variance = (1 - BIAS_SHARE) * tolerance ** 2;
      const wanted = base.kernel.bridge ? this.wantedOfPoints(variance) : this.wanted(variance);
      const cost = this.costOf(wanted);
      if (!(cost <= budget)) {
        await this.reach(wanted.map((paths) => (paths * (given ?? CONSOLATION)) / cost || 0));
        return `it would take ${base.kernel.bridge ? 'at least' : 'about'} ${roughly(cost)} s of one core, and the budget is ${budget} s`;
      }
      if (wanted.some((paths, l) => paths > 1.01 * levels[l].paths))
        await this.reach(
          wanted.map((paths, l) => Math.min(paths, LARGEST_GROWTH * levels[l].paths)),
        );
      else if (
        targets.every(
          (name) =>
            biasOf(this.terms(name), base.orders.weak!) <= Math.sqrt(BIAS_SHARE) * tolerance,
        )
      )
        break;
      else if (this.canGrow(budget)) await this.addLevel(budget);
      else
        return `the bias is still too large at ${this.finest} steps, and a finer level is beyond the budget`;
    }
    return '';
  }

  /** The levels would each be of other survivors, and their sum of none. */
  private requireAllPaths({ job, paths, result }: Level): void {
    requireFewDropped('a sum over levels', result.failedPaths, { ...job.plan, paths });
  }

  /** With controls, of what they leave of the observable. One regression serves all levels, so that the sum still telescopes. */
  terms(name: string): Term[] {
    const { levels } = this;
    const known = [...this.jobs.base.model.controls.keys()];
    if (known.length === 0 || known.includes(name)) return levels.map((level) => level.term(name));
    const pooled = (a: string, b: string): number =>
      levels.reduce((sum, { result, paths }) => sum + (result.covariance![a][b] ?? NaN) / paths, 0);
    const weights = residualWeights(name, known, pooled);
    return levels.map((level) => level.combination(weights));
  }

  private get finest(): number {
    return totalSteps(this.levels[0].job.plan) * 2 ** (this.levels.length - 1);
  }

  /** The paths on each level that bring every target's variance down to this. */
  private wanted(variance: number): number[] {
    const { levels, jobs } = this;
    const costs = levels.map(({ cost }) => cost);
    const each = jobs.targets.map((name) =>
      optimalPaths(variancesOf(this.terms(name), jobs.decay), costs, variance),
    );
    return levels.map(({ paths }, l) => Math.max(paths, ...each.map((counts) => counts[l])));
  }

  /**
   * The variance of Sobol points falls faster than 1/n, by how much is not known beforehand, and is least at powers of two.
   * So this is only the next stage, which hopes for 1/n², and is as many as there are once that is enough.
   */
  private wantedOfPoints(variance: number): number[] {
    const { levels, jobs } = this;
    const sumFor = (name: string): number =>
      variancesOf(this.terms(name), jobs.decay).reduce(
        (sum, own, l) => sum + own / levels[l].paths,
        0,
      );
    if (jobs.targets.every((name) => sumFor(name) <= variance))
      return levels.map(({ paths }) => paths);
    const ratios = this.wanted(variance).map((paths, l) => paths / levels[l].paths);
    const least = Math.min(Math.SQRT2, Math.max(...ratios));
    return levels.map(({ paths }, l) =>
      ratios[l] < least ? paths : paths * 2 ** Math.max(Math.floor(Math.log2(ratios[l]) / 2), 1),
    );
  }

  private costOf(counts: readonly number[] = this.levels.map(({ paths }) => paths)): number {
    return this.levels.reduce((sum, { cost }, l) => sum + cost * counts[l], 0);
  }

  private canGrow(budget: number): boolean {
    return (
      2 * this.finest <= MOST_STEPS &&
      this.costOf() + 2 * FIRST_PATHS * this.levels.at(-1)!.cost <= budget
    );
  }

  private async addLevel(budget: number): Promise<void> {
    const level = this.makeLevel(this.levels.length);
    const { cost, job } = level;
    const points = job.kernel.bridge ? leastPoints(cost, this.plainPaths, budget) : 0;
    await level.reach(
      Math.max(this.levels.length === 0 ? Math.max(firstLook(cost), points) : 0, FIRST_PATHS),
    );
    this.requireAllPaths(level);
    this.levels.push(level);
  }

  private async reach(counts: readonly number[]): Promise<void> {
    for (const [l, level] of this.levels.entries()) {
      const others = this.costOf() - level.paths * level.cost;
      await level.reach(counts[l], (fraction) =>
        this.onProgress?.(
          Math.min((others + fraction * counts[l] * level.cost) / this.costOf(counts), 1),
        ),
      );
      this.requireAllPaths(level);
    }
  }
}
