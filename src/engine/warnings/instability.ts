/** A step that is too long for a fast mode can give finite numbers that are wrong, which no check on the paths would catch. */
import { ZERO } from '../../../generator/algebra/expr.js';
import { printScript } from '../../../generator/emit/typescript/script.js';
import { InputError, roughly } from '../../../generator/errors.js';
import type { Model } from '../../../generator/model/model.js';
import type { ModelSpec } from '../../../generator/model/spec.js';
import {
  fastMode,
  modesVary,
  stiffRate,
  type Mode,
  type Outset,
} from '../../../generator/model/stiffness.js';
import { Structure } from '../../../generator/model/structure.js';
import { Refusal } from '../../../generator/scheme/scheme.js';
import type { Method } from '../../../generator/scheme/stepper.js';
import { canSolve } from '../../../schemes/implicit.js';
import { Random } from '../../runtime/random.js';
import { solverMachine } from '../../runtime/solver.js';
import { openModel } from '../../source.js';
import { evaluateScript } from '../backends/load.js';
import { buildEstimator } from '../estimator.js';
import type { Job } from '../job.js';
import type { ChosenMethod } from '../method.js';
import { scout } from './scout.js';

/** Small, so that a tamed scheme is still linear. */
const DISTURBANCE = 1e-9;
/** Within this factor of its limit of stability, a scheme hardly damps a mode that should vanish at once. */
const MARGIN = 1.4;
/** A mode counts if it is fast in at least one of this many states that paths reach. */
const RARITY = 16;

const DOES = {
  decay: 'decays at a rate',
  oscillation: 'oscillates at an angular frequency',
  growth: 'grows at a rate',
};

/** A warning if the scheme does not follow the fastest mode at the initial state or, failing that, where paths go. */
export function instabilityOfRun(job: Omit<Job, 'warnings'>, lookAhead = true): string[] {
  const { model, method, outset, orders } = job;
  // A sampler follows no mode.
  if (orders.weak === null) return [];
  const early = instability(model, method, [outset]);
  return early.length > 0 || !lookAhead || !modesVary(model)
    ? early
    : instability(model, method, scout(job));
}

/** A warning if the scheme does not follow the fastest mode at these states. */
export function instability(
  model: Model,
  method: ChosenMethod,
  places: readonly Outset[],
): string[] {
  const { scheme } = method;
  const warn = (part: Model, flawOf: (mode: Mode, at: Outset) => string | undefined): string[] => {
    const { mode, at } = hardest(part, places) ?? {};
    const flaw = mode && flawOf(mode, at!);
    if (!flaw) return [];
    const where = at!.state
      ? `where paths go, as at t = ${roughly(at!.t)},`
      : 'at the initial state';
    const cure =
      mode.kind === 'decay' && flaw.endsWith('unstable') && canSolve(model)
        ? ', or theta-euler or bdf2-maruyama'
        : '';
    return [
      `${scheme.id} ${flaw} at a step of ${roughly(at!.h)}: ${where} a mode ${DOES[mode.kind]} of about ${roughly(mode.rate)}. Take a dt below ${roughly(0.5 / mode.rate)}${cure}.`,
    ];
  };
  const whole = warn(model, (mode, at) => flawIn(model, method, mode, at));
  if (whole.length > 0 || !scheme.explicitPart) return whole;
  return warn(
    { ...model, drift: scheme.explicitPart(model) },
    () => 'steps part of the drift explicitly, and may be unstable',
  );
}

function hardest(model: Model, places: readonly Outset[]): { mode: Mode; at: Outset } | undefined {
  const found = places.flatMap((at) => {
    const mode = fastMode(model, at);
    return mode ? [{ mode, at }] : [];
  });
  return found.sort((a, b) => b.mode.rate - a.mode.rate).at(Math.ceil(places.length / RARITY) - 1);
}

function flawIn(model: Model, method: ChosenMethod, mode: Mode, at: Outset): string | undefined {
  const { madeFor, whenStiff } = method.scheme;
  const z = mode.rate * at.h;
  if (mode.kind === madeFor) return undefined;
  if (mode.kind === 'growth')
    return followsGrowth(method, z)
      ? undefined
      : 'does not keep up with the growth of a disturbance';
  if (mode.kind === 'oscillation')
    return followsSwing(method, z)
      ? undefined
      : 'loses the phase or the amplitude of an oscillation';
  if (amplifies(method, z)) return 'is unstable';
  if (amplifies(method, MARGIN * z)) return 'is nearly unstable';
  if (whenStiff ?? !feedsOnFastNoise(model, at)) return whenStiff;
  return 'misses the fluctuations of a fast state that has noise, and what depends on them nonlinearly can be far off';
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
