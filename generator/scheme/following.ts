/** What follows a path between grid points: its running integrals and extremes, and its stop. */
import { add, div, eq, max, min, mul, ne, select } from '../algebra/arithmetic.js';
import { TIME, variable, ZERO, type Expr, type Variable } from '../algebra/expr.js';
import { substitute } from '../algebra/indexing.js';
import type { Builder } from '../kernel/builder.js';
import { STEP } from '../kernel/kernel.js';
import { entryOf, type Model, type Slot } from '../model/model.js';
import { clipper } from '../model/sde.js';
import { stopCondition } from '../model/barriers.js';
import { Vector } from '../model/vector.js';
import { Bridge, type Way } from './bridge.js';
import { findPassage, type Passage } from './passage.js';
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
  const [stopped, stopTime, bent] = ['stopped', 'stopTime', 'bent'].map((name) =>
    variable(name, 'state'),
  );

  /** Over the first `h` of the step. On its way to a barrier the path stayed short of it. */
  function accumulate(h: Expr, passage?: Passage): void {
    const span = (core: Expr, way: Way): Expr => select(passage?.met(core, way) ?? ZERO, 0, h);
    for (const { kind, of, variable: total } of tracks) {
      const f = seen(of);
      if (kind === 'integral')
        k.set(total, add(total, mul(div(h, 2), add(bridge.before(f), bridge.after(f, h)))));
      else {
        const [low, high] = bridge.range(f, h, span);
        k.set(total, kind === 'minimum' ? min(total, low) : max(total, high));
      }
    }
    save();
  }

  const begin = k.block(() => {
    save();
    for (const { kind, of, variable: total } of tracks)
      k.set(total, kind === 'integral' ? ZERO : seen(of));
    if (!stop) return;
    k.set(stopped, ne(stopCondition(model), 0));
    k.set(bent, 0);
    k.set(stopTime, TIME);
  });
  const own = [
    ...tracks.map((track) => track.variable),
    ...(stop ? [stopped, stopTime, bent] : []),
  ];
  const rough =
    model.wieners.length > 0 && (stop ?? tracks.some(({ kind }) => kind !== 'integral'));
  const { strong, weak } = stepper.orders;
  const followed = {
    ...stepper,
    orders: { strong, weak: weak && Math.min(weak, rough ? 1 : 2) },
    carried: [...stepper.carried, ...saved, ...own.map((found) => ({ variable: found }))],
    begin: [...stepper.begin, ...begin],
  };
  if (!stop) return { ...followed, check: [...stepper.check, ...k.block(() => accumulate(STEP))] };

  let flags!: Variable[];
  const check = k.block(() => {
    flags = [k.variable('health', 0), k.variable('outside', 0)];
    k.when(stopped, () => watched.forEach((slot, i) => k.assign(slot, entryOf(saved[i]))));
    k.when(eq(stopped, 0), () => {
      // A boundary rule would hide a barrier at the edge of the domain, so it comes second.
      const passage = findPassage(model, bridge, stopped, bent, k);
      k.when(eq(stopped, 0), () => {
        k.include(stepper.check);
        k.set(flags[0], stepper.health);
        if (stepper.outside) k.set(flags[1], stepper.outside);
      });
      const h = k.let('taken', mul(passage.share, STEP));
      k.set(stopTime, add(TIME, h));
      accumulate(h, passage);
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
      ['poorBridge', bent],
      ['stopped', stopped],
      ['stopTime', select(stopped, stopTime, 0)],
    ]),
  };
}
