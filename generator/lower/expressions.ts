/** Expressions as vector instructions. */
import {
  asPower,
  factorsOf,
  isNegative,
  neg,
  pow,
  splitCoefficient,
} from '../algebra/arithmetic.js';
import {
  integerValue,
  isComparison,
  ONE,
  traversal,
  ZERO,
  type Expr,
  type Variable,
} from '../algebra/expr.js';
import {
  extentOf,
  partsOfCell,
  partsOfCoordinate,
  splitPosition,
  strideOf,
} from '../algebra/positions.js';
import { ARGUMENT, formulaOf, SPECIAL_NAMES, type SpecialName } from '../algebra/special.js';
import { partition } from '../collections.js';
import { isTranscendental } from '../kernel/cost.js';
import { isCounting } from '../kernel/kernel.js';
import { vec, type Assembler, type Int, type Value, type Vec } from './assembler.js';
import * as exponential from './exponential.js';
import * as trigonometric from './trigonometric.js';

const { exp, expm1, log, log1p, cbrt, sinh, cosh, tanh, asinh, acosh, atanh } = exponential;

export const ELEMENTARY: Readonly<Record<string, (a: Assembler, ...args: Vec[]) => Vec>> = {
  ...{ exp, expm1, log, log1p, cbrt, sinh, cosh, tanh, asinh, acosh, atanh, pow: exponential.pow },
  log2: exponential.logInBase(2),
  log10: exponential.logInBase(10),
  logOfPositive: exponential.logOfPositive,
  ...trigonometric,
  ...Object.fromEntries(SPECIAL_NAMES.map((name) => [name, byFormula(name)])),
};

function byFormula(special: SpecialName): (a: Assembler, x: Vec) => Vec {
  return (a, x) => {
    const environment: Environment = {
      read: (variable) => (variable === ARGUMENT ? x : vec(variable.data![0])),
      counter: () => 0,
      elementary: (name, args) => ELEMENTARY[name](a, ...args),
    };
    return new Translator(a, environment).value(formulaOf(special));
  };
}

export interface Environment {
  read(variable: Variable, subscript?: Expr): Vec;
  counter(index: Variable): Int;
  /** A position as a number, where the lanes are at different ones. */
  position?(expr: Expr): Vec | undefined;
  /** Whether a shift is known not to go round its ring. */
  staysInside?(shift: Expr): boolean;
  /** Whether it is a draw from (0, 1). */
  isUniform?(expr: Expr): boolean;
  elementary(name: string, args: Vec[]): Vec;
}

/** Valid until the next assignment. */
export class Translator {
  constructor(
    private readonly a: Assembler,
    private readonly environment: Environment,
    /** Values that are known otherwise. */
    private readonly given?: (expr: Expr) => Vec | undefined,
  ) {}

  readonly value = traversal<Vec>((expr) => this.given?.(expr) ?? vec(this.translate(expr)));

  mask(test: Expr): Vec {
    if (!isComparison(test)) return this.a.ne(this.value(test), 0);
    return this.a.op(test.op, test.args.map(this.value));
  }

  /** A subscript or a loop's bound. */
  integer(expr: Expr): Int {
    const { a } = this;
    if (!isCounting(expr) && !extentOf(expr)) return a.int('int.fromLane', this.value(expr)[0]);
    if (expr.op === 'constant') return integerValue(expr)!;
    if (expr.op === 'variable') return this.environment.counter(expr);
    if (expr.op === 'cell') {
      const { coordinates, sizes } = partsOfCell(expr);
      return coordinates
        .map((own) => this.integer(own))
        .reduce((row, own, axis) => a.int('int.add', a.int('int.mul', row, sizes[axis]), own));
    }
    if (expr.op === 'coordinate') {
      const { position, axis, sizes } = partsOfCoordinate(expr);
      const rows = a.int('int.div', this.integer(position), strideOf(axis, sizes));
      return a.int(
        'int.sub',
        rows,
        a.int('int.mul', a.int('int.div', rows, sizes[axis]), sizes[axis]),
      );
    }
    if (expr.op !== 'shift') {
      return expr.args
        .map((arg) => this.integer(arg))
        .reduce((x, y) => a.int(expr.op === 'add' ? 'int.add' : 'int.mul', x, y));
    }
    const [length, [, offset]] = [extentOf(expr)!, splitPosition(expr)];
    if (this.environment.staysInside?.(expr))
      return a.int('int.add', this.integer(expr.args[0]), offset);
    const ahead = a.int('int.add', this.integer(expr.args[0]), (offset + length) % length);
    return a.int(
      'int.select',
      a.int('int.lt', ahead, length),
      ahead,
      a.int('int.sub', ahead, length),
    );
  }

