/**
 * Adaptive steps on a binary tree within each step of the grid (Gaines and Lyons, 1997). A step is tried
 * whole and in two halves. If they disagree, the first half is tried in its place and the second waits on a
 * stack, so no noise is ever drawn again.
 */
import {
  abs,
  add,
  call,
  div,
  eq,
  le,
  lt,
  max,
  mul,
  pow,
  select,
  sqrt,
  sub,
} from '../algebra/arithmetic.js';
import { NAN, TIME, variable, ZERO, type Expr } from '../algebra/expr.js';
import { element } from '../algebra/indexing.js';
import type { Builder } from '../kernel/builder.js';
import { Copy } from '../kernel/copy.js';
import { STEP } from '../kernel/kernel.js';
import { entryOf, type Model, type Slot } from '../model/model.js';
import { Vector } from '../model/vector.js';
import { divisibleNoise, halve } from './halves.js';
import type { Noise } from './noise.js';
import { Refusal, type Stepper } from './scheme.js';
import { divergentPlacer, FailureFlags, StepperInstance } from './stepper-instance.js';

export interface Tolerances {
  readonly rtol: number;
  readonly atol: number;
}

/** A path fails if it needs more halvings of the grid's step, or more trials within one. */
export const MOST_HALVINGS = 24;
const MOST_TRIALS = 2 ** 22;

function requireAdaptable({ orders: { strong }, jumps, remembers }: Stepper, noise: Noise): void {
  if ((strong ?? 0) < 1)
    throw new Refusal(
      `steps that depend on the noise need strong order 1, or may converge to another solution, and here it has ${strong ?? 'none'}`,
    );
  if (remembers) throw new Refusal('it carries values between steps of equal size');
  if (jumps.size > 0) throw new Refusal('steps cannot adapt both to the error and to jumps');
  divisibleNoise(noise);
}

/** Paths differ in how full it is but share their subscripts, so the top stays in place and the entries move. */
function stack(
  slots: readonly Slot[],
  k: Builder,
): { push(values: readonly Expr[]): void; pop(): void } {
  const piles = slots.map(({ variable: { name, length = 1 }, index }) => {
    const pile = k.array(`later_${name}`, MOST_HALVINGS * length);
    const at = (depth: Expr | number): Expr => add(mul(depth, length), index ?? 0);
    const move = (from: Expr, to: Expr): void =>
      k.each(index, () => k.set(pile, element(pile, at(from)), at(to)));
    return { pile, at, move, index };
  });
  return {
    push(values) {
      k.for('d', 1, MOST_HALVINGS, (d) =>
        piles.forEach(({ move }) => move(sub(MOST_HALVINGS - 1, d), sub(MOST_HALVINGS, d))),
      );
      piles.forEach(({ pile, at, index }, i) => k.each(index, () => k.set(pile, values[i], at(0))));
    },
    pop() {
      piles.forEach(({ pile, at }, i) => k.assign(slots[i], element(pile, at(0))));
      k.for('d', 1, MOST_HALVINGS, (d) => piles.forEach(({ move }) => move(d, sub(d, 1))));
    },
  };
}

