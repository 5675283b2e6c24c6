/** The table of targets: which mean each row asks for, when, and with which values of the parameters. */
import { range } from '../../../generator/collections.js';
import { inputError, suggest } from '../../../generator/errors.js';
import type { Model } from '../../../generator/model/model.js';
import { isNumber } from '../../../generator/sheets/numerals.js';
import type { Column, Records } from '../../../generator/sheets/records.js';
import { warning, type Warning } from '../../../generator/warnings.js';
import { modelSettings } from '../../job/settings.js';
import type { Parameters } from '../../job/work.js';
import type { Freed } from '../free.js';
import { movingParameters, parametersIn } from './roles.js';

export interface Target {
  /** An observable or a state. */
  readonly observable: string;
  readonly t: number;
  readonly value: number;
  readonly weight: number;
  /** Its values of parameters that only the observable reads. */
  readonly reads: Readonly<Record<string, number>>;
  /** Its values of parameters that move the paths. Each set of them takes an ensemble. */
  readonly moves: Readonly<Record<string, number>>;
}

const OWN_COLUMNS = ['observable', 't', 'value', 'weight'];

/** `set` is what the caller has set. */
export function readTargets(
  records: Records,
  model: Model,
  { free, admits, setAt }: Freed,
  set: Parameters = {},
): { targets: Target[]; warnings: Warning[] } {
  const inputs = free.map(({ input }) => input);
  const start = free.map((own) => own.start);
  requireFixedTimes(model, inputs);
  const { own, parameters } = columnsOf(records, model);
  for (const name of parameters.keys())
    if (inputs.includes(name) || Object.hasOwn(set, name))
      records.fail(
        `${name} has a column, and is also ${inputs.includes(name) ? 'free' : 'in --set'}`,
        'Leave out one of the two.',
      );
  const values = own.get('value') ?? records.require('value');
  const [times, weights] = [own.get('t'), own.get('weight')];
  const moving = movingParameters(model);
  const observableAt = observablesOf(records, model, own.get('observable'));
  const warnings: Warning[] = [];

  /** What a run of this row would end at, by the model's `simulate`. */
  const spanAt = (given: Parameters): number[] => {
    const { tStart = 0, tEnd = tStart + 1 } = modelSettings(model, { ...setAt(start), ...given });
    return [tStart, tEnd];
  };
  const end = model.settings.get('tEnd')?.[0];
  const ending = [...parametersIn(end)].filter((name) => !Object.hasOwn(set, name));

  function targetAt(row: number): Target {
    const observable = observableAt(row);
    const read = parametersIn(model.observables.get(observable));
    const matters = (name: string): boolean => moving.has(name) || read.has(name);
    const given = new Map(
      [...parameters]
        .filter(([name]) => matters(name) || (!times && ending.includes(name)))
        .map(([name, column]) => [name, column.number(row)]),
    );
    if (!admits(start, Object.fromEntries(given)))
      records.fail(
        `the model does not allow ${[...given].map((pair) => pair.join(' = ')).join(', ')}`,
        'Try these values with "itogen run --set" to see why.',
        row,
      );
    const [tStart, tEnd] = spanAt(Object.fromEntries(given));
    const t = times?.number(row) ?? tEnd;
    if (!(t > tStart))
      records.fail(`the time ${t} is not after the start, ${tStart}`, 'Leave the row out.', row);

    // With "tEnd: T", a discount exp(-r*T) is meant to end where the row does.
    const open = ending.find((name) => matters(name) && !given.has(name));
    if (open !== undefined && end?.op === 'variable' && !moving.has(open)) given.set(open, t);
    if (open !== undefined && t !== tEnd) {
      const remedy = `Add a column ${open} to say what it is in each row`;
      if (!given.has(open))
        records.fail(
          `${open} gives the end of a run, ${tEnd}, but here t is ${t}`,
          `${remedy}.`,
          row,
        );
      warnings.push(
        ...warning(
          'doubtful-data',
          `${open} gives the end of a run, so ${observable} reads it as the t of each row. ${remedy}`,
        ),
      );
    }
    const weight = weights?.number(row) ?? 1;
    if (weight < 0) weights!.fail(row, 'is negative', 'A weight is 0 or more.');
    const among = (test: (name: string) => boolean): Record<string, number> =>
      Object.fromEntries([...given].filter(([name]) => test(name)));
    return {
      observable,
      reads: among((name) => read.has(name) && !moving.has(name)),
      moves: among((name) => moving.has(name)),
      t,
      value: values.number(row),
      weight,
    };
  }

  const targets = range(records.length)
    .filter((row) => !values.isMissing(row))
    .map(targetAt);
  if (!targets.some(({ weight }) => weight > 0))
    records.fail('no row has a value with a weight above 0', 'Give at least one.');
  const gaps = records.length - targets.length;
  const idle = [...parameters.keys()].filter(
    (name) =>
      (times !== undefined || !ending.includes(name)) &&
      !targets.some(({ reads, moves }) => Object.hasOwn({ ...reads, ...moves }, name)),
  );
  return {
    targets,
    warnings: [
      ...warnings,
      ...warning(
        'doubtful-data',
        gaps && `rows without a value are left out: ${gaps} of ${records.length}`,
      ),
      ...idle.flatMap((name) =>
        warning('idle-option', `the column ${name} has no effect, since no target depends on it`),
      ),
    ],
  };
}

