/** All that pilot paths settle before a run: the scheme, the step, the bumps of derivatives and the sampling of signals. */
import type { Slopes } from '../job/job.js';
import type { PlainOptions } from '../job/options.js';
import { settle, type Precedent } from './bias/settle.js';
import type { Driver } from './estimator.js';
import type { EstimatorOptions } from './index.js';
import { settleSlopes } from './sensitivity/settle.js';
import type { Settled } from './settled.js';
import { settleSignals } from './signals/settle.js';
import { signalsIn } from './signals/signals.js';

type Options = PlainOptions & EstimatorOptions;
type DriverFor = (settled: Settled) => Driver;

export function settleRun(
  driverFor: DriverFor,
  options: Options,
  precedent?: Precedent,
): Promise<Settled> {
  const withStep = async (slopes?: Slopes): Promise<Settled> => ({
    // A tolerance chooses its own steps.
    ...(options.tolerance === undefined &&
      (await settleStep(driverFor, options, precedent, slopes))),
    ...(slopes && { slopes }),
  });
  return options.sensitivity?.length && !precedent?.slopes
    ? settleSlopes(driverFor, options, withStep)
    : withStep(precedent?.slopes);
}

async function settleStep(
  driverFor: DriverFor,
  options: Options,
  precedent?: Precedent,
  slopes?: Slopes,
): Promise<Settled> {
  const forMeans = await settle(driverFor({ slopes }), options, precedent);
  if (options.check === false || signalsIn(options).length === 0) return forMeans;
  const { dt, signals } = await settleSignals(
    driverFor({}),
    options,
    forMeans,
    !!precedent?.binding,
  );
  if (dt === forMeans.dt) return { ...forMeans, signals };
  // The means get the bias of the step that the signals need.
  const kept = { choice: forMeans.choice, dt, binding: true };
  return { ...(await settle(driverFor({ slopes, signals }), options, kept)), dt, signals };
}
