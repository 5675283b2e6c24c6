/** Tables become series of observations, each with its start. */
import { evaluator } from '../../generator/algebra/evaluate.js';
import { constant } from '../../generator/algebra/expr.js';
import { substitute } from '../../generator/algebra/indexing.js';
import { entryName } from '../../generator/algebra/positions.js';
import { cached, partition, range } from '../../generator/collections.js';
import { suggest } from '../../generator/errors.js';
import { allEvents } from '../../generator/model/events.js';
import { MEASUREMENT_LAWS } from '../../generator/model/measurements.js';
import type { Model, ParameterValues, State } from '../../generator/model/model.js';
import { valuation } from '../../generator/model/parameters.js';
import type { Column as Cells, Records } from '../../generator/sheets/records.js';
import { warning, type Warning } from '../../generator/warnings.js';
import { influences, isCount, isSteady } from './likelihood/influence.js';
import { isExact, type Column, type Observations, type Series } from './likelihood/likelihood.js';

export interface Data extends Observations {
  /** How each series starts, in words. */
  readonly initial: string;
  /** The columns that only Wiener noise and normal errors move, in which a far value is a fault. */
  readonly thinTails: ReadonlySet<string>;
  readonly warnings: readonly Warning[];
}

/** One of several has a `name`, which labels its series. */
export interface Table {
  readonly records: Records;
  readonly name?: string;
}

/** `tStart` is the time of the model's initial state, if the user has stated one. */
export function readObservations(
  tables: readonly Table[],
  model: Model,
  values: ParameterValues,
  tStart?: number,
): Data {
  const known = columnsOf(model);
  const hint = (name = ''): string => suggest(name, known.keys(), 'The model has');
  const filled = new Set<Column>();
  const others = new Set<string>();
  for (const { records } of tables) {
    const keys = [records.require('t'), labelsOf(records, known)];
    if (known.has(keys[0]!.name))
      records.fail(
        `"${keys[0]!.name}" is a state, and no column gives the time`,
        'Add a column "t".',
      );
    const given = records.columns.filter(
      (own) => !keys.includes(own) && range(records.length).some((row) => !own.isMissing(row)),
    );
    const [used, unknown] = partition(given, ({ name }) => known.has(name));
    if (used.length === 0)
      records.fail('no column has values of a state or a measurement', hint(unknown[0]?.name));
    used.forEach(({ name }) => filled.add(known.get(name)!));
    unknown.forEach(({ name }) => others.add(name));
  }
  const columns = [...filled];
  const series = tables
    .flatMap((table) => seriesIn(table, columns, { model, values, tStart }))
    .filter(({ rows }) => rows.length > 0);
  if (!series.some(({ start, times }) => times.at(-1)! > start))
    tables[0].records.fail(
      'no series has a row after its start',
      'A fit needs values at later times.',
    );

  const { initial, warnings } = describeStart(model, { columns, series }, tStart ?? 0);
  const unused = [...others].flatMap((name) =>
    warning(
      'unused-data',
      `the column "${name}" is no state or measurement, and is left out. ${hint(name)}`,
    ),
  );
  const thin = columns.filter(
    (own) => allEvents(model).length === 0 && (isExact(own) || own.law === 'normal'),
  );
  const thinTails = new Set(thin.map(({ name }) => name));
  return { columns, series, initial, thinTails, warnings: [...unused, ...warnings] };
}

function seriesIn(
  { records, name }: Table,
  columns: readonly Column[],
  { model, values, tStart }: { model: Model; values: ParameterValues; tStart?: number },
): Series[] {
  const [time, labels] = [records.require('t'), labelsOf(records, columnsOf(model))];
  const cells = columns.map((own) => records.columns.find((other) => other.name === own.name));
  const readers = columns.map((own, j) => readerOf(own, cells[j], model, values));
  const groups = new Map<string, number[]>();
  for (const line of range(records.length)) {
    if (cells.every((own) => !own || own.isMissing(line))) continue;
    if (labels?.text(line) === '')
      records.fail('this row has no series', 'Name it in every row.', line);
    cached(groups, labels?.text(line) ?? '', () => []).push(line);
  }
  return [...groups].map(([label, lines]) => {
    const times = lines.map((line) => time.number(line));
    const back = times.findIndex((t, i) => t <= times[i - 1]);
    if (back > 0)
      time.fail(
        lines[back],
        `does not come after ${times[back - 1]}`,
        'Put the rows in order of time, one for each time. Tell several series apart by a column "series".',
      );
    const rows = lines.map((line) => readers.map((read) => read(line)));
    const given = rows[0].map((y, j) => (isExact(columns[j]) ? y : NaN));
    const start = given.some(isFinite) ? times[0] : (tStart ?? 0);
    if (times[0] < start || (tStart === undefined && isFarOff(times, start)))
      time.fail(
        lines[0],
        `is ${times[0] < start ? 'before' : 'far from'} ${start}, the time of the model's initial state`,
        `Say when that state holds, as with --t-start ${times[0]}.`,
      );
    columns.forEach((column, j) => {
      if (!isExact(column) || !isFinite(given[j])) return;
      // A state that nothing moves, such as a dose, tells nothing new in a later row.
      (isSteady(model, column.state) ? rows : [rows[0]]).forEach((row, r) => {
        if (isFinite(row[j]) && row[j] !== given[j])
          cells[j]!.fail(
            lines[r],
            'differs from the first, and nothing in the model moves it',
            'Give it an equation.',
          );
        row[j] = NaN;
      });
    });
    const kept = range(rows.length).filter((r) => rows[r].some(isFinite));
    return {
      label: [name, label].filter(Boolean).join(': ') || undefined,
      start,
      given,
      times: kept.map((r) => times[r]),
      rows: kept.map((r) => rows[r]),
    };
  });
}

