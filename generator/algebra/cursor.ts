/** A place in the tokens of a formula, and the errors that point at it. */
import { DECIMAL_POINT, ExpressionError, tokenize, type Token } from './tokens.js';

const DEEPEST_NESTING = 200;

/** A scope parses a definition where it is used, so all the parsers at work share one stack. */
let nesting = 0;

export class Cursor {
  readonly tokens: Token[];
  position = 0;

  constructor(readonly text: string) {
    this.tokens = tokenize(text);
  }

  get next(): Token {
    return this.tokens[this.position];
  }

  /** The texts of the next few tokens, with a space between them. */
  ahead(count: number, from = this.position): string {
    return this.tokens
      .slice(from, from + count)
      .map(({ text }) => text)
      .join(' ');
  }

  take(): Token {
    return this.next.kind === 'end' ? this.next : this.tokens[this.position++];
  }

  accept(symbol: string): boolean {
    const found = this.next.kind === 'symbol' && this.next.text === symbol;
    if (found) this.position++;
    return found;
  }

  expect(symbol: string): void {
    if (this.accept(symbol)) return;
    const found = this.next.kind === 'end' ? 'the end' : `"${this.next.text}"`;
    this.fail(
      `expected "${symbol}" but found ${found}`,
      this.atDecimalComma() ? DECIMAL_POINT : `Add the "${symbol}".`,
    );
  }

  atDecimalComma(): boolean {
    const [before, comma, after] = this.tokens.slice(this.position - 1, this.position + 2);
    const isTight = comma.text === ',' && !comma.spaced && !after.spaced;
    return (
      isTight && before.kind === 'number' && /^\d+$/.test(before.text) && after.kind === 'number'
    );
  }

  nested<T>(read: () => T): T {
    try {
      if (nesting++ > DEEPEST_NESTING) {
        const hint = 'Name parts under "definitions", each before those that use it.';
        this.fail(`nested more than ${DEEPEST_NESTING} deep`, hint);
      }
      return read();
    } finally {
      nesting--;
    }
  }

  /** Places the scope's complaints at `token`. */
  at<T>(token: Token, resolve: () => T): T {
    try {
      return resolve();
    } catch (error) {
      if (error instanceof ExpressionError) error.offset ??= token.offset;
      throw error;
    }
  }

  fail(message: string, hint: string, token = this.next): never {
    throw new ExpressionError(message, hint, token.offset);
  }
}
