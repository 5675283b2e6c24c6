import { abs, add, le, lt, min, mul, select, sub } from '../../generator/algebra/arithmetic.js';
import { ZERO, type Expr } from '../../generator/algebra/expr.js';
import { entryOf } from '../../generator/model/model.js';
import { Vector } from '../../generator/model/vector.js';
import type { StepContext } from '../../generator/scheme/scheme.js';

/** Spans between evenly spaced output times have steps that differ by rounding. */
const SAME_STEP = 1e-10;

export interface History {
  /** What the earlier steps add to this one. */
  readonly owed: Vector;
  /** Not zero until enough steps of this size have been taken; `owed` means nothing until then. */
  readonly starting: Expr;
  /** What this step adds to the next one, to the one after, and so on. */
  leave(shares: readonly Vector[]): void;
}

/** Each step adds its shares to running totals, so a scheme carries one vector for each step it looks back. */
export function history({ h, memory, k }: StepContext<unknown>, depth: number): History {
  const lastStep = memory.scalar('last_h', () => ZERO);
  const count = memory.scalar('equal_steps', () => ZERO);
  const unchanged = le(abs(sub(h, lastStep.value)), mul(SAME_STEP, h));
  const taken = k.let('taken', select(unchanged, count.value, 0));
  lastStep.keep(h);
  count.keep(min(add(taken, 1), depth));
  const totals = Array.from({ length: depth }, (_, j) => memory.vector(`owed${j + 1}`));
  return {
    owed: totals[0].value,
    starting: lt(taken, depth),
    leave: (shares) =>
      totals.forEach((total, j) => total.keep(shares[j].plus(totals[j + 1]?.value ?? Vector.ZERO))),
  };
}

/** `usual`, or while the scheme is starting the result of `start`, which only then is computed. */
export function orStart(
  { sde, k }: StepContext<unknown>,
  { starting }: History,
  usual: Vector,
  start: () => Vector,
): Vector {
  const { states } = sde.model;
  const slots = states.map((state) =>
    k.slot(`next_${state.variable.name}`, usual.get(state), state.index),
  );
  k.when(starting, () => {
    const first = start();
    states.forEach((state, i) => k.assign(slots[i], first.get(state)));
  });
  return new Vector(states.map((state, i) => [state, entryOf(slots[i])]));
}
