/** Kernel statements as the body of a function. */
import { sub, termsOf } from '../../algebra/arithmetic.js';
import { INFINITY, NAN, PI, type Expr, type Variable } from '../../algebra/expr.js';
import { TEXT } from '../../algebra/notations.js';
import { Level, Printer, type Notation, type Printed } from '../../algebra/print.js';
import { read, reassigned, written, type Block, type Statement } from '../../kernel/kernel.js';
import { commentLines, member, propertyName, type Identifiers } from './names.js';

/** An object that the function receives, and the key under which it holds each variable. */
export interface Holder {
  readonly name: string;
  readonly keys: ReadonlyMap<Variable, string>;
}

/** V8 calls its general `pow` for anything but a square, so small powers are multiplied out. */
function power(base: string, [text, level]: Printed): Printed {
  const exponent = Number(text);
  if (exponent === 2 || !Number.isInteger(2 * exponent) || exponent > 8) {
    // Ranked as a sum so that it is bracketed after a minus sign, as JavaScript demands.
    return [`${base} ** ${level < Level.atom ? `(${text})` : text}`, Level.sum];
  }
  const factors = new Array<string>(Math.floor(exponent)).fill(base);
  return [
    [...factors, ...(Number.isInteger(exponent) ? [] : [`Math.sqrt(${base})`])].join(' * '),
    Level.product,
  ];
}

const CONSTANTS = new Map([
  [PI, 'Math.PI'],
  [NAN, 'NaN'],
  [INFINITY, 'Infinity'],
]);

function javascript(identifiers: Identifiers, typed: boolean): Notation {
  return {
    ...TEXT,
    variable: (variable) => CONSTANTS.get(variable) ?? identifiers.of(variable),
    times: ' * ',
    power,
    call: (name, args) => `${name in Math ? `Math.${name}` : name}(${args.join(', ')})`,
    relation: (symbol) => (symbol === '==' || symbol === '!=' ? `${symbol}=` : symbol),
    indicator: (condition) => [`${condition} ? 1 : 0`, Level.choice],
    element: (array, subscript) => `${array}[${subscript}]${typed ? '!' : ''}`,
    byAxes: false,
    coordinate: (position, _, stride, size) => [
      `${stride > 1 ? `Math.floor(${position} / ${stride})` : position} % ${size}`,
      Level.sum,
    ],
    shift: (index, offset, length) => [
      `(${index} + ${(offset + length) % length}) % ${length}`,
      Level.sum,
    ],
  };
}

export class BodyPrinter {
  private readonly printer: Printer;
  private mutable = new Set<Variable>();
  private direct = new Map<Variable, string>();

  constructor(
    private readonly identifiers: Identifiers,
    private readonly typed: boolean,
  ) {
    this.printer = new Printer(javascript(identifiers, typed));
  }

  /** Unpacks what the block needs from its holders, and stores back what it changes. */
  body(block: Block, holders: readonly Holder[], alsoRead: readonly Variable[] = []): string[] {
    const { identifiers } = this;
    const used = new Set([...read(block), ...alsoRead]);
    const changed = written(block);
    const settled = writtenOnceAndLast(block);
    this.mutable = reassigned(block);
    this.direct = new Map();
    const [before, after]: string[][] = [[], []];
    for (const { name, keys } of holders) {
      const patterns: Record<string, string[]> = { const: [], let: [] };
      for (const [variable, key] of keys) {
        const scalarChanges = changed.has(variable) && !variable.length;
        const local = identifiers.of(variable);
        const pattern = local === key ? key : `${propertyName(key)}: ${local}`;
        if (scalarChanges && !(settled.has(variable) && !alsoRead.includes(variable))) {
          patterns.let.push(pattern);
          after.push(`${member(name, key)} = ${local};`);
          continue;
        }
        if (scalarChanges) this.direct.set(variable, member(name, key));
        if (used.has(variable) || (changed.has(variable) && variable.length))
          patterns.const.push(pattern);
      }
      for (const [keyword, list] of Object.entries(patterns)) {
        if (list.length > 0) before.push(`${keyword} { ${list.join(', ')} } = ${name};`);
      }
    }
    return [...before, ...this.block(block), ...after];
  }

  expression(expr: Expr): string {
    return this.printer.print(expr);
  }

  condition(expr: Expr): string {
    return this.printer.condition(expr);
  }

  private block(block: Block): string[] {
    return block.flatMap((statement) => this.statement(statement));
  }

  private statement(statement: Statement): string[] {
    const name = (variable: Variable): string => this.identifiers.of(variable);
    const declare = (target: Variable, value: string): string =>
      `${this.mutable.has(target) ? 'let' : 'const'} ${name(target)}${this.widening(target, value)} = ${value};`;
    switch (statement.kind) {
      case 'note':
        return ['', ...commentLines(statement.text).map((line) => `// ${line}`)];
      case 'let':
        return [declare(statement.target, this.expression(statement.value))];
      case 'set': {
        const { target, subscript, value } = statement;
        if (subscript)
          return [`${name(target)}[${this.expression(subscript)}] = ${this.expression(value)};`];
        const increments =
          !this.direct.has(target) &&
          termsOf(value).length === 2 &&
          termsOf(value).includes(target);
        if (increments) return [`${name(target)} += ${this.expression(sub(value, target))};`];
        return [`${this.direct.get(target) ?? name(target)} = ${this.expression(value)};`];
      }
      case 'normal': {
        const scale = this.printer.print(statement.scale, Level.product);
        const value = scale === '1' ? 'random.normal()' : `${scale} * random.normal()`;
        return statement.targets.map((target) => {
          if (target.length) return `random.fill(${name(target)}, ${scale});`;
          return target.role === 'local'
            ? declare(target, value)
            : `${this.direct.get(target) ?? name(target)} = ${value};`;
        });
      }
      case 'uniform':
        return [declare(statement.target, 'random.uniform()')];
      case 'for': {
        const [i, from, to] = [statement.index, statement.from, statement.to].map((expr) =>
          this.printer.print(expr, Level.sum),
        );
        return [
          `for (let ${i} = ${from}; ${i} < ${to}; ${i}++) {`,
          ...this.block(statement.body),
          '}',
        ];
      }
      case 'while': {
        const test = `${name(statement.flag)} !== 0`;
        if (statement.limit === 1) return [`if (${test}) {`, ...this.block(statement.body), '}'];
        const pass = this.identifiers.fresh('pass');
        return [
          `for (let ${pass} = 0; ${test} && ${pass} < ${statement.limit}; ${pass}++) {`,
          ...this.block(statement.body),
          '}',
        ];
      }
    }
  }

  /** TypeScript gives `c ? 1 : 0` the type `0 | 1`, and then rejects comparisons with other numbers. */
  private widening(target: Variable, value: string): string {
    return this.typed &&
      (/\? -?[\d.]+ : -?[\d.]+$/.test(value) ||
        (!this.mutable.has(target) && /^-?[\d.]+$/.test(value)))
      ? ': number'
      : '';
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
