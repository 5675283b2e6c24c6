import { evaluator } from '../../generator/algebra/evaluate.js';
import { documentFromObject } from '../../generator/document.js';
import { inputError, roughly } from '../../generator/errors.js';
import { warned, warning, type Warned, type Warning } from '../../generator/warnings.js';
import { RULES } from '../../schemes/stable/bilinear.js';
import { openSession } from '../hosts/sessions.js';
import { checkOptions } from '../job/option.js';
import { resolvePlan } from '../job/settings.js';
import type { Plan } from '../runtime/plan.js';
import { makeResult, type Result } from '../runtime/result.js';
import { resolveInputs, type ModelSource } from '../source.js';
import { growthKernel } from '../studies/growth.js';
import { LYAPUNOV_OPTIONS, type Documented } from './options.js';
import { refusing, requireDiffusion } from './refusing.js';

export type LyapunovOptions = Documented<
  typeof LYAPUNOV_OPTIONS,
  'scheme' | 'options' | 'tEnd' | 'dt' | 'paths'
>;

export interface Lyapunov
  extends
    Pick<
      Result,
      'scheme' | 'backend' | 'seed' | 'dt' | 'steps' | 'paths' | 'failedPaths' | 'seconds'
    >,
    Warned {
  /** The top exponent. `null` if paths failed. */
  readonly exponent: number | null;
  /** Of the sampling alone. */
  readonly stderr: number | null;
  /** The estimate at twice the step. The bias is about the difference between the two. */
  readonly coarse: {
    readonly dt: number;
    readonly exponent: number | null;
    readonly stderr: number | null;
  };
  readonly tEnd: number;
  readonly averageFrom: number;
}

const STIFF = 'bilinear-exponential-euler';

/** Estimates the top Lyapunov exponent, lim ln|X(t)|/t, of a bilinear model. */
export async function lyapunov(
  source: ModelSource,
  options: LyapunovOptions = {},
): Promise<Lyapunov> {
  checkOptions(options, [LYAPUNOV_OPTIONS]);
  const { model, parameters } = resolveInputs(source, options);
  requireDiffusion(model, 'a growth rate');
  const {
    tEnd = 100,
    averageFrom = tEnd / 10,
    dt = 0.01,
    paths = 256,
    onProgress,
    signal,
  } = options;
  const { seed } = resolvePlan(undefined, { tEnd, dt, paths, seed: options.seed });
  if (!(averageFrom >= 0 && averageFrom < tEnd)) {
    throw inputError(
      'invalid-option',
      `${averageFrom} is outside the run`,
      `Give a time from 0 to below ${tEnd}.`,
      {
        path: 'averageFrom',
      },
    );
  }
  const ids = Object.keys(RULES);
  const scheme = documentFromObject(options.scheme ?? STIFF, 'scheme').choice(ids);
  const times = [averageFrom, (averageFrom + tEnd) / 2] as const;
  const { kernel, turning } = refusing(model, 'lyapunov', () =>
    growthKernel(model, scheme, { variables: 'uniform', ...options.options }, times),
  );
  const [plan, coarsePlan] = [dt, 2 * dt].map((step) =>
    resolvePlan(undefined, { tEnd, dt: step, paths, seed }, times),
  );

  const session = await openSession({ kernel, plan, parameters }, options);
  const estimate = async (grid: Plan, done: number, share: number): Promise<Result> => {
    const { tally, seconds } = await session.integrate(
      { kernel, plan: grid, parameters },
      { onProgress: onProgress && ((fraction) => onProgress(done + share * fraction)), signal },
    );
    return makeResult(
      { scheme, backend: session.backend, seconds },
      grid,
      ['exponent', 'trend'],
      tally.total,
    );
  };
  const [fine, coarse] = await session.during(async () => [
    await estimate(plan, 0, 2 / 3),
    await estimate(coarsePlan, 2 / 3, 1 / 3),
  ]);
  const [ours, other] = [fine, coarse].map(({ observables: { exponent } }) => ({
    exponent: exponent.mean,
    stderr: exponent.stderr,
  }));
  const valueOf = evaluator(({ name }, position) => [parameters[name]].flat()[position ?? 0]);
  const rates = { drift: valueOf(turning.drift), noise: valueOf(turning.noise) };
  return {
    ...ours,
    coarse: { dt: coarse.dt, ...other },
    scheme,
    backend: fine.backend,
    seed,
    dt: fine.dt,
    steps: fine.steps,
    tEnd,
    averageFrom,
    paths,
    failedPaths: fine.failedPaths,
    seconds: fine.seconds + coarse.seconds,
    ...warned(model.warnings, session.warnings, resultWarnings(fine, coarse, rates)),
  };
}

/** Why the standard error may not be the whole error. */
function resultWarnings(
  fine: Result,
  coarse: Result,
  rates: { drift: number; noise: number },
): Warning[] {
  if (fine.failedPaths > 0)
    return warning(
      'failed-paths',
      `${fine.failedPaths} of ${fine.paths} paths failed; take a smaller dt`,
    );
  const { exponent, trend } = fine.observables;
  const other = coarse.observables.exponent;
  const standsOut = (gap: number, ...errors: (number | null)[]): boolean =>
    Math.abs(gap) >
    4 * Math.hypot(...errors.map((error) => error ?? 0)) +
      1e-9 * Math.max(1, Math.abs(exponent.mean!));
  const bias =
    other.mean === null || coarse.steps === fine.steps ? undefined : other.mean - exponent.mean!;
  return [
    !fine.scheme.startsWith('bilinear-exponential') &&
      fine.dt * rates.drift > 1 &&
      warning(
        'fast-mode',
        `the step is too long for the drift; take dt below ${roughly(1 / rates.drift)}, or the scheme ${STIFF}`,
      ),
    fine.dt * rates.noise > 1 &&
      warning(
        'fast-mode',
        `the step is too long for the noise; take dt below ${roughly(1 / rates.noise)}`,
      ),
    bias === undefined
      ? warning('unknown-bias', 'there is no estimate at twice the step, so the bias is unknown')
      : standsOut(bias, exponent.stderr, other.stderr) &&
        warning(
          'step-bias',
          `twice the step moves the exponent by ${roughly(bias)}, so its bias exceeds its standard error; take a smaller dt`,
        ),
    standsOut(trend.mean!, trend.stderr) &&
      warning(
        'not-settled',
        `the rate has not settled, and differs by ${roughly(trend.mean!)} in the second half; take a longer run`,
      ),
  ].flatMap((found) => found || []);
}
