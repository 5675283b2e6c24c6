/** The result of `fit`: the maximum of the likelihood, and all that is known against it. */
import type { Matrix } from '../../generator/algebra/eigen.js';
import { deviationOf, meanOf } from '../../generator/collections.js';
import { roughly } from '../../generator/errors.js';
import { warning, type Warning } from '../../generator/warnings.js';
import { whereIs, type Evaluation, type Method } from './likelihood/likelihood.js';
import { gram } from './linear.js';
import { bottleneckOf, replicas } from './maximum/effort.js';
import { exceeds, misshapen } from './maximum/errors.js';
import { maximise, type Maximum } from './maximum/maximise.js';
import { withSpares } from './maximum/redundancy.js';
import { Interruption, type Search } from './maximum/search.js';
import type { Data } from './observations.js';
import { misfits, residualsOf, type Residual } from './residuals.js';
import { INTERRUPTED, verdict, type Ending, type Fitted, type FittedParameter } from './verdict.js';

interface Estimate extends FittedParameter {
  /** The part of `stderr` that comes from the seed, where the likelihood takes random paths. */
  readonly monteCarloStderr?: number;
  /** Where the likelihood takes steps: about the most by which they move the value, and the error of that figure. */
  readonly bias?: number | null;
  readonly biasStderr?: number | null;
}

export interface FitResult extends Fitted {
  readonly parameters: Readonly<Record<string, Estimate>>;
  /** `null` if no particle could give some row. */
  readonly logLikelihood: number | null;
  /** Its Monte Carlo error, and what the steps add to it. */
  readonly logLikelihoodStderr?: number | null;
  readonly logLikelihoodBias?: number | null;
  readonly logLikelihoodBiasStderr?: number | null;
  /** Which likelihood was maximised, and why that one. */
  readonly likelihood: Method;
  readonly reason: string;
  /** How each series starts. */
  readonly initial: string;
  /** How many values were counted, and in how many series. */
  readonly observations: number;
  readonly series: number;
  /** Where the likelihood takes random paths. */
  readonly paths?: number;
  /** The longest step, where it takes any. */
  readonly dt?: number;
  readonly seed: number;
  /** One for each value that was counted. None after an interruption. */
  readonly residuals: readonly Residual[];
}

export async function estimate(search: Search, data: Data): Promise<FitResult> {
  const { free, likelihood, seed } = search.problem;
  const found = await completed(search, data).catch((error: unknown) => {
    if (!(error instanceof Interruption)) throw error;
    const fitted = verdict(free, { point: search.point, failure: INTERRUPTED }, data.warnings);
    return { ...fitted, logLikelihood: orNull(search.value), residuals: [] };
  });
  const { paths, halvings } = search.effort;
  const { residuals, ...rest } = found;
  const counted = data.series.flatMap(({ rows }) => rows).flatMap((row) => row.filter(isFinite));
  return {
    ...rest,
    likelihood: likelihood.method,
    reason: likelihood.reason,
    initial: data.initial,
    observations: counted.length,
    series: data.series.length,
    ...(likelihood.noise !== 'none' && { paths }),
    ...(likelihood.stepped && {
      dt: likelihood.grid.longest(search.parametersAt(search.point)!, halvings),
    }),
    seed,
    residuals,
  };
}

const orNull = (value: number): number | null => (isFinite(value) ? value : null);

const REPLICAS = 24;

async function completed(
  search: Search,
  data: Data,
): Promise<
  Omit<FitResult, 'likelihood' | 'reason' | 'initial' | 'observations' | 'series' | 'seed'>
> {
  const { free, likelihood } = search.problem;
  const maximum = await maximise(search);
  const { chart, peak, bias } = maximum;
  const isRandom = likelihood.noise !== 'none';
  const runs = await replicas(search, isRandom ? REPLICAS : 1);
  const collapse = isRandom ? collapseOf(runs, search.effort.paths) : { warnings: [] };
  const parameters = search.parametersAt(search.point)!;
  const residuals = residualsOf(data, (hear) =>
    likelihood.evaluate(
      parameters,
      { ...search.effort, paths: isRandom ? Math.max(search.effort.paths, 1024) : 1 },
      hear,
    ),
  );
  const noise = gram(
    (peak.noise ?? []).map((own) => chart.stepAt(peak.u, own)),
    free.length,
  );
  const odd = peak.isBent
    ? chart.among
    : (await misshapen(search, chart, peak)).map((k) => chart.among[k]);
  const { failure } = collapse;
  const ending = failure ? { point: search.point, failure } : endingOf(search, maximum, noise);
  const known = Object.values(verdict(free, ending).parameters).map(({ stderr }) => stderr);
  const doubtful = odd.filter((i) => known[i]).map((i) => free[i].name);
  const fitted = verdict(free, ending, [
    ...collapse.warnings,
    ...warning(
      'unreliable-error-bar',
      doubtful.length > 0 &&
        `the likelihood is far from a parabola in ${doubtful.join(', ')}, so values well beyond two standard errors may fit as well. The data barely determine ${doubtful.length > 1 ? 'them, or cannot tell them apart' : 'it'}`,
    ),
    ...stepWarnings(search, maximum),
    ...misfits(residuals, data),
    ...data.warnings,
  ]);

  const slopes = chart.slopesAt(peak.u);
  const errors = gram(peak.axes, peak.u.length);
  const estimates = free.map(({ name }, i): [string, Estimate] => {
    const [own, k] = [fitted.parameters[name], chart.among.indexOf(i)];
    if (own.stderr === null || k < 0) return [name, own];
    const unit = slopes[k] * Math.sqrt(errors[k][k]);
    const step = bias?.coordinates[k];
    return [
      name,
      {
        ...own,
        ...(isRandom && { monteCarloStderr: Math.sqrt(noise[i][i]) }),
        ...(step && {
          bias: orNull(step.mean * unit),
          biasStderr: orNull(step.stderr * Math.abs(unit)),
        }),
      },
    ];
  });
  // The likelihoods are unbiased, and their logarithms are not.
  const top = Math.max(...runs.map(({ value }) => value));
  const shares = runs.map(({ value }) => Math.exp(value - top));
  const isLost = bottleneckOf(runs)?.particles === 0;
  return {
    ...fitted,
    parameters: Object.fromEntries(estimates),
    logLikelihood: isLost ? null : orNull(top + Math.log(meanOf(shares))),
    ...(isRandom && {
      logLikelihoodStderr: orNull(deviationOf(shares) / meanOf(shares) / Math.sqrt(REPLICAS)),
    }),
    ...(bias && {
      logLikelihoodBias: orNull(bias.logLikelihood.mean),
      logLikelihoodBiasStderr: orNull(bias.logLikelihood.stderr),
    }),
    residuals,
  };
}

