/**
 * Events at rates that change. Between two events, and for at most a step, each rate is held at the value
 * that the drift predicts half way. That needs no bound, and is Gillespie's direct method where nothing else
 * moves the state. Instances with different steps share as many events as their rates allow: the clock runs
 * at the largest, and each accepts its own share (Anderson and Higham, 2012).
 */
import {
  add,
  addAll,
  div,
  eq,
  le,
  lt,
  max,
  min,
  mul,
  ne,
  select,
  sub,
} from '../../algebra/arithmetic.js';
import {
  freeVariables,
  NAN,
  ONE,
  TIME,
  ZERO,
  type Expr,
  type Variable,
} from '../../algebra/expr.js';
import { substitute } from '../../algebra/indexing.js';
import type { Builder } from '../../kernel/builder.js';
import { cost } from '../../kernel/cost.js';
import { drawingApart } from '../../kernel/divergence.js';
import { STEP, written } from '../../kernel/kernel.js';
import { waitingTime } from '../../kernel/routines/laws.js';
import {
  allEvents,
  FAULT,
  faultCode,
  hasSteadyRate,
  type Fault,
  type RandomEvent,
} from '../../model/events.js';
import { entryOf, type Model, type Slot } from '../../model/model.js';
import { clipper, replacing, Sde } from '../../model/sde.js';
import { atMidstep, MIDSTEP } from '../../model/switches.js';
import { Clock, type Listener } from '../clock.js';
import type { Noise } from '../noise.js';
import type { Stepper } from '../scheme.js';
import type { FailureFlags, StepperInstance } from '../stepper-instance.js';
import { drawMarks } from './actions.js';
import { isPureJump } from './orders.js';

/** After each round of this many events, a path is asked whether it will ever reach the end of the step. */
const ROUND = 2 ** 14;
const MOST_ROUNDS = 2 ** 18;
/** A rate that would give fewer events than this in a step is 0 but for rounding. */
const NEGLIGIBLE = 1e-12;
/** In arithmetic operations. */
const CHEAP = 12;

/** The clock that these events need. */
export const clockFor = (
  model: Model,
  events: readonly RandomEvent[],
  ...rest: [Noise, FailureFlags, Builder, Listener?]
): Clock =>
  events.every(hasSteadyRate) ? new Clock(events, ...rest) : new Race(model, events, ...rest);

/** Whether there is nothing to do between events: a step leaves the state as it is, and nothing follows the path. */
const isIdle = ({ step, check, outside }: Stepper): boolean =>
  !outside && [...written([...step, ...check])].every(({ role }) => role === 'local');

const isSound = (least: Expr, most: Expr, h: Expr): Expr =>
  mul(le(-NEGLIGIBLE, mul(least, h)), le(most, Number.MAX_VALUE));

/** Whether an event only adds numbers to scalars, as a reaction does. That needs no branch. */
const isTally = ({ guard, changes }: RandomEvent): boolean =>
  guard === ONE &&
  changes.every(({ adds, position, value }) => adds && !position && value.op === 'constant');

interface Runner {
  readonly instance: StepperInstance;
  /** The end of its step. */
  readonly end: Expr;
  readonly rates: readonly Slot[];
}

class Race extends Clock {
  private readonly runners: Runner[] = [];

  constructor(
    private readonly model: Model,
    ...rest: ConstructorParameters<typeof Clock>
  ) {
    super(...rest);
  }

  /** Here the wait is counted in expected events, so it outlasts a change of the rates. */
  override wind(): void {
    this.k.set(this.wait, waitingTime(this.k));
  }

  override step(instance: StepperInstance, t: Expr, h: Expr, inside: () => void): void {
    const { k } = this;
    super.step(instance, t, h, () => {
      const rates = this.events.map(({ index }) => k.slot('rate', ZERO, index));
      this.runners.push({ instance, end: add(t, h), rates });
      this.rate(this.runners.at(-1)!);
      inside();
    });
  }

