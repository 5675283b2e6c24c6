/** Readings of the signals become fields of a result, and warnings. */
import { roughly } from '../../../generator/errors.js';
import type { Warn } from '../estimator.js';
import type { Point } from './moments.js';
import type { SignalReading } from './reading.js';

type Known = readonly (number | null)[];

/** Of a signal over all paths and the times that were sampled. */
interface Level {
  readonly mean: number | null;
  readonly variance: number | null;
}

/** One-sided, in cycles per unit time, and without the mean: its integral over all frequencies is the variance. */
export interface Spectrum extends Level {
  readonly frequency: readonly number[];
  readonly density: Known;
  readonly stderr: Known;
}

/** It is 1 at a lag of 0. Times the variance, it is the autocovariance. */
export interface Autocorrelation extends Level {
  readonly lag: readonly number[];
  readonly value: Known;
  readonly stderr: Known;
}

export interface Fields {
  readonly spectra?: Readonly<Record<string, Spectrum>>;
  readonly autocorrelations?: Readonly<Record<string, Autocorrelation>>;
  /** With either: the time between samples, and the length of a segment. */
  readonly sampleEvery?: number;
  readonly segment?: number;
}

/** Fewer give a rough error bar. */
const LEAST_BLOCKS = 10;
/** A distortion matters if it is above these shares, and above the standard error. */
export const SMEAR = 0.02;
const DRIFT = 0.01;

/** Fifteen digits turn 0.30000000000000004 back into 0.3. */
const tidy = (value: number): number => Number(value.toPrecision(15));

export function signalFields(readings: readonly SignalReading[], isValid: boolean): Fields {
  const known = (value: number): number | null =>
    isValid && Number.isFinite(value) ? value : null;
  const column = (points: readonly Point[], key: keyof Point): Known =>
    points.map((point) => known(point[key]));
  const byName = <T>(
    kind: 'spectrum' | 'autocorrelation',
    of: (own: SignalReading) => T,
  ): Record<string, T & Level> | undefined => {
    const entries = readings
      .filter(({ signal }) => signal[kind])
      .map((own): [string, T & Level] => [
        own.signal.name,
        { ...of(own), mean: known(own.curves.mean), variance: known(own.variance.value) },
      ]);
    return entries.length > 0 ? Object.fromEntries(entries) : undefined;
  };
  const spectra = byName('spectrum', (own) => {
    const points = own.spectrum;
    return {
      frequency: own.frequencies.map(tidy),
      density: column(points, 'value'),
      stderr: column(points, 'stderr'),
    };
  });
  const autocorrelations = byName('autocorrelation', ({ lags, autocorrelation, varies }) => {
    const points = autocorrelation.map((own) => (varies ? own : { value: NaN, stderr: NaN }));
    return {
      lag: lags.map(tidy),
      value: column(points, 'value'),
      stderr: column(points, 'stderr'),
    };
  });
  const { every, segment } = readings[0].sampling;
  return {
    ...(spectra && { spectra }),
    ...(autocorrelations && { autocorrelations }),
    sampleEvery: tidy(every),
    segment: tidy(segment * every),
  };
}

export const coarseSampling = (names: readonly string[], every: number): string =>
  `${names.join(', ')} ${names.length > 1 ? 'change' : 'changes'} too fast for a sample every ${roughly(every)}, so the spectrum holds power from higher frequencies and may be far off. Give a shorter --sample-every`;

/** `isProbed` if pilot paths have judged the rate of sampling, which they do better. */
export function warnOfSignals(
  readings: readonly SignalReading[],
  isProbed: boolean,
  warn: Warn,
): void {
  const { curves, sampling } = readings[0];
  const { every, segment, block, from } = sampling;
  const about = (holds: (own: SignalReading) => boolean, say: (names: string[]) => void): void => {
    const names = readings.filter(holds).map(({ signal }) => signal.name);
    if (names.length > 0) say(names);
  };
  about(
    ({ variance }) => !Number.isFinite(variance.value),
    (names) =>
      warn(
        'failed-paths',
        `${names.join(', ')} was not finite at some sample, so it has no spectrum or autocorrelation. Check that it is defined wherever the state can be`,
      ),
  );
  if (curves.blocks < LEAST_BLOCKS)
    warn(
      'unreliable-error-bar',
      `the error bars of spectra and autocorrelations come from only ${curves.blocks} stretch${curves.blocks > 1 ? 'es' : ''} of path. Take more paths, a longer run or a shorter --segment`,
    );
  about(
    (own) => own.varies && own.drift > Math.max(DRIFT, own.variance.stderr / own.variance.value),
    (names) =>
      warn(
        'not-settled',
        `the mean or the variance of ${names.join(', ')} is still changing after t = ${from}, and a spectrum or an autocorrelation takes it to be stationary. Give a later --average-from, if it settles at all`,
      ),
  );
  about(
    (own) => !isProbed && own.signal.spectrum && own.varies && own.tail.isFlat,
    (names) => warn('coarse-sampling', coarseSampling(names, every)),
  );
  about(
    (own) => own.signal.spectrum && own.varies && own.smear() > Math.max(SMEAR, own.relativeError),
    (names) =>
      warn(
        'short-segment',
        `the spectrum of ${names.join(', ')} has a peak that a segment of ${roughly(segment * every)} does not resolve. Its area is right, but it is too low and too wide. ${segment < block ? 'Give a longer --segment' : 'Run for longer'}, unless it is the line of a periodic signal`,
      ),
  );
}
