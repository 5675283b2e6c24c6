/**
 * Which loops take several passes at once. Across sites, that fills the lanes. Across paths, it lets the rows of a
 * matrix, or several particles, share each value that they read, and gives their sums separate registers. Either
 * way a pass does the same operations in the same order, so no bit changes.
 */
import { extentOf, splitPosition } from '../algebra/positions.js';
import type { Expr } from '../algebra/expr.js';
import { cost } from '../kernel/cost.js';
import { independenceOf, loopsIn, passesOf, type Independence } from '../kernel/independence.js';
import { nodesIn, type Loop } from '../kernel/kernel.js';
import type { Shape } from './shape.js';

export interface Spread extends Independence {
  readonly loop: Loop;
  /** It takes `groups` times `lanes` passes at once, with `lanes` of them in each vector. */
  readonly groups: number;
  readonly lanes: number;
  /** The shifts of its index that reach only a few places. */
  readonly nearby: ReadonlySet<Expr>;
  /** Between these passes none of those goes round its ring. */
  readonly interior: readonly [from: number, to: number];
}

/** Enough to hide the latency of two multipliers, and half the registers of the narrowest machine. */
const SUMS_IN_FLIGHT = 8;
const MOST_GROUPS = 4;
/** An inner loop of fewer passes is one over components, and no sum over partners. */
const LONG = 8;
/** Past this cost a pass has work enough to overlap, and more copies would only spill registers. */
const SMALL_BODY = 100;
/** Adding lane by lane costs about this much a term. */
const ORDERED_SUM = 6;

export function spreadOf(loop: Loop, { width, copies, acrossSites }: Shape): Spread | undefined {
  const isLong = (own: Loop, least: number): boolean => (passesOf(own) ?? least) >= least;
  const inner = loopsIn(loop).filter((own) => isLong(own, LONG));
  const independence = (acrossSites ?? inner.length > 0) && independenceOf(loop);
  if (!independence) return undefined;
  const isOrdered = independence.totals.length > 0 && !loop.unordered;
  const totalsOf = (own: Loop): number => (independenceOf(own) || undefined)?.totals.length ?? 1;
  const sums = Math.max(0, ...inner.map(totalsOf));
  const lanes = acrossSites ? width : 1;
  const isSmall = cost((inner.at(-1) ?? loop).body) < SMALL_BODY;
  let groups = !isSmall ? 1 : sums > 0 || loop.unordered ? MOST_GROUPS : 2;
  while (
    groups > 1 &&
    (groups * copies * sums > SUMS_IN_FLIGHT || !isLong(loop, 4 * groups * lanes))
  )
    groups /= 2;

  const isBetter = (own: Loop): boolean => totalsOf(own) === 0 && isLong(own, 4 * width);
  const pays = acrossSites
    ? isLong(loop, width) && !inner.some(isBetter) && (!isOrdered || cost(loop.body) > ORDERED_SUM)
    : groups > 1 && sums > 0 && independence.totals.length === 0;
  return pays ? { ...independence, loop, groups, lanes, ...reachOf(loop) } : undefined;
}

function reachOf({ index, body }: Loop): Pick<Spread, 'nearby' | 'interior'> {
  const nearby = nodesIn(body).filter(
    (expr) =>
      expr.op === 'shift' &&
      expr.args[0] === index &&
      8 * Math.abs(splitPosition(expr)[1]) <= extentOf(expr)!,
  );
  const offsets = nearby.map((shift) => splitPosition(shift)[1]);
  return {
    nearby: new Set(nearby),
    interior: [-Math.min(0, ...offsets), index.length - Math.max(0, ...offsets)],
  };
}

/** Operations, so that a thread's part is long beside the time that two take to meet. */
const LEAST_WORK_A_THREAD = 4e4;

/** How many threads share a loop. */
export function partsOf(loop: Loop, threads: number): number {
  const independence = threads > 1 && independenceOf(loop);
  if (!independence || (independence.totals.length > 0 && !loop.unordered)) return 1;
  return loop.from.op === 'constant' && loop.to.op === 'constant'
    ? partsFor(cost([loop]), threads)
    : 1;
}

export const partsFor = (operations: number, threads: number): number =>
  Math.max(1, Math.min(threads, Math.floor(operations / LEAST_WORK_A_THREAD)));
