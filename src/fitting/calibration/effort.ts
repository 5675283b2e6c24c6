/** How many paths and how short a step the next round of the search takes. */
import type { Audit } from './audit.js';
import type { Evaluation } from './samples.js';

interface Effort {
  readonly paths: number;
  /** Of one batch. Slopes only steer and scale the errors, and cost far more than means, so they take few paths. */
  readonly pathsForSlopes: number;
  readonly dt: number;
}

/** What the caller has fixed or asked for. */
export interface Terms {
  readonly paths?: number;
  readonly dt?: number;
  /** The model's own number of paths. */
  readonly leastPaths: number;
  /** The estimated seconds of one core that one run of all the ensembles may take. */
  readonly seconds: number;
}

const FIRST = { paths: 2 ** 12, pathsForSlopes: 2 ** 9 };
/** The shares of the paths for a batch of slopes: as a rule, and at most while they are blurred. */
const FOR_SLOPES = { usual: 1 / 256, most: 1 / 16 };
/** Enough to tell a faint direction from a flat one. */
const PATHS_IF_BLURRED = 2 ** 18;
const FEWEST_PATHS = 2 ** 10;
/** A round then starts within a few steps of its end. */
const GROWTH = 80;
const MOST_HALVINGS = 4;

/** Paths are enough once the means have this relative error, or their noise is this share of the errors from the misfit. */
const [PRECISION, OF_THE_MISFIT] = [1e-3, 0.25];
/** A bias under this share of the other errors, or of the value, does not matter. */
const [OF_THE_ERROR, OF_THE_VALUE] = [0.5, 1e-4];

export const firstEffort = ({ paths = Infinity }: Terms, dt: number): Effort => ({
  ...FIRST,
  paths: Math.min(paths, FIRST.paths),
  dt,
});

export const affordable = ({ seconds }: Terms, secondsAPath: number): number =>
  Math.max(Math.floor(seconds / secondsAPath), FEWEST_PATHS);

/** Pilots choose the scheme and the step as for a run of so many paths. With more they are dear, and the audit shortens the step as well. */
export const pathsToChooseFor = (terms: Terms, secondsAPath: number): number =>
  Math.min(terms.paths ?? affordable(terms, 4 * secondsAPath), 2 ** 17);

/** For each parameter, how many times its allowance its bias surely is, with `gain` times the paths. */
export const biasExcesses = (
  { parts, determined }: Audit,
  point: readonly number[],
  gain = 1,
): number[] =>
  parts.map(({ sampling, misfit, bias, biasStderr }, i) => {
    const others = Math.hypot(sampling / Math.sqrt(gain), misfit);
    const sure = determined.includes(i) ? Math.abs(bias) - 2 * biasStderr : 0;
    return sure > 0 ? sure / Math.max(OF_THE_ERROR * others, OF_THE_VALUE * Math.abs(point[i])) : 0;
  });

/** Nothing, if the present effort is enough or is all that can be afforded. `seconds` is the cost of one path. */
export function moreEffort(
  now: Effort & { readonly seconds: number },
  { point, variance, size, runs }: Evaluation,
  audit: Audit,
  terms: Terms,
): Effort | undefined {
  const [noise, order] = [Math.sqrt(variance / size) || 0, runs[0].weakOrder || 1];
  const shares = audit.determined.map((i) => audit.parts[i].sampling / audit.parts[i].misfit || 0);
  const needed = Math.min(noise / PRECISION, Math.max(0, ...shares) / OF_THE_MISFIT) ** 2;
  const wanted = Math.max(
    needed * now.paths,
    terms.leastPaths,
    now.paths,
    audit.isBlurred ? PATHS_IF_BLURRED : 0,
  );
  const pathsAt = (halvings: number): number =>
    terms.paths ?? Math.min(wanted, affordable(terms, now.seconds * 2 ** halvings));

  // Within a budget a shorter step costs paths, and is worth them as long as the bias is the larger error.
  const isBiased = (halvings: number): boolean =>
    Math.max(...biasExcesses(audit, point, pathsAt(halvings) / now.paths)) >
    2 ** (halvings * order);
  const canHalve = (halvings: number): boolean =>
    (terms.paths ?? FEWEST_PATHS) * now.seconds * 2 ** halvings < terms.seconds / 2;
  let halvings = 0;
  while (!terms.dt && halvings < MOST_HALVINGS && isBiased(halvings) && canHalve(halvings))
    halvings++;

  const goal = pathsAt(halvings);
  const paths = Math.ceil(
    goal <= GROWTH * now.paths ? goal : Math.min(Math.sqrt(goal * now.paths), GROWTH * now.paths),
  );
  const sharper = audit.isBlurred ? Math.min(8 * now.pathsForSlopes, FOR_SLOPES.most * paths) : 0;
  const pathsForSlopes = Math.ceil(
    Math.max(2 * FIRST.pathsForSlopes, now.pathsForSlopes, FOR_SLOPES.usual * paths, sharper),
  );
  const isMore =
    halvings > 0 || paths > (terms.paths ? 1 : 2) * now.paths || sharper > 2 * now.pathsForSlopes;
  return isMore ? { paths, pathsForSlopes, dt: now.dt / 2 ** halvings } : undefined;
}
