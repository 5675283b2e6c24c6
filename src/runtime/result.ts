import { readPassage, type Passage } from './passage.js';
import { totalSteps, type Plan } from './plan.js';
import type { Failure, Summary } from './tally.js';

/** `null` stands for what is not known: all three if paths failed, the last two for a single path. */
export interface Estimate {
  readonly mean: number | null;
  readonly variance: number | null;
  readonly stderr: number | null;
}

export type Estimates = Readonly<Record<string, Estimate>>;

export interface Result extends Partial<Passage> {
  readonly scheme: string;
  readonly backend: string;
  readonly seed: number;
  /** The longest step taken. */
  readonly dt: number;
  readonly steps: number;
  readonly paths: number;
  readonly failedPaths: number;
  /** Whether failed paths void the means or are left out of them. */
  readonly onFailure: 'report' | 'drop';
  /** Paths that a step carried outside the domain. */
  readonly boundaryPaths: number;
  /** The failed path with the lowest number. */
  readonly firstFailure?: Failure;
  /** Wall time of the integration alone. */
  readonly seconds: number;
  readonly observables: Estimates;
  /** What the scheme reports of itself, such as its acceptance rate, and each invariant's drift. */
  readonly diagnostics?: Estimates;
  readonly series: readonly ({
    readonly t: number;
    readonly observables: Estimates;
  } & Partial<Passage>)[];
}

/** Starts the names of the outputs that are not observables. */
const DIAGNOSTIC = 'itogen:';
const STOP = ['itogen:stopped', 'itogen:stopTime'];

export function makeResult(
  about: { scheme: string; backend: string; seconds: number },
  plan: Plan,
  outputs: readonly string[],
  { count, failed, strayed, firstFailure, mean, squares }: Summary,
): Result {
  const valid = count > 0 && (failed === 0 || plan.dropFailures);
  const known = (value: number): number | null => (valid && Number.isFinite(value) ? value : null);
  const estimate = (i: number): Estimate => {
    const variance = squares[i] / (count - 1);
    return {
      mean: known(mean[i]),
      variance: known(variance),
      stderr: known(Math.sqrt(variance / count)),
    };
  };
  const all = (row: number): [string, Estimate][] =>
    outputs.map((name, i) => [name, estimate(row * outputs.length + i)]);
  const at = (row: number): Estimates =>
    Object.fromEntries(all(row).filter(([name]) => !name.startsWith(DIAGNOSTIC)));
  const diagnostics = all(plan.spans.length - 1).flatMap(([name, value]) =>
    name.startsWith(DIAGNOSTIC) && !STOP.includes(name)
      ? [[name.slice(DIAGNOSTIC.length), value] as const]
      : [],
  );
  const passage = (row: number): Passage | undefined => {
    if (!outputs.includes(STOP[0])) return undefined;
    const [stopped, time] = STOP.map((name) => row * outputs.length + outputs.indexOf(name));
    return readPassage(count, mean[stopped], estimate(stopped), estimate(time));
  };
  return {
    scheme: about.scheme,
    backend: about.backend,
    seed: plan.seed,
    dt: plan.spans.reduce(
      (longest, { start, end, steps }) => Math.max(longest, steps && (end - start) / steps),
      0,
    ),
    steps: totalSteps(plan),
    paths: plan.paths,
    failedPaths: failed,
    onFailure: plan.dropFailures ? 'drop' : 'report',
    boundaryPaths: strayed,
    ...passage(plan.spans.length - 1),
    ...(firstFailure && { firstFailure }),
    seconds: about.seconds,
    observables: at(plan.spans.length - 1),
    ...(diagnostics.length > 0 && { diagnostics: Object.fromEntries(diagnostics) }),
    series: plan.spans.flatMap(({ end, saved }, row) =>
      saved ? [{ t: end, observables: at(row), ...passage(row) }] : [],
    ),
  };
}
