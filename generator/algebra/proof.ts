/**
 * Proofs that an expression is zero wherever it is defined. Circular and hyperbolic functions become products of
 * exponentials, choices become sums over their branches, and denominators are cleared. The rest is multiplying out.
 */
import { TooLarge } from '../limits.js';
import {
  abs,
  add,
  addAll,
  asPower,
  call,
  div,
  eq,
  factorsOf,
  le,
  lt,
  max,
  min,
  mul,
  mulAll,
  neg,
  pow,
  select,
  splitCoefficient,
  sqrt,
  sub,
  termsOf,
} from './arithmetic.js';
import { expand } from './expand.js';
import {
  compare,
  constant,
  freeVariables,
  index,
  INFINITY,
  integerValue,
  isComparison,
  isReduction,
  node,
  nodesOf,
  ONE,
  PI,
  traversal,
  variable,
  ZERO,
  type Expr,
  type Index,
} from './expr.js';
import { mapTerms, rebuild, substitute, substitution, sumOver } from './indexing.js';
import { extentOf, shift, splitPosition } from './positions.js';
import { replace } from './replace.js';

/** Each round removes one denominator or one power of a root. */
const MOST_ROUNDS = 40;
const MOST_TERMS = 2000;
const MOST_KINKS = 4;

const I = sqrt(-1);

class GivenUp extends Error {}

export function provesZero(given: Expr): boolean {
  if (expand(given) === ZERO) return true;
  try {
    const expr = withOrderedVariables(given);
    const hasKink = nodesOf([expr]).some(({ op }) => op === 'min' || op === 'max');
    return (
      vanishes(expr) ||
      (withRootsSplit(expr) !== expr && vanishes(withRootsSplit(expr))) ||
      (hasKink && vanishesByCases(expr))
    );
  } catch (error) {
    if (error instanceof GivenUp || error instanceof TooLarge) return false;
    throw error;
  }
}

/** Like terms meet only if their factors are in one order, and a variable and its twin x′ may have none. */
const withOrderedVariables = (expr: Expr): Expr =>
  substitution(
    new Map(
      [...freeVariables(expr)]
        .filter((found) => found !== PI && found !== INFINITY)
        .map((found, ordinal) => [
          found,
          { ...found, ...variable(found.name, found.role, { ...found, ordinal: ordinal + 2000 }) },
        ]),
    ),
  )(expr);

function vanishes(expr: Expr): boolean {
  let rest = canonical(expr);
  for (let round = 0; rest !== ZERO && round < MOST_ROUNDS; round++) {
    const next = expanded(withoutImproperPower(rest));
    if (next === rest) break;
    rest = next;
  }
  return rest === ZERO;
}

/** On each side of each `min` and `max` in turn. Those within a sum take a side for each term, and stay. */
function vanishesByCases(expr: Expr): boolean {
  if (expr.op === 'sum') return vanishesByCases(expr.args[1]);
  const free = freeVariables(expr);
  const kinks = nodesOf([expr]).filter(
    (part) =>
      (part.op === 'min' || part.op === 'max') &&
      [...freeVariables(part)].every((found) => free.has(found) && !isBoundIn(expr, found)),
  );
  if (kinks.length === 0) return vanishes(expr);
  const [a, b] = kinks[0].args;
  return (
    kinks.length <= MOST_KINKS &&
    [ZERO, ONE].every((rises) => {
      const [low, high] = rises === ONE ? [a, b] : [b, a];
      const decided = replace(replace(expr, lt(a, b), rises), le(b, a), sub(1, rises));
      return vanishesByCases(replace(replace(decided, min(a, b), low), max(a, b), high));
    })
  );
}

const isBoundIn = (expr: Expr, found: Expr): boolean =>
  nodesOf([expr]).some((part) => isReduction(part) && part.args[0] === found);

/** √(xy) as √|x| √|y|. That hides (√x)² = x, and so is only the second attempt. */
const withRootsSplit = traversal<Expr>((expr, recur) => {
  if (expr.op === 'constant' || expr.op === 'variable') return expr;
  if (isReduction(expr)) return mapTerms(expr, recur);
  const [base, power] = expr.args.map(recur);
  const isRoot = expr.op === 'pow' && power.op === 'constant' && !power.value.isInteger;
  if (!isRoot) return rebuild(expr, expr.args.map(recur));
  return mulAll(factorsOf(base).map((factor) => pow(abs(factor), power)));
});

function expanded(expr: Expr): Expr {
  const result = expand(expr);
  if (!result || termsOf(result).length > MOST_TERMS) throw new GivenUp();
  const plain = addAll(termsOf(result).map(withPlainTests));
  return plain === result ? result : expanded(plain);
}

/** Each test becomes a factor of 0 or 1, which equals its own powers. */
const withPlainTests = (term: Expr): Expr =>
  term.op === 'select'
    ? mul(indicator(term.args[0]), withPlainTests(term.args[1]))
    : mulAll(
        factorsOf(term).map((factor) => {
          const [base, power] = asPower(factor);
          return isComparison(base) && (integerValue(power) ?? 0) > 0 ? indicator(base) : factor;
        }),
      );

