/** Finds where within a step the condition of `stop` first held. */
import { abs, add, addAll, div, eq, le, lt, mul, ne, select, sub } from '../algebra/arithmetic.js';
import { along } from '../algebra/derivative.js';
import { ONE, TIME, ZERO, type Expr, type Variable } from '../algebra/expr.js';
import type { Builder } from '../kernel/builder.js';
import { STEP } from '../kernel/kernel.js';
import { entryOf, type Model } from '../model/model.js';
import { clipper, replacing } from '../model/sde.js';
import { barriersOf } from '../model/stop.js';
import { Vector } from '../model/vector.js';
import type { Bridge } from './bridge.js';

const NEWTON_PASSES = 30;
/** The path ends this far past the barrier, relative to its size, so that observables find the condition true. */
const MARGIN = 8 * Number.EPSILON;

/** Sets `stopped`, and moves a path that stops back to where it did. Gives the share of the step that the path took. */
export function findPassage(model: Model, bridge: Bridge, stopped: Variable, k: Builder): Expr {
  const { states } = model;
  const condition = clipper(model)(model.stop!);
  const share = k.variable('share', 1);
  k.set(stopped, ne(bridge.after(condition), 0));

  /** The point near the chord, at `guess` of the way, that lies just past the barrier. */
  function locate(
    test: Expr,
    guess: Expr,
    side: Expr,
    size: Expr,
    chord: Vector,
  ): { point: Vector; when: Expr; found: Expr } {
    const gap = sub(test.args[1], test.args[0]);
    const noisy = lt(0, k.let('spread', bridge.spread(gap)));
    const pull = bridge.pull(gap);
    const direction = k.stage(
      'direction',
      'Along the noise if there is any, else along the path',
      Vector.over(states, (state) => select(noisy, pull.get(state), chord.get(state))),
    );
    const slots = states.map((state) =>
      k.slot(
        `at_${state.variable.name}`,
        add(bridge.start.get(state), mul(guess, chord.get(state))),
        state.index,
      ),
    );
    const when = k.variable('when', guess);
    const point = new Vector(states.map((state, i) => [state, entryOf(slots[i])]));
    const there = replacing(states, point, [[TIME, add(TIME, mul(when, STEP))]]);
    const pace = select(noisy, 0, 1);
    const motion = bridge.sde.direction(direction);
    const slope = there(
      along(gap, (found, position) => (found === TIME ? ZERO : motion(found, position))),
    );
    const drift = there(along(gap, (found) => (found === TIME ? ONE : ZERO)));
    const missed = k.repeat(NEWTON_PASSES, () => {
      const move = k.let(
        'move',
        div(sub(mul(side, MARGIN, size), there(gap)), add(slope, mul(drift, pace, STEP))),
      );
      states.forEach((state, i) =>
        k.assign(slots[i], add(entryOf(slots[i]), mul(move, direction.get(state)))),
      );
      k.set(when, add(when, mul(move, pace)));
      return sub(
        1,
        mul(ne(there(test), bridge.before(test)), le(abs(there(gap)), mul(1e3, MARGIN, size))),
      );
    });
    return { point, when, found: mul(eq(missed, 0), le(0, when), ne(there(condition), 0)) };
  }

  const barriers = barriersOf(model.stop!).map(clipper(model));
  const crossings = barriers.map((test) => {
    const gap = sub(test.args[1], test.args[0]);
    const [first, last] = [bridge.before(gap), bridge.after(gap)].map((end) => k.let('gap', end));
    const touched = add(
      ne(bridge.before(test), bridge.after(test)),
      lt(mul(first, last), bridge.reach(gap, STEP)),
    );
    return { test, gap, first, last, touched: k.let('touched', touched) };
  });
  // After a jump the check runs with a step of 0, and there is no way between the two states.
  k.when(mul(lt(0, STEP), addAll(crossings.map(({ touched }) => touched))), () => {
    const chord = k.stage(
      'chord',
      'The step, which may have met a barrier',
      bridge.sde.x.minus(bridge.start),
    );
    for (const { test, gap, first, last, touched } of crossings) {
      k.when(touched, () => {
        const guess = k.let(
          'guess',
          bridge.firstPassage(abs(first), abs(last), bridge.spread(gap)),
        );
        const size = k.let('size', addAll([first, last, ...test.args.map(bridge.before)].map(abs)));
        const { point, when, found } = locate(
          test,
          guess,
          k.let('side', select(bridge.before(test), -1, 1)),
          size,
          chord,
        );
        k.when(mul(found, le(when, share)), () => {
          k.update(states.map((state) => [state, point.get(state)]));
          k.set(share, when);
          k.set(stopped, 1);
        });
      });
    }
  });
  return share;
}
