/**
 * Delayed values, from a ring of the grid's last points with straight lines between them. A step sees the
 * value that belongs to its middle. All paths share the times, and so their places in the ring.
 */
import { add, div, eq, le, lt, max, min, mul, ne, select, sub } from '../../algebra/arithmetic.js';
import { NAN, TIME, variable, ZERO, type Expr, type Variable } from '../../algebra/expr.js';
import { element, substitute } from '../../algebra/indexing.js';
import type { Builder } from '../../kernel/builder.js';
import { Copy } from '../../kernel/copy.js';
import { STEP } from '../../kernel/kernel.js';
import { FAULT, faultCode, type Delay } from '../../model/events.js';
import { entryOf, type Model } from '../../model/model.js';
import { clipper } from '../../model/sde.js';
import { justAfter } from '../../model/switches.js';
import type { Stepper } from '../scheme.js';

class Ring {
  private readonly times: Variable;
  private readonly values: Variable;
  private readonly oldest = variable('oldest', 'state');
  private readonly newest = variable('newest', 'state');
  private readonly start = variable('start', 'state');

  constructor(
    private readonly model: Model,
    private readonly delay: Delay,
    private readonly points: number,
    private readonly k: Builder,
  ) {
    const { name, length = 1 } = delay.of.variable;
    this.times = variable('times', 'state', { length: points });
    this.values = variable(`past_${name}`, 'state', { length: points * length });
  }

  get state(): Variable[] {
    return [
      this.delay.value.variable,
      this.times,
      this.values,
      this.oldest,
      this.newest,
      this.start,
    ];
  }

  begin(): void {
    const { k } = this;
    for (const place of [this.oldest, this.newest]) k.set(place, 0);
    k.set(this.start, TIME);
    this.write(TIME);
  }

  record(t: Expr): void {
    const { k, newest } = this;
    const fault = faultCode('past', this.model.delays.indexOf(this.delay));
    k.set(newest, this.after(newest));
    k.set(FAULT, select(eq(newest, this.oldest), fault, FAULT));
    this.write(t);
  }

  /** Sets the delayed value for the time `t`, but not on a path that is `done`. */
  recall(t: Expr, done: Expr = ZERO): void {
    const { k, times, oldest, newest } = this;
    const { value, lag, history } = this.delay;
    const then = k.variable('then', sub(t, lag));
    const next = (): Expr =>
      k.variable('next', select(eq(oldest, newest), oldest, this.after(oldest)));
    const isStale = (): Expr => mul(ne(oldest, newest), le(element(times, next()), then));
    k.repeat(
      this.points,
      () => {
        k.set(oldest, this.after(oldest));
        return isStale();
      },
      isStale(),
    );
    const places = [oldest, next()];
    const [from, to] = places.map((place) => k.variable('time', element(times, place)));
    const share = k.variable(
      'share',
      select(lt(from, to), min(max(div(sub(then, from), sub(to, from)), 0), 1), 0),
    );
    const [first, last] = places.map((place) => element(this.values, this.offset(place)));
    const recalled = select(
      lt(justAfter(t), add(this.start, lag)),
      substitute(history, TIME, then),
      add(first, mul(share, sub(last, first))),
    );
    k.assign(value, select(done, entryOf(value), recalled));
  }

  private after(place: Expr): Expr {
    return select(lt(place, this.points - 1), add(place, 1), 0);
  }

  private offset(place: Expr): Expr {
    const { index } = this.delay.value;
    return index ? add(mul(place, index.length), index) : place;
  }

  private write(t: Expr): void {
    const { k, delay, newest } = this;
    const { index } = delay.value;
    k.set(this.times, t, newest);
    k.each(index, () =>
      k.set(this.values, clipper(this.model)(entryOf(delay.of, index)), this.offset(newest)),
    );
  }
}

/** A path fails if a delay spans more than `points` points of its grid. */
export function withDelays(model: Model, stepper: Stepper, points: number, k: Builder): Stepper {
  if (model.delays.length === 0) return stepper;
  const rings = model.delays.map((delay) => new Ring(model, delay, points, k));
  const { health, done, jumps, piecewise } = stepper;
  const enter = k.block(() => rings.forEach((ring) => ring.recall(add(TIME, div(STEP, 2)), done)));
  const leave = k.block(() => {
    for (const ring of rings) {
      ring.record(add(TIME, STEP));
      ring.recall(add(TIME, STEP), done);
    }
  });
  const begin = k.block(() => {
    for (const ring of rings) {
      ring.begin();
      ring.recall(TIME);
    }
  });
  const verdict = k.block(() => k.set(health, select(FAULT, NAN, health)));
  return {
    ...stepper,
    remembers: true,
    carried: [
      ...stepper.carried,
      ...rings.flatMap(({ state }) => state.map((own) => ({ variable: own }))),
    ],
    // What begins may read a delayed value, and the events of the start may change what is recorded.
    begin: [...begin, ...stepper.begin, ...new Copy().within(begin).block(begin)],
    ...(jumps.size > 0
      ? { enter, leave }
      : { step: [...enter, ...stepper.step], check: [...stepper.check, ...leave, ...verdict] }),
    piecewise: piecewise && ((change) => withDelays(model, piecewise(change), points, k)),
  };
}