  private translate(expr: Expr): Value {
    const { a, value } = this;
    const [x, y, z] = expr.args;
    if (expr.op === 'constant') return expr.value.toNumber();
    if (extentOf(expr)) return this.environment.position?.(expr) ?? a.fromInt(this.integer(expr));
    if (expr.op === 'log' && this.environment.isUniform?.(x))
      return this.environment.elementary('logOfPositive', [value(x)]);
    if (isTranscendental(expr)) return this.environment.elementary(expr.op, expr.args.map(value));
    if (isComparison(expr)) return a.and(this.mask(expr), 1);
    switch (expr.op) {
      case 'variable':
        return this.environment.read(expr);
      case 'element':
        return this.environment.read(x as Variable, y);
      case 'add':
        return this.sum(expr.args);
      case 'mul':
        return this.product(expr);
      case 'pow':
        return isNegative(y)
          ? this.product(expr)
          : this.power(value(x), (y as Expr & { op: 'constant' }).value.toNumber());
      case 'quotient':
        return a.div(value(x), value(y));
      case 'select':
        if (x.op === 'lt' && x.args[0] === y && x.args[1] === z) return a.min(value(z), value(y));
        return z === ZERO
          ? a.and(this.mask(x), value(y))
          : a.blend(this.mask(x), value(y), value(z));
      case 'min':
      case 'max': {
        const extreme = a.op(expr.op, [value(y), value(x)]);
        return x.op === 'constant' ? extreme : a.or(extreme, a.ne(value(x), value(x)));
      }
      case 'abs':
        return a.abs(value(x));
      case 'sign':
        return a.select(a.lt(0, a.abs(value(x))), a.or(a.signBit(value(x)), 1), value(x));
      case 'floor':
        return a.floor(value(x));
      default:
        throw new Error(`${expr.op} must be removed before lowering`);
    }
  }

  /** Products join the running total by `fma`. */
  private sum(terms: readonly Expr[]): Value {
    const { a, value } = this;
    const lead = Math.max(
      terms.findIndex((term) => !isNegative(term) && term.op !== 'mul'),
      0,
    );
    return terms.toSpliced(lead, 1).reduce((total: Value, term) => {
      if (
        factorsOf(term)[0].op === 'constant' &&
        isNegative(term) &&
        splitCoefficient(neg(term))[1] === neg(term)
      ) {
        return a.sub(total, value(neg(term)));
      }
      const { above, below } = this.fraction(term);
      if (above.length < 2 || below.length > 0) return a.add(total, value(term));
      return a.fma(this.multiply(above.slice(0, -1)), above.at(-1)!, total);
    }, value(terms[lead]));
  }

  private product(expr: Expr): Value {
    const { above, below } = this.fraction(expr);
    return below.length > 0
      ? this.a.div(this.multiply(above), this.multiply(below))
      : this.multiply(above);
  }

  private fraction(expr: Expr): { above: Vec[]; below: Vec[] } {
    const isDivisor = (factor: Expr): boolean =>
      isNegative(asPower(factor)[1]) && !isTranscendental(factor);
    const [below, above] = partition(
      factorsOf(expr).filter((factor) => factor !== ONE),
      isDivisor,
    );
    return {
      above: above.map(this.value),
      below: below.map((factor) => this.value(pow(factor, -1))),
    };
  }

  private multiply(factors: readonly Vec[]): Value {
    return factors.length === 0
      ? 1
      : factors.reduce((product, factor) => this.a.mul(product, factor));
  }

  /** A small positive whole or half power, by squaring. */
  private power(x: Vec, exponent: number): Vec {
    const { a } = this;
    if (exponent === 0.5) return a.sqrt(x);
    if (exponent === 1) return x;
    if (!Number.isInteger(exponent)) return a.mul(this.power(x, exponent - 0.5), a.sqrt(x));
    if (exponent % 2 === 1) return a.mul(this.power(x, exponent - 1), x);
    const root = this.power(x, exponent / 2);
    return a.mul(root, root);
  }
}