function requireFixedTimes(model: Model, free: readonly string[]): void {
  const timing = parametersIn(['tStart', 'tEnd'].map((key) => model.settings.get(key)));
  const name = free.find((own) => timing.has(own));
  if (name !== undefined)
    throw inputError(
      'invalid-option',
      `${name} gives the start or the end of a run, and the times of targets are fixed`,
      'Leave it out, or write a number under "simulate".',
      { path: 'free' },
    );
}

/** A column of numbers that were ignored, such as "strike" for K, would give every row the model's own value. */
function columnsOf(
  records: Records,
  model: Model,
): Record<'own' | 'parameters', Map<string, Column>> {
  const scalars = [...model.parameters.keys()].flatMap(({ name, length }) => (length ? [] : name));
  const states = model.states.map(({ variable }) => variable.name);
  const unfit = [...states, ...model.structural, ...model.definitions.keys()];
  const known = [...OWN_COLUMNS, ...scalars, ...unfit];
  const named = new Map<string, Column>();
  for (const column of records.columns) {
    const alike = known.includes(column.name)
      ? [column.name]
      : known.filter((own) => own.toLowerCase() === column.name.toLowerCase());
    const name = alike.length === 1 && !named.has(alike[0]) ? alike[0] : undefined;
    const isTaken = name !== column.name && records.columns.some((own) => own.name === name);
    if (name !== undefined && !isTaken && (OWN_COLUMNS.includes(name) || scalars.includes(name)))
      named.set(name, column);
    else if (name !== undefined && unfit.includes(name))
      records.fail(
        `the column ${column.name} is ${states.includes(name) ? 'a state' : 'computed from other parameters, or gives a size'}`,
        states.includes(name)
          ? `Its mean goes under "value". To vary its initial value, start it from a parameter: state: { ${name}: ${name}0 }.`
          : 'Only a plain parameter can have a column.',
      );
    else if (range(records.length).some((row) => isNumber(column.text(row))))
      records.fail(
        `the column "${column.name}" is not a parameter, nor one of ${OWN_COLUMNS.join(', ')}`,
        `${suggest(column.name, [...OWN_COLUMNS, ...scalars], 'A column may be')} Rename or delete it.`,
      );
  }
  const among = (isOwn: boolean): Map<string, Column> =>
    new Map([...named].filter(([name]) => OWN_COLUMNS.includes(name) === isOwn));
  return { own: among(true), parameters: among(false) };
}

function observablesOf(records: Records, model: Model, given?: Column): (row: number) => string {
  const observables = [...model.observables.keys()];
  if (
    !given &&
    observables.length === 1 &&
    records.columns.every((own) => own.isMissing(0) || isNumber(own.text(0)))
  )
    return () => observables[0];
  const column = given ?? records.require('observable');
  const known = [
    ...observables,
    ...model.states.flatMap(({ variable, index }) => (index ? [] : variable.name)),
  ];
  return (row) =>
    known.includes(column.text(row))
      ? column.text(row)
      : column.fail(
          row,
          'is not an observable or a state',
          suggest(column.text(row), known, 'The model has'),
        );
}
