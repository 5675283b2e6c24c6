/** A stepper and its noise become a kernel. */
import type { Expr, Variable } from '../algebra/expr.js';
import type { Builder } from '../kernel/builder.js';
import type { Kernel } from '../kernel/kernel.js';
import { drawFrom } from '../kernel/routines/laws.js';
import { DIAGNOSTIC, entryOf, type Model } from '../model/model.js';
import { clipped, clipper } from '../model/sde.js';
import type { Noise } from './noise.js';
import type { Stepper } from './stepper.js';

export function assemble(model: Model, stepper: Stepper, noise: Noise, k: Builder): Kernel {
  const { step, check, health, outside } = stepper;
  const outputs: Variable[] = [];
  const observe = k.block(() => {
    for (const [name, value] of stepper.observables) outputs.push(k.variable(name, value));
    for (const [name, value] of stepper.diagnostics)
      outputs.push(k.variable(DIAGNOSTIC + name, value));
    for (const state of model.states.filter(({ index }) => index)) {
      const array = k.array(state.variable.name, state.index!.length);
      k.assign({ variable: array, index: state.index }, stepper.seen(entryOf(state)));
      outputs.push(array);
    }
  });
  return {
    parameters: [...model.parameters.keys()],
    state: [...model.states, ...stepper.carried].map(({ variable }) => variable),
    noise: noise.slots.map(({ variable }) => variable),
    prepare: [],
    start: [...k.block(() => drawInitialState(model, k)), ...stepper.begin],
    draw: k.block(() => noise.draw(k)),
    step,
    check,
    health,
    outside,
    observe,
    outputs,
    names: subexpressionNames(model),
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
