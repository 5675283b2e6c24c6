import type { Scheme } from '../../generator/scheme/scheme.js';
import { coloredExponential, coloredExponentialMixed } from './exponential.js';
import { MILSTEIN_TRETYAKOV } from './milstein-tretyakov.js';

export const COLORED: readonly Scheme[] = [
  coloredExponential,
  coloredExponentialMixed,
  ...MILSTEIN_TRETYAKOV,
];
