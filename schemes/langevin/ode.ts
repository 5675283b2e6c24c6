/** One step of x′ = f(t, x), as a flow. */
import { add, div } from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import { range } from '../../generator/collections.js';
import type { Vector } from '../../generator/model/vector.js';
import type { StepContext } from '../../generator/scheme/scheme.js';
import { solveStages } from '../implicit.js';
import { moved, shear, type Flow } from '../splitting/flows.js';

type Method = (context: StepContext<unknown>, f: Vector) => Flow;

export const explicitMidpoint: Method = (context, f) => (x, t, h) => {
  const middle = shear(context, 'midpoint', f)(x, t, div(h, 2));
  const slope = context.sde.at(middle, add(t, div(h, 2)))(f);
  return moved(context, 'flow', x, slope.times(h));
};

export const implicitMidpoint: Method = (context, f) => (x, t, h) => {
  const slope = (y: Vector): Vector => context.sde.at(y, add(t, div(h, 2)))(f);
  const [middle] = solveStages(context, [x], ([y]) => [x.plus(slope(y).times(div(h, 2)))]);
  return moved(context, 'flow', x, middle.minus(x).times(2));
};

export const classicalRungeKutta: Method = (context, f) => (x, t, h) => {
  const { sde, k } = context;
  const slope = (n: number, y: Vector, time: Expr): Vector =>
    k.stage(`k${n}`, `Slope ${n}`, sde.at(y, time)(f));
  const after = (n: number, previous: Vector, span: Expr): Vector =>
    slope(n, moved(context, `stage${n}`, x, previous.times(span)), add(t, span));
  const k1 = slope(1, x, t);
  const k2 = after(2, k1, div(h, 2));
  const k3 = after(3, k2, div(h, 2));
  const k4 = after(4, k3, h);
  return moved(context, 'flow', x, k1.plus(k2.times(2), k3.times(2), k4).times(div(h, 6)));
};

/** The Taylor polynomial of the exact flow of f = A x + b, in Horner's form. */
export const linearTaylor =
  (context: StepContext<unknown>, f: Vector, degree: number): Flow =>
  (x, t, h) =>
    range(degree).reduce(
      (y, n) =>
        moved(
          context,
          'flow',
          x,
          context.sde
            .at(
              y,
              t,
            )(f)
            .times(div(h, degree - n)),
        ),
      x,
    );
