/** The `indices`, `parameters` and `definitions` sections. */
import { sparseMatrix } from '../../algebra/edges.js';
import { evaluator } from '../../algebra/evaluate.js';
import { index, variable, ZERO, type Variable } from '../../algebra/expr.js';
import { asName, tokenize } from '../../algebra/tokens.js';
import type { Entry } from '../../document.js';
import { withinLimit } from '../../limits.js';
import type { ParameterValue } from '../model.js';
import { BOUNDARIES, partsOf, shapeOf, sizesOf } from './axes.js';
import { namesData, readArray, readEdgeList } from './data.js';
import { splitKey } from './glossary.js';
import type { Names } from './names.js';
import { readNumber } from './numbers.js';

const LARGEST_INDEX = 1_000_000;

/** The names in all the formulas under an entry. */
export function namesIn(entry: Entry): string[] {
  if (entry.isList) return entry.list().flatMap(namesIn);
  if (entry.isMap || entry.isBlank || !/[\p{L}_]/u.test(entry.text())) return [];
  return entry
    .read(tokenize)
    .flatMap(({ kind, text, module }) => (kind === 'name' && !module ? text : []));
}

/** The name that a key declares. */
export const stemOf = (key: string): string => {
  const stem = key.replace(/[[(].*/s, '').trim();
  return asName(stem) ?? stem;
};

/** The parameters that these formulas reach, also through others and through definitions. */
export function parametersReached(
  formulas: readonly Entry[],
  { parameters, definitions }: Partial<Record<'parameters' | 'definitions', Entry>>,
): Set<string> {
  const byName = (section?: Entry): [string, Entry][] =>
    [...(section?.map() ?? [])].map(([key, entry]) => [stemOf(key), entry]);
  const own = new Map(byName(parameters));
  const all = new Map([...byName(definitions), ...own]);
  const reached = new Set(formulas.flatMap(namesIn));
  for (const name of reached)
    if (all.has(name)) namesIn(all.get(name)!).forEach((next) => reached.add(next));
  return new Set([...reached].filter((name) => own.has(name)));
}

/** A scalar that shapes the model is a number in its formulas, so that it can be a size or a subscript. */
export function declareStructuralScalars(
  section: Entry | undefined,
  structural: ReadonlySet<string>,
  names: Names,
): void {
  for (const [key, entry] of section?.map() ?? []) {
    if (structural.has(stemOf(key)) && !splitKey(key)[1])
      names.declare(
        names.key(key, entry).name,
        { kind: 'definition', entry, derived: true },
        entry,
      );
  }
}

export function declareIndices(section: Entry | undefined, names: Names): void {
  [...(section?.map() ?? [])].forEach(([key, entry], ordinal) => {
    const { size, boundary, ends } = entry.fields(['size', 'boundary', 'ends']);
    const formula = size ?? entry.fail('the size is missing', 'Write { size: 100 }.');
    const length = evaluator(() => NaN)(names.read(formula, 'parameters'));
    if (!Number.isInteger(length) || length < 1 || length > LARGEST_INDEX) {
      formula.fail(`a size of ${length}`, `Give a whole number from 1 to ${LARGEST_INDEX}.`);
    }
    const { name } = names.key(key, entry);
    const axis = {
      index: index(name, length, ordinal),
      boundary: boundary?.choice(BOUNDARIES),
      ends: ends?.map() ?? new Map<string, Entry>(),
    };
    if (ends && axis.boundary !== 'fixed')
      ends.failAtKey('only a fixed boundary has ends', 'Add "boundary: fixed".');
    names.declare(name, { kind: 'index', axis }, entry);
  });
}

export function checkEnds(section: Entry | undefined, names: Names): void {
  for (const key of section?.map().keys() ?? []) {
    const { axis } = names.meaning(key)!;
    for (const [name, ends] of axis!.ends) {
      const meaning = names.meaning(name);
      const isList = meaning?.kind === 'state' || meaning?.kind === 'parameter';
      if (!isList || !partsOf(meaning.axis).includes(axis!)) {
        ends.failAtKey(
          `"${name}" is not a state or a list over ${key}`,
          `Name an array declared as ${name}[${key}].`,
        );
      }
      if (ends.list().length !== 2) ends.fail('an array has two ends', 'Write [before, after].');
    }
  }
}

export interface Parameters {
  readonly parameters: Map<Variable, ParameterValue>;
  /** Those whose formulas name others, and follow when those are set. */
  readonly derived: string[];
  /** Those that can be set, but only by reading the model again. */
  readonly structural: Set<string>;
}

/** `symmetric` names a matrix of which one triangle is enough. */
export function declareParameters(
  section: Entry | undefined,
  shaping: ReadonlySet<string>,
  names: Names,
  symmetric?: string,
): Parameters {
  const entries = [...(section?.map() ?? [])].map(([key, entry]) => ({
    ...names.key(key, entry),
    entry,
  }));
  const declared = new Set(entries.map(({ name }) => name));
  const result: Parameters = { parameters: new Map(), derived: [], structural: new Set() };
  entries.forEach(({ name, axis, entry }, n) => {
    const declare = (own: Variable): void =>
      names.declare(name, { kind: 'parameter', axis, variable: own }, entry);
    if (entry.isMap && entry.map().has('edges')) {
      const edges = readEdgeList(entry, axis);
      return declare(sparseMatrix(name, sizesOf(axis) as [number, number], edges, 2 ** 22 + n));
    }
    const isData = entry.isList || namesData(entry);
    const isDerived =
      !isData &&
      namesIn(entry).some((own) => declared.has(own) || names.meaning(own.replace(/'+$/, '')));
    if (shaping.has(name) && !isDerived) result.structural.add(name);
    if (isDerived) result.derived.push(name);
    if (shaping.has(name) && !axis) return void (isDerived || readNumber(entry));
    if (isDerived)
      return names.declare(name, { kind: 'definition', axis, entry, derived: true }, entry);

    const shape = shapeOf(axis);
    withinLimit('arrays', shape.length ?? 0, `with "${name}" the arrays hold`, entry.place);
    const given = isData
      ? readArray(entry, axis, names.orders, name === symmetric)
      : readNumber(entry);
    const data =
      axis && typeof given === 'number' ? new Array<number>(shape.length!).fill(given) : given;
    if (shaping.has(name))
      return declare(
        variable(name, 'constant', { ...shape, ordinal: 2 ** 22 + n, data: data as number[] }),
      );
    const parameter = variable(name, 'parameter', { ...shape, ordinal: result.parameters.size });
    declare(parameter);
    result.parameters.set(parameter, data);
  });
  return result;
}

const FUNCTION_KEY = /^([^([]*)\((.*)\)$/s;

/** They come before the parameters, whose formulas may call them. */
export function declareFunctions(section: Entry | undefined, names: Names): void {
  for (const [key, entry] of section?.map() ?? []) {
    const [, stem, list] = FUNCTION_KEY.exec(key.trim()) ?? [];
    if (list === undefined) continue;
    const parameters = list
      .split(',')
      .map(
        (own) =>
          asName(own.trim()) ??
          entry.failAtKey(`the argument "${own.trim()}" is not a name`, 'Write "hill(x, K)".'),
      );
    if (new Set(parameters).size < parameters.length)
      entry.failAtKey('two arguments have one name', 'Rename one of them.');
    names.declare(names.key(stem, entry).name, { kind: 'function', entry, parameters }, entry);
  }
}

/** Gives the names of those that are no functions. */
export const declareDefinitions = (section: Entry | undefined, names: Names): string[] =>
  [...(section?.map() ?? [])]
    .filter(([key]) => !FUNCTION_KEY.test(key.trim()))
    .map(([key, entry]) => {
      const { name, axis } = names.key(key, entry);
      names.declare(name, { kind: 'definition', axis, entry }, entry);
      return name;
    });

/** A fault in a function is an error though nothing calls it. This must come last, since reading one may record a delay. */
export function checkUnusedFunctions(names: Names): void {
  for (const name of names.all('function')) {
    const meaning = names.meaning(name);
    if (meaning?.kind !== 'function' || names.used.has(name)) continue;
    const { entry, parameters } = meaning;
    const subscripts = (entry.text().match(/\[[^\]]*\]/g) ?? []).join().split(/\P{ID_Continue}/u);
    const standIns = parameters
      .filter((own) => own !== 't')
      .map((own) => [own, subscripts.includes(own) ? ZERO : variable(own, 'parameter')] as const);
    entry.read(() => names.expand(name, entry, new Map(standIns)));
  }
}
