/** The algebra that brings an equation, however it was written, to the form dx = a dt + b dW. */
import {
  add,
  addAll,
  div,
  factorsOf,
  mul,
  mulAll,
  pow,
  select,
  sub,
  termsOf,
} from '../../algebra/arithmetic.js';
import { along, leavesOf, partial, unitDirection } from '../../algebra/derivative.js';
import {
  freeVariables,
  hasRole,
  index,
  nodesOf,
  ONE,
  TIME,
  ZERO,
  type Expr,
  type Variable,
} from '../../algebra/expr.js';
import {
  mapTerms,
  substitute,
  substitution,
  summed,
  type Replacement,
} from '../../algebra/indexing.js';
import { allLayers } from '../../algebra/shape.js';
import { ExpressionError } from '../../algebra/tokens.js';
import { partition } from '../../collections.js';
import type { Wiener } from '../model.js';
import { DT } from './glossary.js';

export const hasDifferential = (expr: Expr): boolean => hasRole(expr, 'step', 'noise');

/** The first part of `expr` that is not a coefficient times a differential. */
export function offendingTerm(expr: Expr): Expr | undefined {
  if (expr === ZERO) return undefined;
  if (!hasDifferential(expr)) return expr;
  const first = (parts: readonly Expr[]): Expr | undefined =>
    parts.map(offendingTerm).find(Boolean);
  const [a, b, c] = expr.args;
  switch (expr.op) {
    case 'variable':
    case 'element':
      return undefined;
    case 'add':
      return first(termsOf(expr));
    case 'sum':
      return offendingTerm(b);
    case 'select':
      return hasDifferential(a) ? expr : first([b, c]);
    case 'mul': {
      const carriers = factorsOf(expr).filter(hasDifferential);
      return carriers.length === 1 ? first(carriers) : expr;
    }
    default:
      return expr;
  }
}

/** A differential may stand inside a sum, where it is no leaf, so the others are set to zero instead. */
export function coefficient(value: Expr, of: Variable): Expr {
  const others = [...freeVariables(value)].filter(
    ({ role }) => role === 'noise' || role === 'step',
  );
  const zeros = others.map((d): [Variable, Replacement] => [d, d.length ? () => ZERO : ZERO]);
  return substitution(new Map([...zeros, [of, ONE]]))(value);
}

const PER_DT = pow(DT, -1);

const hasRate = (expr: Expr): boolean => nodesOf([expr]).includes(PER_DT);

/** `factor` times `expr`, carried in to where it meets the dt of each dW/dt. */
export function cancellingDt(expr: Expr, factor: Expr = ONE): Expr {
  const inner = (part: Expr): Expr => cancellingDt(part, factor);
  if (!hasRate(expr)) return mul(expr, factor);
  const [a, b, c] = expr.args;
  if (expr.op === 'add') return addAll(expr.args.map(inner));
  if (expr.op === 'sum') return mapTerms(expr, inner);
  if (expr.op === 'select') return select(a, inner(b), inner(c));
  const whole = mul(expr, factor);
  const [[carrier, another], rest] = partition(factorsOf(whole), hasRate);
  const isOpen = carrier && !another && ['add', 'sum', 'select'].includes(carrier.op);
  if (!isOpen) return whole;
  const [steps, others] = partition(rest, (own) => own === DT).map(mulAll);
  return mul(others, cancellingDt(carrier, steps));
}

/** The `unknown` that makes the two sides equal. Nothing unless they are linear in it. */
export function solvedFor(unknown: Variable, left: Expr, right: Expr): Expr | undefined {
  const gap = sub(right, left);
  const weight = along(sub(left, right), unitDirection(unknown));
  const isTested = nodesOf([gap]).some(
    (part) =>
      !['add', 'mul', 'select', 'variable'].includes(part.op) && freeVariables(part).has(unknown),
  );
  if (isTested || weight === ZERO || freeVariables(weight).has(unknown)) return undefined;
  const rest = substitute(gap, unknown, ZERO);
  if (!hasDifferential(weight)) return div(cancellingDt(rest), weight);
  const perStep = cancellingDt(weight, DT);
  return hasDifferential(perStep) ? undefined : div(cancellingDt(rest, DT), perStep);
}

export interface Noises {
  /** The Wiener processes, and the counts of jumps. */
  readonly wieners: ReadonlyMap<string, Wiener>;
  readonly brownian: readonly Wiener[];
  /** Writes correlated increments in independent ones. */
  readonly decorrelate: (expr: Expr) => Expr;
}

/** dx from dg(x, t): by Itô's formula, or by the chain rule of Stratonovich's calculus. A jump of g is one of x, to where g has the new value. */
export function throughFunction(g: Expr, x: Expr, dg: Expr, noises: Noises, isIto: boolean): Expr {
  const slope = partial(g, x);
  const counts = [...noises.wieners.values()]
    .filter(({ name }) => !noises.brownian.some((own) => own.name === name))
    .map(({ variable }) => variable)
    .filter((dN) => freeVariables(dg).has(dN));
  const noise = div(substitution(new Map([DT, ...counts].map((d) => [d, ZERO])))(dg), slope);
  const independent = noises.decorrelate(noise);
  const variance = noises.brownian.map(({ variable, index: over }) => {
    const k = over && index('k', over.length, 998);
    return summed(k, pow(along(independent, unitDirection(variable, k)), 2));
  });
  const bend = isIto ? mul(0.5, partial(slope, x), addAll(variance)) : ZERO;
  const drift = div(sub(coefficient(dg, DT), add(partial(g, TIME), bend)), slope);
  const jumps = counts.map((dN) => mul(jumpOf(g, x, coefficient(dg, dN)), dN));
  return add(mul(drift, DT), noise, ...jumps);
}

function jumpOf(g: Expr, x: Expr, size: Expr): Expr {
  if (!leavesOf(partial(g, x)).has(x)) return div(size, partial(g, x));
  const layers = allLayers(g);
  const [after, another] = layers.solve(add(g, size));
  if (layers.inner !== x || another)
    throw new ExpressionError(
      'a jump of this function does not say where the state lands',
      'Write the equation of the state itself.',
    );
  return sub(after, x);
}
