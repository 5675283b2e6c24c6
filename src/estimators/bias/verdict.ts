/** The check of a step becomes fields of the result, and a warning if the bias matters. */
import type { WarningCode } from '../../../generator/codes.js';
import { roughly } from '../../../generator/errors.js';
import { warning, type Warning } from '../../../generator/warnings.js';
import type { Result, Snapshot } from '../../runtime/result.js';
import { atEachTime, mapEstimates } from '../snapshots.js';
import {
  allowances,
  allowedBias,
  DOUBT,
  largestBias,
  MATTERS,
  meanExcess,
  spreadExcesses,
  times,
  type Reading,
  type StepCheck,
} from './reading.js';

/** Guesses at what a measurement tells. */
const SUPERSEDED: readonly WarningCode[] = ['fast-mode', 'coarse-step', 'hidden-forcing'];

export const isSuperseded = ({ code }: Warning, check?: StepCheck): boolean =>
  SUPERSEDED.includes(code) &&
  !!check &&
  (check.readings.length > 0 ||
    !!check.remedy ||
    !!check.warnings?.some((own) => SUPERSEDED.includes(own.code)));

/** A rare event that the run met and the pilot did not has at least this many times the variance. */
const UNSEEN = 10;

export function withBias<R extends Result>(
  result: R,
  { readings, paths = 1 }: StepCheck,
  end: number,
): R {
  const known = new Map(readings.map((reading) => [`${reading.t} ${reading.name}`, reading]));
  return atEachTime(result, ({ observables }, t = end) => ({
    observables: mapEstimates(observables, (estimate, name) => {
      const reading = known.get(`${t} ${name}`);
      if (!reading || estimate.mean === null || !Number.isFinite(reading.bias + reading.error))
        return { ...estimate, bias: null, biasStderr: null };
      const variance = estimate.variance ?? 0;
      const unseen =
        variance > UNSEEN * reading.spread.coarse ** 2 + reading.floor ** 2
          ? Math.sqrt((2 * variance) / paths)
          : 0;
      return { ...estimate, bias: reading.bias, biasStderr: Math.max(reading.error, unseen) };
    }),
  }));
}

export function biasWarnings(result: Result, check: StepCheck, end: number): Warning[] {
  const { readings, warnings = [], order = 1, remedy, shortfall, cause } = check;
  const why = cause ? `${cause}. ` : '';
  const { dt, paths, failedPaths } = result;
  if (warnings.length > 0) return [...warnings];
  const step = `at a step of ${roughly(dt)}`;
  if (readings.length === 0 || (failedPaths > 0 && result.onFailure !== 'drop')) {
    if (remedy)
      return warning(
        'step-bias',
        `${cause ?? `paths are unstable ${step}`}. A dt of ${roundedDown(remedy)} would do`,
      );
    return warning(
      'unknown-bias',
      remedy === null &&
        failedPaths === 0 &&
        'the bias of the step is not known: pilot paths failed, at this step or at shorter ones',
    );
  }

  const snapshots = new Map<number, Snapshot>([
    ...result.series.map((row) => [row.t, row] as const),
    [end, result],
  ]);
  // An estimator may have made the error bar narrower than the pilot expected. A blow-up makes it wider.
  const stderrOf = ({ name, t, sd }: Reading): number =>
    Math.min(
      sd / Math.sqrt(paths),
      (paths > 100 && snapshots.get(t)?.observables[name]?.stderr) || Infinity,
    );
  const allowed = allowances(readings, (reading) => allowedBias(reading, stderrOf(reading)));
  const ofSpreads = spreadExcesses(readings, paths);
  const findings = readings
    .map((reading, i) => {
      const { name, t, bias, error, spread } = reading;
      const subject = t === end ? name : `${name} at t = ${Number(t.toPrecision(6))}`;
      const size = `${roughly(Math.abs(bias))} ± ${roughly(error)}`;
      const [sure, possible] = [
        meanExcess(reading, allowed[i]),
        times(largestBias(reading), (DOUBT + 1) * allowed[i]),
      ];
      if (sure > MATTERS)
        return {
          reading,
          excess: sure,
          rank: 2,
          text: `the mean of ${subject} is too ${bias > 0 ? 'high' : 'low'} by about ${size}`,
        };
      if (ofSpreads[i] > MATTERS)
        return {
          reading,
          excess: ofSpreads[i],
          rank: 1,
          text: `the standard deviation of ${subject} is about ${roughly(spread.coarse)}, and ${roughly(spread.fine)} at a shorter step`,
        };
      return {
        reading,
        excess: shortfall ? possible : 0,
        rank: 0,
        text: `the mean of ${subject} may be off by up to ${roughly(largestBias(reading))}`,
      };
    })
    .filter(({ excess }) => excess > 1);
  if (findings.length === 0) return [];

  const [worst] = findings.sort((a, b) => b.rank - a.rank || b.excess - a.excess);
  const others = [...new Set(findings.map(({ reading }) => reading.name))].slice(1);
  const also =
    others.length > 0
      ? `; ${others.slice(0, 6).join(', ')}${others.length > 6 ? ' and others' : ''} ${others.length > 1 ? 'are' : 'is'} affected too`
      : '';
  const most = findings.reduce((largest, { excess }) => Math.max(largest, excess), 0);
  const enough = remedy === undefined ? dt / most ** (1 / order) : remedy;
  const cure = findings.every(({ reading }) => reading.vanishing)
    ? 'It tends to 0 with the step'
    : enough
      ? `A dt of ${roundedDown(enough)} would do`
      : 'No step that was tried would do, and the true error may be larger';
  const cost = shortfall
    ? `. The budget is ${roughly(shortfall.budget)} s of one core${shortfall.seconds ? `, and that would take about ${roughly(shortfall.seconds)}` : ''}; raise --budget, or take fewer paths`
    : '';
  return warning('step-bias', `${step} ${worst.text}${also}. ${why}${cure}${cost}`);
}

/** To one digit. */
function roundedDown(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(value));
  return Number((Math.floor(value / unit) * unit).toPrecision(1));
}
