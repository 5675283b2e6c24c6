/** Finds where within a step the condition of `stop` first held. */
import {
  abs,
  add,
  addAll,
  call,
  div,
  eq,
  le,
  lt,
  max,
  mul,
  ne,
  select,
  sub,
} from '../algebra/arithmetic.js';
import { along } from '../algebra/derivative.js';
import { ONE, TIME, ZERO, type Expr, type Variable } from '../algebra/expr.js';
import type { Builder } from '../kernel/builder.js';
import { STEP } from '../kernel/kernel.js';
import { barriersOf, stopCondition, type Barrier } from '../model/barriers.js';
import { entryOf, type Model } from '../model/model.js';
import { replacing } from '../model/sde.js';
import { Vector } from '../model/vector.js';
import type { Bridge, Way } from './bridge.js';

const NEWTON_PASSES = 30;
/** A path ends past the barrier by the first share of its size, or by up to the second if the condition needs that to hold. */
const MARGINS = [8 * Number.EPSILON, 1e-9];
/** A bridge is a poor picture if its variance at the barrier and at the step's start differ by this factor. */
const BENT = 2;

export interface Passage {
  /** The share of the step that the path took. */
  readonly share: Expr;
  /** Whether it stopped at a barrier of this core, going this way. */
  met(core: Expr, way: Way): Expr;
}

/** One barrier in one step. The gaps are the core's excess over the level. */
interface Approach extends Barrier {
  readonly gap: Expr;
  readonly first: Expr;
  readonly last: Expr;
  readonly upwards: Expr;
  readonly touched: Expr;
}

/** Sets `stopped`, and moves a path that stops back to where it did. Sets `bent` if the bridge was a poor picture there. */
export function findPassage(
  model: Model,
  bridge: Bridge,
  stopped: Variable,
  bent: Variable,
  k: Builder,
): Passage {
  const condition = stopCondition(model);
  const [share, which] = [k.variable('share', 1), k.variable('which', -1)];
  k.set(stopped, ne(bridge.after(condition), 0));

  const approaches = barriersOf(condition).map(({ core, level }): Approach => {
    const gap = sub(core, level);
    const [first, last] = [bridge.before(gap), bridge.after(gap)].map((end) => k.let('gap', end));
    const upwards = lt(select(first, first, sub(0, last)), 0);
    return {
      core,
      level,
      gap,
      first,
      last,
      upwards,
      touched: k.let('touched', le(mul(first, last), bridge.reach(core, upwards, STEP))),
    };
  });
  // After a jump the check runs with a step of 0, and there is no way between the two states.
  k.when(mul(lt(0, STEP), addAll(approaches.map(({ touched }) => touched))), () => {
    const chord = k.stage(
      'chord',
      'The step, which may have met a barrier',
      bridge.sde.x.minus(bridge.start),
    );
    approaches.forEach((approach, n) =>
      k.when(approach.touched, () => {
        const { point, when, found, bend } = locate(model, bridge, approach, chord, k);
        k.when(mul(found, le(when, share)), () => {
          k.update(model.states.map((state) => [state, point.get(state)]));
          k.set(share, when);
          k.set(which, n);
          k.set(bent, bend);
          k.set(stopped, 1);
        });
      }),
    );
  });
  return {
    share,
    met: (core, way) =>
      addAll(
        approaches.map((own, n) =>
          own.core === core ? mul(eq(which, n), way > 0 ? own.upwards : sub(1, own.upwards)) : ZERO,
        ),
      ),
  };
}

/** Draws when the barrier was met and where the state was then, and moves that point onto the barrier by Newton's method. */
function locate(
  model: Model,
  bridge: Bridge,
  { core, level, gap, first, last, upwards }: Approach,
  chord: Vector,
  k: Builder,
): { point: Vector; when: Expr; found: Expr; bend: Expr } {
  const { states } = model;
  const spread = k.let('spread', bridge.before(bridge.spread(core)));
  const when = k.variable('when', bridge.firstPassage(abs(first), abs(last), spread));
  const guess = bridge.start.plus(chord.times(when), bridge.wander(when));
  const slots = states.map((state) =>
    k.slot(`at_${state.variable.name}`, guess.get(state), state.index),
  );
  const point = new Vector(states.map((state, i) => [state, entryOf(slots[i])]));
  const there = replacing(states, point, [[TIME, add(TIME, mul(when, STEP))]]);

  const [noisy, pull] = [lt(0, spread), bridge.pull(core)];
  const direction = k.stage(
    'direction',
    'Along the noise if there is any, else along the path',
    Vector.over(states, (state) => select(noisy, pull.get(state), chord.get(state))),
  );
  const pace = select(noisy, 0, 1);
  const motion = bridge.sde.direction(direction);
  const slope = add(
    there(along(gap, (found, position) => (found === TIME ? ZERO : motion(found, position)))),
    mul(there(along(gap, (found) => (found === TIME ? ONE : ZERO))), pace, STEP),
  );
  const size = k.let('size', addAll([first, last, level].map(abs)));
  const target = k.variable('target', mul(select(upwards, 1, -1), MARGINS[0], size));
  const holds = ne(there(stopCondition(model)), 0);
  const missed = k.repeat(NEWTON_PASSES, () => {
    const move = k.let('move', div(sub(target, there(gap)), slope));
    states.forEach((state, i) =>
      k.assign(slots[i], add(entryOf(slots[i]), mul(move, direction.get(state)))),
    );
    k.set(when, add(when, mul(move, pace)));
    const arrived = k.let('arrived', lt(abs(sub(there(gap), target)), abs(target)));
    const done = k.let('done', mul(arrived, max(holds, lt(mul(MARGINS[1], size), abs(target)))));
    // Noise takes a path that starts on the barrier to both sides of it at once.
    k.set(target, select(arrived, mul(select(mul(noisy, eq(first, 0)), -64, 64), target), target));
    return sub(1, done);
  });
  const bend =
    spread === ZERO
      ? ZERO
      : mul(noisy, lt(Math.log(BENT), abs(call('log', div(there(bridge.spread(core)), spread)))));
  return { point, when, found: mul(eq(missed, 0), le(0, when), holds), bend };
}
