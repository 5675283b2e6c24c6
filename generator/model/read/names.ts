/** Reads formulas in the names that a model declares. */
import type { Expr } from '../../algebra/expr.js';
import { parse } from '../../algebra/parse.js';
import { ExpressionError } from '../../algebra/tokens.js';
import { cached } from '../../collections.js';
import type { Entry } from '../../document.js';
import { located, type Place } from '../../errors.js';
import { withinLimit } from '../../limits.js';
import { warning, type Warning } from '../../warnings.js';
import { bindingsOf, type Axis, type Bindings } from './axes.js';
import { Glossary, type Meaning } from './glossary.js';
import { ModelScope, type Context, type Frame, type Reader } from './scope.js';

export { DT } from './glossary.js';
export type { Axis, Context };

export class Names extends Glossary implements Reader {
  /** Where each part of a formula was first written. */
  readonly places = new Map<Expr, Place>();
  /** The definitions and functions that some formula has used. */
  readonly used = new Set<string>();
  /** Where each doubtful piece of notation was first met. */
  private readonly doubts = new Map<string, Place>();
  private readonly expansions = new Map<string, Expr>();
  private readonly expanding: string[] = [];
  private positions = 0;

  constructor(readonly stratonovich: boolean) {
    super();
  }

  get warnings(): Warning[] {
    return [...this.doubts].flatMap(([text, place]) =>
      warning('doubtful-notation', located(place, text)),
    );
  }

  doubt(text: string | undefined, { place }: Entry): void {
    if (text) cached(this.doubts, text, () => place);
  }

  /** Parses an entry with the indices of `axes` in scope. */
  read(entry: Entry, context: Context, axes: readonly (Axis | undefined)[] = []): Expr {
    return this.parse({ entry, context, bindings: entry.read(() => bindingsOf(axes)) });
  }

  /** `rewrite` sees the text from `offset` on. */
  parse(frame: Frame, offset = 0, rewrite = (text: string): string => text): Expr {
    const { entry } = frame;
    const value = entry.read((text) => parse(rewrite(text), new ModelScope(this, frame)), offset);
    this.locate(value, entry.place);
    return value;
  }

  /** The value of a definition at its own index. */
  define(name: string, context: Context): Expr {
    const { entry, axis } = this.meaning(name) as Meaning & { kind: 'definition' };
    const subscripts = axis && [...bindingsOf([axis]).values()];
    const scope = new ModelScope(this, { entry, context, bindings: new Map() });
    return entry.read(() => scope.value(name, subscripts));
  }

  expand(name: string, entry: Entry, bindings: Bindings): Expr {
    if (this.expanding.includes(name)) {
      const cycle = [...this.expanding.slice(this.expanding.indexOf(name)), name].join(' -> ');
      throw new ExpressionError(
        `circular definition: ${cycle}`,
        'Write one of them without the others.',
      );
    }
    this.used.add(name);
    const key = [name, ...[...bindings.values()].map(({ id }) => id)].join(' ');
    return cached(this.expansions, key, () => {
      if (bindings.size > 0)
        withinLimit('positions', ++this.positions, 'the definitions reach at least');
      this.expanding.push(name);
      const own = this.parse({ entry, context: 'state', bindings, inner: true });
      this.expanding.pop();
      return own;
    });
  }

  private locate(expr: Expr, place: Place): void {
    if (this.places.has(expr)) return;
    this.places.set(expr, place);
    for (const arg of expr.args) this.locate(arg, place);
  }
}
