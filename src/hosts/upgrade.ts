/** Work that another release of itogen has done is kept, if this one would have computed the same values. */
import { DIAGNOSTIC } from '../../generator/model/model.js';
import { warning, type Warning } from '../../generator/warnings.js';
import { Session } from '../driver/session.js';
import type { Job } from '../job/job.js';
import { scalarOutputs } from '../job/work.js';
import { STOP } from '../runtime/result.js';
import type { Summary } from '../runtime/tally.js';
import type { Build } from './build.js';
import { difference, type Identity } from './identity.js';
import type { Part } from './shard-file.js';

/** At least so many finished paths are computed again, or all if there are fewer. */
const WITNESSES = 1024;
/** And at least this share of them. */
const SHARE = 1 / 8;
/** Far above what another order of operations does to a mean, and far below any standard error. */
const ROUNDING = 1e-7;

export const isSameBuild = (a: Build, b: Build): boolean =>
  a.version === b.version && a.kernel === b.kernel;

/** The first thing in which two runs differ, besides the release that built them. */
export const differenceOfRuns = (a: Identity, b: Identity): string | undefined =>
  difference(a, { ...b, build: { ...b.build, version: a.build.version, kernel: a.build.kernel } });

export const mixedBuilds = (builds: readonly Build[]): Warning[] =>
  warning(
    'mixed-builds',
    `parts of this run were computed by different builds of itogen (${[...new Set(builds.map(({ version }) => version))].join(' and ')}), so its last bits may differ from those of an unsplit run`,
  );

/** The same kernel needs no trial. Another is tried on the smallest finished ranges, until they show each output vary as all do. */
export async function computesTheSame(
  session: Session,
  job: Job,
  build: Build,
  { identity, caption, nodes }: Part,
  signal?: AbortSignal,
): Promise<boolean> {
  const outputs = scalarOutputs(job.kernel);
  if (identity.build.kernel === build.kernel) return true;
  if (JSON.stringify(outputs) !== JSON.stringify(caption.outputs)) return nodes.length === 0;
  const tried: Summary[] = [];
  for (const node of nodes.toSorted((a, b) => a.chunks - b.chunks)) {
    if (isFairSample(tried, nodes)) break;
    const range = [node.first, node.first + node.chunks] as const;
    const { tally } = await session.integrate(job, { range, signal });
    if (!agree(node, tally.total, outputs)) return false;
    tried.push(node);
  }
  return true;
}

/** A rare event shows as a variance that a sample lacks. */
function isFairSample(sample: readonly Summary[], all: readonly Summary[]): boolean {
  const sum = (nodes: readonly Summary[], of: (node: Summary) => number): number =>
    nodes.reduce((total, node) => total + of(node), 0);
  const [some, paths] = [sample, all].map((nodes) => sum(nodes, (n) => n.count + n.failed));
  const lacks = (_: number, i: number): boolean =>
    sum(sample, (n) => n.squares[i]) / some < sum(all, (n) => n.squares[i]) / paths / 2;
  return some >= Math.max(WITNESSES, SHARE * paths) && !all[0].squares.some(lacks);
}

/** Diagnostics are left out, since an invariant's drift is itself rounding error. */
const agree = (a: Summary, b: Summary, outputs: readonly string[]): boolean =>
  a.failed === b.failed &&
  a.mean.every((mean, i) => {
    const output = outputs[i % outputs.length];
    if (output.startsWith(DIAGNOSTIC) && !STOP.includes(output)) return true;
    const [spread, other] = [a, b].map(({ squares, count }) =>
      Math.sqrt(squares[i] / (count || 1)),
    );
    const isNear = (x: number, y: number): boolean =>
      Object.is(x, y) || Math.abs(x - y) <= ROUNDING * (Math.abs(mean) + spread);
    return isNear(mean, b.mean[i]) && isNear(spread, other);
  });
