import type { Scheme } from '../generator/scheme/scheme.js';
import { balancedEuler } from './balanced/euler.js';
import { sso1 } from './balanced/sso1.js';
import { balancedTaylor } from './balanced/taylor.js';
import { CAYLEY } from './cayley/index.js';
import { eulerMaruyama } from './classic/euler-maruyama.js';
import { eulerMidtime } from './classic/euler-midtime.js';
import { heun } from './classic/heun.js';
import { tamedEuler } from './classic/tamed-euler.js';
import { thetaEuler, thetaMilstein } from './classic/theta.js';
import { COLORED } from './colored/index.js';
import { EXPONENTIAL } from './exponential/index.js';
import { CONSERVING } from './invariants/index.js';
import { JUMPS } from './jumps/index.js';
import { LANGEVIN } from './langevin/index.js';
import { LAWSON_MIDPOINT } from './lawson/midpoint.js';
import { LAWSON_TRAPEZOIDAL } from './lawson/trapezoidal.js';
import { CONJUGATED } from './linearized/conjugated.js';
import { weakLocalLinearization } from './linearized/weak.js';
import { LINEAR_MULTISTEP } from './multistep/linear.js';
import { twoStepBokor, twoStepMilstein } from './multistep/two-step.js';
import { RUNGE_KUTTA } from './runge-kutta/index.js';
import { BILINEAR } from './stable/bilinear.js';
import { normDirection } from './stable/norm-direction.js';
import { stableScalar, stableScalarAffine } from './stable/scalar.js';
import { STRONG_TAYLOR } from './taylor/strong.js';
import { milsteinTalayWeak, weakTaylor2, weakTaylor3 } from './taylor/weak.js';
import { TRACER } from './tracer/index.js';
import { TRANSITIONS } from './transitions/index.js';
import { trapezoidalPredictorCorrector } from './trapezoidal/predictor-corrector.js';
import { weakTrapezoidal } from './trapezoidal/weak.js';
import { TWO_PHASE } from './two-phase/exponential.js';

export const CATALOGUE: readonly Scheme[] = [
  eulerMaruyama,
  heun,
  ...STRONG_TAYLOR,
  milsteinTalayWeak,
  weakTaylor2,
  weakTaylor3,
  ...RUNGE_KUTTA,
  ...EXPONENTIAL,
  ...LAWSON_MIDPOINT,
  ...LAWSON_TRAPEZOIDAL,
  weakLocalLinearization,
  ...CONJUGATED,
  stableScalar,
  stableScalarAffine,
  normDirection,
  ...BILINEAR,
  thetaEuler,
  thetaMilstein,
  tamedEuler,
  eulerMidtime,
  balancedEuler,
  sso1,
  balancedTaylor,
  twoStepMilstein,
  twoStepBokor,
  ...LINEAR_MULTISTEP,
  ...JUMPS,
  ...COLORED,
  ...TWO_PHASE,
  trapezoidalPredictorCorrector,
  weakTrapezoidal,
  ...CONSERVING,
  ...TRACER,
  ...LANGEVIN,
  ...CAYLEY,
  ...TRANSITIONS,
];
