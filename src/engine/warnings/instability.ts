/** A step that is too long for a fast mode can give finite numbers that are wrong, which no check on the paths would catch. */
import { ZERO } from '../../../generator/algebra/expr.js';
import { printScript } from '../../../generator/emit/typescript/script.js';
import { InputError, roughly } from '../../../generator/errors.js';
import { besideFilters } from '../../../generator/model/colored.js';
import type { Model } from '../../../generator/model/model.js';
import type { ModelSpec } from '../../../generator/model/spec.js';
import { fastFrequency, stiffRate, type Outset } from '../../../generator/model/stiffness.js';
import { Structure } from '../../../generator/model/structure.js';
import { Refusal } from '../../../generator/scheme/scheme.js';
import type { Method } from '../../../generator/scheme/stepper.js';
import { canSolve } from '../../../schemes/implicit.js';
import { Random } from '../../runtime/random.js';
import { solverMachine } from '../../runtime/solver.js';
import { openModel } from '../../source.js';
import { evaluateScript } from '../backends/load.js';
import { buildEstimator } from '../estimator.js';
import type { ChosenMethod } from '../method.js';

/** Small, so that a tamed scheme is still linear. */
const DISTURBANCE = 1e-9;

/** A warning if the scheme does not follow the fastest mode of the initial state. */
export function instability(model: Model, method: ChosenMethod, outset: Outset): string[] {
  const { id, madeFor, whenStiff } = method.scheme;
  const step = `a step of ${roughly(outset.h)}`;
  const rate =
    madeFor === 'fast relaxation'
      ? undefined
      : stiffRate(madeFor === 'fast noise' ? besideFilters(model) : model, outset);
  if (rate) {
    const remedy = `at the initial state a mode decays at a rate of about ${roughly(rate)}. Take a dt below ${roughly(0.5 / rate)}`;
    if (amplifies(method, rate * outset.h))
      return [
        `${id} is unstable at ${step}: ${remedy}${canSolve(model) ? ', or theta-euler or bdf2-maruyama' : ''}.`,
      ];
    const flaw =
      whenStiff ??
      (feedsOnFastNoise(model, outset) &&
        'misses the fluctuations of a fast state that has noise, and what depends on them nonlinearly can be far off');
    return flaw ? [`${id} ${flaw} at ${step}: ${remedy}.`] : [];
  }
  const frequency = madeFor === 'fast waves' ? undefined : fastFrequency(model, outset);
  if (!frequency || followsSwing(method, frequency * outset.h)) return [];
  return [
    `${id} loses the phase or the amplitude of an oscillation at ${step}: at the initial state one has an angular frequency of about ${roughly(frequency)}. Take a dt well below ${roughly(1 / frequency)}.`,
  ];
}

/** As in dx = x z dt with a fast z, whose limit an implicit step reads in the wrong calculus. */
function feedsOnFastNoise(model: Model, outset: Outset): boolean {
  if (model.states.length < 2 || Structure.of(model).is('linear').holds) return false;
  const drift = model.drift.map((value, state) =>
    model.noiseTerm.get(state) === ZERO ? ZERO : value,
  );
  return stiffRate({ ...model, drift }, outset) !== undefined;
}

/** On dx = −rate x dt with steps of 1. */
function amplifies(method: ChosenMethod, rate: number): boolean {
  const end = trial(method, { state: { x: DISTURBANCE }, drift: { x: `-${rate}*x` } }, 500);
  return !!end && !(Math.abs(end[0]) <= 2);
}

/** On a harmonic oscillator with steps of 1, to a tenth of its amplitude over a few of them. */
function followsSwing(method: ChosenMethod, w: number, steps = 4): boolean {
  const end = trial(
    method,
    { state: { q: DISTURBANCE, p: 0 }, drift: { q: 'p', p: `-${w ** 2}*q` } },
    steps,
  );
  return !!end && Math.hypot(end[0] - Math.cos(w * steps), end[1] / w + Math.sin(w * steps)) < 0.1;
}

/** The state that the scheme's own kernel reaches, in units of the disturbance. */
function trial(method: ChosenMethod, spec: ModelSpec, steps: number): Float64Array | undefined {
  const model = openModel(spec);
  let script: string;
  try {
    script = printScript(buildEstimator(model, uncorrected(method)).kernel);
  } catch (error) {
    // The scheme, or its options, may fit only models like the user's.
    if (error instanceof Refusal || error instanceof InputError) return undefined;
    throw error;
  }
  const machine = solverMachine(evaluateScript(script), {}, new Random(0));
  const end = new Float64Array(model.states.length);
  machine.start(0, 1, 0);
  machine.advance({ start: 0, h: 1, from: 0, to: steps });
  machine.observe(steps, end, 0, end.length, end.length);
  return end.map((value) => value / DISTURBANCE);
}

/** The test equations have no invariant, and a correction would not steady the modes along one. */
function uncorrected({ base, options = {}, ...method }: ChosenMethod): Method {
  if (!base) return { ...method, options };
  return {
    scheme: base,
    options: Object.fromEntries(
      Object.entries(options).filter(([name]) => Object.hasOwn(base.options ?? {}, name)),
    ),
  };
}
