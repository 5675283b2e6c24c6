/** Text to expression, by recursive descent. What reads two ways is refused, not guessed. */
import { suggest } from '../errors.js';
import { withinLimit } from '../limits.js';
import { addAll, call, comparison, mulAll, neg, pow, select, sqrt } from './arithmetic.js';
import { constant, ZERO, type Comparison, type Expr } from './expr.js';
import { ARITY, isFunctionName } from './functions.js';
import { Rational } from './rational.js';
import { COMMA_OR_POINT, DECIMAL_POINT, ExpressionError, tokenize, type Token } from './tokens.js';

/** A bracket that follows a declared name, and multiplies it. */
export interface Bracket {
  readonly name: string;
  /** The value of the name. */
  readonly before: Expr;
  readonly inside: Expr;
  /** What stands inside, as it was written. */
  readonly text: string;
  /** Whether that is one name or number. */
  readonly lone: boolean;
  readonly spaced: boolean;
}

/** What names mean. Each method throws an `ExpressionError` for a name that it cannot serve. */
export interface Scope {
  declares(name: string): boolean;
  isDifferential(name: string): boolean;
  value(name: string, subscript?: Expr): Expr;
  sum(indexName: string, term: (inner: Scope) => Expr): Expr;
  /** A functional of the path of `of`, where the scope has paths. */
  track?(kind: Functional, of: Expr): Expr;
  /** What `of` shows on dates, which come by their name or as one time. */
  reading?(summary: Summary, of: Expr, when: string | Expr): Expr;
  namesDates?(name: string): boolean;
  /** How often an event has happened. */
  count?(event: string, subscript?: Expr): Expr;
  /** Whether `name(t - 1)` is the name's earlier value, and no product. */
  hasPast?(name: string): boolean;
  /** What `value`, of such a name, was at `time`. */
  earlier?(name: string, value: Expr, time: Expr): Expr;
  /** Whether `name(t)` is the name's present value, and no product. */
  isReadNow?(name: string): boolean;
  /** Sees each product that may have been meant as a call. */
  checkProduct?(bracket: Bracket): void;
  /** Whether `∘`, the mark of a Stratonovich integral, may stand for a product. */
  readonly stratonovich?: boolean;
}

const ALIASES: ReadonlyMap<string, string> = new Map([
  ['ln', 'log'],
  ...['sin', 'cos', 'tan'].map((name): [string, string] => [`arc${name}`, `a${name}`]),
  ...['sinh', 'cosh', 'tanh'].map((name): [string, string] => [`arc${name}`, `a${name}`]),
]);

const FUNCTIONALS = ['integral', 'minimum', 'maximum'] as const;
type Functional = (typeof FUNCTIONALS)[number];
const SUMMARIES = ['at', 'average', 'total', 'minimum', 'maximum'] as const;
export type Summary = (typeof SUMMARIES)[number];

export const FUNCTION_NAMES = [
  'sqrt',
  'sum',
  ...new Set([...FUNCTIONALS, ...SUMMARIES]),
  'count',
  ...Object.keys(ARITY),
  ...ALIASES.keys(),
];

const COMPARISONS: Readonly<Record<string, [Comparison, flipped: boolean]>> = {
  '<': ['lt', false],
  '<=': ['le', false],
  '>': ['lt', true],
  '>=': ['le', true],
  '==': ['eq', false],
  '!=': ['ne', false],
};

const DEEPEST_NESTING = 200;

/** A scope parses a definition where it is used, so all the parsers at work share one stack. */
let nesting = 0;

export function parse(text: string, scope: Scope): Expr {
  const outer = nesting;
  try {
    return new Parser(text, scope).whole();
  } finally {
    nesting = outer;
  }
}

class Parser {
  private readonly tokens: Token[];
  private position = 0;
  /** The declared name that the bracket at each position follows. */
  private readonly leaders = new Map<number, { name: Token; value: Expr }>();

  constructor(
    private readonly text: string,
    private scope: Scope,
  ) {
    this.tokens = tokenize(text);
  }

