/** What an input moves, as far as the graph tells. */
import { freeVariables, type Expr, type Variable } from '../../../generator/algebra/expr.js';
import { memoize } from '../../../generator/collections.js';
import {
  allEvents,
  datesOf,
  formulasOf,
  formulasOfDates,
} from '../../../generator/model/events.js';
import type { Model } from '../../../generator/model/model.js';

type Dependence = readonly [Variable, readonly (Expr | undefined)[]];

/** Each state and functional, with the formulas that give it its values. */
const dependencesOf = memoize((model: Model): Dependence[] => [
  ...model.states.map((state): Dependence => [
    state.variable,
    [
      ...state.initial.args,
      state.lower,
      state.upper,
      model.drift.get(state),
      model.noiseTerm.get(state),
    ],
  ]),
  ...allEvents(model).flatMap(({ marks, changes }) => [
    ...marks.map(({ variable, law }): Dependence => [variable, law.args]),
    ...changes.map(({ slot, value }): Dependence => [slot.variable, [value]]),
  ]),
  ...[...model.tracks, ...model.readings].map(({ variable, of }): Dependence => [variable, [of]]),
  ...model.delays.map(({ value, of, history }): Dependence => [
    value.variable,
    [of.variable, history],
  ]),
]);

export const formulasIn = (model: Model): Expr[] =>
  [
    ...dependencesOf(model).flatMap(([, formulas]) => formulas),
    ...allEvents(model).flatMap(formulasOf),
    ...datesOf(model).flatMap(formulasOfDates),
    ...model.observables.values(),
    model.stop,
  ].flatMap((formula) => formula ?? []);

export type Moving = (found: Variable) => boolean;

/** Holds for these variables, and for all the states and functionals that they move. */
export function movedBy(model: Model, variables: readonly Variable[]): Moving {
  const reach = new Set(variables);
  for (const moved of reach) {
    for (const [target, formulas] of dependencesOf(model))
      if (formulas.some((formula) => formula && freeVariables(formula).has(moved)))
        reach.add(target);
  }
  return (found) => reach.has(found);
}
