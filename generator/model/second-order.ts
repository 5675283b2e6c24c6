import { freeVariables } from '../algebra/expr.js';
import { entryOf, labelOf, type State } from './model.js';
import type { Sde } from './sde.js';
import { Vector } from './vector.js';

/**
 * Finds the form dy = z dt, dz = f(t, y) dt + g(t, y) dW, and gives the two halves of its drift:
 * the flight (z, 0) and the force (0, f). Otherwise it says what does not fit.
 */
export function secondOrderSplit({
  model: { states },
  drift,
  noiseTerm,
}: Sde): { flight: Vector; force: Vector } | string {
  const velocities = new Set<State>();
  const positions = new Set<State>();
  for (const y of states.filter(
    (state) => !noiseTerm.entries.some(([driven]) => driven === state),
  )) {
    const z = states.find(
      (other) => !other.index === !y.index && drift.get(y) === entryOf(other, y.index),
    );
    if (!z || z === y || velocities.has(y) || velocities.has(z) || positions.has(z)) continue;
    positions.add(y);
    velocities.add(z);
  }
  const unpaired = states.find((state) => !positions.has(state) && !velocities.has(state));
  if (unpaired) return `${labelOf(unpaired)} is neither a position nor the velocity of one`;
  for (const z of velocities) {
    const friction = [...velocities].find(({ variable }) =>
      [drift, noiseTerm].some((f) => freeVariables(f.get(z)).has(variable)),
    );
    if (friction)
      return `the force on ${labelOf(z)} depends on the velocity ${friction.variable.name}`;
  }
  const part = (slots: Set<State>): Vector => Vector.over([...slots], (state) => drift.get(state));
  return { flight: part(positions), force: part(velocities) };
}
