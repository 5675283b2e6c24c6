/** What is known of the solution: the `exact` section for convergence studies, and the means of `controls`. */
import { hasRole, type Expr } from '../../algebra/expr.js';
import type { Entry } from '../../document.js';
import { suggest } from '../../errors.js';
import { type Exact } from '../model.js';
import { labelOf, type Slot } from '../slot.js';
import { Vector } from '../vector.js';
import { findSlot, type Declarations } from './equations.js';
import type { Names } from './names.js';

function readMean(name: string, entry: Entry, names: Names): Expr {
  const mean = names.read(entry, 'state');
  if (hasRole(mean, 'state'))
    entry.fail(
      `the mean of "${name}" cannot depend on the state`,
      'Write it in t and the parameters.',
    );
  return mean;
}

export function readControls(
  section: Entry | undefined,
  { names, states }: Declarations,
  observables: ReadonlyMap<string, Expr>,
): Map<string, Expr> {
  const reported = [
    ...observables.keys(),
    ...[...states].flatMap(([name, { index }]) => (index ? [] : name)),
  ];
  return new Map(
    [...(section?.map() ?? [])].map(([name, entry]) => {
      if (!reported.includes(name))
        entry.failAtKey(
          `"${name}" is not a scalar state or an observable`,
          suggest(name, reported),
        );
      return [name, readMean(name, entry, names)];
    }),
  );
}

export function readExact(
  section: Entry | undefined,
  { names, states, decorrelate }: Declarations,
  observables: ReadonlyMap<string, Expr>,
): Exact {
  const solution = new Map<Slot, Expr>();
  const means = new Map<string, Expr>();
  for (const [key, entry] of section?.map() ?? []) {
    if (observables.has(key)) {
      means.set(key, readMean(key, entry, names));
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
