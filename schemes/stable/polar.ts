/** What the almost surely stable schemes share: the state is ρu with |u| = 1, and ln ρ takes the step. */
import {
  abs,
  add,
  call,
  div,
  eq,
  lt,
  max,
  mul,
  select,
  sqrt,
  sub,
} from '../../generator/algebra/arithmetic.js';
import type { Expr } from '../../generator/algebra/expr.js';
import { memoize } from '../../generator/collections.js';
import type { Builder } from '../../generator/kernel/builder.js';
import type { Channel } from '../../generator/model/sde.js';
import type { Vector } from '../../generator/model/vector.js';
import { choiceOption } from '../../generator/scheme/options.js';
import type { OrderTable, StepContext } from '../../generator/scheme/scheme.js';
import { centredUniform, randomSign } from '../noise/unitless.js';
import { stored } from '../space.js';
import { overNoises } from '../terms.js';

export const MARDONES = 'Mardones and Mora (2013)';

export const options = {
  variables: choiceOption('What stands in for the increments', ['two-point', 'uniform']),
};
export type Context = StepContext<{ variables: 'two-point' | 'uniform' }>;

export const orders = (): OrderTable => ({
  general: { strong: null, weak: 1 },
  none: { strong: 1, weak: 1 },
});

/** √h ξ_j. */
export const increment = (
  { noise, h, options: { variables } }: Context,
  { wiener, position }: Channel,
): Expr =>
  mul(
    sqrt(h),
    variables === 'uniform'
      ? centredUniform(noise, `uniform_${wiener.name}`, wiener.index, position)
      : randomSign(noise, `sign_${wiener.name}`, wiener.index, position),
  );

/** The next direction is that of Z, and ln ρ grows by r. */
export interface Move {
  readonly Z: Vector;
  readonly r: Expr;
}

/** |v|, scaled so that no square underflows or overflows. */
export function length(v: Vector): Expr {
  const size = v.map((value) => abs(value)).total;
  if (v.entries.length < 2 && !v.entries[0]?.[0].index) return size;
  const scaled = v.map((value) => select(eq(size, 0), 1, div(value, size)));
  return mul(size, sqrt(scaled.dot(scaled)));
}

/** v/|v|. It is NaN for v = 0, which fails the path. */
export function direction(k: Builder, v: Vector): Vector {
  const named = stored(k, 'Z', v);
  return stored(k, 'u', named.times(k.let('inverse', div(1, length(named)))));
}

/** Below this size the coefficients are as good as linear, and the state itself may underflow. */
const TINY = 1e-100;

/**
 * Takes a move from the state. ln ρ and u are carried too, and serve while the state is tiny, so that a
 * path that has underflowed can come back.
 */
export function polarStep(
  { sde, x, memory, k }: Context,
  move: (u: Vector, rho: Expr) => Move,
): Vector {
  const size = length(x);
  const [first] = sde.model.states;
  const unit = x.map((value, state) =>
    select(eq(size, 0), state === first ? eq(first.index ?? 0, 0) : 0, div(value, size)),
  );
  const carried = {
    u: memory.vector('u', unit),
    log: memory.scalar('log_rho', () => call('log', size)),
  };
  const rho = k.let('rho', size);
  const tiny = lt(rho, TINY);
  const u = stored(
    k,
    'u',
    x.map((value, state) => select(tiny, carried.u.value.get(state), div(value, rho))),
  );
  const { Z, r } = move(u, k.let('radius', max(rho, TINY)));
  const next = direction(k, Z);
  const log = k.let('log_rho', add(select(tiny, carried.log.value, call('log', rho)), r));
  carried.u.keep(next);
  carried.log.keep(log);
  return next.times(call('exp', log));
}

/** A vector for each noise. */
export type Columns = (j: Channel) => Vector;

/** The noise as a unit vector v sees it, given each S_k v. */
export function radialNoise(
  context: Context,
  v: Vector,
  Sv: Columns,
): { l: (j: Channel) => Expr; shift: Expr; r0: Expr } {
  const { sde, k, h } = context;
  const l = memoize((j: Channel) => k.store('l', v.dot(Sv(j)), j.position));
  const kick = overNoises(sde, (j) => mul(increment(context, j), l(j)));
  const n = k.let(
    'n',
    overNoises(sde, (j) => Sv(j).dot(Sv(j))),
  );
  const squares = k.let(
    'squares',
    overNoises(sde, (j) => mul(l(j), l(j))),
  );
  return {
    l,
    // Ψ(v) = shift − Σ l_k S_k.
    shift: sub(mul(1.5, squares), div(n, 2)),
    r0: add(mul(sub(div(n, 2), squares), h), kick),
  };
}

/** N = Σ (S_k − l_k) u w_k. */
export const turningNoise = (
  context: Context,
  u: Vector,
  Su: Columns,
  l: (j: Channel) => Expr,
): Vector =>
  context.sde
    .sum((j) => Su(j).times(increment(context, j)))
    .minus(u.times(overNoises(context.sde, (j) => mul(increment(context, j), l(j)))));

/** Euler's step for the direction, from b(ρu)/ρ and each σ_k(ρu)/ρ. */
export function eulerMove(context: Context, u: Vector, Bu: Vector, Su: Columns): Move {
  const { sde, k, h } = context;
  const { l, shift, r0 } = radialNoise(context, u, Su);
  const beta = k.let('beta', u.dot(Bu));
  const drift = Bu.plus(
    u.times(sub(shift, beta)),
    sde.sum((j) => Su(j).times(-1, l(j))),
  );
  return { Z: u.plus(drift.times(h), turningNoise(context, u, Su, l)), r: add(mul(beta, h), r0) };
}
