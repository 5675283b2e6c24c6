/** A kernel has only numbers, and writes `a and b` as a product. This finds the logic in them again. */
import {
  constant,
  isComparison,
  NAN,
  ONE,
  ZERO,
  type Expr,
  type Variable,
} from '../../algebra/expr.js';
import { declaredWithin, expressionsOf, statementsOf, type Block } from '../../kernel/kernel.js';
import { Range, Ranges, storesTo } from './ranges.js';

export type Test =
  /** `expr` is a comparison, a flag, or a number that holds if it is not 0. */
  | { readonly op: 'atom'; readonly expr: Expr }
  | { readonly op: 'and' | 'or' | 'not' | 'choice'; readonly parts: readonly Test[] };

const LARGEST = constant(Number.MAX_VALUE);

export const not = (test: Test): Test =>
  test.op === 'not' ? test.parts[0] : { op: 'not', parts: [test] };

const joined = (op: 'and' | 'or', parts: Test[]): Test =>
  parts.length === 1
    ? parts[0]
    : { op, parts: parts.flatMap((part) => (part.op === op ? part.parts : part)) };

export class Logic {
  /** The variables to declare as true or false. */
  readonly flags = new Set<Expr>();
  private readonly ranges: Ranges;

  /** `kept` are read as numbers after the block, and `whole` come to it as whole numbers. */
  constructor(
    block: Block,
    readonly inlined: ReadonlyMap<Expr, Expr> = new Map(),
    kept: ReadonlySet<Variable> = new Set(),
    whole: readonly Variable[] = [],
  ) {
    const own = new Set(declaredWithin(block).filter(({ role }) => role === 'local'));
    const statements = statementsOf(block);
    this.ranges = new Ranges(block, own, whole);
    for (const { target, value } of storesTo(block, own))
      if (value.op === 'constant' && value !== ZERO && value !== ONE) own.delete(target);
    // What a flag is given is a test too, so each round may find more.
    for (let known = -1; known < this.flags.size;) {
      known = this.flags.size;
      const { tested, counted } = this.usesIn(statements);
      for (const target of own) {
        const isFit = this.ranges.isTruth(target) || !counted.has(target);
        if (isFit && tested.has(target) && !kept.has(target)) this.flags.add(target);
      }
    }
  }

  resolved(expr: Expr): Expr {
    const value = this.inlined.get(expr);
    return value ? this.resolved(value) : expr;
  }

  /** Whether a number is best written as `test ? 1 : 0`. */
  isIndicator(expr: Expr): boolean {
    if (expr.op === 'variable') return this.flags.has(expr);
    return isComparison(expr) || (['mul', 'max'].includes(expr.op) && this.ranges.isTruth(expr));
  }

  /** The x of |x| ≤ the largest number. */
  heldFinite({ op, args: [size, bound] }: Expr): Expr | undefined {
    const own = op === 'le' && bound === LARGEST && this.resolved(size);
    return own && own.op === 'abs' ? this.resolved(own.args[0]) : undefined;
  }

  /** The test that `value` is not 0. */
  testOf(value: Expr): Test {
    const expr = this.resolved(value);
    const [a, b, c] = expr.args;
    const tests = (args: readonly Expr[]): Test[] => args.map((arg) => this.testOf(arg));
    if ((expr.op === 'ne' || expr.op === 'eq') && expr.args.includes(ZERO)) {
      const test = this.testOf(a === ZERO ? b : a);
      return expr.op === 'ne' ? test : not(test);
    }
    // A kernel gives up by way of a NaN.
    const bounded = this.heldFinite(expr);
    if (bounded === NAN) return { op: 'atom', expr: ZERO };
    if (bounded?.op === 'select' && bounded.args[1] === NAN && bounded.args[2] === ZERO)
      return not(this.testOf(bounded.args[0]));
    if (expr.op === 'mul' && expr.args.every((arg) => this.ranges.of(arg) < Range.any))
      return joined('and', tests(expr.args.filter(({ op }) => op !== 'constant')));
    if ((expr.op === 'add' || expr.op === 'max') && this.ranges.of(expr) <= Range.count) {
      const opposite = this.ranges.complementOf(expr);
      if (opposite) return not(this.testOf(opposite));
      return joined('or', tests(expr.args.filter((arg) => arg !== ZERO)));
    }
    if (expr.op !== 'select') return { op: 'atom', expr };
    const [test, then, otherwise] = tests(expr.args);
    if (c === ZERO) return b.op === 'constant' ? test : joined('and', [test, then]);
    if (b === ZERO) return c.op === 'constant' ? not(test) : joined('and', [not(test), otherwise]);
    if (b.op === 'constant') return joined('or', [test, otherwise]);
    if (c.op === 'constant') return joined('or', [not(test), then]);
    return { op: 'choice', parts: [test, then, otherwise] };
  }

  /** What would be printed as a test, and what as a number. */
  private usesIn(statements: Block): { tested: Set<Expr>; counted: Set<Expr> } {
    const [tested, counted] = [new Set<Expr>(), new Set<Expr>()];
    const test = (own: Test): void => {
      if (own.op !== 'atom') own.parts.forEach(test);
      else if (own.expr.op === 'variable') tested.add(own.expr);
      else if (isComparison(own.expr)) own.expr.args.forEach(count);
      else count(own.expr);
    };
    const count = (value: Expr): void => {
      const expr = this.resolved(value);
      if (expr.op === 'variable') counted.add(expr);
      else if (this.isIndicator(expr)) test(this.testOf(expr));
      else if (expr.op !== 'select') expr.args.forEach(count);
      else {
        test(this.testOf(expr.args[0]));
        expr.args.slice(1).forEach(count);
      }
    };
    for (const statement of statements) {
      if (statement.kind === 'let' && this.inlined.has(statement.target)) continue;
      const isTest =
        statement.kind === 'while' || ('value' in statement && this.flags.has(statement.target));
      for (const expr of expressionsOf(statement)) {
        if (isTest) test(this.testOf(expr));
        else count(expr);
      }
    }
    return { tested, counted };
  }
}