  whole(): Expr {
    const expr = this.nested(() => this.conditional());
    if (this.next.kind === 'end') return expr;
    const hints: Record<string, string> = {
      ',': DECIMAL_POINT,
      ')': 'It closes nothing: remove it, or add the "(".',
    };
    return this.fail(`unexpected "${this.next.text}"`, hints[this.next.text] ?? 'Add an operator.');
  }

  private conditional(): Expr {
    const condition = this.comparisons();
    if (!this.accept('?')) return condition;
    const then = this.nested(() => this.conditional());
    this.expect(':');
    return select(
      condition,
      then,
      this.nested(() => this.conditional()),
    );
  }

  /** `a < b < c` holds where both comparisons do. */
  private comparisons(): Expr {
    let left = this.terms();
    const tests: Expr[] = [];
    while (this.next.kind === 'symbol' && this.next.text in COMPARISONS) {
      const [op, flipped] = COMPARISONS[this.take().text];
      const right = this.terms();
      tests.push(flipped ? comparison(op, right, left) : comparison(op, left, right));
      left = right;
    }
    return tests.length > 0 ? mulAll(tests) : left;
  }

  private terms(): Expr {
    const terms = [this.factors()];
    for (;;) {
      if (this.accept('+')) terms.push(this.factors());
      else if (this.accept('-')) terms.push(neg(this.factors()));
      else return terms.length > 1 ? addAll(terms) : terms[0];
    }
  }

  private factors(): Expr {
    const factors = [this.signed()];
    for (let divided = false; ;) {
      const token = this.next;
      if (token.text === '∘' && !this.scope.stratonovich) {
        this.fail(
          '"∘" marks a Stratonovich integral',
          'Add "calculus: stratonovich" to the model.',
        );
      }
      if (this.accept('*') || this.accept('∘')) factors.push(this.signed());
      else if (this.accept('/')) factors.push(this.power(this.signed(), constant(-1), token));
      else if (!this.startsFactor()) break;
      else if (divided && !this.scope.isDifferential(token.text)) {
        this.fail('a product after "/" reads two ways', 'Write (a/b)*c or a/(b*c).');
      } else factors.push(this.raised());
      divided = token.text === '/';
    }
    withinLimit('factors', factors.length, 'a product has');
    return factors.length > 1 ? mulAll(factors) : factors[0];
  }

  private signed(): Expr {
    if (this.accept('-')) return neg(this.nested(() => this.signed()));
    return this.accept('+') ? this.nested(() => this.signed()) : this.raised();
  }

  private raised(): Expr {
    let base = this.atom();
    const token = this.next;
    if (token.kind === 'superscript' && !token.spaced)
      base = this.power(base, this.number(this.take()), token);
    if (!this.accept('^')) return base;
    const exponent = this.nested(() => this.signed());
    if (this.startsFactor() && !this.next.spaced) {
      this.fail('a product after "^" reads two ways', 'Write (a^b)*c or a^(b*c).');
    }
    return this.power(base, exponent, token);
  }

  private power(base: Expr, exponent: Expr, token: Token): Expr {
    if (base === ZERO && exponent.op === 'constant' && exponent.value.sign < 0) {
      this.fail('division by zero', 'The divisor is 0 whatever the variables are.', token);
    }
    return pow(base, exponent);
  }

  private atom(): Expr {
    const token = this.next;
    if (token.kind === 'number') return this.number(this.take());
    if (token.kind === 'name') return this.named(this.take());
    if (token.text === '(') return this.bracket();
    return this.fail(
      token.kind === 'end' ? 'the expression ends too soon' : `unexpected "${token.text}"`,
      'A number, a name or "(" belongs here.',
    );
  }

