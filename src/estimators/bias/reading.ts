/** What pilot paths show of one observable at one time, and how much of that can be allowed. */
import type { Warning } from '../../../generator/warnings.js';

export interface Reading {
  readonly name: string;
  readonly t: number;
  /** The estimate of the true mean, and the spread of one path's contribution to the run's mean. */
  readonly value: number;
  readonly sd: number;
  /** The mean at this step less the true one, and the standard error of that. */
  readonly bias: number;
  readonly error: number;
  /** The most that the bias can be, by what longer steps showed. */
  readonly bound?: number;
  /** At this step and at the shorter one. */
  readonly means: { readonly coarse: number; readonly fine: number };
  /** The observable's standard deviation at this step and at the shorter one, and the error of their difference. */
  readonly spread: { readonly coarse: number; readonly fine: number; readonly error: number };
  /** What is lost in rounding, beside the observable's size now or at the start. */
  readonly floor: number;
  /** Set for a derivative. Its tails may be heavy, so only a bias that is seen counts against the step. */
  readonly lenient?: true;
  /** Set if its spread shrinks with the step as if it should be 0, as at the end of a bridge. */
  readonly narrowing?: boolean;
}

/** A bias under this share of the standard error, or of the value, does not matter. */
export const OF_THE_ERROR = 0.5;
export const OF_THE_VALUE = 1e-3;
/** Nor does a change of a standard deviation by a share in this range, as far as the run's paths could tell it. */
const OF_THE_SPREAD = { least: 0.02, most: 0.1 };
/** Standard errors that chance does not explain. */
export const SURELY = 3;
/** The largest of many errors is larger. */
export const surelyAmong = ({ length }: readonly Reading[]): number =>
  Math.max(SURELY, Math.sqrt(2 * Math.log(25 * length)));

/** A pilot must rule out a bias of this many times its allowance. */
export const DOUBT = 4;

export const isKnown = ({ value, sd, bias, error, spread }: Reading): boolean =>
  Number.isFinite(value + sd + bias + error + spread.coarse + spread.fine + spread.error);

export const largestBias = ({ bias, error, bound = Infinity }: Reading): number =>
  Math.min(Math.abs(bias) + 2 * error, bound);

export const allowedBias = ({ value, floor }: Reading, stderr: number): number =>
  Math.max(OF_THE_ERROR * stderr, OF_THE_VALUE * Math.abs(value), floor);

/** On the way a mean may pass 0, and a spread starts there, so earlier times get the most that any is allowed. */
export function allowances(
  readings: readonly Reading[],
  own: (reading: Reading) => number,
): number[] {
  const [most, end] = [new Map<string, number>(), readings.at(-1)?.t];
  for (const reading of readings)
    most.set(reading.name, Math.max(most.get(reading.name) ?? 0, own(reading)));
  return readings.map((reading) => (reading.t === end ? own(reading) : most.get(reading.name)!));
}

export const times = (size: number, allowed: number): number => (size > 0 ? size / allowed : 0);

/**
 * How many times the spread is surely further off than it may be. A step that is unstable can leave a mean of 0 as
 * it is, and would then pass for the very size of its error bar.
 */
export function spreadExcesses(readings: readonly Reading[], paths: number): number[] {
  const share = Math.min(
    Math.max(OF_THE_ERROR / Math.sqrt(2 * paths), OF_THE_SPREAD.least),
    OF_THE_SPREAD.most,
  );
  const allowed = allowances(readings, ({ spread, floor }) => Math.max(share * spread.fine, floor));
  return readings.map(({ spread: { coarse, fine, error }, narrowing }, i) => {
    // The error of a spread that has blown up is as large as the spread.
    const doubt = fine > 0 && coarse > 10 * fine ? 0 : surelyAmong(readings) * error;
    return narrowing ? 0 : times(Math.abs(coarse - fine) - doubt, allowed[i]);
  });
}

/** The reading that a step `ratio` times shorter would give. */
export function projected(reading: Reading, ratio: number, order: number): Reading {
  const { bias, error, spread } = reading;
  const less = ratio ** -order;
  return {
    ...reading,
    bias: less * bias,
    error: less * error,
    spread: {
      ...spread,
      coarse: spread.fine + less * (spread.coarse - spread.fine),
      error: less * spread.error,
    },
  };
}

/** How many times its allowance each bias is, if it is surely more than that. */
export function meanExcesses(readings: readonly Reading[], allowed: readonly number[]): number[] {
  const surely = surelyAmong(readings);
  return readings.map(({ bias, error }, i) =>
    Math.abs(bias) - surely * error > allowed[i] ? Math.abs(bias) / allowed[i] : 0,
  );
}

/** A bias of this many times its allowance earns a warning: a whole standard error, and 0.2% of the value. */
export const MATTERS = 2;

/** What a run knows of its own step. A shard file holds it. */
export interface StepCheck {
  /** Set if the step has no part in the result, so that there is nothing to read. */
  readonly exact?: boolean;
  /** None if the bias is not known. */
  readonly readings: readonly Reading[];
  readonly order?: number;
  /** Of the pilot. */
  readonly paths?: number;
  /** A step that was seen to do, where the order could not tell one. `null` if none was found. */
  readonly remedy?: number | null;
  /** If a short enough step was beyond the budget: the seconds that it would take, if they are known. */
  readonly shortfall?: { readonly budget: number; readonly seconds?: number };
  /** A fast mode that may explain a bias. */
  readonly cause?: string;
  /** What is to be said if no bias is sure. */
  readonly warnings?: readonly Warning[];
}
