/** The bias that the step gives to spectra and autocorrelations, from groups of coupled pilot paths. */
import { deviationOf, meanOf, range } from '../../../generator/collections.js';
import { roughly } from '../../../generator/errors.js';
import type { Job } from '../../job/job.js';
import { tailOf } from '../bias/interpret.js';
import { OF_THE_ERROR } from '../bias/reading.js';
import type { Driver } from '../estimator.js';
import { countSegments } from './blocks.js';
import { finerOf } from './pairs.js';
import { pilotOf, readPilot } from './pilot.js';
import type { SignalReading } from './reading.js';

export const GROUPS = 16;
const PATHS_A_GROUP = 2;
/** Standard errors, from the scatter of so few groups, that chance does not explain among thousands of points. */
const SURELY = 6;
/** A bias under this share of a density, or this size in an autocorrelation, does not matter. */
const [OF_THE_DENSITY, OF_THE_CORRELATION] = [0.005, 0.002];
/** Frequencies are judged in bands of these widths: a peak may move, and a small bias shows only in many together. */
const WIDTHS = [2, 16, 128];

export interface Finding {
  /** How many times its allowance the bias is. */
  readonly excess: number;
  readonly text: string;
}

/** At the run's step and at the shorter one. */
type Pair = readonly [coarse: SignalReading, fine: SignalReading];

export function groupOf(paired: Job): Job {
  const signals = paired.plan.sampling!.signals.flatMap((own) => [
    own,
    { ...own, name: finerOf(own.name) },
  ]);
  return pilotOf(paired, PATHS_A_GROUP, { signals });
}

/** The largest that is sure. Nothing if the paths failed. */
export async function worstBias(
  driver: Driver,
  run: Job,
  group: Job,
  order: number,
): Promise<Finding | undefined> {
  const groups: SignalReading[][] = [];
  for (const n of range(GROUPS)) {
    const readings = await readPilot(driver, group, 1 + n);
    if (readings) groups.push(readings);
  }
  if (groups.length <= GROUPS / 2) return undefined;
  const sampling = run.plan.sampling!;
  const segments = run.plan.paths * sampling.blocks * countSegments(sampling);
  const biasOf = (changes: readonly number[]): number => {
    const [mean, sd] = [meanOf(changes), deviationOf(changes)];
    return Math.abs(mean) > (SURELY * sd) / Math.sqrt(changes.length) ? mean * tailOf(order) : 0;
  };
  return sampling.signals
    .flatMap((signal, n) => {
      const pairs = groups.map((own): Pair => [own[2 * n], own[2 * n + 1]]);
      if (!pairs.every(([, fine]) => fine.varies)) return [];
      return [
        ...(signal.spectrum ? ofSpectrum(pairs, segments, biasOf) : []),
        ...(signal.autocorrelation ? ofAutocorrelation(pairs, segments, biasOf) : []),
      ];
    })
    .reduce((a, b) => (b.excess > a.excess ? b : a), { excess: 0, text: '' });
}

type Judge = (
  pairs: readonly Pair[],
  segments: number,
  biasOf: (changes: readonly number[]) => number,
) => Finding[];

const direction = (bias: number): string => `too ${bias > 0 ? 'high' : 'low'} by about`;

const ofSpectrum: Judge = (pairs, segments, biasOf) => {
  const { frequencies, signal } = pairs[0][0];
  const allowed = Math.max(OF_THE_ERROR / Math.sqrt(segments), OF_THE_DENSITY);
  const curves = pairs.map((pair) => pair.map(({ periodogram }) => periodogram));
  return WIDTHS.flatMap((width) =>
    range(Math.floor(frequencies.length / width)).flatMap((band) => {
      const changes = curves.map((pair) => {
        const [coarse, fine] = pair.map((curve) =>
          curve.slice(band * width, (band + 1) * width).reduce((sum, { value }) => sum + value, 0),
        );
        return Math.log(coarse / fine);
      });
      const bias = biasOf(changes);
      if (Math.abs(bias) <= allowed) return [];
      return {
        excess: Math.abs(bias) / allowed,
        text: `the spectrum of ${signal.name} is ${direction(bias)} ${roughly(100 * Math.abs(Math.expm1(bias)))}% near the frequency ${roughly(frequencies[(band + 0.5) * width])}`,
      };
    }),
  );
};

const ofAutocorrelation: Judge = (pairs, segments, biasOf) => {
  const { lags, signal } = pairs[0][0];
  const curves = pairs.map((pair) => pair.map(({ autocorrelation }) => autocorrelation));
  return lags.flatMap((lag, n) => {
    const bias = biasOf(curves.map(([coarse, fine]) => coarse[n].value - fine[n].value));
    const sd = deviationOf(curves.map(([, fine]) => fine[n].value));
    const stderr = sd * Math.sqrt(PATHS_A_GROUP / segments);
    const excess = Math.abs(bias) / Math.max(OF_THE_ERROR * stderr, OF_THE_CORRELATION);
    if (excess <= 1) return [];
    return {
      excess,
      text: `the autocorrelation of ${signal.name} is ${direction(bias)} ${roughly(Math.abs(bias))} at the lag ${roughly(lag)}`,
    };
  });
};
