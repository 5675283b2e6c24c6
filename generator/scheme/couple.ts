/**
 * Several step sizes on one Brownian path, as a single kernel. Only the finest level draws; each
 * coarser one merges the noise of the steps within its own, so memory does not grow with the steps.
 */
import { add, call, div, le, max, mul, select } from '../algebra/arithmetic.js';
import { NAN, TIME, variable, ZERO, type Expr, type Variable } from '../algebra/expr.js';
import { substitution } from '../algebra/indexing.js';
import { cached } from '../collections.js';
import type { Builder } from '../kernel/builder.js';
import { splitPrologue } from '../kernel/hoist.js';
import {
  mapBlock,
  STEP,
  written,
  type Block,
  type Kernel,
  type Statement,
} from '../kernel/kernel.js';
import { entryOf, type Model, type Slot } from '../model/model.js';
import { drawInitialState } from './assemble.js';
import type { Noise } from './noise.js';
import type { Stepper } from './stepper.js';

export interface Level {
  readonly stepper: Stepper;
  /** Its steps in one step of the kernel. Each level's is a multiple of the one before. */
  readonly steps: number;
}

export interface Views {
  /** For each level, the value there of an expression in the states. */
  readonly levels: readonly ((expr: Expr) => Expr)[];
  /** An expression with the states at their initial values, and each dW the whole change in W so far. */
  readonly overall: (expr: Expr) => Expr;
}

/** A private copy of each variable that some code writes. */
class Copy {
  private readonly twins = new Map<Variable, Variable>();

  constructor(
    owned: Iterable<Variable>,
    private readonly h: Expr,
    role?: 'state',
  ) {
    for (const own of owned) {
      if (own.role !== 'index')
        cached(this.twins, own, () =>
          variable(own.name, role ?? own.role, { ordinal: own.rank % 2 ** 24, length: own.length }),
        );
    }
  }

  readonly target = (own: Variable): Variable => this.twins.get(own) ?? own;
  readonly slot = ({ variable: own, index }: Slot): Slot => ({ variable: this.target(own), index });

  at(time: Expr = TIME): (expr: Expr) => Expr {
    return substitution(new Map<Variable, Expr>([...this.twins, [STEP, this.h], [TIME, time]]));
  }

  block(block: Block, time?: Expr): Block {
    return mapBlock(block, this.at(time), this.target);
  }
}

const variablesOf = (slots: readonly Slot[]): Variable[] => slots.map((slot) => slot.variable);

/** `observe` is called once, and names the kernel's outputs. */
export function couple(
  model: Model,
  levels: readonly Level[],
  noise: Noise,
  k: Builder,
  observe: (views: Views) => Map<string, Expr>,
): Kernel {
  noise.increments();
  const parameters = [...model.parameters.keys()];
  const draw = k.block(() => noise.draw(k));
  const stateOf = ({ carried }: Stepper): Slot[] => [...model.states, ...carried];
  const copies = levels.map(({ stepper, steps }) => {
    const { begin, step, check } = stepper;
    return new Copy(
      [
        ...variablesOf([...stateOf(stepper), ...noise.slots]),
        ...written([...begin, ...draw, ...step, ...check]),
      ],
      div(STEP, steps),
    );
  });
  const overall = new Copy(variablesOf([...model.states, ...model.wieners]), STEP, 'state');
  const [trouble, strayed] = [variable('trouble', 'state'), variable('strayed', 'state')];

  const prepare: Statement[] = [];
  const include = (copy: Copy, block: Block, time: Expr): void => {
    const { prologue, rest } = splitPrologue(block, parameters);
    prepare.push(...copy.block(prologue));
    k.include(copy.block(rest, time));
  };

  function advance(depth: number, time: Expr): void {
    const [{ stepper }, copy] = [levels[depth], copies[depth]];
    if (depth === levels.length - 1) include(copy, draw, time);
    else gather(depth, time);
    include(copy, stepper.step, time);
    k.include(copy.block(stepper.check, time));
    k.set(
      trouble,
      select(le(call('abs', copy.target(stepper.health)), Number.MAX_VALUE), trouble, NAN),
    );
    if (stepper.outside) k.set(strayed, max(strayed, copy.target(stepper.outside)));
  }

  /** Takes the finer steps within one of this level, and merges their noise into its own. */
  function gather(depth: number, time: Expr): void {
    const [coarse, fine] = [copies[depth], copies[depth + 1]];
    const h = div(STEP, levels[depth + 1].steps);
    for (const slot of noise.slots) k.assign(coarse.slot(slot), ZERO);
    k.for('part', 0, levels[depth + 1].steps / levels[depth].steps, (part) => {
      advance(depth + 1, k.let('t', add(time, mul(part, h))));
      const [first, second] = [
        { h: mul(part, h), of: coarse.at() },
        { h, of: fine.at() },
      ];
      const merged = noise.sources.flatMap(
        (source) =>
          source.merge?.(first, second) ?? source.slots.map((slot) => second.of(entryOf(slot))),
      );
      k.update(noise.slots.map((slot, i) => [coarse.slot(slot), merged[i]]));
    });
  }

  const start = k.block(() => {
    k.include(overall.block(k.block(() => drawInitialState(model, k))));
    for (const wiener of model.wieners) k.assign(overall.slot(wiener), ZERO);
    for (const flag of [trouble, strayed]) k.set(flag, 0);
    copies.forEach((copy, i) => {
      for (const state of model.states) k.assign(copy.slot(state), entryOf(overall.slot(state)));
      k.include(copy.block(levels[i].stepper.begin));
    });
  });
  const step = k.block(() => {
    advance(0, TIME);
    for (const wiener of model.wieners)
      k.assign(
        overall.slot(wiener),
        add(entryOf(overall.slot(wiener)), entryOf(copies[0].slot(wiener))),
      );
  });
  let health!: Variable;
  let outside!: Variable;
  const check = k.block(
    () => ([health, outside] = [k.variable('health', trouble), k.variable('outside', strayed)]),
  );
  const outputs: Variable[] = [];
  const observing = k.block(() => {
    for (const [name, value] of observe({
      levels: copies.map((copy) => copy.at()),
      overall: overall.at(),
    }))
      outputs.push(k.variable(name, value));
  });

  const kept = [
    ...copies.flatMap((copy, i) => stateOf(levels[i].stepper).map(copy.slot)),
    ...[...model.states, ...model.wieners].map(overall.slot),
  ];
  return {
    parameters,
    state: [...variablesOf(kept), trouble, strayed],
    noise: variablesOf(copies.flatMap((copy) => noise.slots.map(copy.slot))),
    prepare,
    start,
    draw: [],
    step,
    check,
    health,
    outside,
    observe: observing,
    outputs,
    names: new Map(),
  };
}
