/** A function of the state as a chain of simple functions around one core, whose extremes and levels give its own. */
import {
  add,
  addAll,
  call,
  div,
  mul,
  neg,
  pow,
  separate,
  splitCoefficient,
  sqrt,
  sub,
  termsOf,
} from './arithmetic.js';
import {
  hasRole,
  integerValue,
  isComparison,
  isConstant,
  isReduction,
  ZERO,
  type Expr,
} from './expr.js';
import type { FunctionName } from './functions.js';
import { rebuild } from './indexing.js';

/** The outermost function of one argument. */
export interface Layer {
  readonly inner: Expr;
  apply(value: Expr): Expr;
  /** The values of `inner` at which it may pass `level`. One that does not exist is not a number. */
  solve(level: Expr): Expr[];
  /** It turns at 0, and is monotone on either side. Any other layer is monotone. */
  readonly even?: boolean;
}

const INVERSES: Partial<Record<Expr['op'], FunctionName>> = {
  exp: 'log',
  log: 'exp',
  expm1: 'log1p',
  log1p: 'expm1',
  tanh: 'atanh',
  atanh: 'tanh',
  sinh: 'asinh',
  asinh: 'sinh',
  atan: 'tan',
};

const isFixed = (expr: Expr): boolean => !hasRole(expr, 'state');

const isSquare = (term: Expr): boolean => {
  const [weight, rest] = splitCoefficient(term.op === 'sum' ? term.args[1] : term);
  return weight.sign > 0 && rest.op === 'pow' && integerValue(rest.args[1]) === 2;
};
const isSumOfSquares = (expr: Expr): boolean =>
  (expr.op === 'add' || expr.op === 'sum') && termsOf(expr).every(isSquare);

/** Unless `timeless`, terms in t alone are a layer too. A factor never is, since it may pass through 0. */
export function outerLayer(f: Expr, timeless: boolean): Layer | undefined {
  const steady = (expr: Expr): boolean => isFixed(expr) && !(timeless && hasRole(expr, 'time'));
  // A distance is a far straighter function of the noise than its square.
  if (isSumOfSquares(f))
    return { inner: sqrt(f), apply: (r) => pow(r, 2), solve: (c) => [sqrt(c)], even: true };
  if (f.op === 'add' || f.op === 'mul') {
    const [fixed, inner] = separate(f, f.op === 'add' ? steady : isConstant);
    if (inner === f) {
      const flipped = f.op === 'add' && splitCoefficient(f.args[0])[0].sign < 0;
      return flipped
        ? { inner: addAll(f.args.map(neg)), apply: neg, solve: (c) => [neg(c)] }
        : undefined;
    }
    return f.op === 'add'
      ? { inner, apply: (u) => add(u, fixed), solve: (c) => [sub(c, fixed)] }
      : { inner, apply: (u) => mul(u, fixed), solve: (c) => [div(c, fixed)] };
  }
  const moving = f.args.filter((arg) => !isConstant(arg));
  if (moving.length !== 1 || f.op === 'element' || isReduction(f)) return undefined;
  const [inner] = moving;
  const other = f.args.find((arg) => arg !== inner)!;
  const layer = (solve: Layer['solve'], even = false): Layer => ({
    inner,
    solve,
    even,
    apply: (u) =>
      rebuild(
        f as Expr & { op: 'add' },
        f.args.map((arg) => (arg === inner ? u : arg)),
      ),
  });
  const inverse = INVERSES[f.op];
  if (inverse) return layer((c) => [call(inverse, c)]);
  if (f.op === 'abs') return layer((c) => [c, neg(c)], true);
  if (f.op === 'min' || f.op === 'max') return layer((c) => [c]);
  if (f.op === 'select' && inner !== f.args[0]) return layer((c) => [c]);
  if (f.op === 'sign') return layer(() => [ZERO]);
  if (f.op === 'floor') return layer((c) => [neg(call('floor', neg(c))), add(call('floor', c), 1)]);
  if (isComparison(f)) return f.op === 'lt' || f.op === 'le' ? layer(() => [other]) : undefined;
  const whole = f.op === 'pow' && inner === f.args[0] ? integerValue(other) : undefined;
  if (whole === undefined || whole < 0) return undefined;
  const root = (c: Expr): Expr => mul(call('sign', c), pow(call('abs', c), div(1, whole)));
  return layer((c) => (whole % 2 === 0 ? [root(c), neg(root(c))] : [root(c)]), whole % 2 === 0);
}

/** All the layers as one, around the core. */
export function allLayers(f: Expr): Layer {
  const outer = outerLayer(f, true);
  if (!outer) return { inner: f, apply: (u) => u, solve: (c) => [c] };
  const rest = allLayers(outer.inner);
  return {
    inner: rest.inner,
    apply: (u) => outer.apply(rest.apply(u)),
    solve: (c) => outer.solve(c).flatMap((level) => rest.solve(level)),
  };
}