export function adaptive(
  model: Model,
  stepper: Stepper,
  noise: Noise,
  { rtol, atol }: Tolerances,
  k: Builder,
): Stepper {
  if (model.delays.length > 0) throw new Refusal('a delay needs the same steps on every path');
  requireAdaptable(stepper, noise);
  const { states } = model;
  const failures = new FailureFlags(k);
  const instance = new StepperInstance(stepper, new Copy(), noise, failures, k);
  const place = divergentPlacer(k, STEP);
  const [accepted, rejected] = [variable('steps', 'state'), variable('rejected', 'state')];
  const scratch = (slots: readonly Slot[], value: (slot: Slot) => Expr): Map<Slot, Slot> =>
    new Map(slots.map((slot) => [slot, k.slot(slot.variable.name, value(slot), slot.index)]));
  type Values = ReadonlyMap<Slot, Slot>;

  /** The state after equal steps that together cover t to t + h, each with its own noise. */
  function trial(t: Expr, h: Expr, parts: readonly (Values | undefined)[]): Values {
    const moving = scratch([...states, ...stepper.carried], entryOf);
    parts.forEach((part, n) => {
      const twins = Copy.onto(
        [...moving, ...(part ?? [])].map(([own, twin]) => [own.variable, twin.variable]),
      );
      place(stepper.step, twins.within(stepper.step), {
        t: add(t, div(mul(n, h), parts.length)),
        h: div(h, parts.length),
      });
    });
    return moving;
  }

  function agree(a: Values, b: Values): Expr {
    const faults = Vector.over(states, (state) => {
      const [first, second] = [a, b].map((values) => entryOf(values.get(state)!));
      const allowed = add(atol, mul(rtol, max(abs(entryOf(state)), abs(second))));
      return sub(1, le(abs(sub(first, second)), call('min', allowed, Number.MAX_VALUE)));
    });
    return eq(faults.total, 0);
  }

  const step = k.block(() => {
    // Both are shares of the grid's step, and exact in binary.
    const [covered, size] = [k.variable('covered', 0), k.variable('size', 1)];
    const waiting = stack([...noise.slots, { variable: size }], k);
    const unfinished = k.repeat(
      MOST_TRIALS,
      () => {
        const [t, h] = [k.let('t', add(TIME, mul(covered, STEP))), k.let('h', mul(size, STEP))];
        const halves = [0, 1].map(() => scratch(noise.slots, () => ZERO));
        halve(
          noise,
          h,
          halves.map((half) => (slot: Slot) => half.get(slot)!),
          k,
        );
        const fine = trial(t, h, halves);
        const good = k.variable('good', agree(trial(t, h, [undefined]), fine));
        k.when(mul(good, Number(noise.slots.length > 0)), () => {
          k.note(
            'The two may agree by the luck of the noise, so they must on noise of a typical size too',
          );
          const typical = (n: number): Values =>
            scratch(noise.slots, (slot) =>
              model.wieners.some((dW) => dW === slot) ? mul(n, sqrt(h)) : ZERO,
            );
          const half = typical(1);
          k.set(good, agree(trial(t, h, [typical(2)]), trial(t, h, [half, half])));
        });
        k.when(good, () => {
          for (const [own, twin] of fine) k.assign(own, entryOf(twin));
          instance.check({ t, h }, place);
          k.set(covered, add(covered, size));
          k.set(accepted, add(accepted, 2));
          k.when(lt(covered, 1), () => waiting.pop());
        });
        k.when(eq(good, 0), () => {
          k.set(size, div(size, 2));
          waiting.push([...noise.slots.map((slot) => entryOf(halves[1].get(slot)!)), size]);
          for (const slot of noise.slots) k.assign(slot, entryOf(halves[0].get(slot)!));
          k.set(rejected, add(rejected, 1));
        });
        return mul(lt(covered, 1), le(pow(2, -MOST_HALVINGS), size), running());
      },
      running(),
    );
    failures.record(select(mul(add(unfinished, lt(covered, 1)), running()), NAN, 0));
  });

  /** A path that has stopped or failed would only halve its step to the limit. */
  function running(): Expr {
    return mul(eq(failures.state[0], 0), stepper.done ? eq(stepper.done, 0) : 1);
  }

  const begin = k.block(() => {
    failures.begin();
    for (const count of [accepted, rejected]) k.set(count, 0);
  });
  return {
    ...stepper,
    carried: [
      ...stepper.carried,
      ...[...failures.state, accepted, rejected].map((own) => ({ variable: own })),
    ],
    begin: [...stepper.begin, ...begin],
    step,
    ...failures.verdict(),
    diagnostics: new Map([
      ...stepper.diagnostics,
      ['steps', accepted],
      ['rejectedSteps', rejected],
    ]),
  };
}
