/** The kernel that measures a run's bias: the run's own step and a quarter of it, on one Brownian path. */
import { addAll, div, mul, pow, select, sqrt, sub } from '../../../generator/algebra/arithmetic.js';
import { TIME, type Expr } from '../../../generator/algebra/expr.js';
import { sumOver } from '../../../generator/algebra/indexing.js';
import type { State } from '../../../generator/model/model.js';
import { entryOf, labelOf } from '../../../generator/model/slot.js';
import { couple } from '../../../generator/scheme/couple.js';
import { partOf } from '../../runtime/outputs.js';
import { defineEstimator } from '../estimator.js';
import { changeOf, coarseOf } from '../multilevel/correction.js';
import { rombergWeights } from '../romberg.js';

/**
 * The bias is the difference over 1 − PARTS^(−order). With 4 parts that is from 1 to 2 times the difference for
 * any order from 1/2 up, so a wrong guess at the order does little harm.
 */
export const PARTS = 4;

export const squareOf = (name: string): string => partOf(name, 'its change squared');

/** A stop has results of its own. These are their names in messages. */
const STOP_CHANCE = 'the chance of a stop';
export const DURATION = 'the time of the stop';

/** Where no observable speaks for the arrays, they are judged by this, and less strictly. */
export const sizeOf = (state: State): string => `the root mean square of ${labelOf(state)}`;

export const pilot = defineEstimator({
  options: {},
  isUsed: (settings) => !!settings.pilot,
  assemble(stepper, { model, settings: { extrapolate = 0 }, noise, k }) {
    // Under extrapolation it is the combination whose bias counts.
    const weights = rombergWeights(extrapolate, stepper.orders.weak!);
    const counts = [
      ...new Set([1, PARTS].flatMap((parts) => weights.map((_, i) => parts * 2 ** i))),
    ].sort((a, b) => a - b);
    const { observables, diagnostics, done } = stepper;
    const [stopped, stopTime] = ['stopped', 'stopTime'].map((name) => diagnostics.get(name)!);
    const judged = new Map(observables);
    if (model.observables.size === 0)
      for (const state of model.states.filter(({ index }) => index))
        judged.set(
          sizeOf(state),
          stepper.seen(
            sqrt(div(sumOver(state.index!, pow(entryOf(state), 2)), state.index!.length)),
          ),
        );
    if (done) judged.set(STOP_CHANCE, stopped).set(DURATION, select(stopped, stopTime, TIME));
    return couple(
      model,
      counts.map((steps) => ({ stepper, steps })),
      noise,
      k,
      ({ levels }) =>
        new Map(
          [...judged].flatMap(([name, value]): [string, Expr][] => {
            const [coarse, fine] = [1, PARTS].map((parts) =>
              k.let(
                'value',
                addAll(
                  weights.map((weight, i) =>
                    mul(weight, levels[counts.indexOf(parts * 2 ** i)](value)),
                  ),
                ),
              ),
            );
            const change = k.let('change', sub(coarse, fine));
            return [
              [name, fine],
              [coarseOf(name), coarse],
              [changeOf(name), change],
              [squareOf(name), mul(change, change)],
            ];
          }),
        ),
    );
  },
});
