import {
  add,
  addAll,
  call,
  div,
  le,
  lt,
  max,
  mul,
  mulAll,
  select,
  sub,
} from '../../algebra/arithmetic.js';
import { partial } from '../../algebra/derivative.js';
import { dependsOn, isComparison, NAN, nodesOf, type Expr } from '../../algebra/expr.js';
import type { Builder } from '../builder.js';
import { solve } from './solve.js';

const MOST_ITERATIONS = 100;
/** Convergence is quadratic, so after a relative step this small only rounding error is left. */
const CONVERGED = 1e-9;
/** A component counts as small against its own size, or against this much of the whole vector's. */
const FLOOR = 1e-5;

/**
 * A root of `residual` near `guess`, or NaN if none is found. The Jacobian is symbolic, so `residual`
 * must build expressions only, and write no statement. A step that does not lower the residual is halved.
 */
export function newton(
  k: Builder,
  guess: readonly Expr[],
  residual: (y: readonly Expr[]) => Expr[],
): Expr[] {
  const y = guess.map((value) => k.variable('y', value));
  const F = residual(y);
  const J = F.map((component) => y.map((unknown) => partial(component, unknown)));
  const varies = (expr: Expr): boolean => dependsOn(expr, (found) => y.includes(found));
  const jumps = nodesOf(F).some(
    (expr) => (isComparison(expr) || expr.op === 'sign' || expr.op === 'floor') && varies(expr),
  );
  if (!jumps && !J.flat().some(varies))
    return solve(k, J, F).map((step, i) => k.let('root', sub(y[i], step)));

  const steps = y.map(() => k.variable('step', 0));
  const best = k.variable('best', Number.MAX_VALUE);
  const exhausted = k.repeat(MOST_ITERATIONS, () => {
    const values = F.map((component) => k.let('F', component));
    const size = k.let('size', addAll(values.map((value) => call('abs', value))));
    const full = solve(k, J, values);
    const whole = k.let('whole', mul(FLOOR, addAll(y.map((unknown) => call('abs', unknown)))));
    const scale = (i: number): Expr => add(call('abs', y[i]), call('abs', guess[i]), whole);
    const done = k.let(
      'done',
      mulAll(full.map((step, i) => le(call('abs', step), mul(CONVERGED, scale(i))))),
    );
    const accepted = k.let('accepted', max(done, lt(size, best)));
    k.set(best, select(accepted, size, best));
    y.forEach((unknown, i) => {
      k.set(steps[i], select(accepted, full[i], div(steps[i], 2)));
      k.set(unknown, select(accepted, sub(unknown, steps[i]), add(unknown, steps[i])));
    });
    return sub(1, done);
  });
  return y.map((unknown) => k.let('root', select(exhausted, NAN, unknown)));
}
