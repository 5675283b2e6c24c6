/** How a kernel of particles is told a row of the data, and what it answers. */
import { add, addAll, select } from '../../../generator/algebra/arithmetic.js';
import { variable, ZERO, type Expr, type Variable } from '../../../generator/algebra/expr.js';
import type { Builder } from '../../../generator/kernel/builder.js';
import type { Kernel } from '../../../generator/kernel/kernel.js';
import { logDensityOf, momentsOf } from '../../../generator/model/measurements.js';
import { DIAGNOSTIC, entryOf } from '../../../generator/model/model.js';
import { atGridPoint } from '../../../generator/model/switches.js';
import { isExact, type Column, type ExactColumn } from './likelihood.js';

/** A kernel that takes particles from one row to the next. */
export interface Mover {
  /** Its outputs are the logarithm of a weight, and then each column's mean and variance. */
  readonly kernel: Kernel;
  readonly sighting: Sighting;
  /** What a particle takes along to the next row. The rest of the kernel's state starts afresh. */
  readonly carried: readonly Variable[];
  /** A hidden state to order the particles by. */
  readonly key?: Variable;
}

/** How a kernel treats the columns that give a state exactly. */
interface Exactly {
  /** The state as the data show it. */
  shown(column: ExactColumn): Expr;
  /** The logarithm of the weight that the value y gives. */
  weight(column: ExactColumn, y: Expr): Expr;
  /** The value of the state that shows as y. */
  held(column: ExactColumn, y: Expr): Expr;
}

export class Sighting {
  /** The row's values, and 1 for each that is not missing. */
  readonly y: readonly Variable[];
  readonly seen: readonly Variable[];
  /** The time of the row, and the start of the last step before it. */
  readonly end: Variable;
  readonly lastStep: Variable;
  /** 0 if particles are not to be steered towards measurements. */
  readonly steers: Variable;
  /** The parameters of the kernel that hold all these. */
  readonly inputs: Variable[] = [];

  constructor(
    private readonly columns: readonly Column[],
    private readonly exactly: Exactly,
  ) {
    const input = (name: string): Variable => {
      const ordinal = 2 ** 19 + this.inputs.length;
      this.inputs.push(variable(DIAGNOSTIC + name, 'parameter', { ordinal }));
      return this.inputs.at(-1)!;
    };
    this.y = columns.map((_, j) => input(`y${j}`));
    this.seen = columns.map((_, j) => input(`seen${j}`));
    [this.end, this.lastStep, this.steers] = ['end', 'lastStep', 'steers'].map(input);
  }

  /** Sets the states that the row gives exactly. */
  pin(k: Builder): void {
    this.columns.forEach((column, j) => {
      if (!isExact(column)) return;
      const { state, position } = column;
      const given = this.exactly.held(column, this.y[j]);
      k.set(state.variable, select(this.seen[j], given, entryOf(state, position)), position);
    });
  }

  /** `weight` is the logarithm of what a particle has gained on its way, and `inside` clips a formula's states. */
  answer(
    k: Builder,
    weight: Expr,
    inside: (expr: Expr) => Expr,
  ): Pick<Kernel, 'observe' | 'outputs'> {
    const { columns, exactly, y, seen } = this;
    const weights = columns.map((column, j) =>
      select(
        seen[j],
        isExact(column) ? exactly.weight(column, y[j]) : logDensityOf(column, y[j]),
        0,
      ),
    );
    const moments = columns.flatMap((own) =>
      isExact(own) ? [exactly.shown(own), ZERO] : momentsOf(own),
    );
    const { observe, outputs } = k.outputs(() =>
      [add(weight, addAll(weights)), ...moments].map((own, n) => [
        `answer${n}`,
        atGridPoint(inside(own)),
      ]),
    );
    return { observe: [...observe, ...k.block(() => this.pin(k))], outputs };
  }
}