  private bracket(): Expr {
    const leader = this.leaders.get(this.position);
    const [open, first] = [this.take(), this.position];
    const inside = this.nested(() => this.conditional());
    if (leader && this.next.text === ',' && !this.atDecimalComma())
      this.fail(
        `"${leader.name.text}" is not a function, and takes no arguments`,
        `Write ${leader.name.text} alone.`,
        leader.name,
      );
    const [close, count] = [this.next, this.position - first];
    this.expect(')');
    if (!leader) return inside;
    const isLeaf = inside.op === 'element' || inside.op === 'variable';
    const bracket = {
      name: leader.name.text,
      before: leader.value,
      inside,
      text: this.text.slice(open.offset + 1, close.offset).trim(),
      lone: count === 1 || isLeaf,
      spaced: open.spaced,
    };
    this.at(leader.name, () => this.scope.checkProduct?.(bracket));
    return inside;
  }

  private number(token: Token): Expr {
    const value = Number(token.text);
    if (!Number.isFinite(value) || (value === 0 && /^[^eE]*[1-9]/.test(token.text))) {
      this.fail(`${token.text} is beyond double precision`, 'Rescale the model.', token);
    }
    return constant(Rational.decimal(token.text));
  }

  private named(token: Token): Expr {
    const name = token.text;
    if (!this.scope.declares(name)) {
      if (this.accept('(')) return this.nested(() => this.application(token));
      if (FUNCTION_NAMES.includes(name)) {
        this.fail(`"${name}" is a function`, `Write ${name}(...).`, token);
      }
    }
    const subscript = this.accept('[') ? this.enclosed(']') : undefined;
    const value = this.at(token, () => this.scope.value(name, subscript));
    if (this.atDelay() && this.scope.hasPast?.(name)) {
      this.take();
      const time = this.enclosed(')');
      return this.at(token, () => this.scope.earlier!(name, value, time));
    }
    const bracket = this.position + Number(this.next.kind === 'superscript');
    if (!this.skipsNow(name, bracket)) this.leaders.set(bracket, { name: token, value });
    return value;
  }

  /** A space before the bracket marks a product. */
  private atDelay(): boolean {
    const ahead = this.tokens.slice(this.position, this.position + 4).map(({ text }) => text);
    return !this.next.spaced && /^\( t - [^)]/.test(ahead.join(' '));
  }

  /** Passes over the `(t)` of `x(t)`, or the `(t-)` that marks the value just before a jump. */
  private skipsNow(name: string, position: number): boolean {
    const ahead = this.tokens.slice(position, position + 4).map(({ text }) => text);
    const now = /^\( t (- )?\)/.exec(ahead.join(' '));
    if (!now || !this.scope.isReadNow?.(name)) return false;
    this.tokens.splice(position, now[0].split(' ').length);
    return true;
  }

  private application(token: Token): Expr {
    const name = ALIASES.get(token.text) ?? token.text;
    if (name === 'sum') return this.sum();
    if (name === 'count' && this.scope.count) return this.count();
    if (this.scope.track && [...FUNCTIONALS, ...SUMMARIES].some((kind) => kind === name))
      return this.record(token);
    if (name !== 'sqrt' && !isFunctionName(name)) {
      this.fail(`unknown function "${name}"`, suggest(name, FUNCTION_NAMES, 'Functions'), token);
    }
    const args = [this.conditional()];
    let doubtful: Token | undefined;
    while (this.next.text === ',') {
      if (this.atDecimalComma()) doubtful ??= this.next;
      this.take();
      args.push(this.conditional());
    }
    this.expect(')');
    const arity = name === 'sqrt' ? 1 : ARITY[name];
    if (doubtful && args.length > arity)
      this.fail('this may be a decimal comma', COMMA_OR_POINT, doubtful);
    if ((name === 'min' || name === 'max') && args.length > 2) {
      return args.reduce((a, b) => call(name, a, b));
    }
    if (args.length !== arity) {
      const form = `${token.text}(${arity === 1 ? 'x' : 'a, b'})`;
      this.fail(`${token.text} was given ${args.length} argument(s)`, `Write ${form}.`, token);
    }
    return name === 'sqrt' ? sqrt(args[0]) : call(name, ...args);
  }

