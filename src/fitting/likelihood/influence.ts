/** What moves each state, and so what the data depend on. */
import { freeVariables, ZERO, type Expr, type Variable } from '../../../generator/algebra/expr.js';
import { allEvents, triggerOf } from '../../../generator/model/events.js';
import type { Distribution, Model, Slot, State } from '../../../generator/model/model.js';
import { isExact, type Column } from './likelihood.js';

const formulasOfLaw = ({ args, chances = [] }: Distribution): Expr[] => [...args, ...chances];

/** The new values, or the additions, that events give a state or a register. */
const changesOf = (model: Model, { variable }: Slot): Expr[] =>
  allEvents(model).flatMap(({ changes }) =>
    changes.filter(({ slot }) => slot.variable === variable).map(({ value }) => value),
  );

/** Every formula that has a say in a state or a register. */
function formulasOf(model: Model, slot: Slot | State): Expr[] {
  const events = allEvents(model).filter(({ changes }) =>
    changes.some((change) => change.slot.variable === slot.variable),
  );
  return [
    model.drift.get(slot),
    model.noiseTerm.get(slot),
    ...changesOf(model, slot),
    ...events.flatMap((event) => [
      ...triggerOf(event),
      event.guard,
      ...event.marks.flatMap(({ law }) => formulasOfLaw(law)),
      ...event.changes.flatMap(({ position }) => position ?? []),
    ]),
    ...('lower' in slot ? [slot.lower ?? ZERO, slot.upper ?? ZERO] : []),
  ];
}

/** The formulas that the columns depend on, but for initial values. */
export function formulasBehind(model: Model, columns: readonly Column[]): Expr[] {
  const slots = new Map([...model.states, ...model.registers].map((own) => [own.variable, own]));
  const formulas = new Set(
    columns.flatMap((own) => (isExact(own) ? own.state.variable : own.args)),
  );
  for (const formula of formulas)
    for (const found of freeVariables(formula)) {
      const slot = slots.get(found);
      if (slots.delete(found)) formulasOf(model, slot!).forEach((own) => formulas.add(own));
    }
  return [...formulas];
}

export const influences = (model: Model, columns: readonly Column[]): Set<Variable> =>
  new Set(formulasBehind(model, columns).flatMap((own) => [...freeVariables(own)]));

export const initialFormulas = (states: readonly State[]): Expr[] =>
  states.flatMap(({ initial }) => formulasOfLaw(initial));

const flows = ({ drift, noiseTerm }: Model, slot: Slot): boolean =>
  drift.get(slot) !== ZERO || noiseTerm.get(slot) !== ZERO;

export const isSteady = (model: Model, state: State): boolean =>
  !flows(model, state) && changesOf(model, state).length === 0;

/** Whether a state moves only by whole numbers, and by other such states. A path can then hit a value exactly. */
export function isCount(model: Model, state: State, assumed: readonly State[] = []): boolean {
  const isWhole = (expr: Expr): boolean => {
    if (expr.op === 'constant') return expr.value.isInteger;
    if (expr.op === 'add' || expr.op === 'mul') return expr.args.every(isWhole);
    if (expr.op === 'select') return expr.args.slice(1).every(isWhole);
    const own = expr.op === 'element' ? expr.args[0] : expr;
    const other = model.states.find(({ variable }) => variable === own);
    if (other) return assumed.includes(other) || isCount(model, other, [...assumed, other]);
    return allEvents(model).some(({ marks }) =>
      marks.some(
        ({ variable, law }) =>
          variable === own &&
          (law.law === 'poisson' || (law.law === 'discrete' && law.args.every(isWhole))),
      ),
    );
  };
  return !flows(model, state) && changesOf(model, state).every(isWhole);
}
