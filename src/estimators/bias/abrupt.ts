/**
 * A narrow barrier or a thin layer is jumped over at a step and at a quarter of it alike. It shows when the middle
 * of a step happens to lie in it: the slope of the drift is then steep, and quite another than a step before. The
 * ends would not do, since a stage that lands there throws the path clear.
 */
import {
  abs,
  add,
  addAll,
  div,
  le,
  lt,
  max,
  mul,
  sqrt,
  sub,
} from '../../../generator/algebra/arithmetic.js';
import { hasRole, variable, type Expr, type Variable } from '../../../generator/algebra/expr.js';
import { substitution } from '../../../generator/algebra/indexing.js';
import { memoize } from '../../../generator/collections.js';
import { Builder } from '../../../generator/kernel/builder.js';
import { STEP } from '../../../generator/kernel/kernel.js';
import { jacobian } from '../../../generator/model/jacobian.js';
import type { Model, State } from '../../../generator/model/model.js';
import { Sde } from '../../../generator/model/sde.js';
import { atGridPoint } from '../../../generator/model/switches.js';
import { Vector } from '../../../generator/model/vector.js';
import type { Stepper } from '../../../generator/scheme/scheme.js';

/** Of a larger model, the first so many are watched. */
const MOST_WATCHED = 12;

/** Steps. A stiff model begins with a fast transient, which an implicit step may pass over. */
const SETTLING = 4;

const watchedIn = ({ states }: Model): State[] =>
  states.filter(({ index }) => !index).slice(0, MOST_WATCHED);

/** The rates at which one scalar state, or a pair, feeds back on itself, if they depend on the state. */
const feedbackRates = memoize((model: Model): Expr[] => {
  const scalars = watchedIn(model);
  const { drift } = Sde.of(model, model.calculus, { clip: true });
  const entries = jacobian(
    Vector.over(scalars, (state) => drift.get(state)),
    scalars,
  );
  return entries.flatMap(({ row, column, value }, n) => {
    const back = entries.slice(n).find((other) => other.row === column && other.column === row);
    if (!back) return [];
    const rate = row === column ? value : sqrt(abs(mul(value, back.value)));
    return hasRole(rate, 'state') ? rate : [];
  });
});

/** The stepper with a count of such steps. Nothing for a drift that is linear. */
export function countingAbruptSteps(
  model: Model,
  stepper: Stepper,
  k: Builder,
): { stepper: Stepper; count: Variable } | undefined {
  const watches = feedbackRates(model).map((rate) => ({
    rate: atGridPoint(rate),
    before: variable('rate_before', 'state'),
  }));
  if (watches.length === 0) return undefined;
  const [count, taken] = ['abrupt', 'taken'].map((name) => variable(name, 'state'));
  const earlier = new Map(
    watchedIn(model).map(({ variable: now }) => [now, variable(`${now.name}_before`, 'state')]),
  );
  const halfway = substitution(
    new Map([...earlier].map(([now, before]) => [now, div(add(now, before), 2)])),
  );
  const remember = (): void => earlier.forEach((before, now) => k.set(before, now));
  const begin = k.block(() => {
    remember();
    k.set(count, 0);
    k.set(taken, 0);
    for (const { rate, before } of watches) k.set(before, rate);
  });
  const check = k.block(() => {
    const tests = watches.map(({ rate, before }) => {
      const now = k.let('rate', halfway(rate));
      const change = k.let('change', abs(sub(now, before)));
      const test = k.let(
        'abrupt',
        mul(lt(1, mul(change, STEP)), lt(max(abs(now), abs(before)), mul(2, change))),
      );
      k.set(before, now);
      return test;
    });
    k.set(count, add(count, mul(le(SETTLING, taken), lt(0, addAll(tests)))));
    k.set(taken, add(taken, 1));
    remember();
  });
  const carried = [
    ...stepper.carried,
    ...[count, taken, ...earlier.values(), ...watches.map(({ before }) => before)].map((own) => ({
      variable: own,
    })),
  ];
  return {
    count,
    stepper: {
      ...stepper,
      carried,
      begin: [...stepper.begin, ...begin],
      check: [...stepper.check, ...check],
    },
  };
}
