/**
 * A step with events in it. The path goes until a condition halts it or the step ends, the events there
 * fire in the order in which they are written, and it goes on from that point with fresh noise.
 */
import {
  add,
  addAll,
  div,
  eq,
  lt,
  max,
  min,
  mul,
  ne,
  select,
  sub,
} from '../../algebra/arithmetic.js';
import { ONE, TIME, ZERO, type Expr, type Variable } from '../../algebra/expr.js';
import { substitute, substitution } from '../../algebra/indexing.js';
import type { Builder } from '../../kernel/builder.js';
import { Copy } from '../../kernel/copy.js';
import { drawingApart } from '../../kernel/divergence.js';
import { ON_GRID, STEP, type Block } from '../../kernel/kernel.js';
import { asTested } from '../../model/barriers.js';
import {
  FAULT,
  faultCode,
  isBroad,
  isCrossing,
  isDated,
  newValue,
  oldValue,
  STOPPING,
  type Action,
  type CrossingEvent,
  type DatedEvent,
  type Dates,
} from '../../model/events.js';
import { entryOf, type Model } from '../../model/model.js';
import { clipper } from '../../model/sde.js';
import { atGridPoint } from '../../model/switches.js';
import type { Noise } from '../noise.js';
import type { Stepper } from '../scheme.js';
import { divergentPlacer } from '../stepper-instance.js';
import { ARMED, AT_ONCE, isIn, isRough, mayChatter, rebound, SPENT, WAITING } from './arming.js';
import { drawMarks, mapAction, perform, performAtOnce } from './actions.js';

/** An event takes two or three. */
const MOST_PASSES = 2 ** 14;
/** Where nothing crosses, there is only a date and a stop on either side of it. */
const PASSES_ON_A_DATE = 4;
/** A path that an event leaves on its barrier first goes this share of a step, to show whether it gets clear. */
const NUDGE = 1e-6;
/** A path that is halted so often in a row, each time within this share of a step, is stuck. */
const [MOST_STALLS, STALL] = [64, 1e-12];

export type Piece = Pick<Stepper, 'check' | 'health' | 'outside' | 'done' | 'taken' | 'save'>;

export interface Route {
  /** Each with its number in `allEvents`. */
  readonly events: ReadonlyMap<DatedEvent | CrossingEvent, number>;
  /** Follows a move of the path, and is `done` where a condition first held. */
  readonly piece: Piece;
  /** Moves the path over a step, with noise of its own. */
  readonly move: Block;
  /** The condition at which the path ends for good. */
  readonly stop?: Expr;
  /** Set by a piece that must be looked at again. */
  readonly stirred?: Variable;
  /** Runs on a date, before its events. */
  readonly arrive?: () => void;
  /** Runs after each crossing event. */
  readonly fired?: (event: CrossingEvent) => void;
}

/** A step, on noise that it draws for itself. */
export function freshStep(step: Block, noise: Noise, k: Builder): Block {
  return k.block(() => {
    const scratch = noise.slots.map(
      ({ variable: own, index }) => [own, k.slot(own.name, ZERO, index).variable] as const,
    );
    const both = drawingApart([...k.block(() => noise.draw(k)), ...step], k);
    k.include(Copy.onto(scratch).block(both));
  });
}

export class Course {
  readonly health: Variable;
  readonly outside: Variable;
  private readonly now: Variable;
  private readonly rest: Variable;
  /** The longest move to try. It is halved where a move ends at its start. */
  private readonly reach?: Variable;
  private readonly alive: Expr;
  private readonly crossings: CrossingEvent[];

  /** At the `start` of a run, the piece has begun and the path has no time to go. */
  constructor(
    private readonly model: Model,
    private readonly route: Route,
    private readonly k: Builder,
    private readonly start = false,
  ) {
    const { done } = route.piece;
    this.crossings = [...route.events.keys()].filter(isCrossing);
    this.alive = done && route.stop && !start ? k.variable('alive', eq(done, 0)) : ONE;
    [this.health, this.outside] = ['health', 'outside'].map((name) => k.variable(name, 0));
    [this.now, this.rest] = [k.variable('now', TIME), k.variable('rest', STEP)];
    if (this.crossings.length > 0 && !start) this.reach = k.variable('reach', STEP);
  }

  /** Whether the path was still going at the end of the step. */
  get arrived(): Expr {
    return this.route.piece.done ? mul(this.alive, eq(this.rest, 0)) : ONE;
  }

