/** The kernel that measures a run's bias: the run's own step and a quarter of it, on one Brownian path. */
import {
  add,
  addAll,
  div,
  le,
  max,
  mul,
  pow,
  select,
  sqrt,
  sub,
} from '../../../generator/algebra/arithmetic.js';
import { TIME, type Expr } from '../../../generator/algebra/expr.js';
import { sumOver } from '../../../generator/algebra/indexing.js';
import { DIAGNOSTIC, type Model, type State } from '../../../generator/model/model.js';
import { entryOf, labelOf } from '../../../generator/model/slot.js';
import { couple } from '../../../generator/scheme/couple.js';
import type { Stepper } from '../../../generator/scheme/scheme.js';
import type { Threshold } from '../../job/job.js';
import { partOf } from '../../runtime/outputs.js';
import { defineEstimator } from '../estimator.js';
import { changeOf, coarseOf } from '../multilevel/correction.js';
import { rombergWeights } from '../romberg.js';
import { countingAbruptSteps } from './abrupt.js';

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

/** The diagnostic of `countingAbruptSteps`, at the shorter step. */
export const ABRUPT = 'abrupt';

function judgedIn(
  model: Model,
  { observables, diagnostics, done, seen }: Stepper,
  thresholds: readonly Threshold[],
): Map<string, Expr> {
  const judged = new Map(observables);
  for (const { name, of, value, tail } of thresholds) {
    const own = observables.get(of)!;
    judged.set(
      name,
      tail
        ? add(value, mul(tail.side / tail.share, max(mul(tail.side, sub(own, value)), 0)))
        : le(own, value),
    );
  }
  for (const state of model.states) {
    const { index } = state;
    if (index && model.observables.size === 0)
      judged.set(
        sizeOf(state),
        seen(sqrt(div(sumOver(index, pow(entryOf(state), 2)), index.length))),
      );
  }
  const [stopped, stopTime] = ['stopped', 'stopTime'].map((name) => diagnostics.get(name)!);
  return done
    ? judged.set(STOP_CHANCE, stopped).set(DURATION, select(stopped, stopTime, TIME))
    : judged;
}

export const pilot = defineEstimator({
  options: {},
  isUsed: (settings) => !!settings.pilot,
  assemble(stepper, { model, settings: { extrapolate = 0, pilot: own }, noise, k }) {
    // Under extrapolation it is the combination whose bias counts.
    const weights = rombergWeights(extrapolate, stepper.orders.weak!);
    const stepsAt = (parts: number): number[] => weights.map((_, i) => parts * 2 ** i);
    const counts = [...new Set([1, PARTS].flatMap(stepsAt))].sort((a, b) => a - b);
    const watched = countingAbruptSteps(model, stepper, k);
    const levels = counts.map((steps) => ({
      steps,
      stepper: steps === counts.at(-1) ? (watched?.stepper ?? stepper) : stepper,
    }));

    return couple(model, levels, noise, k, ({ levels: views }) => {
      const combined = (value: Expr, parts: number): Expr =>
        k.let(
          'value',
          addAll(
            stepsAt(parts).map((steps, i) => mul(weights[i], views[counts.indexOf(steps)](value))),
          ),
        );
      const outputs = new Map<string, Expr>();
      for (const [name, value] of judgedIn(model, stepper, own!.thresholds)) {
        const [coarse, fine] = [combined(value, 1), combined(value, PARTS)];
        const change = k.let('change', sub(coarse, fine));
        outputs
          .set(name, fine)
          .set(coarseOf(name), coarse)
          .set(changeOf(name), change)
          .set(squareOf(name), mul(change, change));
      }
      return watched ? outputs.set(DIAGNOSTIC + ABRUPT, views.at(-1)!(watched.count)) : outputs;
    });
  },
});
