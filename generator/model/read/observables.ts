/** The `observables` section. An array of them is one scalar for each entry, as results name it. */
import { constant, freeVariables, type Expr } from '../../algebra/expr.js';
import { element, substitute } from '../../algebra/indexing.js';
import { entryName } from '../../algebra/positions.js';
import { range } from '../../collections.js';
import type { Entry } from '../../document.js';
import { withinLimit } from '../../limits.js';
import { DIAGNOSTIC } from '../model.js';
import { bindingsAt, shapeOf } from './axes.js';
import { splitKey } from './glossary.js';
import type { Context, Names } from './names.js';
import { NeedsOneEntry } from './records.js';

/** What a key such as `call[k]` stands for. Any other key is a label, which may be any text. */
export function readEach(
  key: string,
  entry: Entry,
  names: Names,
  context: Context,
): [string, Expr][] {
  const [name, subscripts] = splitKey(key);
  const isIndex = (own: string): boolean => names.meaning(own)?.kind === 'index';
  if (!subscripts?.every(isIndex) || new Set(subscripts).size < subscripts.length)
    return [[key, names.read(entry, context)]];
  const axis = names.axis(subscripts, entry);
  const { index } = axis;
  const each = (valueAt: (position: Expr) => Expr): [string, Expr][] => {
    withinLimit('names', index.length, `"${key}" stands for`, entry.place);
    return range(index.length).map((n) => [
      entryName({ name, ...shapeOf(axis) }, n),
      valueAt(constant(n)),
    ]);
  };
  const readAt = (position: Expr): Expr =>
    names.parse({ entry, context, bindings: new Map(bindingsAt(axis, position)) });
  try {
    const formula = readAt(index);
    const meaning = names.meaning(name);
    const isOther =
      meaning?.kind === 'state' && meaning.axis && formula !== element(meaning.variable, index);
    if (context === 'observable' && isOther && freeVariables(formula).has(index))
      entry.failAtKey(
        `"${name}" is a state, whose entries have these names`,
        'Give the observable another name.',
      );
    const isLabel = context === 'observable' && !freeVariables(formula).has(index);
    return isLabel ? [[key, formula]] : each((position) => substitute(formula, index, position));
  } catch (error) {
    if (!(error instanceof NeedsOneEntry)) throw error;
    withinLimit('followed', index.length, `"${key}" follows the path of`, entry.place);
    return each(readAt);
  }
}

export function readObservables(section: Entry | undefined, names: Names): Map<string, Expr> {
  const observables = new Map<string, Expr>();
  for (const [key, entry] of section?.map() ?? []) {
    if (names.meaning(key)?.kind === 'state' && !names.meaning(key)!.axis)
      entry.failAtKey(
        `"${key}" is a state, and is reported already`,
        'Give the observable another name.',
      );
    if (key.startsWith(DIAGNOSTIC) || key.includes('\0'))
      entry.failAtKey(
        `names that start with "${DIAGNOSTIC}" or hold a NUL are reserved`,
        'Rename it.',
      );
    for (const [name, value] of readEach(key, entry, names, 'observable')) {
      if (observables.has(name)) entry.failAtKey(`"${name}" is given twice`, 'Rename one of them.');
      observables.set(name, value);
    }
    withinLimit('names', observables.size, 'the observables have', entry.place);
  }
  return observables;
}
