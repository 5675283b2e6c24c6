/**
 * A quotient is otherwise free to become a product with a reciprocal. That moves its last bit, which a floor
 * or a comparison turns into a whole unit: 49 × (1/49) is below 1. So under those it stays a division.
 */
import {
  abs,
  addAll,
  asPower,
  factorsOf,
  lt,
  mul,
  mulAll,
  pow,
  select,
  splitCoefficient,
} from '../algebra/arithmetic.js';
import {
  constant,
  isReduction,
  isStepFunction,
  node,
  ONE,
  traversal,
  type Expr,
} from '../algebra/expr.js';
import { mapTerms, rebuild } from '../algebra/indexing.js';
import { Rational } from '../algebra/rational.js';
import { partition } from '../collections.js';
import { mapBlock, type Block } from './kernel.js';

/** A larger denominator is that of a tolerance or a rounded decimal, which no one expects to divide evenly. */
const LARGEST_DENOMINATOR = 10n ** 6n;

const isDivisor = (factor: Expr): boolean => splitCoefficient(asPower(factor)[1])[0].sign < 0;

const dividing = traversal<Expr>((expr, recur) => {
  if (expr.op === 'add') return addAll(expr.args.map(recur));
  if (expr.op === 'abs' || expr.op === 'min' || expr.op === 'max')
    return rebuild(expr, expr.args.map(recur));
  if (expr.op !== 'mul') return expr;
  const [coefficient, rest] = splitCoefficient(expr);
  const { denominator } = coefficient;
  const isInexact = denominator <= LARGEST_DENOMINATOR && (denominator & (denominator - 1n)) !== 0n;
  const scale = constant(Rational.of(isInexact ? denominator : 1n));
  const [below, above] = partition(factorsOf(rest), isDivisor);
  const numerator = mul(constant(coefficient), scale, ...above.map(recur));
  const divisor = mulAll([scale, ...below.map((factor) => pow(factor, -1))]);
  return divisor === ONE ? numerator : node('quotient', [numerator, divisor]);
});

const underSteps = traversal<Expr>((expr, recur) => {
  if (expr.op === 'constant' || expr.op === 'variable') return expr;
  if (isReduction(expr)) return recur(expr.args[1]) === expr.args[1] ? expr : mapTerms(expr, recur);
  const args = expr.args.map(recur);
  if (expr.op === 'flushed') return select(lt(abs(args[0]), args[1]), 0, args[0]);
  return rebuild(expr, isStepFunction(expr) ? args.map(dividing) : args);
});

/** It also writes out `flushed`, which has served its purpose once derivatives are taken. */
export const withExactQuotients = (block: Block): Block => mapBlock(block, underSteps);
