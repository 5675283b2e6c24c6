import { evaluator, type Valuation } from '../algebra/evaluate.js';
import type { Expr } from '../algebra/expr.js';
import {
  expressionsOf,
  sizeOf,
  statementsOf,
  type Block,
  type Kernel,
  type Statement,
} from './kernel.js';

const LOOP = 5;
export const NORMAL = 30;
const TRANSCENDENTAL = 25;
const ASSUMED_PASSES = 3;

/** Rough arithmetic operations of an optimised block, to choose a back end and to size the work. */
export function cost(block: Block, valueOf: Valuation = () => NaN): number {
  const evaluate = evaluator(valueOf);
  const own = (statement: Statement): number => {
    switch (statement.kind) {
      case 'normal':
        return NORMAL * sizeOf(statement.targets);
      case 'uniform':
        return NORMAL / 2;
      case 'for':
        return (
          (statement.passes ??
            (evaluate(statement.to) - evaluate(statement.from) || ASSUMED_PASSES)) *
          (2 + cost(statement.body, valueOf))
        );
      case 'while':
        return (
          (statement.passes ?? Math.min(statement.limit, ASSUMED_PASSES)) *
          cost(statement.body, valueOf)
        );
      default:
        return expressionsOf(statement).reduce((total, expr) => total + operations(expr), 0);
    }
  };
  return block.reduce((total, statement) => total + own(statement), 0);
}

/** The operations of one step of an optimised kernel, whose loops may have bounds that the prologue sets. */
export function stepCost(kernel: Kernel, inputs: Valuation): number {
  const lets = statementsOf([...kernel.prepare, ...kernel.draw, ...kernel.step]).filter(
    (statement) => statement.kind === 'let',
  );
  const formulas = new Map(lets.map(({ target, value }) => [target, value]));
  const valueOf: Valuation = (found, position) =>
    formulas.has(found) ? evaluate(formulas.get(found)!) : inputs(found, position);
  const evaluate = evaluator(valueOf);
  return cost([...kernel.draw, ...kernel.step, ...kernel.check], valueOf) + LOOP;
}

export function isTranscendental({ op, args }: Expr): boolean {
  if (op !== 'pow')
    return /^(exp|expm1|log(1p|2|10)?|cbrt|erfc?|a?(sin|cos|tan)h?|atan2)$/.test(op);
  const exponent = args[1].op === 'constant' ? args[1].value.toNumber() : NaN;
  return !(Number.isInteger(2 * exponent) && Math.abs(exponent) <= LARGEST_UNROLLED_POWER);
}

/** Up to here a whole or half power is multiplied out, at an error of a few ulp. */
const LARGEST_UNROLLED_POWER = 8;

function operations(expr: Expr): number {
  if (expr.args.length === 0) return 0;
  const own = isTranscendental(expr)
    ? TRANSCENDENTAL
    : expr.op === 'pow'
      ? 4
      : Math.max(expr.args.length - 1, 1);
  return expr.args.reduce((total, arg) => total + operations(arg), own);
}
