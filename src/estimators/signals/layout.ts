/** Where a signal is among a kernel's outputs, and what the points of its curves are. */
import { DIAGNOSTIC } from '../../runtime/outputs.js';
import type { Sampling, Signal } from '../../runtime/plan.js';

export const diagnosticOf = (name: string): string => `signal ${name}`;
export const outputOf = (name: string): string => DIAGNOSTIC + diagnosticOf(name);

/** Two bands beyond the reported one, over the rate of sampling. They show how the spectrum falls. */
export const TAIL_BANDS = [
  [7 / 32, 9 / 32],
  [14 / 32, 16 / 32],
] as const;

/** A drift shows between this share of a block's first segment and the second half of its last. */
export const EARLY = 1 / 8;

/** Where only a spectrum is wanted, about this many samples of a segment tell how long the signal remembers. */
const SAMPLES_FOR_MEMORY = 512;

/** The autocovariances come first. */
export interface Layout {
  /** Samples from one lag to the next, and how many lags. */
  readonly stride: number;
  readonly lags: number;
  /** The first of two points: the changes of the mean and of the variance within a block. */
  readonly drift: number;
  /** The first point of each of the `TAIL_BANDS`, and how many each has. */
  readonly tails: readonly number[];
  readonly inATail: number;
  /** Likewise of the frequencies that are reported. */
  readonly spectrum: number;
  readonly frequencies: number;
  /** Of the spectrum's transform. */
  readonly size: number;
  readonly points: number;
}

export const powerOfTwoFrom = (least: number): number =>
  2 ** Math.ceil(Math.log2(Math.max(least, 8)));

export function layoutOf({ segment, band }: Sampling, signal: Signal): Layout {
  const stride = signal.autocorrelation ? 1 : Math.ceil(segment / SAMPLES_FOR_MEMORY);
  const lags = Math.floor(segment / stride / 2) + 1;
  const size = powerOfTwoFrom(segment);
  const frequencies = signal.spectrum ? Math.floor(band * size) + 1 : 0;
  const inATail = signal.spectrum ? size / 16 + 1 : 0;
  const tails = TAIL_BANDS.map((_, n) => lags + 2 + n * inATail);
  const spectrum = tails.at(-1)! + inATail;
  const points = spectrum + frequencies;
  return { stride, lags, drift: lags, tails, inATail, spectrum, frequencies, size, points };
}
