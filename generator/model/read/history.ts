/** The `history` section: what delayed states were before the start. */
import { lt } from '../../algebra/arithmetic.js';
import { hasRole, type Expr } from '../../algebra/expr.js';
import type { Entry } from '../../document.js';
import { inputError } from '../../errors.js';
import type { Delay } from '../events.js';
import { staysFinite } from '../laws.js';
import type { Requirement } from '../model.js';
import { labelOf } from '../slot.js';
import { findSlot, type Declarations } from './equations.js';

/** Must come after every other formula is read. */
export function readDelays(section: Entry | undefined, { names, states }: Declarations): Delay[] {
  const { delays } = names.records;
  const pasts = new Map<Expr, Expr>();
  for (const [key, entry] of section?.map() ?? []) {
    const { slot, axis, inOwnIndex } = findSlot(key, entry, names, states, 'state');
    const past = inOwnIndex(names.read(entry, 'state', [axis]));
    if (hasRole(past, 'state'))
      entry.fail('a history cannot depend on the state', 'Give a formula in t and the parameters.');
    pasts.set(slot.variable, past);
  }
  return delays.map((delay) => {
    const history = pasts.get(delay.of.variable);
    if (history) return { ...delay, history };
    const label = labelOf(delay.of);
    throw inputError(
      'invalid-formula',
      `${label} is read at an earlier time, but has no history`,
      `Say what it was before the start: history: { ${label}: ... }. For a product, write a * before the bracket.`,
      delay.place,
    );
  });
}

export const delayRequirements = ({ of, lag, place }: Delay): Requirement[] =>
  [lt(0, lag), staysFinite(lag)].map((holds) => ({
    holds,
    reason: `the delay of ${of.variable.name} is not a positive time`,
    hint: 'A formula can read only the past and the present.',
    place,
  }));
