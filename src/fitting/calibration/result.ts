/** The end of a calibration as its result, with all that is to be said against it. */
import { dot } from '../../../generator/algebra/eigen.js';
import { sumOf } from '../../../generator/collections.js';
import { roughly } from '../../../generator/errors.js';
import { warning, warningsOf, type Warned, type Warning } from '../../../generator/warnings.js';
import type { Free } from '../free.js';
import { squared, type Numbers } from '../linear.js';
import { verdict, type Fitted } from '../verdict.js';
import type { Audit, ErrorParts } from './audit.js';
import { biasExcesses } from './effort.js';
import type { Outcome } from './search.js';
import type { Target } from './targets.js';

export interface FittedTarget extends Pick<Target, 'observable' | 't' | 'value' | 'weight'> {
  /** The parameters that its row gives. */
  readonly set: Readonly<Record<string, number>>;
  /** The fitted model's mean, and the error of that from the paths. */
  readonly mean: number;
  readonly stderr: number;
}

export interface Calibration extends Fitted {
  /** The model's mean less the value, for each of `targets`. */
  readonly residuals: readonly number[];
  /** Their weighted root mean square. */
  readonly misfit: number;
  /** The rows that have a value, in their order. */
  readonly targets: readonly FittedTarget[];
  /** What each standard error is made of. */
  readonly errors: Readonly<Record<string, ErrorParts>>;
  readonly scheme: string;
  readonly dt: number;
  /** Of each ensemble. */
  readonly paths: number;
  readonly ensembles: number;
  readonly seed: number;
}

export const misfitOf = (targets: readonly Target[], weightedResiduals: Numbers): number =>
  Math.sqrt(squared(weightedResiduals) / sumOf(targets.map(({ weight }) => weight)));

/** A misfit is poor beyond this share of the targets' size. */
const POOR = 0.05;
/** With fewer degrees of freedom, three standard errors are passed more than 3 times in 100. */
const FEW = 5;

export function calibration(
  free: readonly Free[],
  targets: readonly Target[],
  { best, audit, failure }: Outcome,
  others: readonly Warning[],
): Calibration {
  const { point, estimates, runs } = best;
  const misfit = misfitOf(targets, best.residuals);
  const isPoor = !!audit && isPoorFit(targets, audit);
  const isStranded = isPoor && audit.isFlat;
  const fitted = verdict(
    free,
    {
      point,
      failure:
        failure ??
        (isStranded
          ? 'the fit is poor, and the means show no way to a better one. Try another start'
          : undefined),
      ...(audit && {
        curvature: audit.curvature,
        resolution: audit.resolution,
        covariance: () => audit.covariance,
      }),
    },
    [
      ...warning(
        'poor-fit',
        isPoor &&
          `the model misses the targets by ${roughly(misfit)} in root mean square. If that is more than their own error, it does not suit them or this is a local minimum, and the standard errors mean little`,
      ),
      ...(audit ? errorWarnings(free, point, audit) : []),
      ...others,
      // The audit has measured the bias where it counts, in the parameters.
      ...warningsIn(runs).filter(
        ({ code }) =>
          !audit?.knowsBias || best.isFarOff || !['step-bias', 'unknown-bias'].includes(code),
      ),
    ],
  );
  const [{ scheme, paths, seed }] = runs;
  return {
    ...fitted,
    residuals: estimates.map(({ mean }, i) => mean - targets[i].value),
    misfit,
    targets: targets.map(({ observable, t, reads, moves, value, weight }, i) => ({
      observable,
      t,
      set: { ...moves, ...reads },
      value,
      weight,
      ...estimates[i],
    })),
    errors: Object.fromEntries(
      (audit?.determined ?? []).map((i) => {
        const { biasStderr: _doubt, ...parts } = audit!.parts[i];
        return [free[i].name, parts];
      }),
    ),
    scheme,
    dt: Math.max(...runs.map(({ dt }) => dt)),
    paths,
    ensembles: runs.length,
    seed,
  };
}

/** Ensembles say the same things with other numbers, so each kind comes from the first that has it. */
const warningsIn = (runs: readonly Warned[]): Warning[] =>
  runs.flatMap((run) =>
    warningsOf(run).filter(
      ({ code }) => run === runs.find((own) => own.warningCodes.includes(code)),
    ),
  );

/** Beside the size of the targets, or beside what their own average would leave. */
function isPoorFit(targets: readonly Target[], { excess, noise }: Audit): boolean {
  const [values, weights] = [targets.map((own) => own.value), targets.map((own) => own.weight)];
  const about = (middle: number): number =>
    dot(
      weights,
      values.map((value) => (value - middle) ** 2),
    );
  const spread = about(dot(weights, values) / sumOf(weights));
  const allowed = Math.min(POOR ** 2 * about(0), spread / 2 + 1e-6 * about(0));
  return excess > allowed + 16 * noise;
}

function errorWarnings(free: readonly Free[], point: Numbers, audit: Audit): Warning[] {
  const { parts, determined, freedom, knowsBias, isBlurred } = audit;
  const excesses = biasExcesses(audit, point);
  const biased = determined.filter((i) => excesses[i] > 2);
  const shifts = biased.map(
    (i) =>
      `${free[i].name} too ${parts[i].bias > 0 ? 'high' : 'low'} by about ${roughly(Math.abs(parts[i].bias))}`,
  );
  const leansOnMisfit = determined.some(
    (i) => parts[i].misfit > 3 * parts[i].sampling + Math.abs(parts[i].bias),
  );
  return [
    ...warning(
      'not-identified',
      isBlurred &&
        'an effect of the parameters is lost in the noise of the paths, and the standard errors take it as absent. If it is only faint, they are too small: try more --paths, or another start',
    ),
    ...warning(
      'step-bias',
      biased.length > 0 &&
        `the time step makes ${shifts.join(', ')}. The standard errors count that; a smaller --dt or a larger --budget lessens it`,
    ),
    ...warning(
      'unknown-bias',
      !knowsBias &&
        'the standard errors do not count the bias of the step, since this scheme cannot be extrapolated. Compare with half the dt',
    ),
    ...warning(
      'unreliable-error-bar',
      determined.length > 0 &&
        (freedom <= 0
          ? 'no target is left over to show the error of the targets, so the standard errors take them as exact'
          : freedom < FEW &&
            leansOnMisfit &&
            `the error of the targets is judged from only ${freedom} more than the fit needs, so the standard errors may be far too small`),
    ),
  ];
}