  override cross(t: Expr, h: Expr): void {
    const { k, wait } = this;
    const [rest, total] = [k.variable('rest', h), k.variable('total', 0)];
    const sound = k.variable('sound', 1);
    const fires = (): Expr => mul(lt(wait, mul(total, rest)), sound, eq(this.failures.state[0], 0));
    this.sum(total, sound, h);
    k.note('Up to each event within the step, and through it');
    const endless = k.variable('endless', 0);
    const unfinished = k.repeat(
      MOST_ROUNDS,
      () => {
        const before = k.variable('before', total);
        const more = k.repeat(ROUND, () => {
          const gap = k.variable('gap', min(div(wait, total), rest));
          this.drawPiece(drawingApart(this.draw, k), gap, h);
          k.set(rest, sub(rest, gap));
          this.fire(k.variable('now', add(t, sub(h, rest))), total);
          this.sum(total, sound, h);
          this.wind();
          return fires();
        });
        k.set(endless, mul(more, le(before, total), lt(ROUND * MOST_ROUNDS, mul(total, rest))));
        return sub(more, endless);
      },
      fires(),
    );
    k.when(eq(sound, 0), () => this.blame('rate', (rate) => eq(isSound(rate, rate, h), 0)));
    k.when(add(endless, unfinished), () => {
      const fastest = k.variable('fastest', 0);
      this.blame('endless', (rate) => {
        const leads = k.variable('leads', lt(fastest, rate));
        k.set(fastest, max(fastest, rate));
        return leads;
      });
    });
    k.note('The rest of the step');
    this.drawPiece(this.draw, rest, h);
    k.set(wait, max(sub(wait, mul(total, rest)), 0));
  }

  /** The rate at which the clock runs for an event. */
  private largest(n: number): Expr {
    return this.runners.map((runner) => this.rateOf(runner, n)).reduce((a, b) => max(a, b));
  }

  private rateOf({ instance: { stepper, copy }, rates }: Runner, n: number): Expr {
    return select(stepper.done ? copy.target(stepper.done) : ZERO, 0, entryOf(rates[n]));
  }

  /** Sets the rates of some events for the rest of a runner's step. */
  private rate({ instance, end, rates }: Runner, events = this.events): void {
    const { k, model } = this;
    const { since } = this.progress.get(instance)!;
    const sde = Sde.of(model, 'ito', { clip: true, stepwise: true });
    const [half, middle] = [div(STEP, 2), add(TIME, div(STEP, 2))];
    const ahead = replacing(model.states, sde.x.plus(sde.drift.times(half)), [[TIME, middle]]);
    const own = instance.copy.at({ t: since, h: sub(end, since) });
    for (const event of events) {
      const present = atMidstep(clipper(model)(event.rate));
      const [now, later] = [present, ahead(present)].map((rate) =>
        substitute(rate, MIDSTEP, middle),
      );
      // The prediction may leave the region in which the rate makes sense.
      const best = later === now ? now : select(mul(le(0, now), le(0, later)), later, now);
      k.assign(rates[this.events.indexOf(event)], own(best));
    }
  }

  /** Sets the total rate, and whether all the rates make sense. */
  private sum(total: Variable, sound: Variable, h: Expr): void {
    const { k, runners } = this;
    const least = k.variable('least', 0);
    k.set(total, 0);
    this.events.forEach(({ index }, n) =>
      k.each(index, () => {
        k.set(total, add(total, this.largest(n)));
        for (const runner of runners) k.set(least, min(least, this.rateOf(runner, n)));
      }),
    );
    k.set(sound, isSound(least, total, h));
  }

  /** Fails the path, in the name of the last event whose rate is `guilty`. */
  private blame(fault: Fault, guilty: (rate: Expr) => Expr): void {
    const { k, model, failures } = this;
    for (const runner of this.runners) {
      const code = runner.instance.copy.target(FAULT);
      // A rate is not to blame for what came before.
      const first = k.variable('first', mul(eq(failures.state[0], 0), eq(code, 0)));
      this.events.forEach((event, n) =>
        k.each(event.index, () => {
          const own = faultCode(fault, allEvents(model).indexOf(event));
          k.set(code, select(mul(first, guilty(this.rateOf(runner, n))), own, code));
        }),
      );
    }
    failures.record(NAN);
  }