const indicator = (test: Expr): Expr =>
  test.op === 'ne' ? sub(1, eq(test.args[0], test.args[1])) : test;

/** e^u, as a power for each term of u. */
const exponential = (u: Expr): Expr =>
  mulAll(
    termsOf(expanded(u)).map((term) => {
      const [weight, rest] = splitCoefficient(term);
      const quarterTurns = rest === mul(I, PI) ? integerValue(mul(2, constant(weight))) : undefined;
      if (quarterTurns !== undefined) return pow(I, quarterTurns);
      return pow(rest.op === 'log' ? rest.args[0] : call('exp', rest), constant(weight));
    }),
  );

const cosh = (u: Expr): Expr => div(add(exponential(u), exponential(neg(u))), 2);
const sinh = (u: Expr): Expr => div(sub(exponential(u), exponential(neg(u))), 2);
const cos = (u: Expr): Expr => cosh(mul(I, u));
const sin = (u: Expr): Expr => mul(-1, I, sinh(mul(I, u)));

const IN_EXPONENTIALS: Partial<Record<Expr['op'], (u: Expr) => Expr>> = {
  exp: exponential,
  expm1: (u) => sub(exponential(u), 1),
  cosh,
  sinh,
  cos,
  sin,
  tanh: (u) => div(sinh(u), cosh(u)),
  tan: (u) => div(sin(u), cos(u)),
};

const canonical = traversal<Expr>((expr, recur) => {
  if (expr.op === 'constant' || expr.op === 'variable' || expr.op === 'element') return expr;
  if (expr.op === 'edge' || extentOf(expr)) return expr;
  if (isReduction(expr) && expr.op !== 'sum') return mapTerms(expr, recur);
  const [a, b, c] = expr.args;
  if (expr.op === 'select') return expanded(add(mul(recur(a), sub(recur(b), recur(c))), recur(c)));
  const choice =
    expr.op !== 'add' && expr.op !== 'mul' && expr.args.find(({ op }) => op === 'select');
  if (choice && expr.op !== 'sum') {
    const [test, ...branches] = choice.args;
    const [then, otherwise] = branches.map((branch) =>
      rebuild(
        expr,
        expr.args.map((arg) => (arg === choice ? branch : arg)),
      ),
    );
    return recur(select(test, then, otherwise));
  }
  if (expr.op === 'sum') {
    const k = index('k', (a as Index).length, 999);
    const terms = termsOf(recur(substitute(b, a as Index, k)));
    return expanded(addAll(terms.map((term) => sumFromAnywhere(k, term))));
  }
  const growth = expr.op === 'log' && factorsOf(a).find(({ op }) => op === 'exp');
  if (growth) return recur(add(growth.args[0], call('log', div(a, growth))));
  if (expr.op === 'pow' && b.op !== 'constant')
    return expanded(exponential(mul(recur(b), call('log', recur(a)))));
  if (expr.op === 'pow' && a.op === 'abs' && (integerValue(b) ?? 1) % 2 === 0)
    return expanded(pow(recur(a.args[0]), b));
  return expanded(IN_EXPONENTIALS[expr.op]?.(recur(a)) ?? rebuild(expr, expr.args.map(recur)));
});

/** A sum round a ring may start anywhere. This takes the same start for all that differ only in theirs. */
function sumFromAnywhere(k: Index, term: Expr): Expr {
  const offsets = nodesOf([term])
    .filter(({ op }) => op === 'element')
    .map(({ args }) => splitPosition(args[1]))
    .flatMap(([origin, offset]) => (origin === k ? offset : []));
  const turned = [...new Set(offsets)].map((offset) =>
    substitute(term, k, shift(k, -offset, k.length)),
  );
  return sumOver(k, turned.sort(compare)[0] ?? term);
}

/** The whole part of each power of a sum, a product or a number in a term, where that is not 0. */
const wholePowers = (term: Expr): [base: Expr, whole: number][] =>
  factorsOf(term)
    .filter(({ op }) => op === 'pow')
    .map(asPower)
    .flatMap(([base, power]): [Expr, number][] => {
      const whole = power.op === 'constant' ? Math.floor(power.value.toNumber()) : 0;
      const splits =
        base.op === 'add' || base.op === 'mul' || (base.op === 'constant' && base !== ZERO);
      return splits && whole !== 0 ? [[base, whole]] : [];
    });

/** Multiplies by one denominator or, if none is left, writes each u^(3/2) as u √u. Either keeps a zero a zero. */
function withoutImproperPower(expr: Expr): Expr {
  const terms = termsOf(expr);
  const [[divisor, lowest] = [ONE, 0]] = terms.flatMap(wholePowers).sort(([, a], [, b]) => a - b);
  if (lowest < 0) return addAll(terms.map((term) => mul(term, raw(divisor, -lowest))));
  return addAll(
    terms.flatMap((term) => {
      const [[base, whole] = [ONE, 0]] = wholePowers(term);
      const root = mul(term, raw(base, -whole));
      return termsOf(expanded(pow(base, whole))).map((part) => mul(part, root));
    }),
  );
}

/** A power that is not worked out, so that it merges with a root of the same number. */
const raw = (base: Expr, exponent: number): Expr => node('pow', [base, constant(exponent)]);
