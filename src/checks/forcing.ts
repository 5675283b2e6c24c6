/**
 * What halving a step cannot see. A wave whose period divides the step, or a pulse between two points of the grid,
 * looks the same on both. Interval bounds on the formulas in t say where to look, and a value there is the proof.
 */
import { add, mul, sub } from '../../generator/algebra/arithmetic.js';
import {
  hasRole,
  isConstant,
  isStepFunction,
  TIME,
  ZERO,
  type Expr,
} from '../../generator/algebra/expr.js';
import { substitution } from '../../generator/algebra/indexing.js';
import { toText } from '../../generator/algebra/notations.js';
import { range } from '../../generator/collections.js';
import type { Model, State } from '../../generator/model/model.js';
import { followedBy } from '../../generator/model/switches.js';
import { warning, type Warning } from '../../generator/warnings.js';
import type { Run } from '../../schemes/advice.js';
import type { Setting } from '../job/job.js';
import { bounds, type Interval, type TimeFormula } from '../runtime/interval.js';
import { stretchesOf, type Plan } from '../runtime/plan.js';
import { forcingsIn, valueAt } from './time-formulas.js';

/** Of bounds, for one formula. A wave shows at once, and the search goes first where a pulse may be. */
const EFFORT = 3000;
const SAMPLES = 64;
/** A turn within a step counts if it is this share of the formula's range. A wave passes with five steps a period. */
const TURN = 0.1;

/** A state that moves at a constant rate, such as the phase of a drive, is the time by another name. */
function withoutClocks(
  { states, drift, noiseTerm, jumps, events }: Model,
  { t }: Run,
): (formula: Expr) => Expr {
  const isClock = (state: State): boolean =>
    !state.index &&
    drift.get(state) !== ZERO &&
    isConstant(drift.get(state)) &&
    !events.some(({ changes }) => changes.some(({ slot }) => slot === state)) &&
    [noiseTerm, ...jumps.map(({ effect }) => effect)].every((moves) => moves.get(state) === ZERO);
  // What is left of the state is read where it starts.
  return substitution(
    new Map(
      states
        .filter(isClock)
        .map((state) => [state.variable, add(state.variable, mul(drift.get(state), sub(TIME, t)))]),
    ),
  );
}

function spread(values: readonly number[]): number {
  const finite = values.filter(Number.isFinite);
  const [low, high] = [Math.min(...finite), Math.max(...finite)];
  return finite.length > 0 ? Math.max(high - low, 1e-9 * Math.abs(high)) : 0;
}

/** A warning if some formula turns within a step, once each is cut into `parts`. */
export function hiddenForcing(
  { model, run, plan }: Pick<Setting, 'model' | 'run' | 'plan'>,
  parts = 1,
): Warning[] {
  const formulas = [...followedBy(model), ...(run.averaged ? model.observables.values() : [])].map(
    withoutClocks(model, run),
  );
  // A sum or a product with a state in it adds nothing to its parts, and a step function has cut the grid.
  const forcings = forcingsIn(
    model,
    run,
    formulas,
    (part) =>
      !isStepFunction(part) &&
      !part.args.some(({ op }) => op === 'piece') &&
      !(['add', 'mul'].includes(part.op) && hasRole(part, 'state')),
  );
  const stepAt = stepFinder(plan, parts);
  for (const { formula, tree } of forcings) {
    const t = hiddenTurn(tree, stepAt, [run.t, run.t + run.length]);
    if (t !== undefined)
      return warning(
        'hidden-forcing',
        `${toText(formula)} rises and falls within one step, as at t = ${Number(t.toPrecision(6))}, so the grid misses it or sees another wave`,
      );
  }
  return [];
}

/** How often the steps must be halved to follow the formulas in t. */
export function halvingsToFollow(
  setting: Pick<Setting, 'model' | 'run' | 'plan'>,
  most: number,
): number {
  let halvings = 0;
  while (halvings < most && hiddenForcing(setting, 2 ** halvings).length > 0) halvings++;
  return halvings;
}

/** Gives the step that holds a time. */
function stepFinder({ spans }: Plan, parts: number): (t: number) => Interval {
  const stretches = spans.flatMap(stretchesOf).filter(({ steps }) => steps > 0);
  return (t) => {
    let [first, last] = [0, stretches.length - 1];
    while (first < last) {
      const middle = (first + last) >> 1;
      if (t < stretches[middle].end) last = middle;
      else first = middle + 1;
    }
    const { start, end, steps } = stretches[first];
    const h = (end - start) / steps / parts;
    const n = Math.min(Math.floor((t - start) / h), steps * parts - 1);
    return [start + n * h, start + (n + 1) * h];
  };
}

/** A time at which the formula is well outside the values that it has at the two ends of the step. */
function hiddenTurn(
  tree: TimeFormula,
  stepAt: (t: number) => Interval,
  whole: Interval,
): number | undefined {
  const at = (t: number): number => valueAt(tree, t);
  const [from, to] = whole;
  const overall = spread(
    range(SAMPLES).map((n) => at(from + (to - from) * (((n + 1) * Math.SQRT1_2) % 1))),
  );
  let effort = EFFORT;

  /** Looks in each piece whose bounds have an `excess`, the largest first. */
  const explore = (
    pieces: readonly Interval[],
    excess: (bound: Interval) => number,
    look: (piece: Interval) => number | undefined,
  ): number | undefined => {
    const ranked = pieces
      .map((piece) => ({ piece, by: excess(bounds(tree, piece)) }))
      .filter(({ piece: [a, b], by }) => by > 0 && a < b)
      .sort((a, b) => b.by - a.by);
    for (const { piece } of ranked) {
      const found = --effort > 0 ? look(piece) : undefined;
      if (found !== undefined) return found;
    }
    return undefined;
  };

  const withinStep = ([start, end]: Interval): number | undefined => {
    // At the very ends a switch has two values, and a pole none.
    const h = end - start;
    const inner: Interval = [start + 1e-6 * h, end - 1e-6 * h];
    const ends = inner.map(at);
    const nearby = spread(
      range(8)
        .map((n) => start + (n - 3) * h)
        .filter((t) => t > from && t < to)
        .map(at),
    );
    const slack = TURN * Math.max(overall, nearby, spread(ends));
    const beyond = ([low, high]: Interval): number =>
      Math.max(Math.min(...ends) - low, high - Math.max(...ends)) - slack;
    const look = ([a, b]: Interval): number | undefined => {
      const middle = (a + b) / 2;
      if (beyond([at(middle), at(middle)]) > 0) return middle;
      return b - a > 1e-9 * h
        ? explore(
            [
              [a, middle],
              [middle, b],
            ],
            beyond,
            look,
          )
        : undefined;
    };
    return explore([inner], beyond, look);
  };

  const amongSteps = ([a, b]: Interval): number | undefined => {
    const step = stepAt((a + b) / 2);
    const margin = 1e-6 * (step[1] - step[0]);
    const sides = (
      [
        [a, step[0]],
        [step[1], b],
      ] as const
    ).filter(([low, high]) => high - low > margin);
    return (
      withinStep(step) ?? explore(sides, ([low, high]) => high - low - TURN * overall, amongSteps)
    );
  };
  return amongSteps(whole);
}