  /** The path has been moved over the whole step already. */
  run(due: ReadonlyMap<Dates, Expr> = new Map()): void {
    const { k, route, now, rest, reach } = this;
    const { piece, stop, stirred } = route;
    if (this.start) this.crossings.forEach((event) => this.rearm(event));
    else this.follow(TIME, STEP);
    if (route.events.size === 0 && !stirred) return;

    k.note('The events that are due, and the rest of the step after them');
    const dated = [...route.events.keys()].filter(isDated);
    const pending = k.variable('pending', addAll(dated.map(({ dates }) => due.get(dates)!)));
    const goesOn = (): Expr =>
      mul(
        this.alive,
        eq(FAULT, 0),
        select(
          piece.done ?? ZERO,
          stop ? eq(STOPPING, 0) : ONE,
          add(reach ? rest : ZERO, pending, stirred ?? ZERO),
        ),
      );
    k.when(goesOn(), () => {
      const [culprit, nudge, stalls] = ['culprit', 'nudge', 'stalls'].map((name) =>
        k.variable(name, 0),
      );
      const lingering = new Map(
        this.crossings.map((event) => [event, k.variable('since', -Number.MAX_VALUE)]),
      );
      const endless = k.repeat((reach ?? stirred) ? MOST_PASSES : PASSES_ON_A_DATE, () => {
        const halted = piece.done ?? ZERO;
        const ended =
          stop && k.variable('ended', mul(halted, this.crossings.length ? this.holds(stop) : 1));
        const busy = k.variable('busy', add(ended ?? 0, stirred ?? 0));
        const onDate = k.variable('onDate', mul(pending, eq(rest, 0)));
        if (this.model.delays.length > 0) k.when(onDate, () => route.arrive?.());
        for (const [event, number] of route.events) {
          const fires = isDated(event)
            ? mul(onDate, due.get(event.dates)!)
            : mul(isIn(event, ARMED), this.holds(event.condition));
          k.when(fires, () => {
            k.note(`The event ${event.name}`);
            k.set(busy, 1);
            k.set(culprit, faultCode('endless', number));
            if (isDated(event)) this.fireOnDate(event);
            else this.fireOnCrossing(event, lingering.get(event)!, culprit, nudge);
          });
        }
        // The path may have been halted for a condition that turned false, and not be seen to have by rounding.
        k.note('On from where the events have left the path');
        const idle = mul(halted, eq(busy, 0));
        for (const event of this.crossings)
          if (isRough(this.model, event)) this.shift(event, WAITING, SPENT, idle);
        k.set(pending, sub(pending, onDate));
        if (ended) k.set(STOPPING, max(STOPPING, ended));
        if (piece.done) k.set(piece.done, 0);
        if (piece.save) this.place(piece.save, ZERO);
        if (!reach) this.follow(now, ZERO);
        else {
          const ahead = min(rest, select(nudge, min(reach, mul(NUDGE, STEP)), reach));
          const span = k.variable('span', select(busy, 0, ahead));
          k.set(nudge, select(busy, nudge, 0));
          k.when(lt(0, span), () => this.place(route.move, span));
          const stalled = lt(this.follow(now, span), mul(STALL, STEP));
          k.set(stalls, select(span, mul(stalled, add(stalls, 1)), stalls));
          k.set(FAULT, select(mul(culprit, lt(MOST_STALLS, stalls)), culprit, FAULT));
        }
        return goesOn();
      });
      k.set(FAULT, select(endless, select(culprit, culprit, stirred ?? 1), FAULT));
      for (const event of this.crossings) this.shift(event, SPENT, WAITING);
    });
  }

  private place(block: Block, h: Expr, t: Expr = this.now): Copy {
    const own = new Copy().within(block);
    divergentPlacer(this.k, STEP)(block, own, { t, h, onGrid: ON_GRID });
    return own;
  }

  /** Gives the time that the path went. */
  private follow(t: Expr, h: Expr): Expr {
    const { k, now, rest, reach } = this;
    const { check, health, outside, taken } = this.route.piece;
    const own = this.place(check, h, t);
    k.set(this.health, add(this.health, own.target(health)));
    if (outside) k.set(this.outside, max(this.outside, own.target(outside)));
    const gone = taken ? own.target(taken) : h;
    k.set(rest, sub(rest, gone));
    k.set(now, select(rest, add(t, gone), add(TIME, STEP)));
    if (reach) k.set(reach, select(h, select(gone, min(mul(2, reach), STEP), div(h, 2)), reach));
    this.crossings.forEach((event) => this.rearm(event));
    return gone;
  }

  /** At a point of the grid, or just past a switch in time. */
  private holds(condition: Expr): Expr {
    const tested = asTested(this.model)(condition);
    const ways = new Set([atGridPoint(tested, STEP), atGridPoint(tested)]);
    return ne(substitute(addAll([...ways]), TIME, this.now), 0);
  }

  private rearm(event: CrossingEvent): void {
    const { armed, index, condition } = event;
    if (armed)
      this.k.set(
        armed.variable,
        select(this.holds(condition), entryOf(armed, index), ARMED),
        index,
      );
  }

  private shift(event: CrossingEvent, from: number, to: number, given: Expr = ONE): void {
    const { armed, index } = event;
    if (armed)
      this.k.set(
        armed.variable,
        select(mul(given, isIn(event, from)), to, entryOf(armed, index)),
        index,
      );
  }

  private atPresent<A extends Action>(action: A): A {
    const present = substitution(new Map([[TIME, this.now]]));
    return mapAction(action, (formula) => present(atGridPoint(formula, STEP)));
  }

  private fireOnDate(event: DatedEvent): void {
    performAtOnce(this.model, this.atPresent(event), this.k);
  }

  private fireOnCrossing(
    event: CrossingEvent,
    since: Variable,
    fault: Expr,
    nudge: Variable,
  ): void {
    const { k, model, now } = this;
    const action = this.atPresent(event);
    const differs = action.changes.map((own) =>
      isBroad(own, action) ? ONE : ne(clipper(model)(newValue(own)), clipper(model)(oldValue(own))),
    );
    const endless = mul(lt(sub(now, since), mul(AT_ONCE, STEP)), addAll(differs));
    const blame = { slot: { variable: FAULT }, value: select(endless, fault, FAULT) };
    const watched = event.armed && mayChatter(model, event);
    const turnBack = rebound(model, event, now, k);
    drawMarks(event, k);
    perform(model, { ...action, changes: [...(watched ? [blame] : []), ...action.changes] }, k);
    this.route.fired?.(event);
    if (!event.armed) return;
    const lingers = k.variable('lingers', this.holds(event.condition));
    k.set(since, select(lingers, now, -Number.MAX_VALUE));
    turnBack();
    k.set(lingers, this.holds(event.condition));
    k.set(event.armed.variable, select(lingers, SPENT, ARMED), event.index);
    k.set(nudge, max(nudge, lingers));
  }
}
