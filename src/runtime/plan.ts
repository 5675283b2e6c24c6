/** From what the user asked to exactly what will be computed. */

export interface Settings {
  /** Default 0. */
  readonly tStart?: number;
  /** Default one unit after the start. */
  readonly tEnd?: number;
  /** An upper bound on the step. Default a 200th of the run. */
  readonly dt?: number;
  /** Default 10,000. */
  readonly paths?: number;
  /** A whole number below 2^53. Drawn and reported when absent. */
  readonly seed?: number;
  /** Times at which to report, besides the end. */
  readonly saveAt?: readonly number[];
  /** Reports at the start and at every multiple of this after it. */
  readonly saveEvery?: number;
  /** Whether failed paths void the means (the default) or are left out of them. */
  readonly onFailure?: 'report' | 'drop';
  /** Probabilities at which to report each observable's quantiles. */
  readonly quantiles?: readonly number[];
  /** Reports the covariance of each pair of observables. */
  readonly covariance?: boolean;
}

export const SETTINGS = [
  'tStart',
  'tEnd',
  'dt',
  'paths',
  'seed',
  'saveAt',
  'saveEvery',
  'onFailure',
] as const;

/** What to report besides means and variances. */
export const STATISTICS = ['quantiles', 'covariance'] as const;

export class SettingError extends RangeError {
  constructor(
    readonly setting: string,
    readonly reason: string,
    readonly hint: string,
  ) {
    super(`${setting}: ${reason}. ${hint}`);
  }
}

/** Equal steps. */
export interface Stretch {
  readonly start: number;
  readonly end: number;
  readonly h: number;
  readonly steps: number;
}

/** The steps up to an output time. */
export interface Span extends Stretch {
  /** Whether `end` belongs in the series. */
  readonly saved: boolean;
  /** Where dates or switches in time have cut some steps. `h` is then the longest step, and `steps` counts them all. */
  readonly stretches?: readonly Stretch[];
}

export const stretchesOf = (span: Span): readonly Stretch[] => span.stretches ?? [span];

export const longestOf = (stretches: readonly Stretch[]): number =>
  stretches.reduce((longest, { h }) => Math.max(longest, h), 0);

export const madeOf = (stretches: readonly Stretch[], span: Span): Span => ({
  ...span,
  h: longestOf(stretches),
  steps: totalSteps({ spans: stretches }),
  stretches,
});

/** Times that differ by less, relative to their size, are one. */
const ROUNDING = 16 * Number.EPSILON;

export const coincide = (a: number, b: number, scale = 0): boolean =>
  Math.abs(a - b) <= ROUNDING * Math.max(Math.abs(a), Math.abs(scale));

/** 0.3 for 0.30000000000000004: `t` to so many digits, unless that moves it by more than so many roundings. */
export function asMeant(t: number, digits: number, roundings: number): number {
  const short = Number(t.toPrecision(digits));
  return Math.abs(short - t) <= roundings * Number.EPSILON * Math.abs(t) ? short : t;
}

export interface Plan extends Pick<Settings, 'quantiles' | 'covariance'> {
  readonly spans: readonly Span[];
  readonly paths: number;
  readonly seed: number;
  readonly dropFailures: boolean;
  /** Statistics are summed within chunks of this many paths, and then over a fixed tree. */
  readonly chunkSize: number;
  /** Where derivatives are differences. */
  readonly bumps?: Readonly<Record<string, Bump>>;
  /** Where spectra or autocorrelations are wanted. */
  readonly sampling?: Sampling;
}

/** Sample n is taken at `from + (n + 1) * every`. Those of a path fall into blocks, and segments that overlap cover each block. */
export interface Sampling {
  readonly signals: readonly Signal[];
  readonly from: number;
  readonly every: number;
  /** Of the grid. A whole number of them make `every`. */
  readonly step: number;
  readonly blocks: number;
  /** Their numbers of samples. */
  readonly block: number;
  readonly segment: number;
  /** The highest frequency of a spectrum, over the rate of sampling. */
  readonly band: number;
}

export interface Signal {
  readonly name: string;
  readonly spectrum: boolean;
  readonly autocorrelation: boolean;
}

/** How far an input is moved. With a `side`, it is moved only up (1) or only down (−1). */
export interface Bump {
  readonly size: number;
  readonly side?: number;
  /** Set if its part of the bias is not to be measured. */
  readonly isHeld?: boolean;
  /** Set if some mean was smooth over no bump that was tried. */
  readonly isRough?: boolean;
}

const MOST_OUTPUT_TIMES = 1e6;
const MOST_STEPS = 2 ** 50;
const MOST_PATHS = 2 ** 50;

function demand(holds: boolean, setting: string, reason: string, hint: string): void {
  if (!holds) throw new SettingError(setting, reason, hint);
}