/** The peak in the parameters themselves. At the top, a change of coordinates only scales the curvature. */
function endingOf(search: Search, { chart, peak }: Maximum, noise: Matrix): Ending {
  const { point, problem } = search;
  const { among } = chart;
  const { failure, resolution, curvature } = peak;
  if (!curvature || failure) return { point, failure };
  const slopes = chart.slopesAt(peak.u);
  const own = point.map((_, i) =>
    point.map((_, j) => {
      const [a, b] = [among.indexOf(i), among.indexOf(j)];
      return a < 0 || b < 0 ? 0 : curvature[a][b] / (slopes[a] * slopes[b]);
    }),
  );
  return {
    point,
    resolution,
    curvature: withSpares(own, problem.slopesAt(point), among),
    covariance: (inverse) => inverse.map((row, i) => row.map((entry, j) => entry + noise[i][j])),
  };
}

/** Past this deviation of the log-likelihood, or below so many particles, rare paths carry it, and its mean is off. */
const COLLAPSE = { noise: 2, particles: 3 };
/** Past this, the search has followed the noise. */
const HOPELESS_NOISE = 4;
const MOST_FAILED = 0.01;

function collapseOf(
  runs: readonly Evaluation[],
  paths: number,
): { failure?: string; warnings: Warning[] } {
  const noise = deviationOf(runs.map(({ value }) => value));
  const narrowest = bottleneckOf(runs);
  const particles = narrowest?.particles ?? 0;
  const failed = meanOf(runs.map((own) => own.failed ?? 0));
  const where =
    narrowest &&
    (particles === 0
      ? `none of ${paths} paths could give the row at ${whereIs(narrowest)}`
      : `only about ${roughly(particles)} of ${paths} paths count at ${whereIs(narrowest)}`);
  return {
    failure: particles < 1.5 || !(noise < HOPELESS_NOISE) ? 'the filter has collapsed' : undefined,
    warnings: [
      ...warning(
        'collapsed-filter',
        (particles < COLLAPSE.particles || !(noise < COLLAPSE.noise)) &&
          `the filter has collapsed: ${where}, and the log-likelihood varies by ${roughly(noise)} from seed to seed. The values and their errors may be wrong. Check that row, take more --paths, or allow the measurements more error`,
      ),
      ...warning(
        'failed-paths',
        failed > MOST_FAILED &&
          `${roughly(100 * failed)}% of the paths fail from one row to the next, and count as impossible. A formula has no value where they go, or the step is unstable`,
      ),
    ],
  };
}

/** In standard errors. It adds 3% to the whole error. */
const HARMLESS_BIAS = 0.25;

function stepWarnings(search: Search, { chart, bias }: Maximum): Warning[] {
  const { free, likelihood } = search.problem;
  const { halvings } = search.effort;
  const parameters = search.parametersAt(search.point)!;
  const dt = roughly(likelihood.grid.longest(parameters, halvings));
  const biases = (bias?.coordinates ?? []).map((own, k) => ({
    ...own,
    name: free[chart.among[k]].name,
  }));
  const isUnknown = biases.some(({ mean }) => !isFinite(mean));
  const moved = biases
    .filter((own) => exceeds(own, HARMLESS_BIAS))
    .map(({ name, mean }) => `${name} by up to ${roughly(Math.abs(mean))}`);
  return [
    ...warning('unknown-bias', isUnknown && `the bias of the step of ${dt} could not be measured`),
    ...warning(
      'step-bias',
      !isUnknown &&
        moved.length > 0 &&
        `the step of ${dt} may move ${moved.join(', ')} standard errors. Take a shorter --dt`,
    ),
    ...warning(
      'step-bias',
      bias &&
        isFinite(bias.logLikelihood.mean) &&
        exceeds(bias.logLikelihood, 1) &&
        `the step of ${dt} may move the log-likelihood by up to ${roughly(Math.abs(bias.logLikelihood.mean))}. To compare it with that of another model, take a shorter --dt`,
    ),
    ...(likelihood.stepped ? likelihood.grid.warnings(parameters, halvings) : []),
  ];
}
