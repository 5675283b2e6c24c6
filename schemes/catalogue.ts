import type { Scheme } from '../generator/scheme/scheme.js';
import { balancedEuler } from './balanced/euler.js';
import { sso1 } from './balanced/sso1.js';
import { balancedTaylor } from './balanced/taylor.js';
import { eulerMaruyama } from './classic/euler-maruyama.js';
import { heun } from './classic/heun.js';
import { tamedEuler } from './classic/tamed-euler.js';
import { thetaEuler, thetaMilstein } from './classic/theta.js';
import { LINEAR_MULTISTEP } from './multistep/linear.js';
import { twoStepBokor, twoStepMilstein } from './multistep/two-step.js';
import { STRONG_TAYLOR } from './taylor/strong.js';
import { milsteinTalayWeak, weakTaylor2, weakTaylor3 } from './taylor/weak.js';

export const CATALOGUE: readonly Scheme[] = [
  eulerMaruyama,
  heun,
  ...STRONG_TAYLOR,
  milsteinTalayWeak,
  weakTaylor2,
  weakTaylor3,
  thetaEuler,
  thetaMilstein,
  tamedEuler,
  balancedEuler,
  sso1,
  balancedTaylor,
  twoStepMilstein,
  twoStepBokor,
  ...LINEAR_MULTISTEP,
];
