/** What a step of one path costs with lanes across its sites, in operations on whole vectors. */
import { cost } from '../kernel/cost.js';
import { loopsIn, strideIn } from '../kernel/independence.js';
import { nodesIn, type Block, type Kernel, type Statement } from '../kernel/kernel.js';
import { withScreenedHealth } from '../kernel/screening.js';
import { partsFor, partsOf, spreadOf, type Spread } from './spread.js';

/** About 32 normals of each array are handed out one by one. */
const SINGLE_NORMALS = 1000;

export function costAcrossSites(kernel: Kernel, width: number, threads = 1): number {
  const { draw, step, check } = withScreenedHealth(kernel);
  const ofBlock = (block: Block, crew: number): number =>
    block.reduce((total, own) => total + ofStatement(own, crew), 0);
  const ofStatement = (own: Statement, crew: number): number => {
    const whole = cost([own]);
    if (own.kind === 'normal')
      return Math.min(whole, SINGLE_NORMALS + whole / width / partsFor(whole, crew));
    if (!('body' in own)) return whole;
    const parts = own.kind === 'for' ? partsOf(own, crew) : 1;
    const spread =
      own.kind === 'for' && spreadOf(own, { width, copies: 1, acrossSites: { threads } });
    const share = spread
      ? 1 / gainOf(spread)
      : ofBlock(own.body, parts > 1 ? 1 : crew) / (cost(own.body) || 1);
    return (whole * share) / parts;
  };
  return ofBlock([...draw, ...step, ...check], threads);
}

/** Lanes that read scattered entries, or that add up in turn, gain less than their number. */
function gainOf({ loop, lanes, positions, nearby, totals }: Spread): number {
  if (loopsIn(loop).some(({ ragged }) => ragged)) return 1;
  const isScattered = nodesIn(loop.body).some(
    ({ op, args }) =>
      op === 'element' &&
      ![0, 1].includes(strideIn(args[1], loop.index, positions, (own) => nearby.has(own))!),
  );
  return isScattered || (totals.length > 0 && !loop.unordered) ? Math.max(lanes / 2, 1.2) : lanes;
}
