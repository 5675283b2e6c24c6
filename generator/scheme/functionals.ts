/** What follows a path between grid points: its running integrals and extremes, and its stop. */
import { add, div, eq, max, min, mul, ne, select } from '../algebra/arithmetic.js';
import { TIME, variable, ZERO, type Expr, type Variable } from '../algebra/expr.js';
import { substitute } from '../algebra/indexing.js';
import type { Builder } from '../kernel/builder.js';
import { ON_GRID, STEP } from '../kernel/kernel.js';
import { stopCondition } from '../model/barriers.js';
import { entryOf, hasExtremes, type Model, type Slot } from '../model/model.js';
import { clipper } from '../model/sde.js';
import { atGridPoint, switchesInTime } from '../model/switches.js';
import { Vector } from '../model/vector.js';
import { Bridge, withinStep, type Way } from './bridge.js';
import { findPassage, monitor, type Passage } from './passage.js';
import type { Orders, Stepper } from './scheme.js';

/** The trapezoid rule has weak order 2, and a bridge only 1. */
export function whenFollowed({ stop, tracks, wieners }: Model, { strong, weak }: Orders): Orders {
  const rough = wieners.length > 0 && (stop ?? hasExtremes({ tracks }));
  const most = rough ? 1 : (stop ?? tracks.length > 0) ? 2 : Infinity;
  return { strong, weak: weak && Math.min(weak, most) };
}

/** With `bridged`, Brownian bridges stand for the path between grid points; without it, stops and extremes see only those points. For `retries`, see `findPassage`. */
export function withFunctionals(
  model: Model,
  stepper: Stepper,
  bridged: boolean,
  k: Builder,
  retries = false,
): Stepper {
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
    k,
  );
  const [stopped, stopTime, bent] = ['stopped', 'stopTime', 'bent'].map((name) =>
    variable(name, 'state'),
  );
  const extremes = tracks
    .filter(({ kind }) => kind !== 'integral')
    .map((track) => ({ ...track, poor: variable('poor', 'state') }));

  /** Over the first `h` of the step, before a boundary rule hides what the path touched. On its way to a barrier it stayed short of it. */
  function reachExtremes(h: Expr, passage?: Passage): void {
    const span = (core: Expr, way: Way): Expr => select(passage?.met(core, way) ?? ZERO, 0, h);
    for (const { kind, of, variable: record, poor } of bridged ? extremes : []) {
      k.note(`The ${kind} between the ends of the step`);
      const [low, high, bends] = bridge.range(withinStep(seen(of)), h, span);
      const next = k.let(kind, kind === 'minimum' ? min(record, low) : max(record, high));
      k.set(poor, select(ne(next, record), bends, poor));
      k.set(record, next);
    }
  }

  /** The value at a point of the grid may be neither of its limits, as that of `t == 1` is not. */
  function integrateAndSave(h: Expr): void {
    for (const { kind, of, variable: total } of tracks) {
      const [inside, atEnd] = [withinStep(seen(of)), bridge.after(atGridPoint(seen(of), STEP), h)];
      if (kind === 'integral')
        k.set(
          total,
          add(total, mul(div(h, 2), add(bridge.before(inside), bridge.after(inside, h)))),
        );
      else if (!bridged || switchesInTime(of))
        k.set(total, select(ON_GRID, (kind === 'minimum' ? min : max)(total, atEnd), total));
    }
    save();
  }

  const begin = k.block(() => {
    save();
    for (const { kind, of, variable: total } of tracks)
      k.set(total, kind === 'integral' ? ZERO : atGridPoint(seen(of)));
    for (const { poor } of extremes) k.set(poor, 0);
    if (!stop) return;
    k.set(stopped, ne(atGridPoint(stopCondition(model)), 0));
    k.set(bent, 0);
    k.set(stopTime, TIME);
  });
  const own = [
    ...tracks.map((track) => track.variable),
    ...extremes.map(({ poor }) => poor),
    ...(stop ? [stopped, stopTime, bent] : []),
  ];
  const followed = {
    ...stepper,
    orders: whenFollowed(model, stepper.orders),
    carried: [...stepper.carried, ...saved, ...own.map((found) => ({ variable: found }))],
    begin: [...stepper.begin, ...begin],
    save: k.block(() => (stop ? k.when(eq(stopped, 0), save) : save())),
    diagnostics: new Map([
      ...stepper.diagnostics,
      ...(model.wieners.length > 0 && extremes.length > 0
        ? [['poorExtreme', extremes.reduce<Expr>((any, { poor }) => max(any, poor), ZERO)] as const]
        : []),
    ]),
  };
  if (!stop)
    return {
      ...followed,
      check: [
        ...k.block(() => {
          bridge.enter();
          reachExtremes(STEP);
        }),
        ...stepper.check,
        ...k.block(() => integrateAndSave(STEP)),
      ],
    };

  let flags!: Variable[];
  const check = k.block(() => {
    k.note('How far the path goes before it is stopped');
    flags = ['health', 'outside', 'taken'].map((name) => k.variable(name, 0));
    k.when(stopped, () => watched.forEach((slot, i) => k.assign(slot, entryOf(saved[i]))));
    k.when(eq(stopped, 0), () => {
      // A boundary rule would hide a barrier at the edge of the domain, so it comes second.
      bridge.enter();
      const passage = bridged
        ? findPassage(model, bridge, { stopped, bent, retries }, k)
        : monitor(model, bridge, stopped, k);
      const h = k.let('covered', mul(passage.share, STEP));
      k.set(flags[2], h);
      reachExtremes(h, passage);
      k.when(eq(stopped, 0), () => {
        k.include(stepper.check);
        k.set(flags[0], stepper.health);
        if (stepper.outside) k.set(flags[1], stepper.outside);
      });
      k.set(stopTime, add(TIME, h));
      integrateAndSave(h);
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
    taken: flags[2],
    observables: new Map(atStop(stepper.observables)),
    diagnostics: new Map([
      ...atStop(followed.diagnostics),
      ['poorBridge', bent],
      ['stopped', stopped],
      ['stopTime', select(stopped, stopTime, 0)],
    ]),
  };
}
