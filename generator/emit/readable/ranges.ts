/** Which values of a kernel are truths, and which are whole numbers. */
import {
  isComparison,
  MINUS_ONE,
  ONE,
  ZERO,
  type Expr,
  type Variable,
} from '../../algebra/expr.js';
import {
  allBlocks,
  declaredWithin,
  statementsOf,
  type Block,
  type Kernel,
  type Statement,
} from '../../kernel/kernel.js';

/** Each holds those before it. All but the last are finite, so that 0 times one of them is 0. */
export const Range = { truth: 0, count: 1, whole: 2, any: 3 } as const;

type Store = Statement & { kind: 'let' | 'set' };

export const storesTo = (block: Block, targets: ReadonlySet<Variable>): Store[] =>
  statementsOf(block).flatMap((statement) =>
    'value' in statement && targets.has(statement.target) ? statement : [],
  );

/** The parts of the state that are only ever given whole numbers, such as counts and codes. */
export function wholeStates(kernel: Kernel): Variable[] {
  const block = allBlocks(kernel);
  const drawn = new Set(
    statementsOf(block).flatMap((own) => (own.kind === 'normal' ? own.targets : [])),
  );
  const own = [...kernel.state, ...declaredWithin(block)].filter((found) => !drawn.has(found));
  const ranges = new Ranges(block, new Set(own), []);
  return kernel.state.filter((found) => !found.length && ranges.of(found) < Range.any);
}

export class Ranges {
  private readonly ranges = new Map<Expr, number>();

  /** The block makes all the stores to `own`. */
  constructor(block: Block, own: ReadonlySet<Variable>, whole: readonly Variable[]) {
    const stores = storesTo(block, own);
    for (const found of whole) this.ranges.set(found, Range.whole);
    for (const found of own) this.ranges.set(found, Range.truth);
    for (let widened = true; widened;) {
      widened = false;
      for (const { target, value } of stores) {
        const [range, known] = [this.of(value), this.of(target)];
        widened ||= range > known;
        this.ranges.set(target, Math.max(range, known));
      }
    }
  }

  isTruth(expr: Expr): boolean {
    return this.of(expr) === Range.truth;
  }

  /** The truth x, if this is 1 − x. */
  complementOf({ op, args: [one, term, more] }: Expr): Expr | undefined {
    if (op !== 'add' || more || one !== ONE || term.op !== 'mul') return undefined;
    const [sign, x, another] = term.args;
    return sign === MINUS_ONE && !another && this.isTruth(x) ? x : undefined;
  }

  of(expr: Expr): number {
    if (isComparison(expr) || expr === ZERO || expr === ONE) return Range.truth;
    const ranges = (args = expr.args): number[] => args.map((arg) => this.of(arg));
    switch (expr.op) {
      case 'constant':
        if (!Number.isSafeInteger(expr.value.toNumber())) return Range.any;
        return expr.value.sign > 0 ? Range.count : Range.whole;
      case 'variable':
        return this.ranges.get(expr) ?? Range.any;
      case 'select':
        return Math.max(...ranges(expr.args.slice(1)));
      case 'min':
      case 'max':
        return Math.max(...ranges());
      case 'add':
        return this.complementOf(expr)
          ? Range.truth
          : ranges().reduce((a, b) => Math.max(a, b), Range.count);
      case 'mul': {
        // A product of two counts may overflow in a loop.
        const sizes = ranges().filter((range) => range > Range.truth);
        const scalings = sizes.length - Number(expr.args[0] === MINUS_ONE);
        return scalings > 1 ? Range.any : Math.max(Range.truth, ...sizes);
      }
      default:
        return Range.any;
    }
  }
}