/** The column that tells series apart. A run calls it `path`. */
const labelsOf = (records: Records, known: ReadonlyMap<string, Column>): Cells | undefined =>
  ['series', 'path'].map((name) => records.find(name)).find((own) => own && !known.has(own.name));

/** Times such as years or timestamps, which were not meant to follow a start at 0. */
const isFarOff = (times: readonly number[], start: number): boolean =>
  times.length > 2 && times[0] - start > 2 * (times.at(-1)! - times[0]);

/** A measurement hides a state of its name. */
function columnsOf({ states, measurements }: Model): Map<string, Column> {
  const exact = states.flatMap((state): Column[] =>
    state.index
      ? range(state.index.length).map((n) => ({
          name: entryName(state.variable, n),
          state,
          position: constant(n),
        }))
      : [{ name: state.variable.name, state }],
  );
  const measured = [...measurements].map(([name, own]) => ({ name, ...own }));
  return new Map([...exact, ...measured].map((column) => [column.name, column]));
}

/** Reads a column's cells, and refuses one that no values of the parameters could give. */
function readerOf(
  column: Column,
  cells: Cells | undefined,
  model: Model,
  values: ParameterValues,
): (row: number) => number {
  const demands: [holds: (y: number) => boolean, cause: string, hint: string][] = [];
  const measure = `If it has an error, declare ${column.name} under "measurements".`;
  if (isExact(column)) {
    const { state, position } = column;
    const counts = isCount(model, state);
    const [lower = -Infinity, upper = Infinity] = [state.lower, state.upper].map(
      (end) =>
        end &&
        evaluator(valuation(values))(position ? substitute(end, state.index!, position) : end),
    );
    if (!counts) demands.push([(y) => y > lower && y < upper, 'is not inside the domain', measure]);
    else if (!isSteady(model, state))
      demands.push([Number.isInteger, 'is not a whole number', measure]);
  } else {
    const { support } = MEASUREMENT_LAWS[column.law];
    const hint = `Its law is ${column.law}. Leave a missing value empty.`;
    if (support === 'positive') demands.push([(y) => y > 0, 'is not positive', hint]);
    if (support === 'count')
      demands.push([(y) => Number.isInteger(y) && y >= 0, 'is not a count', hint]);
  }
  return (row) => {
    if (!cells || cells.isMissing(row)) return NaN;
    const y = cells.number(row);
    for (const [holds, cause, hint] of demands) if (!holds(y)) cells.fail(row, cause, hint);
    return y;
  };
}

/** The columns' states that a series does not give at its start, and the hidden ones that matter. */
export function takenFromModel(model: Model, { columns, series }: Observations): State[] {
  const used = influences(model, columns);
  const isGiven = (state: State, { given }: Series): boolean =>
    columns.filter((own, j) => isExact(own) && own.state === state && isFinite(given[j])).length ===
    (state.variable.length ?? 1);
  return model.states.filter(
    (state) => used.has(state.variable) && !series.every((own) => isGiven(state, own)),
  );
}

function describeStart(
  model: Model,
  data: Observations,
  tStart: number,
): Pick<Data, 'initial' | 'warnings'> {
  const { columns, series } = data;
  const taken = takenFromModel(model, data);
  const names = (states: readonly State[]): string =>
    states.map((own) => own.variable.name).join(', ');
  const given = columns.filter((_, j) => series.some((own) => isFinite(own.given[j])));
  const fromModel = `the model's initial ${names(taken)}`;
  const atRow = `from the first row's ${given.map(({ name }) => name).join(', ')}, whose chance is not counted`;
  const fixed = taken.filter(({ initial }) => initial.law === 'fixed');
  const late = series.find(({ start }) => start !== tStart);
  const unseen = fixed.filter((state) =>
    columns.some((own) => isExact(own) && own.state === state),
  );
  return {
    initial:
      given.length === 0
        ? `from ${fromModel} at t = ${tStart}, and every row counts`
        : taken.length === 0
          ? atRow
          : `${atRow}, and from ${fromModel} where that row gives none`,
    warnings: [
      ...warning(
        'doubtful-start',
        late &&
          fixed.length > 0 &&
          `a series starts at its first row, so the model's initial ${names(fixed)} is taken at t = ${late.start} and not at ${tStart}. If that is right, say so with --t-start ${late.start}; if not, add a row for t = ${tStart}`,
      ),
      ...warning(
        'doubtful-start',
        unseen.length > 0 &&
          `a first row has no ${names(unseen)}, so the model's initial value is taken as certain. Give it a law, or leave out the rows before its first value`,
      ),
    ],
  };
}
