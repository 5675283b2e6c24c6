/** `structure.linear`: which linear terms the exponential schemes integrate exactly. */
import { sub } from '../../algebra/arithmetic.js';
import { along } from '../../algebra/derivative.js';
import { hasRole, ONE, ZERO } from '../../algebra/expr.js';
import { substitute } from '../../algebra/indexing.js';
import { isCredible, testZero } from '../../algebra/zero.js';
import type { Entry } from '../../document.js';
import { jacobian } from '../jacobian.js';
import { type Split } from '../model.js';
import { entryOf, labelOf } from '../slot.js';
import { Vector } from '../vector.js';
import { findSlot, readCoefficients, type Declarations } from './equations.js';
import { DT } from './names.js';

export function readSplit(section: Entry | undefined, declared: Declarations): Split {
  const { drift, diffusion } = section?.fields(['drift', 'diffusion']) ?? {};
  const read = (part: Entry): Vector => {
    const [a, b] = part === drift ? [part, undefined] : [undefined, part];
    const terms = new Vector(readCoefficients(a, b, declared, []));
    requireLinear(part, terms, declared);
    return terms.map((term) => declared.decorrelate(substitute(term, DT, ONE)));
  };
  return { drift: drift && read(drift), noiseTerm: diffusion && read(diffusion) };
}

function requireLinear(section: Entry, terms: Vector, { names, states }: Declarations): void {
  const slots = [...states.values()];
  for (const [key, entry] of section.map()) {
    const { slot } = findSlot(key, entry, names, states, 'state');
    const term = terms.get(slot);
    const slopes = jacobian(new Vector([[slot, term]]), slots);
    const linear = along(term, (found, position) => {
      const state = slots.find(({ variable }) => variable === found);
      return state ? entryOf(state, position) : ZERO;
    });
    if (
      slopes.some(({ value }) => hasRole(value, 'state', 'time')) ||
      !isCredible(testZero(sub(term, linear)))
    )
      entry.fail(
        `the linear part of ${labelOf(slot)} is not a sum of constants times states`,
        'Keep terms such as -k*x. Constant terms, time and all the rest stay in the equations alone.',
      );
  }
}
