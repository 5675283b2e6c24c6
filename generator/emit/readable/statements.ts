/** Kernel statements as the body of a function, in a language of C's family. */
import { add, termsOf } from '../../algebra/arithmetic.js';
import type { Expr, Variable } from '../../algebra/expr.js';
import { element } from '../../algebra/indexing.js';
import { Level } from '../../algebra/print.js';
import {
  read,
  reassigned,
  statementsOf,
  written,
  type Block,
  type Statement,
} from '../../kernel/kernel.js';
import type { CodePrinter } from './expressions.js';
import type { Identifiers } from './identifiers.js';
import { Logic, not, type Test } from './logic.js';
import { inlinable, withoutDeadStores } from './tidy.js';

/** An object that the function receives, and the key under which it holds each variable. */
export interface Holder {
  readonly name: string;
  readonly keys: ReadonlyMap<Variable, string>;
}

export const arraysOf = ({ name, keys }: Holder): Holder => ({
  name,
  keys: new Map([...keys].filter(([{ length }]) => length)),
});

export const scalarsOf = ({ keys }: Holder): Variable[] =>
  [...keys.keys()].filter(({ length }) => !length);

/** A variable that a function takes from a holder. */
export interface Taken {
  readonly variable: Variable;
  readonly key: string;
  /** Whether it is a scalar that is stored back, or an array whose entries change. */
  readonly changes: boolean;
}

export abstract class BlockPrinter<Printer extends CodePrinter = CodePrinter> {
  protected mutable = new Set<Variable>();
  private used = new Set<Variable>();
  private direct = new Map<Variable, string>();

  constructor(
    protected readonly identifiers: Identifiers,
    protected readonly printer: Printer,
    /** See `wholeStates`. */
    private readonly wholeNumbers: readonly Variable[],
  ) {}

  protected abstract unpack(holder: string, taken: readonly Taken[]): string[];
  protected abstract member(holder: string, key: string): string;
  protected abstract comment(text: string): string[];
  protected abstract declare(target: Variable, value: string, formula?: Expr): string;
  protected abstract store(array: Variable, subscript: Expr, value: string): string;
  /** A call of one of the random stream's functions. */
  protected abstract drawn(law: 'normal' | 'uniform' | 'coordinate'): string;
  protected abstract fill(array: Variable, scale: string): string;
  /** The head of a loop, which declares `counter` and counts up. */
  protected abstract loop(counter: string, from: string, test: string): string;
  protected abstract whole(expr: Expr): string;

  /** Unpacks what the block needs from its holders, and stores back what it changes. `kept` are read after it. */
  body(source: Block, holders: readonly Holder[], kept: Iterable<Variable> = []): string[] {
    const later = new Set(kept);
    const block = withoutDeadStores(source, later);
    this.printer.logic = new Logic(block, inlinable(block, later), later, this.wholeNumbers);
    this.used = new Set([...read(block), ...later]);
    // A draw declares a local, and changes any other variable.
    const refilled = statementsOf(block).flatMap((own) =>
      own.kind === 'normal' ? own.targets : [],
    );
    this.mutable = new Set([
      ...reassigned(block),
      ...refilled.filter(({ role }) => role !== 'local'),
    ]);
    this.direct = new Map();
    const [changed, settled] = [written(block), writtenOnceAndLast(block)];
    const [before, after]: string[][] = [[], []];
    for (const { name, keys } of holders) {
      const taken = [...keys].flatMap(([variable, key]): Taken[] => {
        const isDirect = !variable.length && settled.has(variable) && !later.has(variable);
        const changes = changed.has(variable) && !isDirect;
        if (isDirect) this.direct.set(variable, this.member(name, key));
        if (changes && !variable.length)
          after.push(`${this.member(name, key)} = ${this.identifiers.of(variable)};`);
        return changes || this.used.has(variable) ? [{ variable, key, changes }] : [];
      });
      before.push(...this.unpack(name, taken));
    }
    return [...before, ...this.block(block), ...after];
  }

  expression(expr: Expr): string {
    return this.printer.print(expr);
  }

  condition(expr: Expr, holds = true): string {
    const test = this.printer.logic.testOf(expr);
    return this.printer.test(holds ? test : not(test));
  }

  private block(block: Block): string[] {
    return block.flatMap((statement) => this.statement(statement));
  }

