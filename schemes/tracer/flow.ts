/** Finds a tracer in a planar incompressible flow. */
import { add, neg } from '../../generator/algebra/arithmetic.js';
import { leavesOf, partial } from '../../generator/algebra/derivative.js';
import { freeVariables, isStepFunction, nodesOf, type Expr } from '../../generator/algebra/expr.js';
import { toText } from '../../generator/algebra/notations.js';
import { entryOf, labelOf, type Model, type State } from '../../generator/model/model.js';
import type { Structure } from '../../generator/model/structure.js';
import { Vector } from '../../generator/model/vector.js';
import { Refusal } from '../../generator/scheme/scheme.js';

/** The other states are coloured and telegraph noises, which may drive the flow. */
export interface Tracer {
  /** The coordinates; or two arrays of them, for tracers that share one flow. */
  readonly p: State;
  readonly q: State;
  /** Why the flow is not separable, if it is not. */
  readonly coupling?: string;
  /** The rates of the Ornstein–Uhlenbeck noises. */
  readonly friction: Vector;
}

const LONGEST_DIVERGENCE = 80;

/** The states that are not noises. */
export const coordinatesOf = ({ states, colored, jumps }: Model): State[] =>
  states.filter((x) => !colored.includes(x) && !jumps.some(({ telegraph }) => telegraph === x));

export function tracerOf(structure: Structure): Tracer {
  const { model } = structure.sde;
  const coordinates = coordinatesOf(model);
  if (coordinates.length !== 2)
    throw new Refusal(
      `it needs a flow in a plane, but the model has ${coordinates.length} state(s)`,
    );
  const [p, q] = coordinates;
  if (p.index !== q.index)
    throw new Refusal(
      `it needs a flow in a plane, but ${labelOf(p)} and ${labelOf(q)} do not pair`,
    );
  for (const state of coordinates) requireFree(state, model.drift.get(state), coordinates);

  const stretch = (state: State): Expr => partial(model.drift.get(state), entryOf(state));
  const vanishes = (f: Expr): boolean => structure.vanishes(new Vector([[p, f]])).holds;
  const divergence = add(stretch(p), stretch(q));
  if (!vanishes(divergence)) {
    const text = toText(divergence);
    throw new Refusal(
      `it needs an incompressible flow, but the divergence of the drift is ${text.length > LONGEST_DIVERGENCE ? 'not 0' : text}`,
    );
  }
  return {
    p,
    q,
    coupling: vanishes(stretch(p))
      ? undefined
      : `the drift of ${labelOf(p)} depends on ${labelOf(p)}`,
    friction: Vector.over(model.colored, (state) => neg(stretch(state))),
  };
}

/** Refuses what the divergence cannot see: walls, other tracers, and a velocity that jumps along itself. */
function requireFree(state: State, velocity: Expr, coordinates: readonly State[]): void {
  const name = labelOf(state);
  if (state.lower ?? state.upper)
    throw new Refusal(`it needs a flow in the whole plane, but ${name} has a domain`);
  const own = coordinates.map((coordinate) => entryOf(coordinate));
  const isOther = (leaf: Expr): boolean =>
    !own.includes(leaf) && coordinates.some(({ variable }) => freeVariables(leaf).has(variable));
  const other = [...leavesOf(velocity)].find(isOther);
  if (state.index && other)
    throw new Refusal(
      `it needs free tracers, but the drift of ${name} depends on ${toText(other)}`,
    );
  if (nodesOf([velocity]).some((f) => isStepFunction(f) && freeVariables(f).has(state.variable)))
    throw new Refusal(`it needs an incompressible flow, but the drift of ${name} may jump with it`);
}
