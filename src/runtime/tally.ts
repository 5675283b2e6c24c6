/** Statistics whose bits do not depend on how the work was split, or on the order it came back in. */
import { joinDigests, type Digest } from './digest.js';

export interface Failure {
  readonly path: number;
  readonly t: number;
  /** The output that was not finite. Absent when it was the state. */
  readonly output?: string;
}

/** The paths of `chunks` consecutive chunks. `mean` and `squares` run over times, then outputs. */
export interface Summary {
  readonly first: number;
  readonly chunks: number;
  /** Paths that did not fail; only these enter the moments. */
  readonly count: number;
  readonly failed: number;
  readonly strayed: number;
  readonly firstFailure?: Failure;
  readonly mean: Float64Array;
  /** Sums of squared deviations from the mean. */
  readonly squares: Float64Array;
  /** With `covariance`: pairs of statistics, and the sums of the products of their deviations. */
  readonly pairs?: readonly (readonly [number, number])[];
  readonly products?: Float64Array;
  /** With `quantiles`: over times, then observables. */
  readonly digests?: readonly Digest[];
  /** With Sobol points: the count of each randomisation, then its sum of each statistic in turn, and last each statistic's sum of fourth powers about its chunk's mean. */
  readonly replicates?: Float64Array;
  /** With `Plan.sampling`: the moments of each signal's curves. */
  readonly signals?: readonly Float64Array[];
}

/** Chan, Golub and LeVeque's update, for `a` just before `b`. */
function combine(a: Summary, b: Summary): Summary {
  const count = a.count + b.count;
  const { pairs, digests } = a;
  const weight = count && b.count / count;
  const gap = (i: number): number => b.mean[i] - a.mean[i];
  const only = a.count === 0 ? b : b.count === 0 ? a : undefined;
  return {
    first: a.first,
    chunks: a.chunks + b.chunks,
    count,
    failed: a.failed + b.failed,
    strayed: a.strayed + b.strayed,
    firstFailure: a.firstFailure ?? b.firstFailure,
    mean: only?.mean ?? a.mean.map((mean, i) => mean + gap(i) * weight),
    squares:
      only?.squares ??
      a.squares.map((squares, i) => squares + b.squares[i] + gap(i) ** 2 * a.count * weight),
    ...(pairs && {
      pairs,
      products:
        only?.products ??
        a.products!.map(
          (sum, n) => sum + b.products![n] + gap(pairs[n][0]) * gap(pairs[n][1]) * a.count * weight,
        ),
    }),
    ...(digests && {
      digests: digests.map((digest, i) => joinDigests(digest, b.digests![i], count)),
    }),
  };
}

/** Holds nodes of one fixed binary tree over the chunks, and joins two as soon as both are there. */
export class Tally {
  private readonly byFirst = new Map<number, Summary>();

  constructor(nodes: Iterable<Summary> = []) {
    for (const node of nodes) this.add(node);
  }

  add(node: Summary): void {
    const isLeft = (node.first / node.chunks) % 2 === 0;
    const sibling = this.byFirst.get(node.first + (isLeft ? node.chunks : -node.chunks));
    if (sibling?.chunks !== node.chunks) {
      this.byFirst.set(node.first, node);
      return;
    }
    this.byFirst.delete(sibling.first);
    this.add(isLeft ? this.combine(node, sibling) : this.combine(sibling, node));
  }

  get nodes(): Summary[] {
    return [...this.byFirst.values()].sort((a, b) => a.first - b.first);
  }

  get total(): Summary {
    return this.nodes.reduce((a, b) => this.combine(a, b));
  }

  protected combine(a: Summary, b: Summary): Summary {
    return combine(a, b);
  }
}
