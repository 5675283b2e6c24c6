/** Whether samples at some interval would follow the signals, from pilot paths that are sampled more often. */
import { range } from '../../../generator/collections.js';
import type { Job } from '../../job/job.js';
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

/** How far the autocorrelation falls within `every`. */
function fallWithin(probe: SignalReading, every: number): number {
  const reach = every / probe.sampling.every;
  const falls = range(Math.ceil(reach) + 1).map((n) => 1 - probe.curves.normalised(n).value);
  const [before, after] = falls.slice(-2);
  return Math.max(...falls.slice(0, -1), after - (after - before) * (Math.ceil(reach) - reach));
}

/** Whether something too fast for samples at `every` would show in their `band`. */
export function aliases(probe: SignalReading, every: number, band: number): boolean {
  const cycles = probe.frequencies.map((f) => f * every);
  const density = probe.periodogram.map(({ value }) => value);
  const nearEdge = density.filter((_, k) => cycles[k] > 0.75 * band && cycles[k] <= band);
  const least = Math.max(
    nearEdge.reduce((sum, own) => sum + own, 0) / nearEdge.length,
    ROUNDING * Math.max(...density),
  );
  return cycles.some((own, k) => {
    const onto = Math.abs(own - Math.round(own));
    if (own < 0.5 || onto > band) return false;
    return density[k] > FOLD * Math.max(density[Math.round(onto / cycles[1])], least);
  });
}

export const follows = (probe: SignalReading, every: number, band: number): boolean =>
  !probe.varies || (fallWithin(probe, every) <= FALL && !aliases(probe, every, band));
