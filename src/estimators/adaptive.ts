/** Steps that are halved until their local error is within `atol + rtol |x|`. */
import { demand } from '../../generator/errors.js';
import { adaptive } from '../../generator/scheme/adaptive.js';
import { unadapted } from '../checks/unadapted.js';
import type { Estimation } from '../job/job.js';
import { numeric } from '../job/option.js';
import type { Result } from '../runtime/result.js';
import { defineEstimator } from './estimator.js';

const LEAST_RTOL = 1e-14;

export interface Fields {
  /** With `rtol` or `atol`: the mean number a path of steps that were tried and halved. `steps` is then a mean too. */
  readonly rejectedSteps?: number | null;
}

export const adaptiveSteps = defineEstimator({
  options: {
    /** Adapts the step to a local error of `atol + rtol |x|`. Either alone sets `rtol` to 0, or `atol` to `rtol/1000`. */
    rtol: numeric('--rtol <error>', 'adapt the step to this relative local error', {
      check: (rtol) =>
        !(rtol === 0 || (rtol >= LEAST_RTOL && rtol < 1)) && [
          `${rtol} is not a relative tolerance`,
          `Give one from ${LEAST_RTOL} and below 1.`,
        ],
      rulesOut: ['oneGrid', 'fixedGrid'],
    }),
    atol: numeric('--atol <error>', 'adapt the step to this absolute local error', {
      rulesOut: ['oneGrid', 'fixedGrid'],
    }),
  },
  settings(given): Estimation {
    if (given.rtol === undefined && given.atol === undefined) return {};
    const { rtol = 0, atol = rtol / 1000 } = given;
    demand(
      atol >= 0 && atol < Infinity && atol + rtol > 0,
      given.atol === undefined ? 'rtol' : 'atol',
      `${atol} is not a tolerance`,
      'Give a positive number.',
    );
    return { adapt: { rtol, atol } };
  },
  isUsed: ({ adapt }) => !!adapt,
  stepper: (stepper, { model, noise, settings, k }) =>
    adaptive(model, stepper, noise, settings.adapt!, k),
  warnings: unadapted,
  read(result): Result & Fields {
    const { steps, rejectedSteps, ...diagnostics } = result.diagnostics!;
    return {
      ...result,
      steps: Math.round(steps.mean ?? result.steps),
      rejectedSteps: rejectedSteps.mean,
      diagnostics,
    };
  },
});
