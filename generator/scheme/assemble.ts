/** A stepper and its noise become a kernel. */
import { add, mul, sub } from '../algebra/arithmetic.js';
import type { Expr, Variable } from '../algebra/expr.js';
import type { Builder } from '../kernel/builder.js';
import type { Kernel } from '../kernel/kernel.js';
import { entryOf, type Model, type State } from '../model/model.js';
import { clipped, clipper } from '../model/sde.js';
import type { Noise } from './noise.js';
import type { Stepper } from './stepper.js';

export function assemble(model: Model, stepper: Stepper, noise: Noise, k: Builder): Kernel {
  const { step, check, health, outside } = stepper;
  const outputs: Variable[] = [];
  const observe = k.block(() => {
    for (const [name, value] of stepper.observables) outputs.push(k.variable(name, value));
    for (const state of model.states.filter(({ index }) => index)) {
      const array = k.array(state.variable.name, state.index!.length);
      k.assign({ variable: array, index: state.index }, clipped(state, entryOf(state)));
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
  const value = ({ initial: { law, args } }: State): Expr => {
    if (law === 'fixed') return args[0];
    return add(
      args[0],
      law === 'normal' ? mul(args[1], k.normal('z')) : mul(sub(args[1], args[0]), k.uniform('u')),
    );
  };
  for (const state of model.states)
    k.each(state.index, () => k.set(state.variable, value(state), state.index));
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
