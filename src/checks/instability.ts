/** A step that is too long for a fast mode can give finite numbers that are wrong, which no check on the paths would catch. */
import { ZERO } from '../../generator/algebra/expr.js';
import { documentFromObject } from '../../generator/document.js';
import { printScript } from '../../generator/emit/typescript/script.js';
import { InputError, roughly } from '../../generator/errors.js';
import type { Model } from '../../generator/model/model.js';
import {
  fastMode,
  stiffRate,
  type InitialConditions,
  type Mode,
} from '../../generator/model/stiffness.js';
import { Structure } from '../../generator/model/structure.js';
import { Refusal } from '../../generator/scheme/scheme.js';
import type { Method } from '../../generator/scheme/stepper.js';
import { warning, type Warning } from '../../generator/warnings.js';
import { canSolve } from '../../schemes/implicit.js';
import type { ModelSpec } from '../../schemes/sections.js';
import { readModel } from '../../schemes/sections.js';
import type { ChosenMethod } from '../job/method.js';
import { plainKernel } from '../job/plain.js';
import { evaluateScript } from '../job/script.js';
import { Random } from '../runtime/random.js';
import { solverMachine } from '../runtime/solver.js';
import { transientMatters } from './transient.js';

/** Small, so that a tamed scheme is still linear. */
const DISTURBANCE = 1e-9;
/** Within this factor of its limit of stability, a scheme hardly damps a mode that should vanish at once. */
const MARGIN = 1.4;

/** What a scheme does wrong. An implicit one may cure it if it is `unstable`. */
interface Flaw {
  readonly text: string;
  readonly unstable?: boolean;
}

const PARTLY_EXPLICIT: Flaw = {
  text: 'steps part of the drift explicitly, or what depends on it, and may be far off',
  unstable: true,
};
const MISSES_FLUCTUATIONS: Flaw = {
  text: 'misses the fluctuations of a fast state that has noise, and what depends on them nonlinearly can be far off',
};

const SKIPS_TRANSIENT: Flaw = {
  text: 'steps over a fast decay, and misses what happens during it',
};

const DOES = {
  decay: 'decays at a rate',
  oscillation: 'oscillates at an angular frequency',
  growth: 'grows at a rate',
};

/** A warning if the scheme does not follow the fastest mode at the initial state. */
export function instability(model: Model, method: ChosenMethod, at: InitialConditions): Warning[] {
  const found = unfollowedMode(model, method, at);
  if (!found) return [];
  const { text, unstable, kind, rate } = found;
  const cure =
    unstable && kind === 'decay' && canSolve(model) ? ', or theta-euler or bdf2-maruyama' : '';
  return warning('fast-mode', `${text}. Take a dt below ${roughly(0.5 / rate)}${cure}.`);
}

export function unfollowedMode(
  model: Model,
  method: ChosenMethod,
  at: InitialConditions,
): (Flaw & Mode) | undefined {
  const { scheme } = method;
  const whole = fastMode(model, at);
  const skips = (): boolean => whole?.kind === 'decay' && transientMatters(model, at, whole.rate);
  const own =
    (whole && flawIn(model, method, whole, at)) ?? (skips() ? SKIPS_TRANSIENT : undefined);
  const [flaw, mode] = own
    ? [own, whole]
    : [PARTLY_EXPLICIT, scheme.explicitPart && fastMode(scheme.explicitPart(model), at)];
  return (
    mode && {
      ...flaw,
      ...mode,
      text: `${scheme.id} ${flaw.text} at a step of ${roughly(at.h)}: at the initial state a mode ${DOES[mode.kind]} of about ${roughly(mode.rate)}`,
    }
  );
}

function flawIn(
  model: Model,
  method: ChosenMethod,
  { kind, rate }: Mode,
  at: InitialConditions,
): Flaw | undefined {
  const { madeFor, whenStiff } = method.scheme;
  const z = rate * at.h;
  if (kind === madeFor) return undefined;
  if (kind === 'growth')
    return followsGrowth(method, z)
      ? undefined
      : { text: 'does not keep up with the growth of a disturbance' };
  if (kind === 'oscillation')
    return followsSwing(method, z)
      ? undefined
      : { text: 'loses the phase or the amplitude of an oscillation' };
  if (amplifies(method, z)) return { text: 'is unstable', unstable: true };
  if (amplifies(method, MARGIN * z)) return { text: 'is nearly unstable', unstable: true };
  if (whenStiff) return { text: whenStiff };
  return feedsOnFastNoise(model, at) ? MISSES_FLUCTUATIONS : undefined;
}

/** As in dx = x z dt with a fast z, whose limit an implicit step reads in the wrong calculus. */
function feedsOnFastNoise(model: Model, outset: InitialConditions): boolean {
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

/** On dx = rate x dt with steps of 1, to a tenth over a few of them. */
function followsGrowth(method: ChosenMethod, rate: number, steps = 2): boolean {
  const end = trial(method, { state: { x: DISTURBANCE }, drift: { x: `${rate}*x` } }, steps);
  return !!end && Math.abs(end[0] / Math.exp(rate * steps) - 1) < 0.1;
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
  const model = readModel(documentFromObject(spec));
  let script: string;
  try {
    script = printScript(plainKernel(model, uncorrected(method)));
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
