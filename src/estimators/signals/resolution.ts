/** Whether samples at some interval would follow the signals, from pilot paths that are sampled more often. */
import { meanOf, range } from '../../../generator/collections.js';
import type { Job } from '../../job/job.js';
import type { Sampling } from '../../runtime/plan.js';
import { pilotOf } from './pilot.js';
import type { SignalReading } from './reading.js';
import { USUAL_SEGMENT } from './sampling.js';

/** A probe's interval over the run's. It is in no simple ratio, so that no cycle can hide from both. */
const DETUNED = (Math.sqrt(5) - 1) / 8;
const PATHS = 16;

/** The most that the autocorrelation may fall from one sample to the next. A Lorentzian is then shown to 40 times its corner. */
const FALL = 0.02;
/** The most that one frequency may fold onto another, over the density there. A tail of 1/f² has 0.02, and one that is flat has 1. */
const FOLD = 0.3;
/** What stands so high, and so surely, above the frequencies before it would pass for a peak, and may fold less. */
const LINE = { height: 4, errors: 3, fold: 0.02 };
/** Below this share of the highest density there is only rounding. */
const ROUNDING = 1e-16;

export function probeOf(run: Job): Job {
  const { signals, from, every: own, step } = run.plan.sampling!;
  const every = DETUNED * own;
  const available = Math.floor((run.plan.spans.at(-1)!.end - from) / every);
  return pilotOf(run, PATHS, {
    signals: signals.map((signal) => ({ ...signal, autocorrelation: true })),
    every,
    step: every / Math.ceil(every / step),
    segment: Math.min(USUAL_SEGMENT, available),
    band: 1 / 2,
  });
}

/** Whether the autocorrelation falls little within `every`. */
export function changesLittle(probe: SignalReading, every: number): boolean {
  const reach = every / probe.sampling.every;
  const falls = range(Math.ceil(reach) + 1).map((n) => 1 - probe.curves.normalised(n).value);
  const [before, after] = falls.slice(-2);
  const atEnd = after - (after - before) * (Math.ceil(reach) - reach);
  return Math.max(...falls.slice(0, -1), atEnd) <= FALL;
}

/** Whether something too fast for samples at `every` would show in the spectrum of the `run`. */
export function aliases(probe: SignalReading, run: Sampling, every: number): boolean {
  const cycles = probe.frequencies.map((f) => f * every);
  const { periodogram } = probe;
  const density = periodogram.map(({ value }) => value);
  const least = Math.max(
    meanOf(density.filter((_, k) => cycles[k] > 0.75 * run.band && cycles[k] <= run.band)),
    ROUNDING * Math.max(...density),
  );
  // A line grows with the length of a segment, and the run's are the longer.
  const length = Math.min(USUAL_SEGMENT * every, run.block * run.every);
  const growth = Math.max(length / (probe.sampling.segment * probe.sampling.every), 1);
  return cycles.some((own, k) => {
    const onto = Math.abs(own - Math.round(own));
    if (own < 0.5 || onto > run.band) return false;
    const there = Math.max(density[Math.round(onto / cycles[1])], least);
    const around = meanOf(density.slice(Math.max(k - 40, 0), k - 8));
    const isLine =
      density[k] > LINE.height * around &&
      density[k] - around > LINE.errors * periodogram[k].stderr;
    return isLine ? growth * density[k] > LINE.fold * there : density[k] > FOLD * there;
  });
}

export const follows = (probe: SignalReading, run: Sampling, every: number): boolean =>
  !probe.varies || (changesLittle(probe, every) && !aliases(probe, run, every));
