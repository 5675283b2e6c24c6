import { ONE, ordinalOf, TIME, variable, type Expr, type Variable } from '../algebra/expr.js';
import { substitution } from '../algebra/indexing.js';
import { cached } from '../collections.js';
import type { Slot } from '../model/model.js';
import { mapBlock, ON_GRID, STEP, written, type Block } from './kernel.js';

/** The step that some code runs over. */
export interface Stretch {
  readonly t?: Expr;
  readonly h?: Expr;
  /** Whether it ends at a point of the grid. Default true. */
  readonly onGrid?: Expr;
}

/** Private twins of some variables, so that one piece of code can stand in a kernel several times. */
export class Copy {
  private readonly twins: Map<Variable, Variable>;

  constructor(owned: Iterable<Variable> = [], role?: 'state', inherited?: Copy) {
    this.twins = new Map(inherited?.twins);
    for (const own of owned) {
      if (own.role !== 'index')
        cached(this.twins, own, () =>
          variable(own.name, role ?? own.role, {
            ordinal: ordinalOf(own),
            length: own.length,
            shape: own.shape,
          }),
        );
    }
  }

  /** With twins that exist already. */
  static onto(twins: readonly (readonly [Variable, Variable])[]): Copy {
    const copy = new Copy();
    for (const [own, twin] of twins) copy.twins.set(own, twin);
    return copy;
  }

  readonly target = (own: Variable): Variable => this.twins.get(own) ?? own;
  readonly slot = ({ variable: own, index }: Slot): Slot => ({ variable: this.target(own), index });

  /** This copy, with new twins for the locals of a block. */
  within(block: Block): Copy {
    return new Copy(
      [...written(block)].filter(({ role }) => role === 'local'),
      undefined,
      this,
    );
  }

  at({ t = TIME, h = STEP, onGrid = ONE }: Stretch = {}): (expr: Expr) => Expr {
    return substitution(
      new Map<Variable, Expr>([...this.twins, [STEP, h], [TIME, t], [ON_GRID, onGrid]]),
    );
  }

  block(block: Block, stretch?: Stretch): Block {
    return mapBlock(block, this.at(stretch), this.target);
  }
}
