import { addAll, div, lt, max, min, mul, neg, select, sub } from '../algebra/arithmetic.js';
import { isConstant, NAN, ZERO, type Expr } from '../algebra/expr.js';
import { entryOf, type Model, type State } from '../model/model.js';
import { clipped } from '../model/sde.js';
import { Vector } from '../model/vector.js';

const isOutside = (state: State, x: Expr): Expr =>
  addAll([state.lower ? lt(x, state.lower) : ZERO, state.upper ? lt(state.upper, x) : ZERO]);

/** What becomes of a state that a step has carried out of its domain. */
export const BOUNDARY_RULES = {
  /** Full truncation: it stays there, and only what looks at it sees it clipped. */
  truncate: (_: State, x: Expr): Expr => x,
  project: clipped,
  reflect({ lower, upper, ...state }: State, x: Expr): Expr {
    const above = lower ? max(x, sub(mul(2, lower), x)) : x;
    return clipped({ ...state, lower }, upper ? min(above, sub(mul(2, upper), above)) : above);
  },
  fail: (state: State, x: Expr): Expr => select(isOutside(state, x), NAN, x),
} as const;

export type BoundaryRule = keyof typeof BOUNDARY_RULES;

/** Each bounded position, with dq = p/m dt, and its momentum. */
export function reversedAtWalls({ states, drift, noiseTerm }: Model): Map<State, State> {
  const positions = states.filter(
    (q) => (q.lower ?? q.upper) && noiseTerm.get(q) === ZERO && drift.get(q) !== ZERO,
  );
  return new Map(
    positions.flatMap((q) => {
      const p = states.find(
        (other) =>
          other !== q &&
          other.index?.length === q.index?.length &&
          isConstant(div(drift.get(q), entryOf(other, q.index))),
      );
      return p ? [[q, p]] : [];
    }),
  );
}

/** The state after the rule. A wall that reflects a position also reverses its momentum. */
export function ruled(model: Model, rule: BoundaryRule): [State, Expr][] {
  const next = new Map(
    model.states.map((state) => [state, BOUNDARY_RULES[rule](state, entryOf(state))]),
  );
  for (const [q, p] of rule === 'reflect' ? reversedAtWalls(model) : []) {
    const hasPassed = new Vector([[q, isOutside(q, entryOf(q))]]).get(q, p.index);
    next.set(p, select(hasPassed, neg(next.get(p)!), next.get(p)!));
  }
  return [...next];
}

/** How many bounds the state is beyond. */
export const countOutside = ({ states }: Model): Expr =>
  Vector.over(states, (state) => isOutside(state, entryOf(state))).total;
