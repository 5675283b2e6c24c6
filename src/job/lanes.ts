/** What the lanes of a vector hold: paths, or the sites of one path. The bits are the same either way. */
import { cached, memoize } from '../../generator/collections.js';
import { cost } from '../../generator/kernel/cost.js';
import { draws, nodesIn, statementsOf, type Kernel } from '../../generator/kernel/kernel.js';
import type { Shape } from '../../generator/lower/shape.js';
import { costAcrossSites } from '../../generator/lower/site-cost.js';
import { MOTION } from '../../generator/sobol/knots.js';

/** From this many paths on, all runs get the same code. */
export const PATHS_THAT_FILL = 17;

/** One generator for all lanes, and the ends of each loop, cost about this much more. */
const ACROSS_SITES = 1.15;
/** Past this many values a path, several paths side by side leave the cache, and cost that much more. */
const CACHED = { values: 2 ** 14, beyond: 1.4 };

/** A step visits only one knot of a bridge, and little of a tape. */
const valuesOf = ({ state, bridge, tape }: Kernel): number =>
  state
    .slice(0, tape && -tape.kept)
    .reduce(
      (total, { length = 1, name }) =>
        total + length / (bridge && name === MOTION ? bridge.knots : 1),
      0,
    );

const known = memoize((_: Kernel) => new Map<string, number>());

/** Of an optimised kernel, in units of what a path costs in a full vector of paths. */
export const timeAcrossSites = (kernel: Kernel, width: number, threads = 1): number =>
  cached(known(kernel), `${width} ${threads}`, () =>
    !kernel.tape && kernel.state.some(({ length }) => length)
      ? (ACROSS_SITES * width * costAcrossSites(kernel, width, threads)) /
        cost([...kernel.draw, ...kernel.step, ...kernel.check])
      : Infinity,
  );

/** It does not depend on the threads, so that a checkpoint within a path fits any number of them. */
export function runsAcrossSites(kernel: Kernel, width: number, paths: number): boolean {
  const unused = paths < PATHS_THAT_FILL ? (width * Math.ceil(paths / width)) / paths : 1;
  const acrossPaths = unused * (valuesOf(kernel) > CACHED.values ? CACHED.beyond : 1);
  return acrossPaths > ACROSS_SITES && timeAcrossSites(kernel, width) < acrossPaths;
}

/**
 * A small kernel waits on its own results, and runs faster with several vectors side by side. A
 * large one has work enough, and large arrays would leave the cache.
 */
export function shapeFor(kernel: Kernel, width: number, paths: number, threads = 1): Shape {
  if (runsAcrossSites(kernel, width, paths)) return { width, copies: 1, acrossSites: { threads } };
  // Reactions are one long chain of sums, however many there are. Branches within the chain would part its lanes.
  const loops = statementsOf(kernel.step).filter((own) => own.kind === 'while' && own.limit > 1);
  const innermost = loops.at(-1);
  const isChain =
    kernel.noise.length === 0 &&
    !!innermost &&
    statementsOf([innermost]).filter(({ kind }) => kind === 'while').length === 1 &&
    draws([innermost]);
  const size = nodesIn([...kernel.draw, ...kernel.step]).length / (isChain ? 6 : 1);
  let copies = size < 150 ? 4 : size < 600 ? 2 : 1;
  // The paths of a block share each entry of a dense matrix, which repays a larger cache.
  const room = statementsOf(kernel.step).some((own) => own.kind === 'for' && own.ragged)
    ? 8192
    : 2048;
  while (copies > 1 && (width * copies >= 2 * paths || width * copies * valuesOf(kernel) > room))
    copies /= 2;
  return { width, copies };
}
