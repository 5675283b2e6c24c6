/**
 * A path's health is a sum over its states, and only whether that is finite matters. Its terms must still be added
 * in order, or it might overflow a step sooner. So their sizes are added first, in any order, and settle nearly every case.
 */
import { abs, add, lt, sub, termsOf } from '../algebra/arithmetic.js';
import {
  constant,
  freeVariables,
  variable,
  ZERO,
  type Expr,
  type Variable,
} from '../algebra/expr.js';
import {
  allBlocks,
  expressionsOf,
  mapStatements,
  statementsOf,
  targetsOf,
  type Block,
  type Kernel,
} from './kernel.js';

const FAR_FROM_OVERFLOW = 1e290;
const LARGEST = constant(Number.MAX_VALUE);

export function withScreenedHealth(kernel: Kernel): Kernel {
  const valued = withValuesThatMatter(kernel);
  const screened = (block: Block): Block =>
    mapStatements(block, (loop) => {
      const [only, another] = loop.kind === 'for' ? loop.body : [];
      if (loop.kind !== 'for' || another || only?.kind !== 'set' || valued.has(only.target))
        return [loop];
      const [term, more] = termsOf(only.value).filter((own) => own !== only.target);
      if (more || term === only.value || term?.op !== 'element') return [loop];
      const [size, doubtful] = ['size', 'doubtful'].map((name) => variable(name, 'local'));
      const sizes: Block = [{ kind: 'set', target: size, value: add(size, abs(term)) }];
      return [
        { kind: 'let', target: size, value: ZERO },
        { ...loop, unordered: true, body: sizes },
        { kind: 'let', target: doubtful, value: sub(1, lt(size, FAR_FROM_OVERFLOW)) },
        { kind: 'while', flag: doubtful, limit: 1, passes: 0, body: [loop] },
      ];
    });
  return { ...kernel, step: screened(kernel.step), check: screened(kernel.check) };
}

/** The variables of which more matters than whether they are finite. */
function withValuesThatMatter(kernel: Kernel): Set<Variable> {
  const { state, outputs, noise, outside } = kernel;
  const valued = new Set([...state, ...outputs, ...noise, ...(outside ? [outside] : [])]);
  const statements = statementsOf(allBlocks(kernel));
  const needs = (expr: Expr, onlyIfFinite: boolean): void => {
    const [first, second] = expr.args;
    if (expr.op === 'le' && first.op === 'abs' && second === LARGEST) needs(first.args[0], true);
    else if (expr.op === 'add') for (const term of expr.args) needs(term, onlyIfFinite);
    else if (expr.op === 'select') expr.args.forEach((arg, n) => needs(arg, onlyIfFinite && n > 0));
    else if (expr.op !== 'variable' || !onlyIfFinite)
      for (const found of freeVariables(expr)) valued.add(found);
  };
  for (let before = -1; before < valued.size;) {
    before = valued.size;
    for (const statement of statements.toReversed()) {
      const [target] = targetsOf(statement);
      const isPassedOn = 'value' in statement && !target.length && !valued.has(target);
      if (target?.length) valued.add(target);
      for (const expr of expressionsOf(statement)) needs(expr, isPassedOn);
    }
  }
  return valued;
}
