/** The `correlation` section: of the scalar Wiener processes, or of the entries of one array of them. */
import { addAll, mul } from '../../algebra/arithmetic.js';
import { factorCorrelation } from '../../algebra/correlation.js';
import { choleskyMatrix, edge } from '../../algebra/edges.js';
import { evaluateMatrix, evaluator } from '../../algebra/evaluate.js';
import {
  constant,
  hasRole,
  ONE,
  ZERO,
  type Expr,
  type Index,
  type Variable,
} from '../../algebra/expr.js';
import { element, substitution, sum, type Replacement } from '../../algebra/indexing.js';
import { toText } from '../../algebra/notations.js';
import { range } from '../../collections.js';
import { Entry } from '../../document.js';
import { located, suggest } from '../../errors.js';
import { withinLimit } from '../../limits.js';
import { readMatrix } from '../../sheets/shapes.js';
import { warning, type Warning } from '../../warnings.js';
import type { Requirement, Wiener } from '../model.js';
import { partsOf } from './axes.js';
import { factorExactly, near, ROUNDING, type Factorization } from './cholesky.js';
import { namesData, sheetOf } from './data.js';
import type { Names } from './names.js';
import { requireCorrelation, whyIndefinite } from './rounded.js';

/** Exact arithmetic on 100 rows takes many seconds, and ends in doubles all the same. */
const MOST_EXACT_ROWS = 16;

const FIELDS = ['file', 'text', 'matrix', 'noise', 'repair'] as const;

export interface Correlation {
  /** Each correlated increment, in independent ones. */
  readonly increments: ReadonlyMap<Variable, Replacement>;
  readonly requirements: readonly Requirement[];
  readonly statement: readonly string[];
  readonly warnings?: readonly Warning[];
}

/** A list of lists or the name of a parameter, unless the matrix is in a file. */
const matrixIn = (section?: Entry): Entry | undefined =>
  section?.isMap ? section.map().get('matrix') : section;

export function matrixNamed(section?: Entry): string | undefined {
  const matrix = matrixIn(section);
  return !matrix || matrix.isList || matrix.isMap || matrix.isBlank ? undefined : matrix.text();
}

/** The factor of an array's correlation, like a repair, is computed as the model is read, and so needs numbers. */
export function formulasOfArrayCorrelation(section?: Entry, noise?: Entry): Entry[] {
  const matrix = matrixIn(section);
  if (!matrix || !noise) return [];
  const keys = noise.isMap ? [...noise.map().keys()] : [noise.toData()].flat().map(String);
  const isArray = (key: string): boolean => key.includes('[');
  const isWiener = (key: string): boolean => {
    const entry = noise.isMap ? noise.map().get(key)! : undefined;
    return /^(wiener|white)$/i.test(
      (entry?.isMap ? entry.map().get('type') : entry)?.text() ?? 'wiener',
    );
  };
  const isOfScalars =
    section!.isList &&
    matrix.list().length === keys.filter((key) => !isArray(key) && isWiener(key)).length;
  const mayBeOfArray = keys.some(isArray) && !isOfScalars;
  return mayBeOfArray || (section!.isMap && section!.map().has('repair')) ? [matrix] : [];
}

