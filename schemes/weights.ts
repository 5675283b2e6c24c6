/** Options that give a number for each state, or a matrix over the states. */
import { addAll, mul } from '../generator/algebra/arithmetic.js';
import type { Expr } from '../generator/algebra/expr.js';
import { Entry } from '../generator/document.js';
import type { Model, State } from '../generator/model/model.js';
import { labelOf } from '../generator/model/slot.js';
import { Vector } from '../generator/model/vector.js';
import { numberOption, type OptionSpec } from '../generator/scheme/options.js';

/** One number for all states, one row with a number for each, or the rows of a matrix. */
export interface Weights {
  readonly rows: readonly (readonly number[])[];
  /** Where they were given, since only a model can show that their shape is wrong. */
  readonly entry?: Entry;
}

export function readRows(entry: Entry, limits: { min?: number; max?: number }): number[][] {
  const number = numberOption('', 0, limits);
  const cells = (row: string): number[] =>
    row.split(',').map((text) => number.read(new Entry(text.trim(), entry.place)));
  return entry.text().split(';').map(cells);
}

export const fractionsOption = (about: string, fallback: number): OptionSpec<Weights> => ({
  about,
  accepts: `a number from 0 to 1 (default ${fallback}), or "a,b" with one for each state`,
  fallback: { rows: [[fallback]] },
  read(entry) {
    const rows = readRows(entry, { min: 0, max: 1 });
    return rows.length === 1 ? { rows, entry } : entry.fail('expected one row', 'Write a,b.');
  },
});

export const matrixOption = (about: string): OptionSpec<Weights | undefined> => ({
  about,
  accepts: 'a number from 0, a diagonal "a,b", or a matrix "a,b;c,d"',
  fallback: undefined,
  read: (entry) => ({ rows: readRows(entry, entry.text().includes(';') ? {} : { min: 0 }), entry }),
});

/** The weights as a linear map. All the entries of an array state share its weight. */
export function weighing({ states }: Model, { rows, entry }: Weights): (v: Vector) => Vector {
  const n = states.length;
  if (rows.length === 1 && rows[0].length === 1) return (v) => v.times(rows[0][0]);
  if (rows.some(({ length }) => length !== n) || (rows.length > 1 && rows.length !== n))
    entry!.fail(`this does not fit the model's ${n} state(s)`, `Give one number, or ${n} a row.`);
  if (rows.length > 1) requireMatchingEntries(states, rows, entry!);
  const component = (v: Vector, state: State, i: number): Expr =>
    rows.length === 1
      ? mul(rows[0][i], v.get(state))
      : addAll(states.map((other, j) => mul(rows[i][j], v.get(other, state.index))));
  return (v) => new Vector(states.map((state, i) => [state, component(v, state, i)]));
}

/** A weight joins two arrays entry by entry, so each entry of its row needs one in its column. */
function requireMatchingEntries(
  states: readonly State[],
  rows: Weights['rows'],
  entry: Entry,
): void {
  states.forEach((row, i) => {
    const odd = states.find(
      ({ index }, j) => rows[i][j] !== 0 && index && index.length < (row.index?.length ?? Infinity),
    );
    if (odd)
      entry.fail(
        `the row of ${labelOf(row)} weighs ${labelOf(odd)}, an array of another size`,
        'Make that weight 0.',
      );
  });
}
