/** Splitting: a step is a composition of flows, each of which solves part of the equation. */
import { add, div, mul, sqrt, sub } from '../../generator/algebra/arithmetic.js';
import { HALF, hasRole, type Expr } from '../../generator/algebra/expr.js';
import { entryOf, type Slot } from '../../generator/model/model.js';
import { replacing } from '../../generator/model/sde.js';
import { Vector } from '../../generator/model/vector.js';
import type { StepContext } from '../../generator/scheme/scheme.js';
import { decay } from '../noise/filtered.js';
import { spaceTimeArea } from '../noise/space-time.js';

/** Moves the state `x` from the time `t` over `h`. Calling it writes its statements. */
export type Flow = (x: Vector, t: Expr, h: Expr) => Vector;

/** Each flow in turn, over the whole step. */
export const lieTrotter =
  (...flows: Flow[]): Flow =>
  (x, t, h) =>
    flows.reduce((y, flow) => flow(y, t, h), x);

/** Half a step of `first`, a whole one of `inner`, and the other half of `last`. */
export const strang =
  (first: Flow, inner: Flow, last = first): Flow =>
  (x, t, h) =>
    last(inner(first(x, t, div(h, 2)), t, h), add(t, div(h, 2)), div(h, 2));

/** x + h f(x), with f read at mid-step. It is exact where f does not depend on what it moves. */
export const shear =
  ({ sde, k }: StepContext<unknown>, name: string, f: Vector): Flow =>
  (x, t, h) => {
    const now = sde.at(x, add(t, div(h, 2)));
    return moved({ k }, name, x, now(f).times(h));
  };

/** x + change, storing only the states that change. */
export function moved(
  { k }: Pick<StepContext<unknown>, 'k'>,
  name: string,
  x: Vector,
  change: Vector,
): Vector {
  const next = k.stage(
    name,
    `The ${name}`,
    change.map((value, slot) => add(x.get(slot), value)),
  );
  return new Vector(
    new Map([...x.entries, ...change.entries.map(([slot]) => [slot, next.get(slot)] as const)]),
  );
}

/** Σ b_j dW_j for additive noise, over the whole step or over one of its halves. */
export function kicks(
  { sde, noise }: StepContext<unknown>,
  part: 'whole' | 'first half' | 'second half',
): Vector {
  noise.increments();
  if (part === 'whole') return sde.noiseTerm;
  // dW/2 ± √3 H are independent, have the variance h/2, and add up to dW.
  const side = mul(part === 'first half' ? 1 : -1, sqrt(3));
  const increments = Vector.over(sde.wieners, (wiener) =>
    add(
      mul(HALF, entryOf(wiener)),
      mul(side, spaceTimeArea(noise, { wiener, position: wiener.index, label: '' })),
    ),
  );
  return sde.noiseTerm.map(replacing(sde.wieners, increments));
}

/**
 * dx = −γ x dt + b dW on the states that have a `friction` γ or a `kick` b dW, both read at mid-step.
 * It is exact in law if they depend on no state that it moves, and states that share a noise share γ.
 */
export const ornsteinUhlenbeck =
  (context: StepContext<unknown>, friction: Vector, kick: Vector): Flow =>
  (x, t, h) => {
    const { sde, k } = context;
    const now = sde.at(x, add(t, div(h, 2)));
    const [rates, push] = [now(friction), now(kick)];
    const change = (slot: Slot): Expr => {
      // A factor that varies along an array is stored, so that it can move to the prologue.
      const kept = (name: string, factor: Expr): Expr =>
        hasRole(factor, 'index') ? k.store(name, factor, slot.index) : factor;
      const z = mul(rates.get(slot), h);
      return sub(
        mul(kept('gain', sqrt(decay(mul(2, z)).phi1)), push.get(slot)),
        mul(kept('loss', mul(z, decay(z).phi1)), x.get(slot)),
      );
    };
    return moved(context, 'thermostat', x, Vector.over(sde.model.states, change));
  };

/** With an exact thermostat, positions diffuse too fast by (γh/2) coth(γh/2). */
export const STRONG_FRICTION =
  'keeps stationary averages under strong friction, but runs the dynamics too fast';