  /** A functional of the whole path or, with a second argument, of the path on some dates. */
  private record(token: Token): Expr {
    const { scope } = this;
    const name = token.text;
    const [functional, summary] = [
      FUNCTIONALS.find((kind) => kind === name),
      SUMMARIES.find((kind) => kind === name),
    ];
    const of = this.conditional();
    if (!this.accept(',')) {
      if (!functional)
        this.fail(
          `${name}() needs dates`,
          name === 'at'
            ? 'Write at(x, 0.5).'
            : `Write ${name}(x, fixings), with a name from "dates". Over all times there is integral(x).`,
          token,
        );
      this.expect(')');
      return this.at(token, () => scope.track!(functional, of));
    }
    const isNamed =
      this.tokens[this.position + 1]?.text === ')' && scope.namesDates?.(this.next.text);
    if (!summary || (!isNamed && summary !== 'at'))
      this.fail(
        summary
          ? `${name}() follows one value along the path, or over dates that are named under "dates"`
          : `${name}() follows one value along the path`,
        functional
          ? 'To compare two values, write min(a, b) or max(a, b).'
          : `Write ${name}(x, fixings).`,
        token,
      );
    const when = isNamed ? this.take().text : this.conditional();
    this.expect(')');
    return this.at(token, () => scope.reading!(summary, of, when));
  }

  private count(): Expr {
    const event = this.take();
    const subscript = this.accept('[') ? this.enclosed(']') : undefined;
    if (event.kind !== 'name' || !this.accept(')'))
      this.fail('count() takes the name of an event', 'Write count(spike).', event);
    return this.at(event, () => this.scope.count!(event.text, subscript));
  }

  private sum(): Expr {
    const indexName = this.take();
    if (indexName.kind !== 'name' || !this.accept(',')) {
      this.fail('a sum starts with its index', 'Write sum(i, x[i]).', indexName);
    }
    const outer = this.scope;
    const total = this.at(indexName, () =>
      outer.sum(indexName.text, (inner) => {
        this.scope = inner;
        return this.enclosed(')');
      }),
    );
    this.scope = outer;
    return total;
  }

  private enclosed(closer: string): Expr {
    const expr = this.nested(() => this.conditional());
    this.expect(closer);
    return expr;
  }

  private nested(read: () => Expr): Expr {
    if (nesting++ > DEEPEST_NESTING) {
      const hint = 'Name parts under "definitions", each before those that use it.';
      this.fail(`nested more than ${DEEPEST_NESTING} deep`, hint);
    }
    const expr = read();
    nesting--;
    return expr;
  }

  /** Places the scope's complaints at `token`. */
  private at<T>(token: Token, resolve: () => T): T {
    try {
      return resolve();
    } catch (error) {
      if (error instanceof ExpressionError) error.offset ??= token.offset;
      throw error;
    }
  }

  private get next(): Token {
    return this.tokens[this.position];
  }

  private startsFactor(): boolean {
    return this.next.kind === 'name' || this.next.text === '(';
  }

  private atDecimalComma(): boolean {
    const [before, comma, after] = this.tokens.slice(this.position - 1, this.position + 2);
    const isTight = comma.text === ',' && !comma.spaced && !after.spaced;
    return (
      isTight && before.kind === 'number' && /^\d+$/.test(before.text) && after.kind === 'number'
    );
  }

  private take(): Token {
    return this.next.kind === 'end' ? this.next : this.tokens[this.position++];
  }

  private accept(symbol: string): boolean {
    const found = this.next.kind === 'symbol' && this.next.text === symbol;
    if (found) this.position++;
    return found;
  }

  private expect(symbol: string): void {
    if (this.accept(symbol)) return;
    const found = this.next.kind === 'end' ? 'the end' : `"${this.next.text}"`;
    this.fail(
      `expected "${symbol}" but found ${found}`,
      this.atDecimalComma() ? DECIMAL_POINT : `Add the "${symbol}".`,
    );
  }

  private fail(message: string, hint: string, token = this.next): never {
    throw new ExpressionError(message, hint, token.offset);
  }
}
