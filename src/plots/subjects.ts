/** What a plot is of: the names in `plotOf`, or else the first few of the model. */
import { countOf, entryName } from '../../generator/algebra/positions.js';
import { inputError, suggest } from '../../generator/errors.js';
import type { Model } from '../../generator/model/model.js';
import { splitKey } from '../../generator/model/read/glossary.js';

export interface Extent {
  readonly name: string;
  readonly size: number;
  /** Whether entries that are next to each other are neighbours, as on a lattice. */
  readonly isSpatial: boolean;
}

export interface Subject {
  readonly name: string;
  readonly isState: boolean;
  /** None for a scalar, or for one entry of an array. */
  readonly indices: readonly Extent[];
}

/** Of the states, and again of the observables. */
const BY_DEFAULT = 3;

/** The name in a result of an entry of a subject. */
export const entryOf = ({ name }: Subject, coordinates: readonly number[]): string =>
  coordinates.length > 0 ? `${name}[${coordinates.join()}]` : name;

function extentsOf(
  { document }: Model,
  names: readonly string[],
  sizes: readonly number[],
): Extent[] {
  const declared = document.map().get('indices')?.map();
  return sizes.map((size, axis) => {
    const entry = declared?.get(names[axis]);
    return { name: names[axis], size, isSpatial: !!entry?.isMap && entry.map().has('boundary') };
  });
}

const statesOf = (model: Model): Subject[] =>
  model.states.map(({ variable: { name, shape }, index }) => ({
    name,
    isState: true,
    indices: index ? extentsOf(model, index.name.split(','), shape ?? [index.length]) : [],
  }));

/** The model knows only the entries of an array of observables, and its document has the indices. */
function observablesOf(model: Model): Subject[] {
  const names = [...model.observables.keys()];
  const keys = [...(model.document.map().get('observables')?.map().keys() ?? [])];
  const arrays = keys.flatMap((key) => {
    const [name, indices] = splitKey(key);
    if (!indices || model.observables.has(key)) return [];
    const array: Subject = { name, isState: false, indices: [] };
    const sizes = indices.map((_, axis) => {
      const has = (n: number): boolean =>
        model.observables.has(
          entryOf(
            array,
            indices.map((_, own) => (own === axis ? n : 0)),
          ),
        );
      let size = 0;
      while (has(size)) size++;
      return size;
    });
    return [{ ...array, indices: extentsOf(model, indices, sizes) }];
  });
  const owners = new Map(
    arrays.flatMap((array) => entriesOf(array).map((entry) => [entry, array] as const)),
  );
  return [
    ...new Set(names.map((name) => owners.get(name) ?? { name, isState: false, indices: [] })),
  ];
}

function entriesOf({ name, indices }: Subject): string[] {
  const shape = indices.map(({ size }) => size);
  return Array.from({ length: countOf(shape) }, (_, n) => entryName({ name, shape }, n));
}

/** A sweep has only what results hold, which leaves out arrays of states. */
export function subjectsOf(
  model: Model,
  wanted: readonly string[] | undefined,
  source: 'paths' | 'results',
): Subject[] {
  const [allStates, observables] = [statesOf(model), observablesOf(model)];
  const states = allStates.filter(({ indices }) => source === 'paths' || indices.length === 0);
  if (!wanted?.length) {
    const own = observables.filter(({ name }) => !states.some((state) => state.name === name));
    return [...states.slice(0, BY_DEFAULT), ...own.slice(0, BY_DEFAULT)];
  }
  const whole = [...states, ...observables];
  return [...new Set(wanted)].map((name) => {
    const subject = whole.find((own) => own.name === name);
    if (subject) return subject;
    if (model.observables.has(name)) return { name, isState: false, indices: [] };
    const array = allStates.find((own) => own.name === splitKey(name)[0]);
    if (array && !states.includes(array))
      throw inputError(
        'unknown-name',
        `a sweep has no means of the array ${array.name}`,
        `Observe what you want of it, such as --observe "first=${entriesOf(array)[0]}".`,
        { path: 'plotOf' },
      );
    if (array && entriesOf(array).includes(name)) return { name, isState: true, indices: [] };
    throw inputError(
      'unknown-name',
      `"${name}" is not a state or an observable`,
      array?.indices.length
        ? `Write ${array.name}, or one entry up to ${entriesOf(array).at(-1)}.`
        : suggest(
            name,
            whole.map((own) => own.name),
          ),
      { path: 'plotOf' },
    );
  });
}
