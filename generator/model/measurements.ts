/** What an instrument shows of the state: the laws of measurements, with their densities and moments. */
import { neg, select, sub } from '../algebra/arithmetic.js';
import { INFINITY, PI, type Expr } from '../algebra/expr.js';
import { formula } from '../algebra/formula.js';
import { logFactorial } from '../algebra/special.js';

interface Law {
  /** As the formulas below and messages call them. */
  readonly args: readonly string[];
  /** What a measurement can be, whatever the arguments. */
  readonly support: 'real' | 'positive' | 'count';
  /** The conditions under which y has a density. */
  readonly holds: string;
  /** G0, G1, ... are the logarithms of the gamma function at `gammas`. */
  readonly logDensity: string;
  readonly gammas?: readonly string[];
  readonly mean: string;
  readonly variance: string;
}

const LAWS = {
  normal: {
    args: ['mean', 'sd'],
    support: 'real',
    holds: 'sd > 0',
    logDensity: '-((y - mean)/sd)^2/2 - log(sd) - log(2*pi)/2',
    mean: 'mean',
    variance: 'sd^2',
  },
  lognormal: {
    args: ['meanOfLog', 'sd'],
    support: 'positive',
    holds: 'sd > 0',
    logDensity: '-((log(y) - meanOfLog)/sd)^2/2 - log(sd) - log(y) - log(2*pi)/2',
    mean: 'exp(meanOfLog + sd^2/2)',
    variance: 'exp(2*meanOfLog + sd^2)*expm1(sd^2)',
  },
  student: {
    args: ['mean', 'scale', 'degrees'],
    support: 'real',
    holds: 'scale > 0 && degrees > 0',
    logDensity:
      'G0 - G1 - log(pi*degrees)/2 - log(scale) - (degrees + 1)/2*log1p(((y - mean)/scale)^2/degrees)',
    gammas: ['(degrees + 1)/2', 'degrees/2'],
    mean: 'mean',
    // It only sets the scale of a residual, and must stay finite for that.
    variance: 'scale^2*degrees/max(degrees - 2, 1/2)',
  },
  gamma: {
    args: ['shape', 'scale'],
    support: 'positive',
    holds: 'shape > 0 && scale > 0',
    logDensity: 'shape*log(y/scale) - log(y) - y/scale - G0',
    gammas: ['shape'],
    mean: 'shape*scale',
    variance: 'shape*scale^2',
  },
  exponential: {
    args: ['rate'],
    support: 'positive',
    holds: 'rate > 0',
    logDensity: 'log(rate) - rate*y',
    mean: '1/rate',
    variance: '1/rate^2',
  },
  poisson: {
    args: ['mean'],
    support: 'count',
    holds: 'mean >= 0',
    logDensity: '(y == 0 ? 0 : y*log(mean)) - mean - G0',
    gammas: ['y + 1'],
    mean: 'mean',
    variance: 'mean',
  },
  binomial: {
    args: ['trials', 'chance'],
    support: 'count',
    holds: 'y <= trials && 0 <= chance <= 1',
    logDensity:
      'G0 - G1 - G2 + (y == 0 ? 0 : y*log(chance)) + (y == trials ? 0 : (trials - y)*log1p(-chance))',
    gammas: ['trials + 1', 'y + 1', 'trials - y + 1'],
    mean: 'trials*chance',
    variance: 'trials*chance*(1 - chance)',
  },
  negativeBinomial: {
    args: ['mean', 'size'],
    support: 'count',
    holds: 'mean >= 0 && size > 0',
    logDensity: 'G0 - G1 - G2 - size*log1p(mean/size) + (y == 0 ? 0 : y*log(mean/(mean + size)))',
    gammas: ['y + size', 'size', 'y + 1'],
    mean: 'mean',
    variance: 'mean + mean^2/size',
  },
} satisfies Record<string, Law>;

export type MeasurementLaw = keyof typeof LAWS;
export const MEASUREMENT_LAWS: Readonly<Record<MeasurementLaw, Law>> = LAWS;

export interface Measurement {
  readonly law: MeasurementLaw;
  /** Formulas in the state, t and the parameters. */
  readonly args: readonly Expr[];
}

const operandsOf = ({ law, args }: Measurement): Record<string, Expr> =>
  Object.fromEntries(LAWS[law].args.map((name, i) => [name, args[i]]));

/** Minus infinity where the arguments make no law, or `y` cannot be. */
export function logDensityOf(measurement: Measurement, y: Expr): Expr {
  const { holds, logDensity, gammas = [] } = MEASUREMENT_LAWS[measurement.law];
  const operands: Record<string, Expr> = { ...operandsOf(measurement), y, pi: PI };
  gammas.forEach((text, i) => (operands[`G${i}`] = logFactorial(sub(formula(text, operands), 1))));
  return select(formula(holds, operands), formula(logDensity, operands), neg(INFINITY));
}

export function momentsOf(measurement: Measurement): [mean: Expr, variance: Expr] {
  const { mean, variance } = LAWS[measurement.law];
  return [formula(mean, operandsOf(measurement)), formula(variance, operandsOf(measurement))];
}