export function readCorrelation(
  section: Entry,
  wieners: readonly Wiener[],
  names: Names,
): Correlation {
  const fields = section.isMap ? section.fields(FIELDS) : {};
  const scalars = wieners.filter(({ index }) => !index);
  const given = matrixIn(section);
  if (!!given === namesData(section))
    section.fail(
      'a correlation has a file or a matrix',
      'Write { file: corr.csv }, or list its rows.',
    );
  const order = scalars.map(({ name }) => name);
  // A file may label the noise W_S by its state.
  const orders = [order, order.map((name) => name.replace(/^[WBZ]_?(?=\D)/, '')), ...names.orders];
  const sheet = given ? undefined : readMatrix(sheetOf(section), { orders, symmetric: true });
  const size = sheet?.values.length ?? sizeOf(given!, names);
  const isOfScalars =
    section.isList && (size === scalars.length || scalars.length === wieners.length);
  const array = isOfScalars ? undefined : arrayCovered(section, fields.noise, wieners, size);
  const m = array ? size : scalars.length;
  withinLimit(
    array ? 'correlatedArray' : 'correlated',
    m,
    'the correlation is over',
    section.place,
  );
  if (size !== m) section.fail(`${size} rows`, shapeHint(m));

  const places = (i: number, j: number): Entry =>
    given?.isList ? given.list()[i].list()[j] : section;
  // An array's matrix may have a million entries, which are too many to write out as formulas.
  const named = array && given && !given.isList ? namedEntry(given, names) : undefined;
  const formulas = given && !named ? readFormulas(given, m, names) : undefined;
  if (formulas && !array && !fields.repair) return ofScalars(formulas, scalars, section, places);

  if ((named?.slice(0, 1) ?? formulas?.flat())?.some((cell) => hasRole(cell, 'parameter')))
    section.fail(
      'this matrix must be numbers',
      'Write { matrix: ..., noise: W } for an array of noises.',
    );
  const labels = array ? range(m).map((n) => `${array.name}[${n}]`) : order;
  const values =
    sheet?.values ??
    (named
      ? evaluateMatrix(...named)
      : formulas!.map((row) => row.map((cell) => evaluator(() => NaN)(cell))));
  const { matrix, warnings: mended } = requireCorrelation(values, labels, section, {
    decimals: sheet?.decimals,
    repair: !!fields.repair?.choice(['nearest']),
  });
  const isDoubtful =
    sheet?.unmatched && (!array || names.orders.some(({ length }) => length === m));
  const pairs = sheet?.unmatched?.slice(0, 3).map((label, n) => `${label} is ${labels[n]}`);
  const doubt = `the labels of the matrix are not the names of the ${array ? 'other files' : 'noises'}, so its rows are taken in their own order: ${pairs?.join(', ')}${m > 3 ? ', ...' : ''}`;
  const warnings = [
    ...mended,
    ...warning('doubtful-data', isDoubtful && located(section.place, doubt)),
  ];
  if (array)
    return { ...ofArray(factorCorrelation(matrix)!, array, sheetOrName(section)), warnings };
  const constants = matrix.map((row) => row.map((cell) => constant(cell)));
  return { ...ofScalars(constants, scalars, section, places, true), warnings };
}

const nameOf = ({ name, index }: Wiener): string => `${name}[${index!.name}]`;

const shapeHint = (m: number): string =>
  `There are ${m} scalar noises, so write ${m} rows of ${m} entries.`;

const sheetOrName = (section: Entry): string =>
  namesData(section) ? sheetOf(section).file : (matrixNamed(section) ?? 'the matrix given');

function sizeOf(matrix: Entry, names: Names): number {
  if (matrix.isList || matrix.isBlank || /^(null|~)$/.test(matrix.text()))
    return matrix.list().length;
  const name = matrix.text();
  const [rows, columns, more] = partsOf(names.meaning(name)?.axis).map(({ index }) => index.length);
  if (names.kindOf(name) !== 'parameter' || rows !== columns || !rows || more)
    matrix.fail(
      `"${name}" is not a square matrix under "parameters"`,
      'Declare it as R[i,j], or write { file: corr.csv }.',
    );
  return rows;
}

