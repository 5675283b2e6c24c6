/** The check of a step becomes fields of the result, and a warning if the bias matters. */
import type { WarningCode } from '../../../generator/codes.js';
import { roughly } from '../../../generator/errors.js';
import { warning, type Warning } from '../../../generator/warnings.js';
import type { Estimate } from '../../runtime/estimate.js';
import type { Result, Snapshot } from '../../runtime/result.js';
import { atEachTime, mapEstimates } from '../snapshots.js';
import { slopeName } from './interpret.js';
import {
  allowances,
  allowedBias,
  DOUBT,
  largestBias,
  MATTERS,
  meanExcesses,
  spreadExcesses,
  times,
  type Reading,
  type StepCheck,
} from './reading.js';

/** Guesses at what a measurement tells. */
const SUPERSEDED: readonly WarningCode[] = ['fast-mode', 'coarse-step', 'hidden-forcing'];

export function unlessMeasured(warnings: readonly Warning[], check?: StepCheck): Warning[] {
  const isGuess = ({ code }: Warning): boolean => SUPERSEDED.includes(code);
  const isMeasured =
    check && (check.readings.length > 0 || check.remedy || check.warnings?.some(isGuess));
  return warnings.filter((own) => !(isMeasured && isGuess(own)));
}

/** A rare event that the run met and the pilot did not has at least this many times the variance. */
const UNSEEN = 10;

export function withBias<R extends Result>(
  result: R,
  { readings, paths = 1, exact }: StepCheck,
  end: number,
): R {
  const known = new Map(readings.map((reading) => [`${reading.t} ${reading.name}`, reading]));
  return atEachTime(result, ({ observables }, t = end) => ({
    observables: mapEstimates(observables, (estimate, name) => {
      const biasOf = (
        own: string,
        mean: number | null,
        variance = 0,
      ): Pick<Estimate, 'bias' | 'biasStderr'> => {
        const reading = known.get(`${t} ${own}`);
        if (exact && mean !== null) return { bias: 0, biasStderr: 0 };
        if (!reading || mean === null) return { bias: null, biasStderr: null };
        const isUnseen = variance > UNSEEN * reading.spread.coarse ** 2 + reading.floor ** 2;
        return {
          bias: reading.bias,
          biasStderr: Math.max(reading.error, isUnseen ? Math.sqrt((2 * variance) / paths) : 0),
        };
      };
      const slopes = Object.entries(estimate.sensitivities ?? {}).map(([input, slope]) => {
        const { bias = null, biasStderr } = biasOf(slopeName(name, input), slope.mean);
        const { bumpBias = 0, bumpBiasStderr = 0 } = slope;
        const isKnown = bias !== null && !(slope.bump && typeof slope.bumpBias !== 'number');
        const both = isKnown
          ? { bias: bias + bumpBias!, biasStderr: Math.hypot(biasStderr!, bumpBiasStderr!) }
          : { bias: null, biasStderr: null };
        return [input, { ...slope, ...both }] as const;
      });
      return {
        ...estimate,
        ...biasOf(name, estimate.mean, estimate.variance ?? 0),
        ...(slopes.length > 0 && { sensitivities: Object.fromEntries(slopes) }),
      };
    }),
  }));
}

export function biasWarnings(result: Result, check: StepCheck, end: number): Warning[] {
  const { readings, warnings = [], remedy, cause } = check;
  const step = `at a step of ${roughly(result.dt)}`;
  if (readings.length > 0 && (result.failedPaths === 0 || result.onFailure === 'drop')) {
    const findings = findingsIn(result, check, end);
    if (findings.length === 0) return [...warnings];
    const sentences = [
      `${step} ${findings[0].text}${othersAmong(findings)}`,
      cause,
      cureFor(findings, check, result.dt),
      costOf(check),
    ];
    return warning('step-bias', sentences.filter(Boolean).join('. '));
  }
  if (remedy)
    return warning(
      'step-bias',
      `${cause ?? `paths are unstable ${step}`}. A dt of ${roundedDown(remedy)} would do`,
    );
  if (remedy === undefined || result.failedPaths > 0) return [...warnings];
  return warning(
    'unknown-bias',
    'the bias of the step is not known: pilot paths failed or overflowed, at this step or at shorter ones',
  );
}

