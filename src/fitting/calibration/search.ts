/** The search, in rounds. Each settles the paths and the step where the last one ended, descends, and audits its end. */
import { inputError } from '../../../generator/errors.js';
import { warningsOf } from '../../../generator/warnings.js';
import type { Free } from '../free.js';
import { minus, squared, type Numbers } from '../linear.js';
import { INTERRUPTED } from '../verdict.js';
import type { Audit } from './audit.js';
import { descend } from './descent.js';
import { affordable, firstEffort, moreEffort, type Terms } from './effort.js';
import type { Ensembles } from './ensembles.js';
import type { Evaluation } from './samples.js';
import { isSound, Landscape } from './landscape.js';

export interface Outcome {
  readonly best: Evaluation;
  /** Of `best`, if the search got that far. */
  readonly audit?: Audit;
  readonly failure?: string;
}

interface Watch {
  readonly signal?: AbortSignal;
  readonly onBetter: (best: Evaluation) => void;
}

const MOST_ROUNDS = 10;
/** Rounds that may end short of the minimum, and then go on with no more effort. */
const MOST_REPEATS = 3;
const OTHER_STARTS = 3;
/** The damping that a descent begins with. */
const [FROM_AFAR, FROM_NEARBY] = [0.01, 1e-6];

const STALLED =
  'the slopes point to a better fit, which its steps did not reach. Try another start, or bounds';
const FAILING =
  'near this point, paths or their slopes are not finite. Try another start, bounds, or a smaller dt';

export class Search {
  private best?: Evaluation;

  constructor(
    private readonly ensembles: Ensembles,
    private readonly free: readonly Free[],
    private readonly terms: Terms,
    private readonly watch: Watch,
  ) {}

  /** `longest` is the step from which the choice of one starts. */
  async run(longest: number): Promise<Outcome> {
    try {
      return await this.rounds(longest);
    } catch (error) {
      if (this.best && this.watch.signal?.aborted) return { best: this.best, failure: INTERRUPTED };
      throw error;
    }
  }

  private async rounds(longest: number): Promise<Outcome> {
    const { ensembles, free, terms } = this;
    let effort = firstEffort(terms, longest);
    for (let round = 1, repeats = 0, isOpen = true; ; round++) {
      const from = this.best?.point ?? free.map(({ start }) => start);
      if (isOpen) await ensembles.choose(from, effort.dt, terms);
      const cost = ensembles.cost(from);
      const paths = Math.min(effort.paths, terms.paths ?? affordable(terms, cost.seconds));
      const landscape = new Landscape(ensembles, free, paths, effort.pathsForSlopes, repeats > 0);
      const first = await ensembles.evaluate(from, paths);
      if (!isSound(first)) return this.failedAt(first);
      this.improve(await this.unmirrored(landscape, first));
      for await (const better of descend(
        free,
        landscape,
        this.best!,
        round > 1 ? FROM_NEARBY : FROM_AFAR,
      ))
        this.improve(better);
      if (round === 1) await this.tryOtherStarts(landscape);

      const best = this.best!;
      const audit = await landscape.audit(best);
      const more = audit && moreEffort({ ...effort, ...cost, paths }, best, audit, terms);
      isOpen = round === 1 || !audit || !hasStayed(from, best.point, audit);
      const isThere = !isOpen && audit!.distance <= 0.5;
      if ((!more && (isThere || ++repeats > MOST_REPEATS)) || round === MOST_ROUNDS)
        return {
          best,
          audit,
          failure: !audit ? FAILING : audit.distance > 1 ? STALLED : undefined,
        };
      // Only the audit shortens the step for good: what a pilot asks of a poor start says little about the end.
      if (more) effort = { ...more, dt: more.dt < cost.dt ? more.dt : effort.dt };
      if (more && more.dt < cost.dt) ensembles.shorten(more.dt);
    }
  }

  /** A misfit beyond the noise may be that of a local minimum. This is cheap while the paths are few. */
  private async tryOtherStarts(landscape: Landscape): Promise<void> {
    const misfit = (): number => squared(this.best!.residuals);
    const isMet = ({ variance, size }: Evaluation): boolean => misfit() <= variance + 1e-12 * size;
    for (let n = 1; n <= OTHER_STARTS && !isMet(this.best!); n++) {
      const first = await landscape.at(otherStart(this.free, n));
      if (!first) continue;
      // The user's start wins a near tie.
      const toBeat = 0.9 * misfit();
      if (squared(first.residuals) < toBeat) this.improve(first);
      for await (const own of descend(this.free, landscape, first, FROM_AFAR))
        if (squared(own.residuals) < toBeat) this.improve(own);
    }
  }

  /** A volatility that has passed through 0 fits as well with the sign that the user gave it. */
  private async unmirrored(landscape: Landscape, from: Evaluation): Promise<Evaluation> {
    let position = from;
    for (const [i, { start }] of this.free.entries()) {
      const { point, residuals, variance } = position;
      const image = point[i] * start < 0 && (await landscape.at(point.with(i, -point[i])));
      if (image && squared(minus(image.residuals, residuals)) <= 16 * variance) position = image;
    }
    return position;
  }

  private improve(best: Evaluation): void {
    this.best = best;
    this.watch.onBetter(best);
  }

  private failedAt({ runs }: Evaluation): Outcome {
    const { text = 'its means are not finite' } =
      runs.flatMap(warningsOf).find(({ code }) => code === 'failed-paths') ?? {};
    if (this.best) return { best: this.best, failure: `in the next round ${text}` };
    throw inputError(
      'unfit-method',
      `the model fails at the start: ${text}`,
      'Start from other values, with --set.',
    );
  }
}

/** The scheme and the step were chosen at `from`, and may not suit another kind of place. Slopes that blur are a sign of that. */
const hasStayed = (from: Numbers, to: Numbers, { covariance, isBlurred }: Audit): boolean =>
  to.every(
    (x, i) =>
      Math.abs(x - from[i]) <=
      (isBlurred ? 0.1 : 0.6) * Math.max(Math.abs(x), Math.abs(from[i])) +
        3 * Math.sqrt(covariance[i][i]),
  );

/** Anywhere between two bounds, and else within a factor of 8 of the user's start. */
const otherStart = (free: readonly Free[], n: number): number[] =>
  free.map(({ start, lower, upper }, i) => {
    // Each parameter goes round its range in thirds, from a place and in a sense of its own.
    const share = (0.9 + 0.618 * i + ((n - 1) * (1 + (i % 2))) / OTHER_STARTS) % 1;
    if (Number.isFinite(upper - lower)) return lower + (0.05 + 0.9 * share) * (upper - lower);
    const x = start === 0 ? 2 * share - 1 : start * 8 ** (2 * share - 1);
    return x < lower ? (start + lower) / 2 : x > upper ? (start + upper) / 2 : x;
  });