/** Nothing if the matrix is that of the scalar noises. */
function arrayCovered(
  section: Entry,
  named: Entry | undefined,
  wieners: readonly Wiener[],
  size: number,
): Wiener | undefined {
  const arrays = wieners.filter(({ index, variable }) => index && !variable.shape);
  const scalars = wieners.filter(({ index }) => !index).length;
  const wanted = named && arrays.filter(({ name }) => name === named.text().replace(/\[.*/s, ''));
  if (wanted?.length === 0)
    named!.fail(
      `"${named!.text()}" is not an array of Wiener processes with one index`,
      suggest(
        named!.text(),
        arrays.map(({ name }) => name),
      ),
    );
  const fitting = (wanted ?? arrays).filter(({ index }) => index!.length === size);
  if (fitting.length + Number(!wanted && scalars === size) > 1)
    section.fail(
      `the matrix fits ${[...fitting.map(nameOf), ...(scalars === size ? ['the scalar noises'] : [])].join(' and ')}`,
      `Say which array it is of, as in { matrix: R, noise: ${fitting[0].name} }. For scalar noises, list the rows.`,
    );
  const [misfit] = fitting.length > 0 || (scalars > 0 && !wanted) ? [] : (wanted ?? arrays);
  if (misfit)
    section.fail(`${size} rows`, `${nameOf(misfit)} has ${misfit.index!.length} entries.`);
  return fitting[0];
}

function namedEntry(matrix: Entry, names: Names): [entry: Expr, i: Index, j: Index] {
  const parts = partsOf(names.meaning(matrix.text())!.axis);
  const [i, j] = parts.map(({ index }) => index);
  const entry = new Entry(`${matrix.text()}[${i.name},${j.name}]`, matrix.place);
  return [names.read(entry, 'parameters', parts), i, j];
}

function readFormulas(matrix: Entry, m: number, names: Names): Expr[][] {
  if (m === 0) return [];
  if (matrix.isList)
    return matrix
      .list()
      .map((row) =>
        row.list().length === m
          ? row.list().map((cell) => names.read(cell, 'parameters'))
          : row.fail(`${row.list().length} entries`, shapeHint(m)),
      );
  const [entry, i, j] = namedEntry(matrix, names);
  const at = (index: Variable, n: number): ((expr: Expr) => Expr) =>
    substitution(new Map([[index, constant(n)]]));
  const columns = range(m).map((n) => at(j, n));
  return range(m)
    .map((n) => at(i, n)(entry))
    .map((row) => columns.map((column) => column(row)));
}

function ofArray(factor: readonly number[][], wiener: Wiener, source: string): Correlation {
  const m = factor.length;
  const from = range(m).flatMap((i) => range(i + 1).fill(i));
  const to = range(m).flatMap((i) => range(i + 1));
  const weights = from.map((i, n) => factor[i][to[n]]);
  const L = choleskyMatrix([m, m], { from, to, weights });
  const correlated = (i: Expr): Expr =>
    sum(m, (j) => mul(edge(L, i, j), element(wiener.variable, j)));
  return {
    increments: new Map([[wiener.variable, correlated]]),
    requirements: [],
    statement: [`corr(${nameOf(wiener)}) = ${source}`],
  };
}

/** A matrix that `isChecked` is known to be semidefinite only to the rounding of doubles. */
function ofScalars(
  matrix: readonly Expr[][],
  wieners: readonly Wiener[],
  section: Entry,
  cellAt: (i: number, j: number) => Entry,
  isChecked = false,
): Correlation {
  const m = wieners.length;
  const isNumeric = !matrix.flat().some((cell) => hasRole(cell, 'parameter'));
  if (!isNumeric)
    withinLimit('correlatedByFormula', m, 'a correlation with parameters is over', section.place);

  const requirements: Requirement[] = [];
  const statement: string[] = [];
  const demand = (holds: Expr, { place }: Entry, reason: string, hint: string): void => {
    requirements.push({ holds, reason, hint, place });
  };
  for (const i of range(m)) {
    demand(
      near(matrix[i][i], ONE, ROUNDING),
      cellAt(i, i),
      'the diagonal of a correlation is 1',
      'Put variances in the diffusion.',
    );
    for (const j of range(i)) {
      const pair = `${wieners[j].name} and ${wieners[i].name}`;
      demand(
        near(matrix[i][j], matrix[j][i], ROUNDING),
        cellAt(i, j),
        `the two correlations of ${pair} differ`,
        'Make the matrix symmetric.',
      );
      demand(
        near(matrix[i][j], ZERO, 1),
        cellAt(i, j),
        `the correlation of ${pair} is outside [-1, 1]`,
        'Choose a value from -1 to 1.',
      );
      if (matrix[i][j] !== ZERO)
        statement.push(`corr(${wieners[j].name}, ${wieners[i].name}) = ${toText(matrix[i][j])}`);
    }
  }

  const values = isNumeric && matrix.map((row) => row.map((cell) => evaluator(() => NaN)(cell)));
  const { factor, semidefinite } =
    values && (isChecked || m > MOST_EXACT_ROWS) ? factorInDoubles(values) : factorExactly(matrix);
  const [reason, hint] = whyIndefinite(
    semidefinite === ZERO && values && values.flat().every(Number.isFinite) ? values : undefined,
  );
  demand(semidefinite, section, reason, hint);
  const increments = factor.map(
    (row, i) =>
      [
        wieners[i].variable,
        addAll(row.map((entry, j) => mul(entry, wieners[j].variable))),
      ] as const,
  );
  return { increments: new Map(increments), requirements, statement };
}

function factorInDoubles(matrix: number[][]): Factorization {
  const factor = factorCorrelation(matrix);
  return {
    factor: factor?.map((row, i) => row.slice(0, i + 1).map((entry) => constant(entry))) ?? [],
    semidefinite: factor ? ONE : ZERO,
  };
}
