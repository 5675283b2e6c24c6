/** Spectra and autocorrelations. The kernel only puts out the signals, and the driver samples them along each path. */
import { demand, inputError, suggest } from '../../../generator/errors.js';
import { Refusal, type Stepper } from '../../../generator/scheme/scheme.js';
import type { Estimation } from '../../job/job.js';
import { numeric, option, type Option, type Values } from '../../job/option.js';
import { resolvePlan } from '../../job/settings.js';
import { longestStep } from '../../runtime/plan.js';
import type { Result } from '../../runtime/result.js';
import { defineEstimator } from '../estimator.js';
import { diagnosticOf } from './layout.js';
import { readSignals } from './reading.js';
import { signalFields, warnOfSignals, type Fields } from './report.js';
import { sampledPlan, samplingFor } from './sampling.js';

const ofSignals = (flag: string, help: string): Option<readonly string[]> =>
  option({
    flag,
    help,
    syntax: 'moreNames',
    check: (names) =>
      !(Array.isArray(names) && names.every((name) => typeof name === 'string')) && [
        'expected a list of names',
        'Write ["x"].',
      ],
    isDefault: (names) => names.length === 0,
    needs: ['law'],
  });

const aTime = (flag: string, help: string): Option<number> =>
  numeric(flag, help, {
    check: (time) =>
      !(Number.isFinite(time) && time > 0) && [
        `${time} is not a length of time`,
        'Give a positive number.',
      ],
    onlyWith: ['spectrum', 'autocorrelation'],
  });

const OPTIONS = {
  /** Scalar states or observables. It starts at `averageFrom`, or else at the start. */
  spectrum: ofSignals('--spectrum <names>', 'report the power spectra of these'),
  autocorrelation: ofSignals('--autocorrelation <names>', 'report the autocorrelations of these'),
  /** The time between samples. A spectrum reaches to an eighth of their rate. Pilot paths choose it when absent. */
  sampleEvery: aTime('--sample-every <time>', 'the time between their samples; chosen when absent'),
  /** Frequencies are told apart down to its inverse, and lags reach half of it. Pilot paths choose it when absent. */
  segment: aTime('--segment <time>', 'the length of their segments; chosen when absent'),
};

export type SignalOptions = Values<typeof OPTIONS> & { readonly averageFrom?: number };

export const signalsIn = ({ spectrum = [], autocorrelation = [] }: SignalOptions): string[] => [
  ...new Set([...spectrum, ...autocorrelation]),
];

export const signals = defineEstimator({
  options: OPTIONS,
  takesAnyScheme: () => true,
  settings: (options): Estimation =>
    signalsIn(options).length > 0 ? { signals: signalsIn(options) } : {},
  isUsed: (settings) => !!settings.signals,
  plan(plan, options, model) {
    const {
      spectrum = [],
      autocorrelation = [],
      sampleEvery,
      segment,
      averageFrom,
    }: SignalOptions = options;
    const scalars = model.states.filter(({ index }) => !index);
    const known = [...scalars.map(({ variable }) => variable.name), ...model.observables.keys()];
    const wanted = signalsIn(options).map((name) => {
      const path = spectrum.includes(name) ? 'spectrum' : 'autocorrelation';
      if (!known.includes(name))
        throw inputError(
          'unknown-name',
          `"${name}" is not a scalar state or an observable`,
          `${suggest(name, known)} Any formula can be named first, as in --observe "y=${name}".`,
          { path },
        );
      demand(
        !model.stop,
        path,
        'paths that stop are not stationary',
        'Reset them with an event instead.',
        'unfit-method',
      );
      return {
        name,
        spectrum: path === 'spectrum',
        autocorrelation: autocorrelation.includes(name),
      };
    });
    const from = averageFrom ?? plan.spans[0].start;
    const dt = options.dt ?? longestStep(resolvePlan(model, { ...options, saveAt: [] }));
    return sampledPlan(
      plan,
      samplingFor(plan, { signals: wanted, from, dt, every: sampleEvery, segment }),
    );
  },
  stepper: (stepper, { settings }) => withSignals(stepper, settings.signals!),
  read(result, { settings, plan, summary, metadata: { settled }, warn }): Result & Fields {
    const readings = readSignals(plan.sampling!, summary.signals!);
    const isValid = summary.count > 0 && (summary.failed === 0 || plan.dropFailures);
    if (isValid) {
      for (const { code, text } of settled?.signals?.warnings ?? []) warn(code, text);
      warnOfSignals(readings, !!settled?.signals?.isProbed, warn);
    }
    const own = settings.signals!.map(diagnosticOf);
    const diagnostics = Object.entries(result.diagnostics ?? {}).filter(
      ([name]) => !own.includes(name),
    );
    return {
      ...result,
      diagnostics: Object.fromEntries(diagnostics),
      ...signalFields(readings, isValid),
    };
  },
});

/** Diagnostics pass through time averages and the other estimators as they are. */
function withSignals(stepper: Stepper, names: readonly string[]): Stepper {
  if (stepper.weight)
    throw new Refusal('it distorts time, so its paths have no spectrum or autocorrelation');
  const { piecewise, diagnostics, observables } = stepper;
  if (piecewise) return piecewise((piece) => withSignals(piece, names));
  const own = names.map((name) => [diagnosticOf(name), observables.get(name)!] as const);
  return { ...stepper, diagnostics: new Map([...diagnostics, ...own]) };
}
