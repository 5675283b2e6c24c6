/** Along which variables a derivative can flow. */
import { isReduction, isStepFunction, traversal, type Variable } from '../algebra/expr.js';
import { cached, closure } from '../collections.js';
import { statementsOf, type Block } from './kernel.js';

const NONE: ReadonlySet<Variable> = new Set();

/** The variables in which an expression may have a slope. A test or a subscript passes none on. */
export const slopedIn = traversal<ReadonlySet<Variable>>((expr, recur) => {
  if (expr.op === 'variable') return new Set([expr]);
  if (isStepFunction(expr) || expr.op === 'argmax') return NONE;
  const numbers =
    expr.op === 'select' || isReduction(expr)
      ? expr.args.slice(1)
      : expr.op === 'element' || expr.op === 'edge'
        ? [expr.args[0]]
        : expr.args;
  return new Set(numbers.flatMap((arg) => [...recur(arg)]));
});

export class Flow {
  private readonly sources = new Map<Variable, Variable[]>();
  private readonly targets = new Map<Variable, Variable[]>();

  constructor(block: Block) {
    for (const statement of statementsOf(block)) {
      if (statement.kind !== 'let' && statement.kind !== 'set') continue;
      for (const source of slopedIn(statement.value)) {
        cached(this.sources, statement.target, () => []).push(source);
        cached(this.targets, source, () => []).push(statement.target);
      }
    }
  }

  /** The variables on some way from one of the inputs to one of the outputs, those included. */
  between(inputs: Iterable<Variable>, outputs: Iterable<Variable>): Set<Variable> {
    const useful = closure(outputs, (found) => this.sources.get(found) ?? []);
    const moved = closure(inputs, (found) => this.targets.get(found) ?? []);
    return new Set([...moved].filter((found) => useful.has(found)));
  }
}
