/** An unstable step can give huge finite numbers, which no check on the paths would catch. */
import { printScript } from '../../generator/emit/typescript/script.js';
import { InputError, roughly } from '../../generator/errors.js';
import type { Model } from '../../generator/model/model.js';
import { stiffRate, type Outset } from '../../generator/model/stiffness.js';
import { Refusal } from '../../generator/scheme/scheme.js';
import type { Method } from '../../generator/scheme/stepper.js';
import { canSolve } from '../../schemes/implicit.js';
import { Random } from '../runtime/random.js';
import { solverMachine } from '../runtime/solver.js';
import { openModel } from '../source.js';
import { evaluateScript } from './backends/load.js';
import { buildEstimator } from './estimator.js';
import type { ChosenMethod } from './method.js';

/** Small, so that a tamed scheme is still linear. */
const DISTURBANCE = 1e-9;
const STEPS = 500;

/** A warning if the scheme amplifies the fastest decaying mode of the initial state. */
export function instability(model: Model, method: ChosenMethod, outset: Outset): string[] {
  const rate = stiffRate(model, outset);
  if (!rate || !amplifies(method, rate * outset.h)) return [];
  const others = canSolve(model) ? ', or theta-euler or bdf2-maruyama' : '';
  return [
    `${method.scheme.id} is unstable at a step of ${roughly(outset.h)}: at the initial state a mode decays at a rate of about ${roughly(rate)}. Take a dt below ${roughly(0.5 / rate)}${others}.`,
  ];
}

/** The test equation has no invariant, and a correction would not steady the modes along one. */
function uncorrected({ base, options = {}, ...method }: ChosenMethod): Method {
  if (!base) return { ...method, options };
  return {
    scheme: base,
    options: Object.fromEntries(
      Object.entries(options).filter(([name]) => Object.hasOwn(base.options ?? {}, name)),
    ),
  };
}

/** Whether the scheme's own kernel grows on dx = −rate x dt with steps of 1. */
function amplifies(method: ChosenMethod, rate: number): boolean {
  const decay = openModel({ state: { x: DISTURBANCE }, drift: { x: `-${rate}*x` } });
  let script: string;
  try {
    script = printScript(buildEstimator(decay, uncorrected(method)).kernel);
  } catch (error) {
    // The scheme, or its options, may fit only models like the user's.
    if (error instanceof Refusal || error instanceof InputError) return false;
    throw error;
  }
  const machine = solverMachine(evaluateScript(script), {}, new Random(0));
  const end = new Float64Array(1);
  machine.start(0, 1, 0);
  machine.advance({ start: 0, h: 1, from: 0, to: STEPS });
  machine.observe(STEPS, end, 0, 1, 1);
  return !(Math.abs(end[0]) <= 2 * DISTURBANCE);
}