/** `breaks` are further times that the grid must meet. */
export function makePlan(settings: Settings, breaks: readonly number[] = []): Plan {
  const { tStart = 0, tEnd = tStart + 1, paths = 10_000, onFailure = 'report' } = settings;
  const { dt = (tEnd - tStart) / 200, seed = Math.floor(Math.random() * 2 ** 32) } = settings;
  demand(Number.isFinite(tStart), 'tStart', `${tStart} is not a finite number`, 'Give a time.');
  demand(
    Number.isFinite(tEnd) && tEnd > tStart,
    'tEnd',
    `the end, ${tEnd}, is not a time after the start, ${tStart}`,
    'Give a later one.',
  );
  demand(
    Number.isFinite(dt) && dt > 0,
    'dt',
    `the step must be positive and finite, but is ${dt}`,
    `Try ${(tEnd - tStart) / 100}.`,
  );
  demand(
    (tEnd - tStart) / dt <= MOST_STEPS,
    'dt',
    `this asks for ${(tEnd - tStart) / dt} steps`,
    'Take a larger step.',
  );
  demand(
    Number.isInteger(paths) && paths >= 1 && paths <= MOST_PATHS,
    'paths',
    `${paths} is not a number of paths`,
    'Give a whole number from 1 to 2^50.',
  );
  demand(
    Number.isSafeInteger(seed) && seed >= 0,
    'seed',
    `${seed} is not a seed`,
    'Give a whole number from 0 to 2^53 - 1.',
  );
  demand(
    onFailure === 'report' || onFailure === 'drop',
    'onFailure',
    `unknown value "${onFailure}"`,
    'Choose report or drop.',
  );

  const saved = new Set(outputTimes(settings, tStart, tEnd));
  const ends = [...new Set([...saved, ...breaks, tEnd])].sort((a, b) => a - b);
  const spans = ends.map((end, i) => {
    const start = ends[i - 1] ?? tStart;
    const steps = countSteps(start, end, dt);
    return { start, end, steps, h: steps && stepWithin(start, end, steps), saved: saved.has(end) };
  });
  return withStatistics(
    { spans, paths, seed, dropFailures: onFailure === 'drop', chunkSize: chunkSizeFor(paths) },
    settings,
  );
}

/** Small runs get small chunks so that they can still be shared out; 32 fills the widest block. */
export const chunkSizeFor = (paths: number): number =>
  Math.min(Math.max(2 ** (31 - Math.clz32(Math.min(paths / 64, 2 ** 30))), 32), 4096);

function withStatistics(plan: Plan, { quantiles, covariance }: Settings): Plan {
  demand(
    quantiles === undefined ||
      (Array.isArray(quantiles) &&
        quantiles.every((p) => typeof p === 'number' && p >= 0 && p <= 1)),
    'quantiles',
    `${String(quantiles)} is not a list of probabilities`,
    'Give numbers from 0 to 1, such as 0.05,0.5,0.95.',
  );
  return {
    ...plan,
    ...(quantiles?.length && { quantiles }),
    ...(covariance && { covariance: true }),
  };
}

/** The fewest equal steps no longer than `dt`, forgiving the rounding in all three numbers. */
export function countSteps(start: number, end: number, dt: number): number {
  if (end === start) return 0;
  const slack = (8 * Number.EPSILON * Math.max(Math.abs(start), Math.abs(end))) / dt;
  return Math.max(1, Math.ceil((end - start) / dt - Math.min(slack, 0.5)));
}

/** An equal step, shortened if rounding would carry the last one past `end`, where √(end − t) fails. */
export function stepWithin(start: number, end: number, steps: number): number {
  const grain = (Number.EPSILON * Math.max(Math.abs(start), Math.abs(end))) / steps;
  let h = (end - start) / steps;
  while (end - (start + (steps - 1) * h) < h && h > grain) h -= grain;
  return h;
}

function outputTimes({ saveAt = [], saveEvery }: Settings, tStart: number, tEnd: number): number[] {
  demand(Array.isArray(saveAt), 'saveAt', 'expected a list of times', 'Write [0.5, 1].');
  for (const t of saveAt) {
    demand(
      typeof t === 'number' && t >= tStart && t <= tEnd,
      'saveAt',
      `${t} is outside the run`,
      `Give times from ${tStart} to ${tEnd}.`,
    );
  }
  if (saveEvery === undefined) return [...saveAt];
  demand(
    saveEvery > 0 && saveEvery < Infinity,
    'saveEvery',
    `the interval must be positive and finite, but is ${saveEvery}`,
    'Give a length of time.',
  );
  const count = Math.floor(((tEnd - tStart) / saveEvery) * (1 + 1e-12));
  demand(
    count <= MOST_OUTPUT_TIMES,
    'saveEvery',
    `this asks for ${count} output times`,
    `The limit is ${MOST_OUTPUT_TIMES}.`,
  );
  const regular = Array.from({ length: count + 1 }, (_, i) =>
    i > 0 ? asMeant(tStart + i * saveEvery, 15, 2) : tStart,
  );
  return [...saveAt, ...regular.map((t) => (tEnd - t < 1e-9 * saveEvery ? tEnd : t))];
}

export const countChunks = ({ paths, chunkSize }: Plan): number => Math.ceil(paths / chunkSize);
export const totalSteps = ({ spans }: { spans: readonly Stretch[] }): number =>
  spans.reduce((total, { steps }) => total + steps, 0);

/** Without what `stepWithin` takes off it. */
export const longestStep = ({ spans }: Plan): number =>
  spans
    .flatMap(stretchesOf)
    .reduce(
      (longest, { start, end, steps }) => Math.max(longest, steps && (end - start) / steps),
      0,
    );
