/** A model and a scheme become a kernel. */
import { add, addAll, mul, sub } from '../algebra/arithmetic.js';
import { TIME, ZERO, type Expr, type Variable } from '../algebra/expr.js';
import { sumOver } from '../algebra/indexing.js';
import { partition } from '../collections.js';
import { Builder } from '../kernel/builder.js';
import { STEP, type Block, type Kernel } from '../kernel/kernel.js';
import { entryOf, type Model, type Slot, type State } from '../model/model.js';
import { clipped, clipper, Sde } from '../model/sde.js';
import { Structure } from '../model/structure.js';
import { BOUNDARY_RULES, countOutside, type BoundaryRule } from './boundary.js';
import { ordersFor } from './fit.js';
import { Noise } from './noise.js';
import { readOptions, type GivenOptions } from './options.js';
import type { Orders, Scheme } from './scheme.js';

export interface Method {
  readonly scheme: Scheme;
  readonly options?: GivenOptions;
  readonly boundary?: BoundaryRule;
}

/** One scheme applied to one model: everything but the noise, which several may share. */
export interface Stepper {
  readonly orders: Orders;
  readonly slots: readonly Slot[];
  readonly step: Block;
  /** Declares `health` and `outside`, and applies the boundary rule. */
  readonly check: Block;
  readonly health: Variable;
  readonly outside?: Variable;
}

export function buildStepper(model: Model, method: Method, noise: Noise, k: Builder): Stepper {
  const { scheme, boundary = 'truncate' } = method;
  const options = readOptions(scheme.options, method.options);
  const structure = Structure.of(model);
  const orders = ordersFor(scheme.orders(options), structure);
  const sde = Sde.of(model, scheme.calculus, { clip: true });
  const step = k.block(() => {
    const next = scheme.step({ sde, structure, x: sde.x, t: TIME, h: STEP, noise, k, options });
    k.note('The step');
    k.update(model.states.map((state) => [state, next.get(state)]));
  });

  let health!: Variable;
  let outside: Variable | undefined;
  const check = k.block(() => {
    const count = countOutside(model);
    if (count !== ZERO) outside = k.variable('outside', count);
    // Health is read on both sides of the rule, which may hide an infinity or make a NaN.
    const before = boundary === 'truncate' ? ZERO : k.let('unruled', total(model.states));
    k.update(model.states.map((state) => [state, BOUNDARY_RULES[boundary](state, entryOf(state))]));
    health = k.variable('health', add(before, total(model.states)));
  });
  return { orders, slots: model.states, step, check, health, outside };
}

export const total = (slots: readonly Slot[]): Expr =>
  addAll(slots.map((slot) => (slot.index ? sumOver(slot.index, entryOf(slot)) : slot.variable)));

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

/** What a run reports: every scalar state and every observable, as they see the clipped state. */
export function reported(model: Model): Map<string, Expr> {
  const scalars = model.states
    .filter((state) => !state.index)
    .map(({ variable }) => [variable.name, variable] as const);
  return new Map(
    [...scalars, ...model.observables].map(([name, value]) => [name, clipper(model)(value)]),
  );
}

export function subexpressionNames(model: Model): Map<Expr, string> {
  const [, compound] = partition([...model.definitions], ([, value]) => value.args.length === 0);
  const bounded = model.states.filter(({ lower, upper }) => lower ?? upper);
  return new Map([
    ...compound.map(([name, value]) => [clipper(model)(value), name] as const),
    ...bounded.map(
      (state) => [clipped(state, entryOf(state)), `${state.variable.name}_clipped`] as const,
    ),
  ]);
}

export interface Program {
  readonly kernel: Kernel;
  readonly orders: Orders;
}

export function assemble(model: Model, method: Method): Program {
  const k = new Builder();
  const noise = new Noise(model);
  const { orders, slots, ...blocks } = buildStepper(model, method, noise, k);
  const outputs: Variable[] = [];
  const observe = k.block(() => {
    for (const [name, value] of reported(model)) outputs.push(k.variable(name, value));
    for (const state of model.states.filter(({ index }) => index)) {
      const array = k.array(state.variable.name, state.index!.length);
      k.assign({ variable: array, index: state.index }, clipped(state, entryOf(state)));
      outputs.push(array);
    }
  });
  const kernel: Kernel = {
    ...blocks,
    parameters: [...model.parameters.keys()],
    state: slots.map(({ variable }) => variable),
    noise: noise.sources.flatMap((source) => source.slots.map(({ variable }) => variable)),
    prepare: [],
    start: k.block(() => drawInitialState(model, k)),
    draw: k.block(() => noise.sources.forEach((source) => source.draw(k))),
    observe,
    outputs,
    names: subexpressionNames(model),
  };
  return { kernel, orders };
}
