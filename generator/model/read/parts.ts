/** A differential is a sum of a drift, Wiener terms and jumps. */
import { freeVariables, ZERO } from '../../algebra/expr.js';
import { substitution } from '../../algebra/indexing.js';
import type { Entry } from '../../document.js';
import { type Differentials, type Model } from '../model.js';
import { labelOf } from '../slot.js';
import { Vector } from '../vector.js';
import { coefficient } from './differentials.js';
import { DT } from './names.js';
import type { Process } from './noises.js';

export function separateParts(
  differentials: Differentials,
  processes: readonly Process[],
  section: Entry,
): Pick<Model, 'drift' | 'noiseTerm' | 'jumps'> {
  const whole = new Vector(differentials);
  const checked = (part: Vector, own?: Process): Vector => {
    for (const { name, marks } of processes.filter((other) => other !== own)) {
      for (const [state, value] of part.entries) {
        const stray = marks.find(({ variable }) => freeVariables(value).has(variable));
        if (stray)
          section.fail(
            `the equation of ${labelOf(state)} has the mark ${stray.variable.name} in a term without d${name}`,
            'A mark has a value only at a jump of its own noise.',
          );
      }
    }
    return part;
  };
  const known = new Set(processes.flatMap(({ marks }) => marks.map(({ variable }) => variable)));
  for (const [state, value] of whole.entries) {
    const stray = [...freeVariables(value)].find((own) => own.role === 'local' && !known.has(own));
    if (stray)
      section.fail(
        `the equation of ${labelOf(state)} has ${stray.name}, which is the mark of an event`,
        'It has a value only in that event.',
      );
  }
  const notWiener = [DT, ...processes.map(({ increment }) => increment)];
  return {
    drift: checked(whole.map((value) => coefficient(value, DT))),
    noiseTerm: checked(whole.map(substitution(new Map(notWiener.map((d) => [d, ZERO]))))),
    jumps: processes.map((jump) => {
      const effect = checked(
        whole.map((value) => coefficient(value, jump.increment)),
        jump,
      );
      const changes = effect.entries.map(([slot, value]) => ({
        slot,
        position: slot.index,
        value,
        adds: true,
      }));
      return { ...jump, effect, changes };
    }),
  };
}
