/** Bounds that go without saying. A volatility of −0.2 fits as well as one of 0.2, and a rate below 0 makes no model. */
import { partial } from '../../generator/algebra/derivative.js';
import { traversal, ZERO, type Expr } from '../../generator/algebra/expr.js';
import { allEvents, isRandom } from '../../generator/model/events.js';
import { MEASUREMENT_LAWS } from '../../generator/model/measurements.js';
import type { Model } from '../../generator/model/model.js';
import type { Free } from './free.js';

/** A parameter that scales a noise, a rate or a measurement's spread stays above 0, unless the user has said otherwise. */
export function withSigns(free: readonly Free[], model: Model): Free[] {
  const noises = model.noiseTerm.values;
  const args = [...model.measurements.values()].flatMap(({ law, args }) =>
    MEASUREMENT_LAWS[law].args
      .map((name, i) => ({ name, value: args[i] }))
      .slice(law === 'normal' || law === 'lognormal' || law === 'student' ? 1 : 0),
  );
  const groups = [
    ...[...noises, ...args.map(({ value }) => value)].map((own) => [own]),
    ...allEvents(model).flatMap((own) => (isRandom(own) ? [[own.rate]] : [])),
    ...model.wieners.flatMap(({ index, variable }) =>
      index ? [] : [noises.map((own) => partial(own, variable))],
    ),
  ].filter((group) => group.some((own) => own !== ZERO));
  return free.map((own) => {
    const { input, start, lower, upper } = own;
    const scales = groups.some((group) => group.every((formula) => hasFactor(formula, input)));
    const isChance = args.some(({ name, value }) => name === 'chance' && isNamed(value, input));
    return {
      ...own,
      lower: scales && lower === -Infinity && start >= 0 && upper > 0 ? 0 : lower,
      upper: isChance && start <= 1 && lower < 1 ? Math.min(upper, 1) : upper,
    };
  });
}

const isNamed = (expr: Expr, name: string): boolean =>
  expr.op === 'variable' && expr.role === 'parameter' && expr.name === name;

function hasFactor(formula: Expr, name: string): boolean {
  return traversal<boolean>((expr, recur) => {
    const [, second] = expr.args;
    if (expr.op === 'add') return expr.args.every(recur);
    if (expr.op === 'mul') return expr.args.some(recur);
    if (expr.op === 'pow')
      return second.op === 'constant' && second.value.sign > 0 && recur(expr.args[0]);
    if (expr.op === 'sum') return recur(second);
    return expr === ZERO || isNamed(expr, name);
  })(formula);
}
