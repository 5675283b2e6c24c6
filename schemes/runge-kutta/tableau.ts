/** Reads a tableau. docs/formulas.md gives the format. */
import { evaluator } from '../../generator/algebra/evaluate.js';
import {
  freeVariables,
  variable,
  ZERO,
  type Expr,
  type Variable,
} from '../../generator/algebra/expr.js';
import { FUNCTION_NAMES, parse, type Scope } from '../../generator/algebra/parse.js';
import { ExpressionError } from '../../generator/algebra/tokens.js';
import { cached, range } from '../../generator/collections.js';
import { documentFromObject, type Entry } from '../../generator/document.js';
import { readNumber } from '../../generator/model/read/numbers.js';
import type { GivenOptions } from '../../generator/scheme/options.js';
import { FAMILIES, type Arrays, type Family, type FamilyName } from './families.js';
import type { Form } from './form.js';

export interface Tableau {
  readonly family: Family;
  readonly arrays: Arrays;
  readonly form: Form;
  /** Each coefficient that was given, with its place. */
  readonly entries: readonly { readonly value: Expr; readonly entry: Entry }[];
  /** The names that have no value. */
  readonly symbols: readonly Variable[];
  /** A residual up to this counts as zero. */
  readonly tolerance: number;
  /** Whether one sign serves all the pairs (k, l) with l > k, in the family `ri`. */
  readonly sharedSigns: boolean;
}

const COMMON_KEYS = ['family', 'name', 'source', 'definitions', 'claims', 'tolerance'];
const MOST_STAGES = 40;
/** For a tableau that states none, but has decimals of ten digits or more. */
const DECIMAL_TOLERANCE = 1e-9;

export function familyOf(document: Entry): Family {
  // A formula is read elsewhere, and is named here for the hints.
  const names = [...Object.keys(FAMILIES), 'formula'] as FamilyName[];
  return FAMILIES[
    (
      document.map().get('family') ??
      document.fail('the tableau has no family', `Add "family:" and one of ${names.join(', ')}.`)
    ).choice(names)
  ];
}

/** `values` replace definitions, and give free symbols theirs. */
export function readTableau(document: Entry, values: GivenOptions = {}): Tableau {
  const family = familyOf(document);
  const fields = document.fields([
    ...COMMON_KEYS,
    ...family.matrices,
    ...family.vectors,
    ...(family === FAMILIES.ri ? ['signs'] : []),
  ]);
  const symbols = new Map<string, Variable>();
  const readEntry = entryReader(
    new Map([...(fields.definitions?.map() ?? []), ...documentFromObject(values, 'option').map()]),
    symbols,
  );

  const first = [...family.vectors, ...family.matrices].find((name) => fields[name]);
  if (!first)
    return document.fail(
      'the tableau has no arrays',
      `This family has ${[...family.matrices, ...family.vectors].join(', ')}.`,
    );
  const size = fields[first]!.list().length;
  if (size < 1 || size > MOST_STAGES)
    fields[first]!.fail(`${size} stages`, `Give from 1 to ${MOST_STAGES}.`);
  const full = (entry: Entry, what: string): readonly Entry[] =>
    entry.list().length === size
      ? entry.list()
      : entry.fail(
          `${entry.list().length} ${what}, but ${first} has ${size} stages`,
          'Write every row in full, zeros included.',
        );
  const entries: { value: Expr; entry: Entry }[] = [];
  const row = (cells: Entry): Expr[] =>
    full(cells, 'entries').map(
      (entry) => entries[entries.push({ value: readEntry(entry), entry }) - 1].value,
    );
  const zeros = range(size).map(() => ZERO);
  const vectors = new Map(
    family.vectors.map((name) => [name, fields[name] ? row(fields[name]) : zeros]),
  );
  const matrices = new Map(
    family.matrices.map((name) => [
      name,
      fields[name] ? full(fields[name], 'rows').map(row) : zeros.map(() => zeros),
    ]),
  );
  const arrays: Arrays = {
    matrix: (name) => matrices.get(name)!,
    vector: (name) => vectors.get(name)!,
    has: (name) => !!fields[name],
  };

  const rounded = /\.0*[1-9]\d{9}/.test(JSON.stringify([document.toData(), values]));
  const tolerance = fields.tolerance
    ? readNumber(fields.tolerance)
    : rounded
      ? DECIMAL_TOLERANCE
      : 0;
  if (!(tolerance >= 0 && tolerance <= 1e-3))
    fields.tolerance!.fail(`a tolerance of ${tolerance}`, 'Give one from 0 to 1e-3.');
  const sharedSigns = fields.signs?.choice(['pair', 'shared']) === 'shared';
  return {
    family,
    arrays,
    form: family.form(arrays),
    entries,
    symbols: [...symbols.values()],
    tolerance,
    sharedSigns,
  };
}

function entryReader(
  definitions: ReadonlyMap<string, Entry>,
  symbols: Map<string, Variable>,
): (entry: Entry) => Expr {
  const open = new Set<string>();
  const known = new Map<string, Expr>();
  const scope: Scope = {
    declares: (name) => definitions.has(name) || !FUNCTION_NAMES.includes(name),
    isDifferential: () => false,
    value(name, subscript) {
      if (subscript)
        throw new ExpressionError(`"${name}" is not an array`, 'Remove the subscript.');
      if (!definitions.has(name))
        return cached(symbols, name, () => variable(name, 'parameter', { ordinal: symbols.size }));
      if (open.has(name) && !known.has(name))
        throw new ExpressionError(`"${name}" is defined by itself`, 'Break the circle.');
      open.add(name);
      return cached(known, name, () => read(definitions.get(name)!));
    },
  };
  const read = (entry: Entry): Expr => {
    const value = entry.read((text) => parse(text, scope));
    if (freeVariables(value).size > 0 || Number.isFinite(evaluator(() => NaN)(value))) return value;
    return entry.fail(
      `${entry.text()} is not a real number`,
      'Write an entry such as 3/4 or sqrt(3)/6.',
    );
  };
  return read;
}
