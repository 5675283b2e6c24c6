/** What is known of the solution: the `exact` section for convergence studies, and the means of `controls`. */
import { hasRole, type Expr } from '../../algebra/expr.js';
import { asName } from '../../algebra/tokens.js';
import type { Entry } from '../../document.js';
import { suggest } from '../../errors.js';
import { type Exact } from '../model.js';
import { labelOf, type Slot } from '../slot.js';
import { Vector } from '../vector.js';
import { findSlot, type Declarations } from './equations.js';
import { splitKey } from './glossary.js';
import type { Names } from './names.js';
import { readEach } from './observables.js';

function readMeans(key: string, entry: Entry, names: Names, isLabel: boolean): [string, Expr][] {
  const means: [string, Expr][] = isLabel
    ? [[key, names.read(entry, 'state')]]
    : readEach(key, entry, names, 'state');
  if (means.some(([, mean]) => hasRole(mean, 'state')))
    entry.fail(
      `the mean of "${key}" cannot depend on the state`,
      'Write it in t and the parameters.',
    );
  return means;
}

/** `call[0]` for `call[k]`. */
const firstEntry = (key: string): string => {
  const [name, subscripts] = splitKey(key);
  return subscripts?.every(asName) ? `${name}[${subscripts.map(() => 0).join()}]` : key;
};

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
    [...(section?.map() ?? [])].flatMap(([key, entry]) => {
      const refuse = (name: string): never =>
        entry.failAtKey(
          `"${name}" is not a scalar state or an observable`,
          suggest(name, reported),
        );
      if (!reported.includes(key) && !reported.includes(firstEntry(key))) refuse(key);
      const means = readMeans(key, entry, names, reported.includes(key));
      for (const [name] of means) if (!reported.includes(name)) refuse(name);
      return means;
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
    if (
      observables.has(key) ||
      (observables.has(firstEntry(key)) && !states.has(splitKey(key)[0]))
    ) {
      for (const [name, mean] of readMeans(key, entry, names, observables.has(key)))
        means.set(name, mean);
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
