import type { Scheme } from '../../generator/scheme/scheme.js';
import { trapezoidalPredictorCorrector } from '../trapezoidal/predictor-corrector.js';
import { weakTrapezoidal } from '../trapezoidal/weak.js';
import { TWO_PHASE } from '../two-phase/exponential.js';
import { coloredExponential, coloredExponentialMixed } from './exponential.js';
import { MILSTEIN_TRETYAKOV } from './milstein-tretyakov.js';

export const COLORED: readonly Scheme[] = [
  coloredExponential,
  coloredExponentialMixed,
  ...MILSTEIN_TRETYAKOV,
  ...TWO_PHASE,
  trapezoidalPredictorCorrector,
  weakTrapezoidal,
];
