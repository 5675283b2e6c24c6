/** The entries that a key under an event's `set` or `hold` names. */
import { constant, type Expr } from '../../algebra/expr.js';
import { substitution } from '../../algebra/indexing.js';
import { cell, coordinateOf, countOf } from '../../algebra/positions.js';
import { asName } from '../../algebra/tokens.js';
import { range } from '../../collections.js';
import type { Entry } from '../../document.js';
import { suggest } from '../../errors.js';
import { withinLimit } from '../../limits.js';
import type { Change } from '../events.js';
import { bindingsOf, haveOneShape, partsOf, sizesOf, type Axis } from './axes.js';
import type { Declarations } from './declarations.js';
import { splitKey } from './glossary.js';

/** `own` is the event's axis. `read` gives the new value, with the further indices that the key brings into scope. */
export function changesOf(
  key: string,
  entry: Entry,
  { names, states }: Pick<Declarations, 'names' | 'states'>,
  own: Axis | undefined,
  read: (others: readonly Axis[]) => Expr,
): Change[] {
  const [written, given] = splitKey(key);
  const name = asName(written) ?? written;
  const slot =
    states.get(name) ??
    entry.failAtKey(
      `"${name}" is not a state`,
      names.kindOf(name) === 'parameter'
        ? 'An event changes only states: move it to "state".'
        : suggest(name, states.keys(), 'The states are'),
    );
  const { axis } = names.meaning(name)!;
  if (!axis) {
    if (given) entry.failAtKey(`"${name}" is not an array`, `Write ${name}.`);
    return [{ slot, value: read([]) }];
  }

  const sizes = sizesOf(axis);
  const subscripts =
    given ?? partsOf(haveOneShape(own, axis) ? own : axis).map(({ index }) => index.name);
  const partOf = (text: string): Axis | undefined =>
    names.meaning(text)?.kind === 'index' ? names.meaning(text)!.axis : undefined;
  const fits = (text: string, n: number): boolean =>
    /^\d+$/.test(text) ? +text < sizes[n] : partOf(text)?.index.length === sizes[n];
  if (subscripts.length !== sizes.length || !subscripts.every(fits))
    entry.failAtKey(
      `"${key}" does not fit the declaration of "${name}"`,
      `The subscript is an index of size ${sizes.join(', then one of ')}, or a number below that. To reach neighbours, set every entry over a second index.`,
    );

  const others = [...new Set(subscripts.flatMap((text) => partOf(text) ?? []))].filter(
    (part) => !partsOf(own).includes(part),
  );
  if (others.length === sizes.length) {
    const over = names.axis(subscripts, entry);
    return [{ slot, position: over.index, value: read([over]) }];
  }
  // Part of an array, as all the coordinates of one particle, is a change for each entry.
  const bindings = bindingsOf([own, ...others]);
  const position = cell(
    subscripts.map((text) => bindings.get(text) ?? constant(+text)),
    sizes,
  );
  const [value, counts] = [read(others), others.map(({ index }) => index.length)];
  withinLimit('followed', countOf(counts), `"${key}" sets`, entry.place);
  return range(countOf(counts)).map((n) => {
    const at = substitution(
      new Map(others.map(({ index }, m) => [index, constant(coordinateOf(n, m, counts))])),
    );
    return { slot, position: at(position), value: at(value) };
  });
}
