/** A stepper learns to meet dates and crossings. Events at a rate are the business of a clock. */
import { add, addAll, mul, select } from '../../algebra/arithmetic.js';
import { NAN, variable, ZERO, type Expr } from '../../algebra/expr.js';
import { substitution } from '../../algebra/indexing.js';
import type { Builder } from '../../kernel/builder.js';
import { Copy } from '../../kernel/copy.js';
import { drawFrom } from '../../kernel/routines/laws.js';
import {
  allEvents,
  datesOf,
  FAULT,
  isCrossing,
  isDated,
  isEventful,
  STOPPING,
  type CrossingEvent,
  type DatedEvent,
  type Register,
} from '../../model/events.js';
import { entryOf, type Model, type Slot } from '../../model/model.js';
import { withFunctionals } from '../functionals.js';
import type { Noise } from '../noise.js';
import type { Stepper } from '../scheme.js';
import { mapAction } from './actions.js';
import { Calendar } from './calendar.js';
import { haltOf } from './arming.js';
import { Course, freshStep, type Route } from './course.js';
import { withSites } from './sites.js';

/** Whether an event can make a path fail. */
const mayFault = (model: Model): boolean => isEventful(model) || model.readings.length > 0;

/** The model's, and those of the mechanism itself. A delayed value is not among them. */
export const registersOf = (model: Model): Register[] => [
  ...model.registers.filter((own) => !model.delays.some(({ value }) => value === own)),
  ...(mayFault(model) ? [FAULT, ...(model.stop ? [STOPPING] : [])] : []).map((own) => ({
    variable: own,
    initial: ZERO,
  })),
];

/** With the functionals and the stop, which are followed from event to event. */
export function withEvents(
  model: Model,
  plain: Stepper,
  noise: Noise,
  { bridged, arrive }: { bridged: boolean } & Pick<Route, 'arrive'>,
  k: Builder,
): Stepper {
  if (!mayFault(model)) return withFunctionals(model, plain, bridged, k);
  const marked = new SharedMarks(noise, k);
  const events = new Map(
    allEvents(model).flatMap((event, n): [DatedEvent | CrossingEvent, number][] => {
      if (isDated(event)) return [[marked.event(event), n]];
      return isCrossing(event) && !event.index ? [[event, n]] : [];
    }),
  );
  const { stepper: inner, stirred } = withSites(model, marked.stepper(plain), bridged, k);
  const halt = add(model.stop ? add(model.stop, STOPPING) : ZERO, haltOf(model, events.keys()));
  const halting = { ...model, stop: halt === ZERO ? undefined : halt };
  const move = [...events.keys()].some(isCrossing) ? freshStep(plain.step, noise, k) : [];
  const calendar = new Calendar(model, k);

  function around(piece: Stepper): Stepper {
    const route: Route = { events, piece, move, stop: model.stop, stirred, arrive };
    let course!: Course;
    const travel = (start: boolean): void => {
      course = new Course(model, route, k, start);
      const due = calendar.due();
      course.run(due);
      if (model.delays.length > 0)
        k.when(mul(course.arrived, addAll([...due.values()])), () => arrive?.());
      calendar.turn(due, course.arrived, piece.seen);
      k.set(course.health, select(FAULT, NAN, course.health));
    };
    const atStart = k.block(() => travel(true));
    const check = k.block(() => travel(false));
    const diagnostics = [...piece.diagnostics].filter(
      ([name]) => model.stop ?? !['stopped', 'stopTime', 'poorBridge'].includes(name),
    );
    return {
      ...piece,
      carried: [...piece.carried, ...calendar.carried.map((own) => ({ variable: own }))],
      begin: [
        ...k.block(() => calendar.begin()),
        ...piece.begin,
        ...new Copy().within(atStart).block(atStart, { h: ZERO }),
      ],
      check,
      health: course.health,
      outside: piece.outside && course.outside,
      done: model.stop && piece.done,
      taken: undefined,
      diagnostics: new Map(diagnostics),
      piecewise: (change) => around(change(piece)),
    };
  }
  const piece = withFunctionals(halting, inner, bridged, k, move.length > 0);
  return events.size + datesOf(model).length > 0 || stirred
    ? around(piece)
    : failingAtFault(piece, k);
}

function failingAtFault(stepper: Stepper, k: Builder): Stepper {
  const { check, health } = stepper;
  return {
    ...stepper,
    check: [...check, ...k.block(() => k.set(health, select(FAULT, NAN, health)))],
    taken: undefined,
  };
}

/** The marks of dated events are part of the noise, so that runs at several steps see the same ones. */
class SharedMarks {
  private readonly marks: { kept: Slot; drawn: Slot; draw: (into: Slot) => void }[] = [];

  constructor(
    private readonly noise: Noise,
    private readonly k: Builder,
  ) {}

  event(event: DatedEvent): DatedEvent {
    const { noise, k } = this;
    const { index } = event;
    const values = event.marks.map(({ variable: { name }, law }): Expr => {
      const draw = (into: Slot, builder = k): void =>
        builder.each(index, () => builder.set(into.variable, drawFrom(law, builder), index));
      const [drawn] = noise.source(`mark ${name} of ${event.name}`, () => {
        const slot = noise.slot(name, index);
        return { slots: [slot], draw: (builder: Builder) => draw(slot, builder) };
      }).slots;
      const kept = { variable: variable(name, 'state', { length: index?.length }), index };
      this.marks.push({ kept, drawn, draw });
      return entryOf(kept);
    });
    return mapAction(
      event,
      substitution(new Map(event.marks.map((mark, n) => [mark.variable, values[n]]))),
    );
  }

  stepper(stepper: Stepper): Stepper {
    const { marks, k } = this;
    return {
      ...stepper,
      carried: [...stepper.carried, ...marks.map(({ kept }) => kept)],
      begin: [...stepper.begin, ...k.block(() => marks.forEach(({ kept, draw }) => draw(kept)))],
      step: [
        ...stepper.step,
        ...k.block(() => marks.forEach(({ kept, drawn }) => k.assign(kept, entryOf(drawn)))),
      ],
    };
  }
}
