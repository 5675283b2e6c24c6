import type { Scheme } from '../generator/scheme/scheme.js';
import { eulerMaruyama } from './classic/euler-maruyama.js';
import { heun } from './classic/heun.js';
import { RUNGE_KUTTA } from './runge-kutta/index.js';
import { STRONG_TAYLOR } from './taylor/strong.js';
import { milsteinTalayWeak, weakTaylor2, weakTaylor3 } from './taylor/weak.js';

export const CATALOGUE: readonly Scheme[] = [
  eulerMaruyama,
  heun,
  ...STRONG_TAYLOR,
  milsteinTalayWeak,
  weakTaylor2,
  weakTaylor3,
  ...RUNGE_KUTTA,
];
