/** What the names under `sensitivity` stand for. */
import { nodesOf, type Variable } from '../../../generator/algebra/expr.js';
import { cellOf, countOf, entryName } from '../../../generator/algebra/positions.js';
import type { Spline } from '../../../generator/algebra/spline.js';
import { cached, memoize, range } from '../../../generator/collections.js';
import { inputError, suggest } from '../../../generator/errors.js';
import { isTable, type Source } from '../../../generator/kernel/nudge.js';
import { withinLimit } from '../../../generator/limits.js';
import type { Model } from '../../../generator/model/model.js';
import { namesInKey, shiftOf } from '../../job/inputs.js';
import { formulasIn } from './reach.js';

export interface Input {
  /** As the user wrote it. */
  readonly name: string;
  readonly source: Source;
  /** What stands for it in the model's formulas. */
  readonly variables: readonly Variable[];
  /** Set if only one entry moves. */
  readonly entry?: number;
  /** Set if each entry moves by itself: their names. */
  readonly entries?: readonly string[];
}

/** A first or a second derivative. */
export interface Derivative {
  readonly key: string;
  readonly inputs: readonly Input[];
}

export function refuse(reason: string, hint: string): never {
  throw inputError('unfit-method', reason, hint, { path: 'sensitivity' });
}

export const BY_A_SWEEP =
  'Take a difference over "--sweep", whose runs share their random numbers.';

/** By name. A table has a variable for each of its derivatives that the model uses. */
const sourcesOf = memoize((model: Model) => {
  const sources = new Map<string, { source: Source; variables: Variable[] }>();
  for (const own of [...model.parameters.keys(), ...model.states.map(({ variable }) => variable)])
    sources.set(own.name, { source: own, variables: [own] });
  for (const { op, args } of nodesOf(formulasIn(model))) {
    if (op !== 'lookup') continue;
    const spline = args[0] as Spline;
    const { grid } = spline;
    cached(sources, grid.values.name, () => ({ source: grid, variables: [] })).variables.push(
      spline,
    );
  }
  return sources;
});

const shapeOf = (source: Source): readonly number[] =>
  isTable(source)
    ? source.axes.map(({ data }) => data.length)
    : (source.shape ?? (source.length ? [source.length] : []));

function hintOn(model: Model, name: string): string {
  if (model.definitions.has(name)) return 'It is computed from others; ask for those.';
  const isSparse = nodesOf(formulasIn(model)).some(
    ({ op, args }) => op === 'edge' && (args[0] as Variable).name === name,
  );
  return isSparse
    ? 'The weights of edges have no derivatives. Multiply them by a parameter, or give the whole matrix.'
    : suggest(name, sourcesOf(model).keys());
}

export function inputNamed(model: Model, name: string): Input {
  const [, stem, subscripts] = /^(.*?)(?:\[(.*)\])?$/s.exec(name.normalize())! as (
    string | undefined
  )[] as [string, string, string?];
  const sources = sourcesOf(model);
  if (model.structural.has(stem))
    refuse(
      `${stem} gives a size or the correlation of an array, which is fixed when the model is read`,
      BY_A_SWEEP,
    );
  const found =
    sources.get(stem) ??
    (model.definitions.has(stem) ? sources.get(shiftOf(stem)) : undefined) ??
    refuse(
      `"${stem}" is not a parameter, a state or a table that the model uses`,
      hintOn(model, stem),
    );
  if (subscripts === undefined) return { name, ...found };

  const axes = shapeOf(found.source);
  if (axes.length === 0) refuse(`${stem} is no array`, `Write ${stem} alone.`);
  const written = subscripts.split(',').map((own) => own.trim());
  // One subscript counts through all the entries, row by row.
  const shape = written.length === 1 ? [countOf(axes)] : axes;
  const named = (position: number): string => entryName({ name: stem, shape }, position);
  if (written.length === shape.length && written.every((own) => own === '*')) {
    withinLimit('differentiated', countOf(axes), `${name} has`, { path: 'sensitivity' });
    return { name, ...found, entries: range(countOf(axes)).map(named) };
  }
  if (
    written.length !== shape.length ||
    !written.every((own, axis) => /^\d+$/.test(own) && +own < shape[axis])
  )
    refuse(
      `${stem} has no entry [${subscripts}]`,
      `Write ${named(0)} up to ${named(countOf(axes) - 1)} for one, or ${stem}[*] for each.`,
    );
  return { name, ...found, entry: cellOf(written.map(Number), shape) };
}

export function derivativesOf(model: Model, keys: readonly string[]): Derivative[] {
  const inputs = new Map<string, Input>();
  return keys.map((key) => {
    const own = namesInKey(key).map((name) => cached(inputs, name, () => inputNamed(model, name)));
    if (own.length > 2)
      refuse(
        `${key} is a derivative of order ${own.length}`,
        'Ask for a first or a second one, such as S or S:S.',
      );
    if (own.filter(({ entries }) => entries).length > 1)
      refuse(`${key} has two stars`, 'Name one entry on one side of the colon.');
    return { key, inputs: own };
  });
}

/** The keys of its entries' results, if it has a star. */
export function entryKeysOf({ inputs }: Derivative): string[] | undefined {
  const starred = inputs.find(({ entries }) => entries);
  return starred?.entries!.map((entry) =>
    inputs.map((own) => (own === starred ? entry : own.name)).join(':'),
  );
}
