import { range } from '../../generator/collections.js';
import { warning, type Warning } from '../../generator/warnings.js';
import type { Groups } from './jackknife.js';
import { fitPower, jackknifeError, orderInterval } from './regression.js';

export interface Measurement {
  /** `null` if paths failed, or if fewer than two levels stand clear of sampling error and rounding. */
  readonly order: number | null;
  /** A 95% confidence interval for the order. */
  readonly interval: readonly [low: number, high: number] | null;
  /** C in: error ≈ C dt^order. */
  readonly constant: number | null;
  readonly levels: readonly {
    readonly dt: number;
    readonly error: number | null;
    readonly stderr: number | null;
    /** What swamps this error. Such a level is left out of the fit. */
    readonly swampedBy?: 'sampling' | 'rounding';
  }[];
  readonly warnings: readonly Warning[];
}

const CLEAR_OF_SAMPLING = 3;
const CLEAR_OF_ROUNDING = 10;
/** A measured order this far under the declared one earns a warning. */
const SHORTFALL = 0.15;

/** The last column of `groups` is the size of the reference. Without them nothing is known. */
export function judge(
  grids: readonly { dt: number; steps: number }[],
  groups: Groups | undefined,
  expected: number | null,
  relative: boolean,
): Measurement {
  const unknown = { order: null, interval: null, constant: null };
  if (!groups)
    return {
      ...unknown,
      levels: grids.map(({ dt }) => ({ dt, error: null, stderr: null })),
      warnings: [],
    };
  const errors = groups.estimate();
  const replicates = range(groups.size).map((group) => groups.estimate(group));
  const levels = grids.map(({ dt, steps }, i) => {
    const [error, stderr] = [errors[i], jackknifeError(replicates.map((others) => others[i]))];
    // Rounding errors add up like a random walk over the steps.
    const rounding = Number.EPSILON * Math.sqrt(steps) * (relative ? 1 : errors.at(-1)!);
    const swampedBy =
      error <= CLEAR_OF_ROUNDING * rounding
        ? ('rounding' as const)
        : error < CLEAR_OF_SAMPLING * stderr
          ? ('sampling' as const)
          : undefined;
    return { dt, error, stderr, ...(swampedBy && { swampedBy }) };
  });

  const remedies = {
    sampling: 'sampling error swamps the error at dt = *; take more paths or longer steps',
    rounding:
      'rounding swamps the error at dt = *; the scheme is exact there, or needs longer steps to show its order',
  };
  const warnings = Object.entries(remedies).flatMap(([cause, text]) => {
    const swamped = levels.filter(({ swampedBy }) => swampedBy === cause);
    return swamped.length > 0
      ? warning(
          'swamped-error',
          text.replace('*', swamped.map(({ dt }) => Number(dt.toPrecision(4))).join(', ')),
        )
      : [];
  });
  const clear = (values: readonly number[]): number[] =>
    values.filter((_, i) => levels[i] && !levels[i].swampedBy);
  const dts = clear(grids.map(({ dt }) => dt));
  if (dts.length < 2) return { ...unknown, levels, warnings };

  const { order, logConstant } = fitPower(dts, clear(errors));
  const interval = orderInterval(dts, clear(errors), replicates.map(clear));
  if (expected !== null && interval[1] < expected - SHORTFALL) {
    warnings.push(
      ...warning(
        'low-order',
        `the order is below the ${expected} that the scheme declares: the steps may be too long, the model not smooth, or the reference not right`,
      ),
    );
  }
  return { order, interval, constant: Math.exp(logConstant), levels, warnings };
}
