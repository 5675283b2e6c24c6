/** Finds where within a step the condition of `stop` first held. */
import {
  abs,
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
} from '../algebra/arithmetic.js';
import { findJump } from '../algebra/continuity.js';
import { along } from '../algebra/derivative.js';
import {
  dependsOn,
  freeVariables,
  ONE,
  TIME,
  ZERO,
  type Expr,
  type Variable,
} from '../algebra/expr.js';
import type { Builder } from '../kernel/builder.js';
import { ON_GRID, STEP } from '../kernel/kernel.js';
import { barriersOf, stopCondition, type Barrier } from '../model/barriers.js';
import { STOPPING } from '../model/events.js';
import { gradient } from '../model/fields.js';
import { entryOf, type Model } from '../model/model.js';
import { replacing } from '../model/sde.js';
import { atGridPoint, justAfter, switchesInTime } from '../model/switches.js';
import { Vector } from '../model/vector.js';
import { withinStep, type Bridge, type Way } from './bridge.js';

const NEWTON_PASSES = 30;
/** A path ends past the barrier by the first share of its size, or by up to the second if the condition needs that to hold. */
const MARGINS = [8 * Number.EPSILON, 1e-9];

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

const holdsAtEnd = (model: Model, bridge: Bridge): Expr =>
  ne(bridge.after(atGridPoint(stopCondition(model), STEP)), 0);

/** Sets `stopped` from the state at a point of the grid alone. */
export function monitor(model: Model, bridge: Bridge, stopped: Variable, k: Builder): Passage {
  const byEvent = freeVariables(model.stop!).has(STOPPING) ? STOPPING : ZERO;
  k.set(
    stopped,
    mul(byEvent === ZERO ? ON_GRID : max(ON_GRID, byEvent), holdsAtEnd(model, bridge)),
  );
  return { share: ONE, met: () => ZERO };
}

/**
 * Sets `stopped`, and moves a path that stops back to where it did. Sets `bent` if the bridge was a poor picture there.
 * A path that `retries` is halted at the start of the step if it would be put on a barrier that it is moving away from.
 */
export function findPassage(
  model: Model,
  bridge: Bridge,
  { stopped, bent, retries }: { stopped: Variable; bent: Variable; retries: boolean },
  k: Builder,
): Passage {
  const condition = withinStep(stopCondition(model));
  const [share, which, distance] = [
    k.variable('share', 1),
    k.variable('which', -1),
    k.variable('distance', 0),
  ];
  k.set(stopped, holdsAtEnd(model, bridge));

  // A register, such as a count, stands still within a step.
  const moving = new Set([TIME, ...model.states.map(({ variable }) => variable)]);
  const barriers = barriersOf(condition).filter(({ core, level }) =>
    dependsOn(sub(core, level), (found) => moving.has(found)),
  );
  const approaches = barriers.map(({ core, level }): Approach => {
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
  const met = (core: Expr, upwards: Expr): Expr =>
    addAll(
      approaches.map((own, n) =>
        own.core === core ? mul(eq(which, n), eq(own.upwards, upwards)) : ZERO,
      ),
    );
  const stay = (taken: Expr): void => {
    k.update(model.states.map((state) => [state, bridge.start.get(state)]));
    k.set(share, taken);
    k.set(which, -1);
    k.set(stopped, 1);
  };
  // After a jump the check runs with a step of 0, and there is no way between the two states.
  k.when(mul(lt(0, STEP), addAll(approaches.map(({ touched }) => touched))), () => {
    const chord = k.stage(
      'chord',
      'The step, which may have met a barrier',
      bridge.sde.x.minus(bridge.start),
    );
    const doubtful = retries ? k.variable('doubtful', 0) : undefined;
    approaches.forEach((approach, n) =>
      k.when(approach.touched, () => {
        const { point, when, found, lost, bend } = locate(model, bridge, approach, chord, k);
        k.set(bent, max(bent, lost));
        // Of two levels on one way, the nearer comes first, whatever times were drawn for them.
        const sooner = select(
          met(approach.core, approach.upwards),
          lt(abs(approach.first), distance),
          le(when, share),
        );
        k.when(mul(found, le(when, 1), sooner), () => {
          k.set(distance, abs(approach.first));
          k.update(model.states.map((state) => [state, point.get(state)]));
          k.set(share, when);
          k.set(which, n);
          k.set(bent, bend);
          k.set(stopped, 1);
          if (doubtful)
            k.set(doubtful, bridge.after(isReceding(bridge, approach), mul(when, STEP)));
        });
      }),
    );
    if (doubtful) k.when(doubtful, () => stay(ZERO));
  });
  if (switchesInTime(stopCondition(model)))
    k.when(mul(lt(0, STEP), ne(bridge.before(condition), 0)), () => {
      k.note('It holds as soon as the switch at the start of the step is past');
      stay(min(div(sub(justAfter(TIME), TIME), STEP), 1));
    });
  return { share, met: (core, way) => met(core, way > 0 ? ONE : ZERO) };
}

/** Whether a smooth path moves against the way in which its chord crossed. That happens where it turns within the step. */
function isReceding(bridge: Bridge, { core, gap, upwards }: Approach): Expr {
  if (bridge.spread(core) !== ZERO) return ZERO;
  const motion = bridge.sde.direction(bridge.sde.drift.map(withinStep));
  const speed = along(gap, (found, position) => (found === TIME ? ONE : motion(found, position)));
  // A drift that jumps at the barrier may well point back from just beyond it.
  if (findJump(speed, ({ role }) => role === 'state')) return ZERO;
  return lt(select(upwards, speed, sub(0, speed)), 0);
}

/** Draws when the barrier was met and where the state was then, and moves that point onto the barrier by Newton's method. */
function locate(
  model: Model,
  bridge: Bridge,
  { core, level, gap, first, last, upwards }: Approach,
  chord: Vector,
  k: Builder,
): { point: Vector; when: Expr; found: Expr; lost: Expr; bend: Expr } {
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
  const inTime = along(gap, (found) => (found === TIME ? ONE : ZERO));
  const slope = add(
    there(along(gap, (found, position) => (found === TIME ? ZERO : motion(found, position)))),
    mul(there(inTime), pace, STEP),
  );
  // The gap is known only as well as the states and the time that it is made of.
  const grain = gradient(core, states).map((rate, state) => abs(mul(rate, entryOf(state)))).total;
  const size = k.let(
    'size',
    addAll([first, last, level, there(grain), there(mul(inTime, TIME))].map(abs)),
  );
  const target = k.variable('target', mul(select(upwards, 1, -1), MARGINS[0], size));
  const holds = ne(there(withinStep(stopCondition(model))), 0);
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
  const bend = mul(noisy, bridge.bends(core, there));
  return {
    point,
    when,
    found: mul(eq(missed, 0), le(0, when), holds),
    lost: mul(noisy, missed),
    bend,
  };
}