  private statement(statement: Statement): string[] {
    const { identifiers, printer } = this;
    switch (statement.kind) {
      case 'note':
        return ['', ...this.comment(statement.text)];
      case 'let': {
        const { target, value } = statement;
        if (printer.logic.inlined.has(target)) return [];
        return [this.declare(target, this.valueFor(target, value), value)];
      }
      case 'set':
        // Only a flag's logic can still come to `x = x`.
        return [this.assignment(statement)].filter((line) => !/^(\S+) = \1;$/.test(line));
      case 'normal': {
        const scale = printer.print(statement.scale, Level.product);
        const normal = this.drawn('normal');
        const value = Number(scale) === 1 ? normal : `${scale} * ${normal}`;
        return statement.targets.map((target) => {
          if (target.length) return this.fill(target, printer.print(statement.scale));
          if (target.role !== 'local') return `${this.place(target)} = ${value};`;
          return this.used.has(target) ? this.declare(target, value) : `${normal};`;
        });
      }
      case 'uniform': {
        const [{ target }, uniform] = [
          statement,
          this.drawn(statement.quasi ? 'coordinate' : 'uniform'),
        ];
        return [this.used.has(target) ? this.declare(target, uniform) : `${uniform};`];
      }
      case 'for':
        return identifiers.within(() => {
          const i = identifiers.of(statement.index);
          const head = this.loop(
            i,
            this.whole(statement.from),
            `${i} < ${this.whole(statement.to)}`,
          );
          return [`${head} {`, ...this.block(statement.body), '}'];
        });
      case 'while':
        return identifiers.within(() => {
          const test = printer.logic.testOf(statement.flag);
          const body = (): string[] => printer.given(test, () => this.block(statement.body));
          if (statement.limit === 1) return [`if (${printer.test(test)}) {`, ...body(), '}'];
          const pass = identifiers.fresh('pass');
          const head = this.loop(
            pass,
            '0',
            `${printer.test(test)} && ${pass} < ${statement.limit}`,
          );
          return [`${head} {`, ...body(), '}'];
        });
    }
  }

  private assignment(statement: Statement & { kind: 'set' }): string {
    const { printer } = this;
    const { target, subscript } = statement;
    const value = printer.logic.resolved(
      statement.scatters ? add(element(target, subscript!), statement.value) : statement.value,
    );
    const isTarget = (expr: Expr): boolean =>
      subscript
        ? expr.op === 'element' && expr.args[0] === target && expr.args[1] === subscript
        : expr === target && !this.direct.has(target);
    const plain = (text: string): string =>
      subscript ? this.store(target, subscript, text) : `${this.place(target)} = ${text};`;
    const only = (test: Test, then: Expr): string => {
      const [condition, change] = [
        printer.test(test),
        printer.given(test, () => this.valueFor(target, then)),
      ];
      return condition === 'true' ? plain(change) : `if (${condition}) ${plain(change)}`;
    };
    if (value.op === 'select') {
      const [test, then, otherwise] = value.args;
      if (isTarget(otherwise)) return only(printer.logic.testOf(test), then);
      if (isTarget(then)) return only(not(printer.logic.testOf(test)), otherwise);
    }
    const terms = termsOf(value);
    if (subscript || printer.logic.flags.has(target) || terms.length !== 2 || !terms.some(isTarget))
      return plain(this.valueFor(target, value));
    const other = terms.find((term) => term !== target)!;
    const [sign, size] = printer.signed(other);
    return `${this.place(target)} ${sign}= ${sign === '+' ? printer.print(other) : size};`;
  }

  private place(target: Variable): string {
    return this.direct.get(target) ?? this.identifiers.of(target);
  }

  private valueFor(target: Variable, value: Expr): string {
    if (target.role === 'index') return this.whole(value);
    return this.printer.logic.flags.has(target) ? this.condition(value) : this.expression(value);
  }
}

/** The variables that one top-level statement writes and no later statement reads. */
function writtenOnceAndLast(block: Block): Set<Variable> {
  const settled = new Set<Variable>();
  const seen = new Set<Variable>();
  for (const statement of block.toReversed()) {
    for (const target of written([statement])) {
      if (seen.has(target) || 'body' in statement) settled.delete(target);
      else settled.add(target);
      seen.add(target);
    }
    for (const variable of read([statement])) seen.add(variable);
  }
  return settled;
}
