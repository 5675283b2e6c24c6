/** The part of a model that the data depend on, as scalar Itô equations. */
import { addAll, eq, mul } from '../../../generator/algebra/arithmetic.js';
import {
  constant,
  hasRole,
  integerValue,
  isReduction,
  traversal,
  variable,
  type Expr,
  type Variable,
} from '../../../generator/algebra/expr.js';
import { JOIN, mapOperands, substitute, termAt } from '../../../generator/algebra/indexing.js';
import { entryName } from '../../../generator/algebra/positions.js';
import { range } from '../../../generator/collections.js';
import { sizeOf } from '../../../generator/kernel/kernel.js';
import type { Model, Slot, State, Wiener } from '../../../generator/model/model.js';
import { Sde } from '../../../generator/model/sde.js';
import { Vector } from '../../../generator/model/vector.js';
import { influences } from './influence.js';
import { isExact, type Column } from './likelihood.js';

/** A model with the columns that are read from it. */
export interface Observed {
  readonly model: Model;
  readonly columns: readonly Column[];
}

/** States and noises together. Past this, matrices of formulas are too large. */
const MOST_ENTRIES = 64;

/** Undefined if the model has events or delays, or is too large. */
export function asScalars({ model, columns }: Observed): Observed | undefined {
  const { states, wieners, jumps } = model;
  const hasArrays = [...states, ...wieners].some(({ index }) => index);
  if (model.events.length + model.delays.length > 0 || (hasArrays && jumps.length > 0)) return;
  if (sizeOf([...states, ...wieners].map((slot) => slot.variable)) > MOST_ENTRIES) return;
  const ito = { ...model, calculus: 'ito', drift: Sde.of(model, 'ito').drift } as const;
  return withoutUnseen(hasArrays ? writtenOut(ito, columns) : { model: ito, columns });
}

/** Each entry of an array becomes a state or a noise of its own. */
function writtenOut(model: Model, columns: readonly Column[]): Observed {
  let ordinal = 0;
  const entries = new Map<Expr, Variable[]>(
    [...model.states, ...model.wieners].map(({ variable: own }) => [
      own,
      range(own.length ?? 1).map((n) =>
        variable(own.length ? entryName(own, n) : own.name, own.role, { ordinal: ordinal++ }),
      ),
    ]),
  );
  const scalar = traversal<Expr>((expr, recur) => {
    if (!hasRole(expr, 'state', 'noise')) return expr;
    if (expr.op === 'variable') return entries.get(expr)?.[0] ?? expr;
    if (isReduction(expr)) {
      const terms = range((expr.args[0] as Variable).length!).map((n) =>
        recur(termAt(expr, constant(n))),
      );
      return expr.op === 'sum' ? addAll(terms) : terms.reduce((a, b) => JOIN[expr.op](a, b));
    }
    const array = expr.op === 'element' && entries.get(expr.args[0]);
    if (!array) return mapOperands(expr, recur);
    const position = expr.args[1];
    return (
      array[integerValue(position) ?? -1] ??
      addAll(array.map((own, n) => mul(eq(position, n), own)))
    );
  });
  const at = ({ index }: Slot, n: number, expr: Expr): Expr =>
    scalar(index ? substitute(expr, index, constant(n)) : expr);

  const parts = model.states.flatMap((whole) =>
    entries.get(whole.variable)!.map((own, n) => {
      const here = (expr: Expr): Expr => at(whole, n, expr);
      const { initial, lower, upper } = whole;
      const state: State = {
        variable: own,
        initial: { ...initial, args: initial.args.map(here), chances: initial.chances?.map(here) },
        lower: lower && here(lower),
        upper: upper && here(upper),
      };
      return { whole, n, state, here };
    }),
  );
  const spread = (f: Vector): Vector =>
    new Vector(parts.map(({ whole, state, here }) => [state, here(f.get(whole))]));
  const wieners = model.wieners.flatMap((whole) =>
    entries.get(whole.variable)!.map((own): Wiener => ({ name: own.name, variable: own })),
  );
  return {
    model: {
      ...model,
      states: parts.map(({ state }) => state),
      wieners,
      drift: spread(model.drift),
      noiseTerm: spread(model.noiseTerm),
    },
    columns: columns.map((column) => {
      if (!isExact(column)) return { ...column, args: column.args.map(scalar) };
      const position = column.position ? integerValue(column.position) : 0;
      const { state } = parts.find(({ whole, n }) => whole === column.state && n === position)!;
      return { name: column.name, state };
    }),
  };
}

/** Leaves out the states and the noises that no column depends on, such as a running integral. */
function withoutUnseen({ model, columns }: Observed): Observed | undefined {
  const used = influences(model, columns);
  if (model.registers.some((own) => used.has(own.variable))) return undefined;
  const states = model.states.filter((own) => used.has(own.variable));
  const kept = (f: Vector): Vector => Vector.over(states, (state) => f.get(state));
  return {
    columns,
    model: {
      ...model,
      states,
      wieners: model.wieners.filter((own) => used.has(own.variable)),
      drift: kept(model.drift),
      noiseTerm: kept(model.noiseTerm),
      jumps: model.jumps
        .map((jump) => ({ ...jump, effect: kept(jump.effect) }))
        .filter(({ effect }) => !effect.isZero),
    },
  };
}
