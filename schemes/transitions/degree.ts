/** How a formula scales with a state, which finds sqrt(v) and σ S however they are spelt. */
import { freeVariables, ONE, traversal, ZERO, type Expr } from '../../generator/algebra/expr.js';
import { substitute } from '../../generator/algebra/indexing.js';
import { memoize } from '../../generator/collections.js';
import { type State } from '../../generator/model/model.js';
import { entryOf } from '../../generator/model/slot.js';

/** The p with f(λx) = λ^p f(x) for all λ ≥ 0, as the form of f shows it, or NaN. x is the state, or an array's own entry. */
export const degreeIn = memoize((state: State) =>
  traversal<number>((expr, degree) => {
    if (expr === entryOf(state)) return 1;
    if (!freeVariables(expr).has(state.variable)) return 0;
    const [base, exponent] = expr.args;
    const common = (parts: readonly Expr[]): number =>
      parts
        .filter((part) => part !== ZERO)
        .map(degree)
        .reduce((p, q) => (p === q ? p : NaN));
    switch (expr.op) {
      case 'mul':
        return expr.args.reduce((p, factor) => p + degree(factor), 0);
      case 'pow':
        return exponent.op === 'constant' ? degree(base) * exponent.value.toNumber() : NaN;
      case 'select':
        return freeVariables(base).has(state.variable) ? NaN : common(expr.args.slice(1));
      case 'add':
      case 'abs':
      case 'min':
      case 'max':
        return common(expr.args);
      default:
        return NaN;
    }
  }),
);

export const atOne = (expr: Expr, { variable, index }: State): Expr =>
  substitute(expr, variable, index ? () => ONE : ONE);

/** The c of f = c x, if f is so for both signs of x. */
export function perUnit(f: Expr, state: State): Expr | undefined {
  if (f === ZERO) return ZERO;
  return degreeIn(state)(f) === 1 && isRationalIn(state)(f) ? atOne(f, state) : undefined;
}

const isRationalIn = memoize((state: State) =>
  traversal<boolean>((expr, recur) => {
    if (expr === entryOf(state) || !freeVariables(expr).has(state.variable)) return true;
    const [, exponent] = expr.args;
    const isWhole = expr.op === 'pow' && exponent.op === 'constant' && exponent.value.isInteger;
    return (isWhole || ['add', 'mul', 'select'].includes(expr.op)) && expr.args.every(recur);
  }),
);

/** Whether its domain, if it has one, is [0, ∞). */
export const boundedOnlyByZero = ({ lower, upper }: State): boolean =>
  !upper && (!lower || lower === ZERO);
