/**
 * Milstein's increment, damped by D = d0 h + Σ d_j |I_jj|. D is even in the noise and of size h,
 * which keeps order 1. The rules switch d_j on only where I_jj < 0, and add it to d0.
 */
import { add, div, eq, lt, mul, pow, select, sub } from '../../generator/algebra/arithmetic.js';
import { partial } from '../../generator/algebra/derivative.js';
import { NAN, type Expr } from '../../generator/algebra/expr.js';
import { formula } from '../../generator/algebra/formula.js';
import { inputError } from '../../generator/errors.js';
import { Sde } from '../../generator/model/sde.js';
import type { Vector } from '../../generator/model/vector.js';
import { choiceOption, type OptionSpec } from '../../generator/scheme/options.js';
import {
  defineScheme,
  Refusal,
  type FitContext,
  type StepContext,
} from '../../generator/scheme/scheme.js';
import { requireSolvable } from '../implicit.js';
import { incrementOf, singleNoise, strongTaylor } from '../increments.js';
import { matrixOption } from '../weights.js';
import { balance, declared, divide, totalSize } from './balance.js';

type Context = StepContext<unknown>;

const milstein = strongTaylor('milstein');

const double = (dW: Expr, h: Expr): Expr => div(sub(pow(dW, 2), h), 2);

/** (h + |I_jj|)/3 where I_jj < 0, and elsewhere 0. */
const switched = (dW: Expr, h: Expr): Expr =>
  select(lt(pow(dW, 2), h), div(sub(h, double(dW, h)), 3), 0);

/** d_j = b_j'²/3 and d0 = −a'/2 + Σ d_j. */
function suboptimal(context: Context, increment: Vector): Vector {
  const { sde, h } = context;
  return balance(context, increment, (v) =>
    sde
      .sum((j) => {
        const b = sde.column(j);
        return sde.along(sde.along(v, b), b).times(switched(sde.dW(j), h));
      })
      .minus(sde.along(v, sde.drift).times(0.5, h)),
  );
}

/** Equation 24 for one state, divided by b. Where b is 0 only the drift is damped. */
function optimalScalar(context: Context, increment: Vector): Vector {
  const { sde, x, h, k } = context;
  const [state] = sde.model.states;
  const slope = (f: Expr): Expr => partial(f, state.variable);
  const { b: column, dW } = singleNoise(context);
  const [a, b] = [sde.drift.get(state), column.get(state)];
  const [b1, b2, on] = [slope(b), slope(slope(b)), switched(dW, h)];
  const terms = { b, b1, b2, ab1: mul(b1, a), h, on };
  const byNoise = formula('(b1^2 + b b2) on - h (ab1/b + b b2/2)/2', terms);
  const D = k.let('D', sub(select(eq(b, 0), 0, byNoise), mul(0.5, h, slope(a))));
  // Beyond the pole at D = −1 the step would run backwards.
  const damped = divide(context, increment, (v) => v.times(add(1, D)));
  return x.plus(damped.map((value) => select(lt(-1, D), value, NAN)));
}

/** Corollary 2 for a = F x and b = Q x: d0 = −(F + Q F Q⁻¹)/2 + d1. Solving for Q⁻¹ v spares the inverse. */
function optimalLinear(context: Context, increment: Vector): Vector {
  const { sde, x, h } = context;
  const { dW } = singleNoise(context);
  const free = Sde.of(sde.model, 'ito');
  const [F, Q] = [free.drift, free.sum((j) => free.column(j))].map(
    (f) => (v: Vector) => free.along(v, f),
  );
  const z = divide(context, increment, (z) =>
    Q(z)
      .plus(Q(Q(Q(z))).times(switched(dW, h)))
      .minus(
        F(Q(z))
          .plus(Q(F(z)))
          .times(0.5, h),
      ),
  );
  return x.plus(Q(z));
}

const hasOneState = ({ model: { states } }: Sde): boolean =>
  states.length === 1 && !states[0].index;

function requireOptimalForm({ sde, structure }: FitContext<unknown>): void {
  const { holds, reason } = structure.is('scalar');
  if (!holds) throw new Refusal(`its optimal rule needs scalar noise, but ${reason}`);
  if (hasOneState(sde)) return;
  const free = Sde.of(sde.model, 'ito');
  const isLinear = (f: Vector): boolean => structure.vanishes(f.minus(free.along(sde.x, f))).holds;
  if (!structure.is('linear').holds || ![free.drift, free.noiseTerm].every(isLinear))
    throw new Refusal('its optimal rule needs one state, or equations dX = F X dt + Q X dW');
  if (free.noiseTerm.entries.length < sde.model.states.length)
    throw new Refusal('its optimal rule needs an invertible Q, but a state has no noise');
}

function optimal(context: Context, increment: Vector): Vector {
  requireOptimalForm(context);
  return (hasOneState(context.sde) ? optimalScalar : optimalLinear)(context, increment);
}

/** Without a default, so that one given beside matrices is noticed. */
const RULE: OptionSpec<'suboptimal' | 'optimal' | undefined> = {
  ...choiceOption('How the damping is derived', ['suboptimal', 'optimal']),
  fallback: undefined,
};

export const sso1 = defineScheme({
  id: 'sso1',
  title: 'Balanced Milstein (SSO1)',
  source: 'Alcock and Burrage (2012), equations 17, 18 and 24',
  calculus: 'ito',
  options: {
    ...milstein.options,
    rule: RULE,
    d0: matrixOption('The damping by h, in place of a rule'),
    d1: matrixOption('The damping by each |I_jj|, in place of a rule'),
  },
  orders: (options) => milstein.orders(options),
  fit(context) {
    if (context.options.rule === 'optimal') requireOptimalForm(context);
    requireSolvable(context.sde.model);
  },
  step(context) {
    const { sde, h, k, options } = context;
    const { rule, d0, d1 } = options;
    const increment = incrementOf(milstein, context);
    if (!d0 && !d1) return (rule === 'optimal' ? optimal : suboptimal)(context, increment);
    if (rule)
      throw inputError(
        'conflicting-options',
        'a rule derives d0 and d1 itself',
        'Give the rule or the matrices.',
        {
          path: 'option.rule',
        },
      );
    const size = k.let(
      'size',
      totalSize(sde, (j) => double(sde.dW(j), h)),
    );
    return balance(context, increment, (v) =>
      declared(sde, d0, h)(v).plus(declared(sde, d1, size)(v)),
    );
  },
});
