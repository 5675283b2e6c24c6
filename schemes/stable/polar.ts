/** What the almost surely stable schemes share: the state is ρu with |u| = 1, and ln ρ takes the step. */
import {
  abs,
  add,
  addAll,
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
import type { Channel } from '../../generator/model/sde.js';
import { Vector } from '../../generator/model/vector.js';
import { choiceOption } from '../../generator/scheme/options.js';
import type { OrderTable, StepContext } from '../../generator/scheme/scheme.js';
import { centredUniform, randomSign } from '../noise/unitless.js';
import type { Space } from '../space.js';

export const MARDONES = 'Mardones and Mora (2013)';
export const MOST_STATES = 40;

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
  { wiener }: Channel,
): Expr =>
  mul(
    sqrt(h),
    variables === 'uniform'
      ? centredUniform(noise, `uniform_${wiener.name}`)
      : randomSign(noise, `sign_${wiener.name}`),
  );

/** The next direction is that of Z, and ln ρ grows by r. */
export interface Move {
  readonly Z: Vector;
  readonly r: Expr;
}

/** |v|, scaled so that no square underflows or overflows. */
export function length(space: Space, v: Vector): Expr {
  const size = addAll(v.values.map((value) => abs(value)));
  if (v.values.length < 2) return size;
  const scaled = v.map((value) => select(eq(size, 0), 1, div(value, size)));
  return mul(size, sqrt(space.dot(scaled, scaled)));
}

/** v/|v|. It is NaN for v = 0, which fails the path. */
export function direction(space: Space, v: Vector): Vector {
  const named = space.let('Z', v);
  return space.let('u', named.times(div(1, length(space, named))));
}

/** Below this size the coefficients are as good as linear, and the state itself may underflow. */
const TINY = 1e-100;

/**
 * Takes a move from the state. ln ρ and u are carried too, and serve while the state is tiny, so that a
 * path that has underflowed can come back.
 */
export function polarStep(
  { x, memory, k }: Context,
  space: Space,
  move: (u: Vector, rho: Expr) => Move,
): Vector {
  const size = length(space, x);
  const [first] = space.states;
  const unit = x.map((value, state) =>
    select(eq(size, 0), Number(state === first), div(value, size)),
  );
  const carried = {
    u: memory.vector('u', unit),
    log: memory.scalar('log_rho', () => call('log', size)),
  };
  const rho = k.let('rho', size);
  const tiny = lt(rho, TINY);
  const u = space.let(
    'u',
    x.map((value, state) => select(tiny, carried.u.value.get(state), div(value, rho))),
  );
  const { Z, r } = move(u, k.let('radius', max(rho, TINY)));
  const next = direction(space, Z);
  const log = k.let('log_rho', add(select(tiny, carried.log.value, call('log', rho)), r));
  carried.u.keep(next);
  carried.log.keep(log);
  return next.times(call('exp', log));
}

/** The noise as a unit vector v sees it, given S_k v for each k. */
export function radialNoise(
  context: Context,
  space: Space,
  v: Vector,
  Sv: readonly Vector[],
): { l: Expr[]; w: Expr[]; shift: Expr; r0: Expr } {
  const { k, h } = context;
  const w = space.channels.map((j) => increment(context, j));
  const l = Sv.map((column) => k.let('l', space.dot(v, column)));
  const n = k.let('n', addAll(Sv.map((column) => space.dot(column, column))));
  const squares = k.let('squares', addAll(l.map((value) => mul(value, value))));
  return {
    l,
    w,
    // Ψ(v) = shift − Σ l_k S_k.
    shift: sub(mul(1.5, squares), div(n, 2)),
    r0: add(mul(sub(div(n, 2), squares), h), ...l.map((value, j) => mul(value, w[j]))),
  };
}

/** Euler's step for the direction, from b(ρu)/ρ and each σ_k(ρu)/ρ. */
export function eulerMove(
  context: Context,
  space: Space,
  u: Vector,
  Bu: Vector,
  Su: readonly Vector[],
): Move {
  const { k, h } = context;
  const { l, w, shift, r0 } = radialNoise(context, space, u, Su);
  const beta = k.let('beta', space.dot(u, Bu));
  const drift = Bu.plus(
    u.times(sub(shift, beta)),
    ...Su.map((column, j) => column.times(-1, l[j])),
  );
  const N = Vector.sum(Su.map((column, j) => column.minus(u.times(l[j])).times(w[j])));
  return { Z: u.plus(drift.times(h), N), r: add(mul(beta, h), r0) };
}
