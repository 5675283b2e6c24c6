/** The `exact` section: what convergence studies compare with. */
import { hasRole, type Expr } from '../algebra/expr.js';
import type { Entry } from '../document.js';
import { findSlot, type Declarations } from './equations.js';
import { labelOf, type Exact, type Slot } from './model.js';
import { Vector } from './vector.js';

export function readExact(
  section: Entry | undefined,
  { names, states, decorrelate }: Declarations,
  observables: ReadonlyMap<string, Expr>,
): Exact {
  const solution = new Map<Slot, Expr>();
  const means = new Map<string, Expr>();
  for (const [key, entry] of section?.map() ?? []) {
    if (observables.has(key)) {
      means.set(key, names.read(entry, 'state'));
      if (hasRole(means.get(key)!, 'state'))
        entry.fail(
          `the mean of "${key}" cannot depend on the state`,
          'Write it in t and the parameters.',
        );
    } else {
      const { slot, axis, inOwnIndex } = findSlot(key, entry, names, states, 'state');
      solution.set(slot, decorrelate(inOwnIndex(names.read(entry, 'solution', [axis]))));
    }
  }
  const unsolved = [...states.values()].find((state) => !solution.has(state));
  if (solution.size > 0 && unsolved)
    section!.failAtKey(
      `no solution for "${labelOf(unsolved)}"`,
      'Give one for every state, or for none.',
    );
  return { solution: solution.size > 0 ? new Vector(solution) : undefined, means };
}