  /** Runs `body` for each event, with the start of its part of the total rate. */
  private alongRates(body: (n: number, from: Expr, to: Expr) => void): void {
    const { k } = this;
    const reached = k.variable('reached', 0);
    this.events.forEach(({ index }, n) =>
      k.each(index, () => {
        const from = k.variable('from', reached);
        k.set(reached, add(reached, this.largest(n)));
        body(n, from, reached);
      }),
    );
  }

  private fire(now: Expr, total: Expr): void {
    const { k, runners, events } = this;
    const alone = runners.length === 1;
    const sole = alone && events.length === 1 && !events[0].index;
    const which = sole ? ZERO : k.variable('which', mul(total, k.uniform('u')));
    const takes = (runner: Runner, n: number, from: Expr): Expr =>
      mul(le(from, which), lt(which, add(from, this.rateOf(runner, n))));
    const accepted = runners.map(() => (alone ? ONE : k.variable('accepts', 0)));
    if (!alone)
      this.alongRates((n, from) =>
        runners.forEach((runner, r) =>
          k.set(accepted[r] as Variable, add(accepted[r], takes(runner, n, from))),
        ),
      );
    const forEachTaker = (body: (runner: Runner) => void): void =>
      runners.forEach((runner, r) => only(accepted[r], () => body(runner), k));

    const inputs = this.dearInputs();
    const before = new Map(
      runners.map((runner) => {
        const read = [...new Set([...inputs.values()].flat())];
        const { target } = runner.instance.copy;
        return [runner, new Map(read.map((own) => [own, k.variable(own.name, target(own))]))];
      }),
    );
    forEachTaker(({ instance }) => this.catchUp(instance, now, isIdle(instance.stepper)));
    const passed = k.variable('passed', 1);
    this.alongRates((n, from, to) => {
      const [event, before] = [events[n], k.variable('before', passed)];
      k.set(passed, sole ? ZERO : le(to, which));
      const chosen = sole ? ONE : sub(before, passed);
      if (alone && isTally(event) && !this.listener) {
        const { target } = runners[0].instance.copy;
        for (const { slot, value } of event.changes)
          k.set(target(slot.variable), add(target(slot.variable), mul(chosen, value)));
        return;
      }
      only(
        chosen,
        () => {
          k.note(`The event ${event.name}`);
          drawMarks(event, k);
          for (const runner of runners)
            only(alone ? ONE : takes(runner, n, from), () => this.act(runner.instance, event), k);
          this.listener?.jump(event);
        },
        k,
      );
    });
    forEachTaker((runner) => {
      const { instance } = runner;
      if (!isIdle(instance.stepper)) this.recheck(instance, now);
      this.rate(
        runner,
        events.filter((event) => !inputs.has(event)),
      );
      for (const [event, read] of inputs) {
        const moved = read.map((own) =>
          ne(instance.copy.target(own), before.get(runner)!.get(own)!),
        );
        k.when(addAll(moved), () => this.rate(runner, [event]));
      }
    });
  }

  /**
   * The rates to compute again only if what they read has changed, each with that. A product of
   * counts is not among them: across lanes, the test would cost more than it does.
   */
  private dearInputs(): Map<RandomEvent, Variable[]> {
    const dear = this.events.flatMap((event) => {
      const read = [...freeVariables(event.rate)].filter(({ role }) => role === 'state');
      const isScalar = !event.index && read.every(({ length }) => !length);
      const isDear = cost([{ kind: 'let', target: this.wait, value: event.rate }]) > CHEAP;
      return isScalar && isDear ? [[event, read] as const] : [];
    });
    return new Map(isPureJump(this.model) ? dear : []);
  }
}

const only = (condition: Expr, body: () => void, k: Builder): void =>
  condition === ONE ? body() : k.when(condition, body);
