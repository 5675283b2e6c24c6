/** What a step of the grid is too long to follow. */
import { findJump } from '../../generator/algebra/continuity.js';
import { isStepFunction, nodesOf, ZERO, type Expr } from '../../generator/algebra/expr.js';
import { toText } from '../../generator/algebra/notations.js';
import { inputError, roughly } from '../../generator/errors.js';
import { coresOf } from '../../generator/model/barriers.js';
import {
  hasSteadyRate,
  isCrossing,
  watchesStop,
  type CrossingEvent,
} from '../../generator/model/events.js';
import { hasExtremes, type Model } from '../../generator/model/model.js';
import { stiffRate } from '../../generator/model/stiffness.js';
import { Structure } from '../../generator/model/structure.js';
import { withinStep } from '../../generator/scheme/bridge.js';
import { MOST_JUMPS_A_STEP } from '../../generator/scheme/clock.js';
import { overshot } from '../../generator/scheme/events/orders.js';
import { warning, type Warning } from '../../generator/warnings.js';
import { jumpsAStep } from '../../schemes/jumps/rates.js';
import type { Job } from '../job/job.js';

/** Below this many switches a step, the path is close to straight within most steps. */
const FEW_SWITCHES = 0.1;
/** `stiffRate` looks for rate × step above 1.5, and here a third of that matters. */
const CAUTION = 3;

/** Refuses a step that holds too many jumps to take one by one, and warns where what happens within a step is missed. */
export function coarseness({
  model,
  method,
  outset,
  jumps,
  recipe,
}: Omit<Job, 'warnings'>): Warning[] {
  const drawn = jumpsAStep(model, jumps, outset);
  if (jumps.every(hasSteadyRate) && drawn > MOST_JUMPS_A_STEP / 16)
    throw inputError(
      'step-too-long',
      `a step would hold about ${roughly(drawn)} jumps, and the limit is ${MOST_JUMPS_A_STEP / 16}`,
      'Take a smaller step or, for telegraph noise, dichotomous-taylor.',
      { path: 'dt' },
    );
  const { stop, tracks } = model;
  const warnings: Warning[] = [];
  const skipped = jumpsAStep(
    model,
    model.jumps.filter((jump) => !jumps.includes(jump)),
    outset,
  );
  if (skipped > FEW_SWITCHES && (stop ?? hasExtremes(model)))
    warnings.push(
      ...warning(
        'missed-extremes',
        `${method.scheme.id} does not see the turns that the path takes within a step, so it misses some crossings and extremes; dichotomous-event-driven sees them`,
      ),
    );
  const hidden = method.bridge === false ? undefined : hiddenStep(model);
  if (hidden)
    warnings.push(
      ...warning(
        'missed-extremes',
        `the steps of ${toText(hidden)} are seen only at the points of the grid, so its extremes have a bias of order √dt; write them as inequalities outside any sum`,
      ),
    );
  const crossing = model.events.findLast(isCrossing);
  const reset = method.bridge === false ? undefined : overshot(model);
  if (reset)
    warnings.push(
      ...warning(
        'missed-extremes',
        `an extreme or a condition sees the entries of ${reset.variable.name} as they are before their own events, and so past their barriers by about the noise of a step`,
      ),
    );
  const blurred = model.events.filter(isCrossing).find((event) => hasNoisyContext(model, event));
  if (blurred && method.bridge !== false)
    warnings.push(
      ...warning(
        'missed-extremes',
        `the condition of "${blurred.name}" reads noisy states besides its own entry, and sees those only at the points of the grid, so it has a bias of order √dt`,
      ),
    );
  const victim =
    (crossing && `the event "${crossing.name}"`) ??
    (watchesStop(model) ? 'the stop' : undefined) ??
    (tracks[0] && `${tracks[0].kind}()`) ??
    (recipe.estimator.extrapolate && 'extrapolation');
  const rate = victim && stiffRate(model, { ...outset, h: CAUTION * outset.h });
  if (rate)
    warnings.push(
      ...warning(
        'fast-mode',
        `a mode relaxes at a rate of about ${roughly(rate)}, within a step or two, and ${victim} assumes that none does; take a dt below ${roughly(0.2 / rate)}`,
      ),
    );
  return warnings;
}

/** Whether an event of an array asks about a noisy state that is not its site's. */
const hasNoisyContext = (
  { states, noiseTerm }: Model,
  { index, condition }: CrossingEvent,
): boolean =>
  !!index &&
  states.some(
    (state) =>
      noiseTerm.get(state) !== ZERO &&
      nodesOf([condition]).some((part) =>
        state.index
          ? part.op === 'element' && part.args[0] === state.variable && part.args[1] !== index
          : part === state.variable,
      ),
  );

/** A step function in an extreme that noise moves, and that no bridge is drawn for. */
function hiddenStep(model: Model): Expr | undefined {
  const { sde } = Structure.of(model);
  const cores = model.tracks.flatMap(({ kind, of }) =>
    kind === 'integral' ? [] : coresOf(withinStep(of)),
  );
  return cores
    .map((core) => findJump(core, ({ role }) => role === 'state'))
    .find(
      (step) =>
        step &&
        isStepFunction(step) &&
        !['eq', 'ne'].includes(step.op) &&
        sde.acting(step).length > 0,
    );
}