interface Finding {
  readonly reading: Reading;
  /** How many times its allowance. */
  readonly excess: number;
  readonly text: string;
}

/** Means that are surely off come first, then spreads, then means that may be off; and of each, the worst. */
function findingsIn(result: Result, { readings, shortfall }: StepCheck, end: number): Finding[] {
  const { paths } = result;
  const snapshots = new Map<number, Snapshot>([
    ...result.series.map((row) => [row.t, row] as const),
    [end, result],
  ]);
  // An estimator may have made the error bar narrower than the pilot expected. A blow-up makes it wider.
  const stderrOf = ({ name, t, sd, spread }: Reading): number => {
    const found = paths > 100 && snapshots.get(t)?.observables[name]?.stderr;
    // What Sobol points would gain was only a guess.
    const expected = (found && 'sampler' in result ? spread.fine : sd) / Math.sqrt(paths);
    return Math.min(expected, found || Infinity);
  };
  const allowed = allowances(readings, (reading) => allowedBias(reading, stderrOf(reading)));
  const isAMean = (name: string): boolean => Object.hasOwn(result.observables, name);
  const beyond = (
    limit: number,
    excesses: readonly number[],
    text: (reading: Reading, subject: string) => string,
  ): Finding[] =>
    readings
      .flatMap((reading, i) => {
        const { name, t } = reading;
        return excesses[i] > limit
          ? {
              reading,
              excess: excesses[i],
              text: text(reading, t === end ? name : `${name} at t = ${Number(t.toPrecision(6))}`),
            }
          : [];
      })
      .sort(
        (a, b) => Number(b.reading.t === end) - Number(a.reading.t === end) || b.excess - a.excess,
      );
  return [
    ...beyond(
      MATTERS,
      meanExcesses(readings, allowed),
      ({ name, bias, error }, subject) =>
        `${isAMean(name) ? 'the mean of ' : ''}${subject} is too ${bias > 0 ? 'high' : 'low'} by about ${shown(Math.abs(bias))}${error > Math.abs(bias) / 100 ? ` ± ${shown(error)}` : ''}`,
    ),
    ...beyond(
      MATTERS,
      spreadExcesses(readings, paths),
      ({ spread }, subject) =>
        `the standard deviation of ${subject} is about ${shown(spread.coarse)}, and ${shown(spread.fine)} at a shorter step`,
    ),
    ...beyond(
      1,
      readings.map((own, i) =>
        shortfall && !own.lenient ? times(largestBias(own), (DOUBT + 1) * allowed[i]) : 0,
      ),
      (own, subject) =>
        `${isAMean(own.name) ? 'the mean of ' : ''}${subject} may be off by up to ${shown(largestBias(own))}`,
    ),
  ];
}

const MOST_NAMED = 6;

function othersAmong(findings: readonly Finding[]): string {
  const others = [...new Set(findings.map(({ reading }) => reading.name))].slice(1);
  const named =
    others.slice(0, MOST_NAMED).join(', ') + (others.length > MOST_NAMED ? ' and others' : '');
  return named && `; ${named} ${others.length > 1 ? 'are' : 'is'} affected too`;
}

function cureFor(
  findings: readonly Finding[],
  { remedy, order = 1 }: StepCheck,
  dt: number,
): string {
  if (remedy === null)
    return findings.every(({ reading }) => reading.narrowing)
      ? 'All of it has shrunk with the step so far, so the true value is far smaller, or 0'
      : 'It needs a much shorter step, and the true error may be larger';
  const most = findings.reduce((largest, { excess }) => Math.max(largest, excess), 0);
  return `A dt of ${roundedDown(remedy ?? dt / most ** (1 / order))} would do`;
}

const costOf = ({ shortfall }: StepCheck): string | undefined =>
  shortfall &&
  `The budget is ${roughly(shortfall.budget)} s of one core${shortfall.seconds ? `, and that would take about ${shown(shortfall.seconds)}` : ''}; raise --budget, or take fewer paths`;

const shown = (value: number): string =>
  value < 1e6 ? `${roughly(value)}` : roughly(value).toExponential();

/** To one digit. */
export function roundedDown(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(value));
  return Number((Math.floor(value / unit) * unit).toPrecision(1));
}
