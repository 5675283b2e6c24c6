/** Models whose states are positions and their velocities or momenta. */
import { mul, neg, sub } from '../algebra/arithmetic.js';
import { partial } from '../algebra/derivative.js';
import { freeVariables, isConstant, ONE, ZERO, type Expr } from '../algebra/expr.js';
import { tidied } from './linear.js';
import { entryOf, labelOf, type Slot, type State } from './model.js';
import { replacing, type Sde } from './sde.js';
import { Structure } from './structure.js';
import { Vector } from './vector.js';

/** A position with dq = w p dt, its momentum, and the constant w in the position's index. */
export interface Pair {
  readonly q: State;
  readonly p: State;
  readonly inverseMass: Expr;
}

/** Puts every state in a pair whose inverse mass is `allowed`, or gives one that is left over. */
export function pairUp(sde: Sde, allowed: (inverseMass: Expr) => boolean): Pair[] | State {
  const { model, drift, noiseTerm } = sde;
  const free = new Map(model.states.map((state) => [state.variable, state]));
  const pairs: Pair[] = [];
  for (const q of model.states) {
    if (noiseTerm.get(q) !== ZERO || !free.has(q.variable)) continue;
    const flight = drift.get(q);
    const [mover, ...more] = [...freeVariables(flight)].filter(({ role }) => role === 'state');
    const p = free.get(mover);
    if (!p || p === q || more.length > 0 || p.index?.length !== q.index?.length) continue;
    const inverseMass = partial(flight, entryOf(p, q.index));
    if (
      !allowed(inverseMass) ||
      tidied(sub(flight, mul(inverseMass, entryOf(p, q.index)))) !== ZERO
    )
      continue;
    pairs.push({ q, p, inverseMass });
    for (const { variable } of [q, p]) free.delete(variable);
  }
  return [...free.values()][0] ?? pairs;
}

const part = (f: Vector, slots: readonly Slot[]): Vector =>
  Vector.over(slots, (slot) => f.get(slot));

/**
 * Finds the form dy = z dt, dz = f(t, y) dt + g(t, y) dW, and gives the two halves of its drift:
 * the flight (z, 0) and the force (0, f). Otherwise it says what does not fit.
 */
export function secondOrderSplit(sde: Sde): { flight: Vector; force: Vector } | string {
  const { drift, noiseTerm } = sde;
  const pairs = pairUp(sde, (inverseMass) => inverseMass === ONE);
  if (!Array.isArray(pairs))
    return `${labelOf(pairs)} is neither a position nor the velocity of one`;
  const [positions, velocities] = [pairs.map(({ q }) => q), pairs.map(({ p }) => p)];
  for (const z of velocities) {
    const friction = velocities.find(({ variable }) =>
      [drift, noiseTerm].some((f) => freeVariables(f.get(z)).has(variable)),
    );
    if (friction)
      return `the force on ${labelOf(z)} depends on the velocity ${friction.variable.name}`;
  }
  return { flight: part(drift, positions), force: part(drift, velocities) };
}

/** dq = p/m dt, dp = (f − γ p) dt + g dW, where f, γ and g depend on nothing but q and t. */
export interface Underdamped {
  readonly pairs: readonly Pair[];
  readonly flight: Vector;
  readonly force: Vector;
  readonly friction: Vector;
}

/** Finds that form, or says what does not fit. */
export function underdampedSplit(sde: Sde): Underdamped | string {
  const { model, drift, noiseTerm } = sde;
  const pairs = pairUp(sde, (inverseMass) => isConstant(inverseMass));
  if (!Array.isArray(pairs))
    return `${labelOf(pairs)} is neither a position, with dq = p/m dt, nor the unbounded momentum of one`;
  const [positions, momenta] = [pairs.map(({ q }) => q), pairs.map(({ p }) => p)];
  const isMomentum = new Set(momenta.map(({ variable }) => variable));
  const atRest = replacing(momenta, Vector.ZERO);
  const force = part(drift, momenta).map(atRest);
  const friction = Vector.over(momenta, (p) => atRest(neg(partial(drift.get(p), entryOf(p)))));
  for (const p of momenta) {
    const driver = [...freeVariables(noiseTerm.get(p))].find((found) => isMomentum.has(found));
    if (driver) return `the noise of ${labelOf(p)} depends on the momentum ${driver.name}`;
    const rest = sub(drift.get(p), sub(force.get(p), mul(friction.get(p), entryOf(p))));
    if (!Structure.of(model).vanishes(new Vector([[p, rest]])).holds)
      return `the drift of ${labelOf(p)} is not a force less a friction times ${labelOf(p)}, both free of momenta`;
  }
  return { pairs, flight: part(drift, positions), force, friction };
}
