/** What events and delays leave of a scheme's orders. */
import {
  dependsOn,
  freeVariables,
  TIME,
  ZERO,
  type Expr,
  type Variable,
} from '../../algebra/expr.js';
import {
  allEvents,
  hasSteadyRate,
  isCrossing,
  isEventful,
  isRandom,
  watchedByEvents,
} from '../../model/events.js';
import type { Model, State } from '../../model/model.js';
import { atMidstep } from '../../model/switches.js';
import type { Orders } from '../scheme.js';

const variesInTime = (formula: Expr): boolean => freeVariables(atMidstep(formula)).has(TIME);

/** Whether a model has events and nothing changes between them, so that a run has no error from its step. */
export function isPureJump(model: Model): boolean {
  const watched = [
    ...watchedByEvents(model),
    ...model.tracks.map(({ of }) => of),
    model.stop ?? ZERO,
  ];
  return (
    isEventful(model) &&
    model.drift.isZero &&
    model.noiseTerm.isZero &&
    model.delays.length === 0 &&
    !watched.some(variesInTime)
  );
}

/** An array whose entries are reset one by one, and which something else follows. That sees an entry before its reset. */
export function overshot({ events, tracks, stop, noiseTerm, states }: Model): State | undefined {
  const crossings = events.filter(isCrossing);
  const followed = [
    stop ?? ZERO,
    ...tracks.flatMap(({ kind, of }) => (kind === 'integral' ? [] : of)),
    ...crossings.flatMap(({ index, condition }) => (index ? [] : condition)),
  ];
  return states.find(
    (state) =>
      noiseTerm.get(state) !== ZERO &&
      crossings.some(
        ({ index, changes }) =>
          index && changes.some(({ slot, position }) => slot === state && position === index),
      ) &&
      followed.some((formula) => freeVariables(formula).has(state.variable)),
  );
}

export function amidEvents(model: Model, { strong, weak }: Orders): Orders {
  const { wieners, delays, drift, noiseTerm } = model;
  const crossings = model.events.filter(isCrossing);
  const delaysNoise = noiseTerm.values.some((term) =>
    dependsOn(term, (found) => delays.some(({ value }) => value.variable === found)),
  );
  const noisy = wieners.length > 0;
  const isMoving = (found: Variable): boolean =>
    [...drift.entries, ...noiseTerm.entries].some(([{ variable }]) => variable === found);
  const isRestless = (found: Variable): boolean =>
    found.role === 'time' || found.role === 'local' || isMoving(found);
  // Each with the strong and the weak order that it allows.
  const limits: [applies: boolean, strong: number, weak: number][] = [
    [crossings.length > 0, 2, 2],
    [crossings.some(({ index }) => index), 1, 1],
    // After a crossing the path takes fresh noise, which a run at another step does not share.
    // So a share √h of paths differ in whether they cross, and a share h in what a guard says.
    [crossings.length > 0 && noisy, 0.25, 1],
    [noisy && model.events.some(({ guard }) => dependsOn(guard, isMoving)), 0.5, Infinity],
    [!allEvents(model).filter(isRandom).every(hasSteadyRate), 0.5, 1],
    // A path that a guard lets through is asked again at most once in a step.
    [noisy && crossings.some(({ guard }) => dependsOn(guard, isRestless)), 0.5, 0.5],
    [noisy && !!overshot(model), 0.5, 0.5],
    [delays.length > 0, 1, 1],
    [delaysNoise, 0.5, 1],
  ];
  const applying = isPureJump(model) ? [] : limits.filter(([applies]) => applies);
  return {
    strong: strong && Math.min(strong, ...applying.map((limit) => limit[1])),
    weak: weak && Math.min(weak, ...applying.map((limit) => limit[2])),
  };
}
