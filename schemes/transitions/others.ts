/** The states that have no transition law: they take a standard step, and see the solved ones at both ends. */
import { add, call, div, max, min, mul } from '../../generator/algebra/arithmetic.js';
import { freeVariables, hasRole, ZERO, type Expr } from '../../generator/algebra/expr.js';
import { closure } from '../../generator/collections.js';
import { watchedByEvents } from '../../generator/model/events.js';
import { type Model, type State } from '../../generator/model/model.js';
import { entryOf, type Slot } from '../../generator/model/slot.js';
import { Vector } from '../../generator/model/vector.js';
import type { StepContext } from '../../generator/scheme/scheme.js';

/** A state changes by ∫ drift dt + noise or, if it is `geometric`, its logarithm does. */
export interface Motion {
  readonly drift: Expr;
  readonly noise: Expr;
  readonly geometric?: boolean;
}

/** Euler's noise term. One that is free of the state is averaged over both ends, as in Heun's scheme. */
export function standardMotion({ sde, x, t, h }: StepContext<unknown>, state: State): Motion {
  const start = sde.noiseTerm.get(state);
  const later = (): Expr =>
    sde
      .at(
        x,
        add(t, h),
      )(new Vector([[state, start]]))
      .get(state);
  return {
    drift: sde.drift.get(state),
    noise: hasRole(start, 'state') ? start : div(add(start, later()), 2),
  };
}

/** S e^change. What a jump has left below a domain stays there, since its coefficients see it clipped. */
export function grown(state: State, change: Expr): Expr {
  const [S, growth] = [entryOf(state), call('exp', change)];
  return state.lower ? add(min(S, 0), mul(max(S, 0), growth)) : mul(S, growth);
}

/** The whole next state. The drifts follow the trapezoid rule with Euler's predictor, which keeps Itô's calculus. */
export function stepBeside(
  { sde, t, h, k }: StepContext<unknown>,
  solved: Vector,
  motions: ReadonlyMap<State, Motion>,
): Vector {
  if (motions.size === 0) return solved;
  const states = [...motions.keys()];
  const [drift, noiseTerm] = (['drift', 'noise'] as const).map((part) =>
    Vector.over(states, (state) => motions.get(state)![part]),
  );
  const end = k.stage('end', 'The solved states at the end of the step', solved);
  const a = k.stage('a', 'The drift of the others', drift);
  const noise = k.stage('noise', 'Their noise', noiseTerm);
  const moved = (slope: Vector): Vector =>
    Vector.over(states, (state) => {
      const change = add(mul(slope.get(state), h), noise.get(state));
      return motions.get(state)!.geometric ? grown(state, change) : add(entryOf(state), change);
    });
  const predicted = k.stage('predicted', 'The predictor', moved(a));
  const again = sde.at(predicted.plus(end), add(t, h))(drift);
  return moved(a.plus(again).times(0.5)).plus(end);
}

/**
 * The model without the drift of the solved states that nothing else follows. Those that another state, a stop or a
 * functional reads are seen only at the ends of a step, so they must be slow, however well they are drawn.
 */
export function followedPart(model: Model, solved: ReadonlySet<Slot>): Model {
  const { states, drift, noiseTerm, stop, tracks } = model;
  const stateOf = new Map(states.map((state) => [state.variable, state]));
  const readBy = (formulas: readonly Expr[]): State[] =>
    formulas.flatMap((f) => [...freeVariables(f)].flatMap((found) => stateOf.get(found) ?? []));
  const watched = [
    ...states.filter((state) => !solved.has(state)),
    ...readBy([stop ?? ZERO, ...tracks.map(({ of }) => of), ...watchedByEvents(model)]),
  ];
  const followed = closure<Slot>(watched, (state) =>
    readBy([drift.get(state), noiseTerm.get(state)]),
  );
  return { ...model, drift: drift.map((value, state) => (followed.has(state) ? value : ZERO)) };
}
