/** What `auto` stands for. Every choice of a scheme is made here, from the families' advice. */
import { isEventful } from '../generator/model/events.js';
import type { Model } from '../generator/model/model.js';
import { Structure } from '../generator/model/structure.js';
import { PREFERENCES, type Advice, type Choice, type Run } from './advice.js';
import { CAYLEY_ADVICE } from './cayley/advice.js';
import { CLASSIC_ADVICE, SINGULAR_ADVICE, usualScheme } from './classic/advice.js';
import { COLORED_ADVICE } from './colored/advice.js';
import { EXPONENTIAL_ADVICE } from './exponential/advice.js';
import { INVARIANT_ADVICE } from './invariants/advice.js';
import { TELEGRAPH_ADVICE } from './jumps/advice.js';
import { LANGEVIN_ADVICE } from './langevin/advice.js';
import { LAWSON_ADVICE } from './lawson/advice.js';
import { SECOND_ORDER_ADVICE } from './taylor/advice.js';
import { TRANSITION_ADVICE } from './transitions/advice.js';
import { TWO_PHASE_ADVICE } from './two-phase/advice.js';

const rank = ({ preference }: Advice): number => PREFERENCES.indexOf(preference);

const ADVICE = [
  CAYLEY_ADVICE,
  CLASSIC_ADVICE,
  COLORED_ADVICE,
  EXPONENTIAL_ADVICE,
  INVARIANT_ADVICE,
  LANGEVIN_ADVICE,
  LAWSON_ADVICE,
  SECOND_ORDER_ADVICE,
  TELEGRAPH_ADVICE,
  TRANSITION_ADVICE,
  TWO_PHASE_ADVICE,
]
  .flat()
  .sort((a, b) => rank(a) - rank(b));

const ranked = (wanted: Advice['preference']): Advice[] =>
  ADVICE.filter(({ preference }) => preference === wanted);
const PREFERRED = ADVICE.filter((own) => rank(own) < PREFERENCES.indexOf('exact'));

export type Fits = (choice: Choice) => boolean;

function* advised(
  advice: readonly Advice[],
  model: Model,
  run: Run,
  fits: Fits,
): Generator<Choice> {
  for (const own of advice) {
    const { ids, ...rest } = own.suggest(model, run) || { ids: [], reason: '' };
    const choice = ids.map((id) => ({ id, ...rest })).find(fits);
    if (choice) yield choice;
  }
}

/** Without a run, the usual scheme for the model's class of noise. */
export function chooseScheme(model: Model, run: Run | undefined, fits: Fits): Choice {
  const [first] = run ? advised(PREFERRED, model, run, fits) : [];
  return first ?? usualScheme(model);
}

/** One that has no bias in the states, if there is one. */
export const exactScheme = (model: Model, run: Run, fits: Fits): Choice | undefined =>
  [...advised(ranked('exact'), model, run, fits)][0];

/** Others that may reach a right answer sooner. None may read a coefficient where it is singular. */
export const rivalSchemes = (model: Model, run: Run, fits: Fits): Choice[] =>
  run.singular ? [] : [...advised(ranked('rival'), model, run, fits), usualScheme(model)];

/** For a model on which the usual scheme is unstable at any step that can be afforded. */
export const lastResorts = (model: Model, run: Run, fits: Fits): Choice[] =>
  run.singular ? [] : [...advised(ranked('lastResort'), model, run, fits)];

/** For levels that are coupled, from `run` on. Their differences must be small path by path. */
export function chooseForLevels(model: Model, run: Run, fits: Fits): Choice {
  const [first] = advised([SINGULAR_ADVICE, TELEGRAPH_ADVICE], model, run, fits);
  if (first) return first;
  const structure = Structure.of(model);
  if (
    structure.is('commutative').holds ||
    structure.diffusionJumps ||
    model.jumps.length > 0 ||
    isEventful(model)
  )
    return usualScheme(model);
  return {
    id: 'milstein',
    options: { area: 'none' },
    reason:
      'the noise does not commute, and pairs of fine paths with swapped increments make up for the Lévy areas',
  };
}
