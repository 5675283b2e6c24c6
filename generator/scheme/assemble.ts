/** A stepper and its noise become a kernel. */
import { TIME, type Expr, type Variable } from '../algebra/expr.js';
import type { Builder } from '../kernel/builder.js';
import { Copy } from '../kernel/copy.js';
import { ON_GRID, read, STEP, type Kernel } from '../kernel/kernel.js';
import { drawFrom } from '../kernel/routines/laws.js';
import { DIAGNOSTIC, entryOf, type Model } from '../model/model.js';
import { clipped, clipper } from '../model/sde.js';
import { clockFor } from './events/race.js';
import type { Noise } from './noise.js';
import type { Stepper } from './scheme.js';
import { FailureFlags, StepperInstance } from './stepper-instance.js';

export function assemble(model: Model, stepper: Stepper, noise: Noise, k: Builder): Kernel {
  const { step, check, health, outside, done } = stepper;
  const outputs: Variable[] = [];
  const observe = k.block(() => {
    for (const [name, value] of stepper.observables) outputs.push(k.variable(name, value));
    for (const [name, value] of stepper.diagnostics)
      outputs.push(k.variable(DIAGNOSTIC + name, value));
    for (const state of model.states.filter(({ index }) => index)) {
      const array = k.array(state.variable.name, state.index!.length, state.variable.shape);
      k.assign({ variable: array, index: state.index }, stepper.seen(entryOf(state)));
      outputs.push(array);
    }
  });
  const kernel = {
    parameters: [...model.parameters.keys()],
    state: [...model.states, ...stepper.carried].map(({ variable }) => variable),
    noise: noise.slots.map(({ variable }) => variable),
    prepare: [],
    start: [...k.block(() => drawInitialState(model, k)), ...stepper.begin],
    draw: k.block(() => noise.draw(k)),
    step,
    check: read(check).has(ON_GRID) ? new Copy().block(check) : check,
    health,
    outside,
    done,
    observe,
    outputs,
    names: subexpressionNames(model),
  };
  return stepper.jumps.size > 0 ? withJumps(model, kernel, stepper, noise, k) : kernel;
}

/** Where the steps fall depends on the path, so the step draws for itself. */
function withJumps(
  model: Model,
  kernel: Kernel,
  stepper: Stepper,
  noise: Noise,
  k: Builder,
): Kernel {
  const failures = new FailureFlags(k);
  const clock = clockFor(model, [...stepper.jumps.keys()], noise, failures, k);
  const instance = new StepperInstance(stepper, new Copy(), noise, failures, k);
  const begin = k.block(() => {
    failures.begin();
    clock.wind();
  });
  return {
    ...kernel,
    state: [...kernel.state, clock.wait, ...failures.state],
    noise: [...kernel.noise, ...kernel.noise.map(clock.piece.target)],
    start: [...kernel.start, ...begin],
    draw: [],
    step: k.block(() => clock.step(instance, TIME, STEP, () => clock.cross(TIME, STEP))),
    ...failures.verdict(),
  };
}

export function drawInitialState(model: Model, k: Builder): void {
  for (const state of model.states)
    k.each(state.index, () => k.set(state.variable, drawFrom(state.initial, k), state.index));
}

function subexpressionNames(model: Model): Map<Expr, string> {
  const compound = [...model.definitions].filter(([, value]) => value.args.length > 0);
  const bounded = model.states.filter(({ lower, upper }) => lower ?? upper);
  return new Map([
    ...compound.map(([name, value]) => [clipper(model)(value), name] as const),
    ...bounded.map(
      (state) => [clipped(state, entryOf(state)), `${state.variable.name}_clipped`] as const,
    ),
  ]);
}
