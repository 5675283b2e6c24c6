/** What events and delays leave of a scheme's orders. */
import { dependsOn, freeVariables, TIME, ZERO, type Expr } from '../../algebra/expr.js';
import {
  allEvents,
  hasSteadyRate,
  isCrossing,
  isRandom,
  watchedByEvents,
} from '../../model/events.js';
import type { Model } from '../../model/model.js';
import { atMidstep } from '../../model/switches.js';
import type { Orders } from '../scheme.js';

const variesInTime = (formula: Expr): boolean => freeVariables(atMidstep(formula)).has(TIME);

/** Whether nothing changes between events, so that a run has no error from its step. */
export function isPureJump(model: Model): boolean {
  const watched = [
    ...watchedByEvents(model),
    ...model.tracks.map(({ of }) => of),
    model.stop ?? ZERO,
  ];
  return (
    model.drift.isZero &&
    model.noiseTerm.isZero &&
    model.delays.length === 0 &&
    !watched.some(variesInTime)
  );
}

export function amidEvents(model: Model, { strong, weak }: Orders): Orders {
  const { wieners, delays, noiseTerm } = model;
  const crossings = model.events.filter(isCrossing);
  const delaysNoise = noiseTerm.values.some((term) =>
    dependsOn(term, (found) => delays.some(({ value }) => value.variable === found)),
  );
  const noisy = wieners.length > 0;
  // Each with the strong and the weak order that it allows.
  const limits: [applies: boolean, strong: number, weak: number][] = [
    [crossings.length > 0, 2, 2],
    [crossings.some(({ index }) => index), 1, 1],
    // After a crossing the path takes fresh noise, which a run at another step does not share.
    [crossings.length > 0 && noisy, 0.5, 1],
    [!allEvents(model).filter(isRandom).every(hasSteadyRate), 0.5, 1],
    [delays.length > 0, 1, 1],
    [delaysNoise, 0.5, 1],
  ];
  const applying = isPureJump(model) ? [] : limits.filter(([applies]) => applies);
  return {
    strong: strong && Math.min(strong, ...applying.map((limit) => limit[1])),
    weak: weak && Math.min(weak, ...applying.map((limit) => limit[2])),
  };
}
