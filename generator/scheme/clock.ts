/**
 * The jumps of a path. One exponential clock runs at the sum of their rates, and cuts each step into
 * pieces. Noise is drawn piece by piece, so instances with different steps see one Brownian path, and the
 * same jumps at the same times.
 */
import { add, addAll, div, le, lt, mul, select, sqrt, sub } from '../algebra/arithmetic.js';
import { NAN, variable, ZERO, type Expr, type Variable } from '../algebra/expr.js';
import { replace } from '../algebra/replace.js';
import type { Builder } from '../kernel/builder.js';
import { Copy } from '../kernel/copy.js';
import { drawingApart } from '../kernel/divergence.js';
import { mapBlock, STEP, type Block } from '../kernel/kernel.js';
import { waitingTime } from '../kernel/routines/laws.js';
import type { RandomEvent } from '../model/events.js';
import { drawMarks } from './events/actions.js';
import type { Noise } from './noise.js';
import {
  divergentPlacer,
  type FailureFlags,
  type Placer,
  type StepperInstance,
} from './stepper-instance.js';

/** A path with more jumps than this in one step fails. */
export const MOST_JUMPS_A_STEP = 2 ** 24;

/** An instance within its step: its noise covers the time `covered` from `since` on. */
interface Progress {
  readonly since: Variable;
  readonly covered: Variable;
  readonly place: Placer;
}

const totalRate = (events: readonly RandomEvent[]): Expr => addAll(events.map(({ rate }) => rate));

/** Hears of the noise of each piece, and of each jump. */
export interface Listener {
  piece(noise: Copy): void;
  jump(event: RandomEvent): void;
}

export class Clock {
  /** The time to the next jump. */
  readonly wait = variable('wait', 'state');
  /** The noise of the current piece. */
  readonly piece: Copy;
  protected readonly draw: Block;
  protected readonly progress = new Map<StepperInstance, Progress>();

  constructor(
    protected readonly events: readonly RandomEvent[],
    noise: Noise,
    protected readonly failures: FailureFlags,
    protected readonly k: Builder,
    protected readonly listener?: Listener,
  ) {
    this.draw = k.block(() => noise.draw(k));
    this.piece = new Copy(noise.slots.map((slot) => slot.variable));
  }

  wind(): void {
    // At a rate of 0 the wait must be long, and positive whatever the sign of that zero.
    const rate = totalRate(this.events);
    this.k.set(this.wait, select(lt(0, rate), div(waitingTime(this.k), rate), Number.MAX_VALUE));
  }

  /** Takes an instance over the step from `t` to `t + h`. `inside` crosses that step, whole or in parts. */
  step(instance: StepperInstance, t: Expr, h: Expr, inside: () => void): void {
    const { k } = this;
    const own = {
      since: k.variable('since', t),
      covered: k.variable('covered', 0),
      place: divergentPlacer(k, h),
    };
    this.progress.set(instance, own);
    const { enter = [], leave = [] } = instance.stepper;
    instance.run(enter, { t, h }, own.place);
    instance.clearNoise();
    inside();
    instance.step({ t: own.since, h: own.covered }, own.place);
    instance.run(leave, { t, h }, own.place);
  }

  /** Draws the noise from `t` to `t + h` for all the instances, and takes them through the jumps on the way. */
  cross(t: Expr, h: Expr): void {
    const { k, wait } = this;
    // Most steps hold no jump, and should not pay for a square root.
    const [rest, root] = [k.variable('rest', h), k.variable('root', sqrt(h))];
    k.note('Up to each jump within the step, and through it');
    const unfinished = k.repeat(
      MOST_JUMPS_A_STEP,
      () => {
        this.drawPiece(drawingApart(this.draw, k), k.variable('gap', wait), h);
        k.set(rest, sub(rest, wait));
        k.set(root, sqrt(rest));
        this.jump(k.variable('now', add(t, sub(h, rest))));
        this.wind();
        return lt(wait, rest);
      },
      lt(wait, rest),
      { seldom: true },
    );
    this.failures.record(select(unfinished, NAN, 0));
    k.note('The rest of the step');
    this.drawPiece(
      mapBlock(this.draw, (expr) => replace(expr, sqrt(STEP), root)),
      rest,
      h,
    );
    k.set(wait, sub(wait, rest));
  }

  protected drawPiece(draw: Block, h: Expr, longest: Expr): void {
    const { k } = this;
    divergentPlacer(k, longest)(draw, this.piece.within(draw), { h });
    this.listener?.piece(this.piece);
    for (const [instance, { covered }] of this.progress) {
      instance.absorb(covered, { h, of: this.piece.at() });
      k.set(covered, add(covered, h));
    }
  }

  /** Ends an instance's step at `now`. One that is `idle` has nothing to do for that. */
  protected catchUp(instance: StepperInstance, now: Expr, idle = false): void {
    const { since, covered, place } = this.progress.get(instance)!;
    if (!idle) instance.step({ t: since, h: covered, onGrid: ZERO }, place);
    instance.clearNoise();
    this.k.set(since, now);
    this.k.set(covered, 0);
  }

  protected act(instance: StepperInstance, event: RandomEvent): void {
    const { since, covered, place } = this.progress.get(instance)!;
    instance.run(instance.stepper.jumps.get(event)!, { t: since, h: covered }, place);
  }

  protected recheck(instance: StepperInstance, now: Expr): void {
    const [{ place }, stretch] = [this.progress.get(instance)!, { t: now, h: ZERO, onGrid: ZERO }];
    // The path took none of the values between the two sides of a jump.
    instance.run(instance.stepper.save ?? [], stretch, place);
    instance.check(stretch, place);
  }

  private jump(now: Expr): void {
    const { k, events } = this;
    const instances = [...this.progress.keys()];
    const adapted = instances.filter(({ stepper }) => stepper.adapted);
    for (const instance of adapted) this.catchUp(instance, now);
    const which =
      events.length > 1 ? k.let('which', mul(totalRate(events), k.uniform('u'))) : undefined;
    const before = (n: number): Expr => totalRate(events.slice(0, n));
    events.forEach((event, n) => {
      const happen = (): void => {
        k.note(`A jump of ${event.name}`);
        drawMarks(event, k);
        for (const instance of instances) this.act(instance, event);
        this.listener?.jump(event);
      };
      if (which) k.when(mul(le(before(n), which), lt(which, before(n + 1))), happen);
      else happen();
    });
    for (const instance of adapted) this.recheck(instance, now);
  }
}
