/**
 * Constructors that fold as they build. A fold may give a value where the original had none
 * (x/x is 1), but never changes one: sqrt(x^2) stays as it is, and no constant is too small.
 */
import { partition } from '../collections.js';
import {
  compare,
  constant,
  HALF,
  integerValue,
  isComparison,
  MINUS_ONE,
  node,
  ONE,
  ZERO,
  type Comparison,
  type Expr,
} from './expr.js';
import type { FunctionName } from './functions.js';
import { areApart, extentOf } from './positions.js';
import { Rational } from './rational.js';

export type Operand = Expr | number;

export const lift = (operand: Operand): Expr =>
  typeof operand === 'number' ? constant(operand) : operand;

export const termsOf = (expr: Expr): readonly Expr[] => (expr.op === 'add' ? expr.args : [expr]);
export const factorsOf = (expr: Expr): readonly Expr[] => (expr.op === 'mul' ? expr.args : [expr]);
export const asPower = (expr: Expr): readonly Expr[] =>
  expr.op === 'pow' ? expr.args : [expr, ONE];

/** Whether it is `c ? a : 0`. */
export const isGated = ({ op, args }: Expr): boolean => op === 'select' && args[2] === ZERO;

const product = (factors: readonly Expr[]): Expr =>
  factors.length > 1 ? node('mul', factors) : (factors[0] ?? ONE);

/** A term as its rational coefficient and the rest. */
export function splitCoefficient(term: Expr): [Rational, Expr] {
  const [first, ...rest] = factorsOf(term);
  return first.op === 'constant' ? [first.value, product(rest)] : [Rational.ONE, term];
}

/** Whether a term is written with a minus sign. */
export const isNegative = (term: Expr): boolean => splitCoefficient(term)[0].sign < 0;

/** The polynomial in `x` with these coefficients, from the constant term up. */
export const horner = (coefficients: readonly number[], x: Expr): Expr =>
  coefficients.reduceRight<Expr>((higher, c) => add(c, mul(x, higher)), ZERO);

export const add = (...terms: Operand[]): Expr => addAll(terms.map(lift));

export function addAll(terms: readonly Expr[]): Expr {
  const coefficients = new Map<Expr, Rational>();
  const collect = (term: Expr, scale: Rational): void => {
    const [own, rest] = splitCoefficient(term);
    const coefficient = own.times(scale);
    if (rest.op === 'add' && coefficient.abs().equals(Rational.ONE)) {
      for (const inner of rest.args) collect(inner, coefficient);
    } else {
      coefficients.set(rest, coefficient.plus(coefficients.get(rest) ?? Rational.ZERO));
    }
  };
  for (const term of terms) collect(term, Rational.ONE);
  const kept = [...coefficients]
    .filter(([, coefficient]) => coefficient.sign !== 0)
    .sort(([a], [b]) => compare(a, b))
    .map(([rest, c]) => (c.equals(Rational.ONE) ? rest : mul(constant(c), rest)));
  return kept.length > 1 ? node('add', kept) : (kept[0] ?? ZERO);
}

export const mul = (...factors: Operand[]): Expr => mulAll(factors.map(lift));

/**
 * A factor `c ? a : 0` gates the whole product. So the slope of sqrt(max(x, 0)) below zero is 0
 * rather than 0 times infinity, and factors cancel through the gate.
 */
export function mulAll(factors: readonly Expr[]): Expr {
  let coefficient = Rational.ONE;
  const exponents = new Map<Expr, Expr>();
  const gates = new Set<Expr>();
  const collect = (factor: Expr): void => {
    if (factor.op === 'constant') coefficient = coefficient.times(factor.value);
    else if (factor.op === 'mul') factor.args.forEach(collect);
    else if (isGated(factor)) {
      gates.add(factor.args[0]);
      collect(factor.args[1]);
    } else {
      const [base, exponent] = asPower(factor);
      const earlier = exponents.get(base);
      exponents.set(base, earlier ? add(earlier, exponent) : exponent);
    }
  };
  factors.forEach(collect);
  if (coefficient.sign === 0) return ZERO;

  const bases = [...exponents.keys()].sort(compare);
  const powers = bases.map((base) => pow(base, exponents.get(base)!));
  const unsettled = powers.some((power, i) => power !== ONE && asPower(power)[0] !== bases[i]);
  const all = [constant(coefficient), ...powers].filter((factor) => factor !== ONE);
  const foldsAgain =
    unsettled || powers.some((p) => p !== ONE && ['mul', 'constant'].includes(p.op));
  return [...gates]
    .sort(compare)
    .reduce((value, gate) => select(gate, value, ZERO), foldsAgain ? mulAll(all) : product(all));
}

/** (x/K)^100 must not become x^100/K^100, which overflows where the original does not. Nor must ((x/K)^4)^4. */
const LARGEST_DISTRIBUTED_POWER = 4;

const staysSmall = (factor: Expr, power: number): boolean => {
  const own = asPower(factor)[1];
  const size = own.op === 'constant' ? Math.abs(own.value.toNumber()) : 1;
  return Math.abs(power) * Math.max(size, 1) <= LARGEST_DISTRIBUTED_POWER;
};

