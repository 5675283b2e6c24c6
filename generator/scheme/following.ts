/** What follows a path between grid points: its running integrals and extremes, and its stop. */
import { add, div, eq, max, mul, ne, neg, select, sub } from '../algebra/arithmetic.js';
import { ONE, TIME, variable, ZERO, type Expr, type Variable } from '../algebra/expr.js';
import { substitute } from '../algebra/indexing.js';
import type { Builder } from '../kernel/builder.js';
import { STEP } from '../kernel/kernel.js';
import { entryOf, type Model, type Slot } from '../model/model.js';
import { clipper } from '../model/sde.js';
import { barriersOf } from '../model/stop.js';
import { Vector } from '../model/vector.js';
import { Bridge, movingPart } from './bridge.js';
import { findPassage } from './passage.js';
import type { Stepper } from './stepper.js';

/** With `bridged`, Brownian bridges stand for the path between grid points; without it, straight lines. */
export function following(model: Model, stepper: Stepper, bridged: boolean, k: Builder): Stepper {
  const { states, tracks, stop } = model;
  if (!stop && tracks.length === 0) return stepper;
  const seen = clipper(model);
  // A stopped path may go on stepping beside its neighbours, so all that it carries must be restored.
  const watched = stop ? [...states, ...stepper.carried] : states;
  const saved = watched.map(({ variable: { name, length }, index }, ordinal): Slot => ({
    variable: variable(`last_${name}`, 'state', { ordinal: 2 ** 21 + ordinal, length }),
    index,
  }));
  const save = (): void => watched.forEach((slot, i) => k.assign(saved[i], entryOf(slot)));
  const bridge = new Bridge(
    model,
    new Vector(states.map((state, i) => [state, entryOf(saved[i])])),
    bridged,
    k,
  );
  const [stopped, stopTime] = [variable('stopped', 'state'), variable('stopTime', 'state')];
  const barriers = (stop ? barriersOf(stop) : [])
    .map(seen)
    .map(({ args: [low, high] }) => movingPart(sub(high, low)));

  function follow(): void {
    const h = k.let('taken', mul(stop ? findPassage(model, bridge, stopped, k) : ONE, STEP));
    if (stop) k.set(stopTime, add(TIME, h));
    for (const { kind, of, variable: total } of tracks) {
      const f = kind === 'minimum' ? neg(seen(of)) : seen(of);
      const [first, last] = [bridge.before(f), substitute(f, TIME, add(TIME, h))].map((end) =>
        k.let(kind, end),
      );
      if (kind === 'integral') {
        k.set(total, add(total, mul(div(h, 2), add(first, last))));
        continue;
      }
      // On its way to a barrier the path stayed below it.
      const reach = bridge.reach(f, barriers.includes(movingPart(f)) ? select(stopped, 0, h) : h);
      const sign = kind === 'minimum' ? -1 : 1;
      k.set(total, mul(sign, max(mul(sign, total), bridge.highest(first, last, reach))));
    }
    save();
  }

  const begin = k.block(() => {
    save();
    for (const { kind, of, variable: total } of tracks)
      k.set(total, kind === 'integral' ? ZERO : seen(of));
    if (!stop) return;
    k.set(stopped, ne(seen(stop), 0));
    k.set(stopTime, TIME);
  });
  const own = [...tracks.map((track) => track.variable), ...(stop ? [stopped, stopTime] : [])];
  const followed = {
    ...stepper,
    carried: [...stepper.carried, ...saved, ...own.map((found) => ({ variable: found }))],
    begin: [...stepper.begin, ...begin],
  };
  if (!stop) return { ...followed, check: [...stepper.check, ...k.block(follow)] };

  let flags!: Variable[];
  const check = k.block(() => {
    flags = [k.variable('health', 0), k.variable('outside', 0)];
    k.when(stopped, () => watched.forEach((slot, i) => k.assign(slot, entryOf(saved[i]))));
    k.when(eq(stopped, 0), () => {
      k.include(stepper.check);
      k.set(flags[0], stepper.health);
      if (stepper.outside) k.set(flags[1], stepper.outside);
      follow();
    });
  });
  const atStop = (values: ReadonlyMap<string, Expr>): [string, Expr][] =>
    [...values].map(([name, value]) => [
      name,
      substitute(value, TIME, select(stopped, stopTime, TIME)),
    ]);
  return {
    ...followed,
    check,
    health: flags[0],
    outside: stepper.outside && flags[1],
    done: stopped,
    observables: new Map(atStop(stepper.observables)),
    diagnostics: new Map([
      ...atStop(stepper.diagnostics),
      ['stopped', stopped],
      ['stopTime', select(stopped, stopTime, 0)],
    ]),
  };
}
