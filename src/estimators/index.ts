/** A program is changed in this order, and its outputs are read back in the opposite one. */
import type { Model } from '../../generator/model/model.js';
import type { Estimation } from '../job/job.js';
import type { Values } from '../job/option.js';
import { adaptiveSteps } from './adaptive.js';
import { antithetic } from './antithetic.js';
import { averages } from './averages.js';
import { pilot } from './bias/pilot.js';
import { controls } from './controls.js';
import type { Estimator } from './estimator.js';
import { hermite } from './hermite.js';
import { multilevel } from './multilevel/multilevel.js';
import { romberg } from './romberg.js';
import { reverseMode, sensitivities } from './sensitivity/sensitivity.js';
import { shortfall } from './shortfall.js';
import { signalPairs } from './signals/pairs.js';
import { signals } from './signals/signals.js';
import { sobol } from './sobol.js';

const ALL = [
  shortfall,
  signals,
  averages,
  adaptiveSteps,
  pilot,
  signalPairs,
  romberg,
  multilevel,
  hermite,
  sensitivities,
  antithetic,
  controls,
  sobol,
  reverseMode,
] as const;

export const ESTIMATORS = ALL as readonly Estimator[];

export const estimatorsOf = (settings: Estimation, model?: Model): Estimator[] =>
  ESTIMATORS.filter((estimator) => estimator.isUsed(settings, model));

type AllOf<Union> = (Union extends unknown ? (each: Union) => void : never) extends (
  all: infer All,
) => void
  ? All
  : never;
type FieldsOf<One> =
  One extends Estimator<infer _Declared, infer _Settings, infer Fields> ? Fields : never;
type Declared = AllOf<(typeof ALL)[number]['options']>;

export const ESTIMATOR_OPTIONS = Object.assign(
  {},
  ...ALL.map(({ options }) => options),
) as Declared;
export type EstimatorOptions = Values<Declared>;
export type EstimatorFields = Partial<AllOf<FieldsOf<(typeof ALL)[number]>>>;
