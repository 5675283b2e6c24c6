/** A model's dates and switches in time become points of the grid. */
import { evaluator } from '../../generator/algebra/evaluate.js';
import { dependsOn, isConstant, nodesOf, TIME, type Expr } from '../../generator/algebra/expr.js';
import { symbolsIn } from '../../generator/algebra/notations.js';
import { inputError } from '../../generator/errors.js';
import type { Model, ParameterValues } from '../../generator/model/model.js';
import { valuation } from '../../generator/model/parameters.js';
import { followedBy, isDate } from '../../generator/model/switches.js';
import { isCurve, timeTests, treeOf, type TimeTests } from '../../generator/model/time-tests.js';
import { warning, type Warning } from '../../generator/warnings.js';
import { meetingDates } from '../runtime/dates.js';
import { OPERATIONS, type TimeFormula } from '../runtime/interval.js';
import { totalSteps, type Plan } from '../runtime/plan.js';
import { meetingSwitches } from '../runtime/switches.js';
import { calendarOf, checkDates } from './dates.js';
import { stemsIn } from './inputs.js';

export interface Grid {
  readonly plan: Plan;
  readonly warnings: readonly Warning[];
}

const MOST_SYMBOLS = 5000;

/** Whether the runtime can bound a test, and quickly. */
const isBoundable = (test: Expr): boolean =>
  symbolsIn(test) <= MOST_SYMBOLS &&
  nodesOf([test]).every(
    (part) => isConstant(part) || part === TIME || part.op in OPERATIONS || isCurve(part),
  );

/** The tests that a grid is cut at, unless some jump cannot be found. */
export function gridTests(formulas: readonly Expr[]): TimeTests | undefined {
  const tests = timeTests(formulas);
  return tests?.jumps.every(isBoundable)
    ? { ...tests, kinks: tests.kinks.filter(isBoundable) }
    : undefined;
}

export function cutAtSwitches(
  plan: Plan,
  formulas: readonly Expr[],
  parameters: ParameterValues,
  without: (kink: Expr) => boolean = () => false,
): Plan | undefined {
  const tests = gridTests(formulas);
  const evaluate = evaluator(valuation(parameters));
  const trees = (own: readonly Expr[]): TimeFormula[] =>
    own.map((test) => treeOf(test, evaluate, ({ data }) => data!));
  if (!tests) return undefined;
  const kinks = tests.kinks.filter((kink) => !without(kink));
  return meetingSwitches(plan, {
    varying: tests.varying,
    jumps: trees(tests.jumps),
    kinks: trees(kinks),
  });
}

/** The first time that cutting added to the grid. */
export function firstCut({ spans }: Plan, regular: Plan): number | undefined {
  const row = spans.findIndex(({ steps }, i) => steps > regular.spans[i].steps);
  if (row < 0) return undefined;
  const { start, h } = regular.spans[row];
  const isRegular = (t: number): boolean =>
    Math.abs(t - (start + Math.round((t - start) / h) * h)) < 1e-6 * h;
  return spans[row].stretches!.find(({ end }) => !isRegular(end))?.end;
}

interface Demands {
  /** Whether the observables are followed along the path too. */
  readonly averaged?: boolean;
  readonly bridge?: boolean;
  readonly sensitivity?: readonly string[];
}

export function gridFor(
  model: Model,
  parameters: ParameterValues,
  given: Plan,
  { averaged = false, bridge = true, sensitivity = [] }: Demands = {},
): Grid {
  const followed = [...followedBy(model), ...(averaged ? model.observables.values() : [])];
  const ofDates = checkDates(model, parameters, given);
  const meeting = (cut: (dated: Plan) => Plan | undefined): ReturnType<typeof meetingDates> =>
    meetingDates(given, calendarOf(model, parameters), cut);
  const { plan, isCut } = meeting((dated) => cutAtSwitches(dated, followed, parameters));
  if (!isCut)
    return {
      plan,
      warnings: [
        ...ofDates,
        ...warning(
          'switch-in-time',
          'the times at which the formulas in t switch are too many, or too hard, to find. Each switch is taken at the nearest point of the grid, a window shorter than a step may be missed, and so may an equality in t',
        ),
      ],
    };
  const extra = firstCut(plan, given);
  if (extra === undefined) return { plan, warnings: ofDates };

  for (const input of stemsIn(sensitivity)) {
    const moves = (kink: Expr): boolean => dependsOn(kink, ({ name }) => name === input);
    const fixed = meeting((dated) => cutAtSwitches(dated, followed, parameters, moves));
    if (totalSteps(fixed.plan) !== totalSteps(plan))
      throw inputError(
        'step-too-long',
        `${input} moves a ramp or pulse in t that is shorter than a step. The grid moves with it, which the derivative of a path does not see`,
        'Take a dt that resolves it, or a difference over "--sweep".',
        { path: 'sensitivity' },
      );
  }
  // A formula with dates of its own is not changed by other points.
  const extremes = model.tracks.filter(({ kind }) => kind !== 'integral').map(({ of }) => of);
  const isMonitored = [...extremes, ...(model.stop ? [model.stop] : [])].some(
    (formula) => !nodesOf([formula]).some(isDate),
  );
  return {
    plan,
    warnings: [
      ...ofDates,
      ...warning(
        'switch-in-time',
        isMonitored &&
          !bridge &&
          `a formula switches or has a date at t = ${extra}, so the grid has a point there, and at any later one. Stops and extremes are looked at there too: to keep one to its dates, name them under "dates", and use minimum(x, dates) or an event`,
      ),
    ],
  };
}
