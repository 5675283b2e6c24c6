/** Control variates of Hermite polynomials. They are fitted on one ensemble, and used on an independent one of the same size. */
import { range } from '../../generator/collections.js';
import { demand } from '../../generator/errors.js';
import { reportingOften } from '../job/grids.js';
import { numeric } from '../job/option.js';
import type { ExecutionOptions, PlainOptions } from '../job/options.js';
import { scalarOutputs } from '../job/work.js';
import { totalSteps } from '../runtime/plan.js';
import { Tally } from '../runtime/tally.js';
import { requireFewDropped } from './dropped.js';
import { defineEstimator, type Driver, type EnsembleRequest, type RunReport } from './estimator.js';
import { COEFFICIENTS, hermiteKernel } from './hermite-kernel.js';
import { withPlainVariances } from './snapshots.js';

const HIGHEST_DEGREE = 6;
const MOST_COEFFICIENTS = 1e6;

export const hermite = defineEstimator({
  options: {
    /** Reduces the variance with Hermite polynomials of this degree, or of degree 2. It takes two ensembles. */
    hermite: numeric<boolean | number>(
      '--hermite [degree]',
      'reduce the variance with Hermite polynomials (default degree 2)',
      {
        check: (degree) =>
          !range(HIGHEST_DEGREE + 1).includes(Number(degree)) && [
            `${degree} is not a degree`,
            `Give a whole number from 1 to ${HIGHEST_DEGREE}.`,
          ],
        needs: ['plainOutputs', 'fixedGrid'],
        rulesOut: ['values', 'law', 'oneEnsemble'],
      },
    ),
  },
  isUsed: ({ polynomials }) => !!polynomials,
  assemble: hermiteKernel,
  read(result, { plan }) {
    requireFewDropped('the Hermite correction', result.failedPaths, plan);
    return withPlainVariances(result);
  },
  drive: (driver, { hermite: degree, ...options }) =>
    degree ? fitAndEstimate(driver, degree === true ? 2 : degree, options) : undefined,
});

async function fitAndEstimate(
  driver: Driver,
  degree: number,
  options: PlainOptions & ExecutionOptions,
): Promise<RunReport> {
  demand(
    driver.setting(options).model.controls.size === 0,
    'hermite',
    "--hermite does not combine with the model's controls: it leaves them so little variance that the bias of the step would decide their effect",
    'Leave out one of the two.',
    'unfit-method',
  );
  const fitting = driver.job({ ...options, check: false }, { stage: { polynomials: { degree } } });
  const [steps, width] = [totalSteps(fitting.plan), scalarOutputs(fitting.kernel).length];
  demand(
    steps * width <= MOST_COEFFICIENTS,
    'hermite',
    `this takes ${steps * width} coefficients, and the limit is ${MOST_COEFFICIENTS}`,
    'Take fewer steps, or lower the degree.',
    'too-large',
  );
  const half = (done: number): EnsembleRequest => ({
    onProgress: (fraction) => options.onProgress?.((done + fraction) / 2),
  });

  const seed = (fitting.plan.seed + 2 ** 52) % 2 ** 53;
  const fit = await driver.integrate(
    { ...fitting, plan: { ...reportingOften(fitting.plan, steps), seed } },
    half(0),
  );
  const estimating = driver.job(options, { stage: { polynomials: { degree, steps } } });
  const coefficients = [...new Tally(fit.nodes).total.mean.subarray(width)];
  const job = {
    ...estimating,
    parameters: { ...estimating.parameters, [COEFFICIENTS]: coefficients },
  };
  const ensemble = await driver.integrate(job, half(1));
  return driver.report(job, { ...ensemble, seconds: fit.seconds + ensemble.seconds });
}