const LARGEST_EXACT_BITS = 8192;

export function pow(baseOperand: Operand, exponentOperand: Operand): Expr {
  const [base, exponent] = [lift(baseOperand), lift(exponentOperand)];
  if (exponent === ZERO || base === ONE) return ONE;
  if (exponent === ONE) return base;
  if (exponent.op !== 'constant') return node('pow', [base, exponent]);
  const whole = integerValue(exponent);
  if (base === ZERO) return exponent.value.sign > 0 ? ZERO : node('pow', [base, exponent]);
  if (base.op === 'constant') {
    if (whole !== undefined && base.value.bits * Math.abs(whole) <= LARGEST_EXACT_BITS) {
      return constant(base.value.pow(whole));
    }
    const root = exponent.value.denominator === 2n ? base.value.sqrt() : undefined;
    if (root) return pow(constant(root), mul(2, exponent));
  }
  if (whole !== undefined) {
    if (base.op === 'pow') return pow(base.args[0], mul(base.args[1], exponent));
    if (base.op === 'mul' && (whole === -1 || base.args.every((arg) => staysSmall(arg, whole)))) {
      return mulAll(base.args.map((factor) => pow(factor, exponent)));
    }
  }
  return node('pow', [base, exponent]);
}

export const neg = (a: Operand): Expr => mul(MINUS_ONE, a);
export const sub = (a: Operand, b: Operand): Expr => add(a, neg(b));
export const div = (a: Operand, b: Operand): Expr => mul(a, pow(b, MINUS_ONE));
export const sqrt = (a: Operand): Expr => pow(a, HALF);

export function select(condition: Expr, then: Operand, otherwise: Operand): Expr {
  const [a, b] = [lift(then), lift(otherwise)];
  const test = isComparison(condition) ? condition : ne(condition, ZERO);
  if (test.op === 'constant') return test === ZERO ? b : a;
  if (a === b) return a;
  return node('select', [test, a.op === 'select' && a.args[0] === test ? a.args[1] : a, b]);
}

/** 1 where the comparison holds and 0 elsewhere. */
export function comparison(op: Comparison, left: Operand, right: Operand): Expr {
  const [a, b] = [lift(left), lift(right)];
  const gap =
    a.op === 'constant' && b.op === 'constant' ? a.value.minus(b.value).sign : indexGap(a, b, op);
  if (gap !== undefined) {
    return { lt: gap < 0, le: gap <= 0, eq: gap === 0, ne: gap !== 0 }[op] ? ONE : ZERO;
  }
  const symmetric = op === 'eq' || op === 'ne';
  return node(op, symmetric && compare(a, b) < 0 ? [b, a] : [a, b]);
}

/** Two different shifts of one index never meet. A formula need not equal itself, since it may be NaN. */
function indexGap(a: Expr, b: Expr, op: Comparison): number | undefined {
  if (a === b) return op === 'lt' || extentOf(a) ? 0 : undefined;
  return (op === 'eq' || op === 'ne') && areApart(a, b) ? 1 : undefined;
}

export const lt = (a: Operand, b: Operand): Expr => comparison('lt', a, b);
export const le = (a: Operand, b: Operand): Expr => comparison('le', a, b);
export const eq = (a: Operand, b: Operand): Expr => comparison('eq', a, b);
export const ne = (a: Operand, b: Operand): Expr => comparison('ne', a, b);

const ONE_AT_ZERO: readonly FunctionName[] = ['exp', 'cos', 'cosh', 'erfc'];
const ZERO_AT_ONE: readonly FunctionName[] = ['log', 'log2', 'log10', 'acos', 'acosh'];

export function call(name: FunctionName, ...operands: Operand[]): Expr {
  const args = operands.map(lift);
  const [a, b] = args;
  if (name === 'min' || name === 'max') {
    const ordered = a === b ? ONE : le(a, b);
    if (ordered.op === 'constant') return (ordered === ONE) === (name === 'min') ? a : b;
    return node(name, args.sort(compare));
  }
  if (a.op === 'constant' && args.length === 1) {
    if (name === 'abs') return constant(a.value.abs());
    if (name === 'sign') return constant(a.value.sign);
    if (ZERO_AT_ONE.includes(name)) return a === ONE ? ZERO : node(name, args);
    if (a === ZERO) return ONE_AT_ZERO.includes(name) ? ONE : ZERO;
  }
  return node(name, args);
}

/** The nth derivative of (e^x − 1)/x. */
export const exprel = (x: Expr, n = 0): Expr =>
  x === ZERO ? div(1, n + 1) : node('exprel', [x, constant(n)]);

export const abs = (a: Operand): Expr => call('abs', a);
export const min = (a: Operand, b: Operand): Expr => call('min', a, b);
export const max = (a: Operand, b: Operand): Expr => call('max', a, b);

/** A sum or product, as the operands that pass `test` and the others. */
export function separate(expr: Expr, test: (operand: Expr) => boolean): Expr[] {
  return expr.op === 'add'
    ? partition(expr.args, test).map(addAll)
    : partition(factorsOf(expr), test).map(mulAll);
}
