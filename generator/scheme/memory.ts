import { variable, type Expr } from '../algebra/expr.js';
import type { Builder } from '../kernel/builder.js';
import type { Statement } from '../kernel/kernel.js';
import { entryOf, type Model, type Slot } from '../model/model.js';
import { Vector } from '../model/vector.js';

/** A value from the last step. `keep` names the next one, which takes effect with the new state. */
export interface Carried<T> {
  readonly value: T;
  readonly slots: readonly Slot[];
  keep(next: T): void;
}

/** What a scheme carries from one step to the next. `initial` sees the initial state, and may draw. */
export class Memory {
  readonly slots: Slot[] = [];
  readonly begin: Statement[] = [];
  readonly changes: [Slot, Expr][] = [];

  constructor(
    private readonly model: Model,
    private readonly k: Builder,
  ) {}

  scalar(name: string, initial: () => Expr, index?: Slot['index']): Carried<Expr> {
    const ordinal = this.model.states.length + this.slots.length;
    const slot = { variable: variable(name, 'state', { ordinal, length: index?.length }), index };
    this.slots.push(slot);
    this.begin.push(
      ...this.k.block(() => this.k.each(index, () => this.k.set(slot.variable, initial(), index))),
    );
    return {
      value: entryOf(slot),
      slots: [slot],
      keep: (next) => void this.changes.push([slot, next]),
    };
  }

  vector(name: string, initial: Vector = Vector.ZERO): Carried<Vector> {
    const { states } = this.model;
    const parts = states.map((state) =>
      this.scalar(`${name}_${state.variable.name}`, () => initial.get(state), state.index),
    );
    return {
      value: new Vector(states.map((state, i) => [state, parts[i].value])),
      slots: parts.flatMap(({ slots }) => slots),
      keep: (next) => states.forEach((state, i) => parts[i].keep(next.get(state))),
    };
  }
}
