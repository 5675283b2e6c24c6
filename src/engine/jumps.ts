/** What jumps and stops mean for the commands. */
import { InputError, roughly } from '../../generator/errors.js';
import type { Model } from '../../generator/model/model.js';
import type { Outset } from '../../generator/model/stiffness.js';
import { MOST_JUMPS_A_STEP } from '../../generator/scheme/clock.js';
import type { Method } from '../../generator/scheme/stepper.js';
import { jumpsAStep } from '../../schemes/jumps/rates.js';

/** For a command that knows only diffusions, and would otherwise ignore the rest of the model. */
export function requireDiffusion({ jumps, stop, document }: Model, what: string): void {
  const [key, part] =
    jumps.length > 0 ? ['noise', `the jumps of ${jumps[0].name}`] : ['stop', stop && 'a stop'];
  if (part)
    document
      .map()
      .get(key)!
      .failAtKey(`${what} cannot allow for ${part}`, 'Use "itogen run" or "itogen converge".');
}

/** Below this many switches a step, the path is close to straight within most steps. */
const FEW_SWITCHES = 0.1;

/** Refuses a step that holds too many jumps to take one by one, and warns where they are skipped and matter. */
export function jumpWarnings(model: Model, { scheme }: Method, outset: Outset): string[] {
  const skipsSwitches = /^dichotomous-(?!event)/.test(scheme.id);
  const switches = jumpsAStep(model, outset, 'telegraph');
  const drawn = jumpsAStep(model, outset, 'poisson') + (skipsSwitches ? 0 : switches);
  if (drawn > MOST_JUMPS_A_STEP / 16)
    throw new InputError(
      `a step would hold about ${roughly(drawn)} jumps, and the limit is ${MOST_JUMPS_A_STEP / 16}`,
      'Take a smaller step or, for telegraph noise, dichotomous-taylor.',
      { path: 'dt' },
    );
  const watches = model.stop ?? model.tracks.find(({ kind }) => kind !== 'integral');
  return watches && skipsSwitches && switches > FEW_SWITCHES
    ? [
        `${scheme.id} does not see the turns that the path takes within a step, so it misses some crossings and extremes; dichotomous-event-driven sees them`,
      ]
    : [];
}
