/** When a crossing event may fire again, and when it does so without end. */
import { add, addAll, div, eq, le, lt, mul, sub } from '../../algebra/arithmetic.js';
import { along, leavesOf } from '../../algebra/derivative.js';
import {
  dependsOn,
  freeVariables,
  nodesOf,
  ONE,
  TIME,
  type Expr,
  type Variable,
} from '../../algebra/expr.js';
import { substitute } from '../../algebra/indexing.js';
import type { Builder } from '../../kernel/builder.js';
import { STEP } from '../../kernel/kernel.js';
import { asTested, barriersOf } from '../../model/barriers.js';
import { isCrossing, type Action, type CrossingEvent } from '../../model/events.js';
import { entryOf, type Model } from '../../model/model.js';
import { Sde } from '../../model/sde.js';
import { justAfter, switchedAt } from '../../model/switches.js';
import type { Vector } from '../../model/vector.js';

/**
 * What an event's `armed` holds. While its condition is true, it is `WAITING` for that to be false. For the rest
 * of a step in which it fired it is `SPENT`, and the path is not halted for that: noise would do so at once.
 */
export const [ARMED, WAITING, SPENT] = [1, 0, -1];

/** A Brownian path that an event leaves on its barrier is back within this share of a step, and so is a ball that comes to rest. */
export const AT_ONCE = 1e-3;

export const isIn = ({ armed, index }: CrossingEvent, state: number): Expr =>
  eq(armed ? entryOf(armed, index) : ONE, state);

const moves = (term: Vector, found: Variable): boolean =>
  term.entries.some(([{ variable }]) => variable === found);

/** Whether noise enters the condition itself, which may then be false for a moment between two points of the grid. */
export const isRough = ({ noiseTerm }: Model, { condition }: CrossingEvent): boolean =>
  dependsOn(condition, (found) => moves(noiseTerm, found));

/** Where a piece halts. */
export const haltOf = (model: Model, events: Iterable<Action>): Expr =>
  addAll(
    [...events].filter(isCrossing).map((event) => {
      const [armed, waiting] = [isIn(event, ARMED), isIn(event, WAITING)];
      return event.armed && isRough(model, event)
        ? addAll([mul(armed, event.condition), mul(waiting, eq(event.condition, 0))])
        : mul(armed, event.condition);
    }),
  );

/** Whether firing twice does more than firing once. */
const accumulates = ({ changes }: Action): boolean =>
  changes.some(
    ({ adds, value }) =>
      adds || dependsOn(value, (found) => changes.some(({ slot }) => slot.variable === found)),
  );

const steers = ({ drift, noiseTerm }: Model, { changes }: Action): boolean =>
  changes.some(({ slot }) => moves(drift, slot.variable) || moves(noiseTerm, slot.variable));

/** Whether a return `AT_ONCE` shows that the event has no last time. A smooth path under noise may make one by chance. */
export function mayChatter(model: Model, event: CrossingEvent): boolean {
  if (!isRough(model, event)) return steers(model, event) && model.noiseTerm.isZero;
  const pushes = event.changes.some(
    ({ slot }) =>
      moves(model.noiseTerm, slot.variable) && freeVariables(event.condition).has(slot.variable),
  );
  return pushes || accumulates(event);
}

/**
 * A crossing ends just past its barrier. If the event turns a smooth path back, as a wall does, this puts the path
 * just short of the barrier instead: a flight shorter than a step would else go unseen, and the path fall through.
 * To be called before the event. Gives what to do after it.
 */
export function rebound(model: Model, event: CrossingEvent, now: Expr, k: Builder): () => void {
  const present = (expr: Expr): Expr => substitute(switchedAt(expr, justAfter(TIME)), TIME, now);
  const sde = Sde.of(model, model.calculus, { clip: true });
  const motion = sde.direction(sde.drift);
  const barriers =
    isRough(model, event) || !steers(model, event)
      ? []
      : barriersOf(asTested(model)(event.condition));
  const turns = barriers
    .filter(({ core }) => nodesOf([core]).every(({ op }) => op !== 'sum'))
    .map(({ core, level }) => {
      const gap = sub(core, level);
      const speed = present(along(gap, (found, at) => (found === TIME ? ONE : motion(found, at))));
      return { gap, speed, before: k.variable('speed', speed) };
    });
  return () => {
    for (const { gap, speed, before } of turns) {
      const time = k.variable('time', div(mul(-2, present(gap)), speed));
      k.when(mul(lt(mul(before, speed), 0), le(0, time), lt(time, mul(AT_ONCE, STEP))), () => {
        const moved = [...leavesOf(gap)].flatMap((leaf) => {
          const [own, at] = (leaf.op === 'element' ? leaf.args : [leaf]) as [Variable, Expr?];
          if (!moves(model.drift, own)) return [];
          return {
            own,
            at,
            value: k.variable('back', add(leaf, mul(time, present(motion(own, at))))),
          };
        });
        for (const { own, at, value } of moved) k.set(own, value, at);
      });
    }
  };
}
