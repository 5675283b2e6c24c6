/** The names that a model declares, and what each means inside an expression. */
import { le, lt, select, sub } from '../../algebra/arithmetic.js';
import {
  hasRole,
  integerValue,
  isConstant,
  PI,
  TIME,
  variable,
  ZERO,
  type Expr,
  type Index,
  type Variable,
} from '../../algebra/expr.js';
import { element, shift, splitPosition, substitute, sum } from '../../algebra/indexing.js';
import { parse, type Scope } from '../../algebra/parse.js';
import { ExpressionError, isName } from '../../algebra/tokens.js';
import { cached } from '../../collections.js';
import type { Entry } from '../../document.js';
import { located, suggest, type Place } from '../../errors.js';
import { withinLimit } from '../../limits.js';
import { warning, type Warning } from '../../warnings.js';
import { entryOf } from '../slot.js';
import { checkProduct, steadyWarning, type Kind } from './brackets.js';
import { Records } from './records.js';

export interface Axis {
  readonly index: Index;
  readonly boundary?: 'periodic' | 'fixed';
  readonly ends: ReadonlyMap<string, Entry>;
}

type Meaning =
  | { readonly kind: 'index'; readonly axis: Axis }
  | {
      readonly kind: 'definition';
      readonly axis?: Axis;
      readonly entry: Entry;
      /** Whether it stands under `parameters`. */
      readonly derived?: boolean;
    }
  | {
      readonly kind: 'parameter' | 'state' | 'noise' | 'mark';
      readonly axis?: Axis;
      readonly variable: Variable;
    };

/**
 * What an expression may use: `parameters` alone, or the `state` and time too. Beyond those, a
 * `coefficient` of a noise has the marks, an `equation` marks and differentials, a `solution` the
 * noises' values, and an `observable` the functionals of the path.
 */
export type Context =
  'parameters' | 'state' | 'coefficient' | 'equation' | 'solution' | 'observable';

export const DT = variable('dt', 'step');

type Bindings = ReadonlyMap<string, Expr>;

export class Names {
  readonly records = new Records();
  /** Where each doubtful piece of notation was first met. */
  private readonly doubts = new Map<string, Place>();
  /** Where each part of a formula was first written. */
  readonly places = new Map<Expr, Place>();
  private readonly meanings = new Map<string, Meaning>();
  private readonly expansions = new Map<string, Expr>();
  private readonly expanding: string[] = [];
  private arrayValues = 0;
  private positions = 0;

  constructor(readonly stratonovich: boolean) {}

  get warnings(): Warning[] {
    return [...this.doubts].flatMap(([text, place]) =>
      warning('doubtful-notation', located(place, text)),
    );
  }

  /** `X` for `X_t`, and `dW` for `dW_t`, unless the longer name is declared itself. */
  plain(name: string): string {
    const stem = name.replace(/_t$/, '');
    const isProcess = ['state', 'noise', 'definition'].includes(this.kindOf(stem));
    return isProcess && !this.meanings.has(name) && !this.differential(name) ? stem : name;
  }

  /** Splits a key such as `x` or `x[i]`. */
  key(key: string, entry: Entry): { name: string; axis?: Axis } {
    const parts = /^([^[]*)\[(.*)\]$/su.exec(key.trim())?.slice(1) ?? [key];
    const [name, indexName] = parts.map((part) => part.trim());
    if (!isName(name)) {
      entry.failAtKey(
        `${JSON.stringify(name)} is not a name`,
        'Start with a letter, and go on with letters, digits or _.',
      );
    }
    if (indexName === undefined) return { name };
    const meaning = this.meanings.get(indexName);
    if (meaning?.kind === 'index') return { name, axis: meaning.axis };
    return entry.failAtKey(
      `"${indexName}" is not an index`,
      `Declare it: indices: { ${indexName}: { size: 10 } }.`,
    );
  }

  declare(name: string, meaning: Meaning, entry: Entry): void {
    const earlier = this.meanings.get(name);
    if (earlier)
      entry.failAtKey(`"${name}" is already the name of a ${earlier.kind}`, 'Rename one of them.');
    this.meanings.set(name, meaning);
    if ('variable' in meaning) this.arrayValues += meaning.variable.length ?? 0;
    withinLimit('arrays', this.arrayValues, `with "${name}" the arrays hold`, entry.place);
  }

  meaning(name: string): Meaning | undefined {
    return this.meanings.get(name);
  }

  all(kind: Meaning['kind']): string[] {
    return [...this.meanings].flatMap(([name, meaning]) => (meaning.kind === kind ? name : []));
  }

  /** Parses an entry, from `offset` on, with the indices of `axes` in scope. */
  read(entry: Entry, context: Context, axes: readonly (Axis | undefined)[] = [], offset = 0): Expr {
    const bindings = new Map(axes.flatMap((axis) => (axis ? [[axis.index.name, axis.index]] : [])));
    return this.parse(entry, context, bindings, offset);
  }

  private parse(entry: Entry, context: Context, bindings: Bindings, offset = 0): Expr {
    const value = entry.read((text) => parse(text, this.scope(entry, context, bindings)), offset);
    this.locate(value, entry.place);
    return value;
  }

  private locate(expr: Expr, place: Place): void {
    if (this.places.has(expr)) return;
    this.places.set(expr, place);
    for (const arg of expr.args) this.locate(arg, place);
  }

  /** The value of a definition at its own index. */
  define(name: string, context: Context): Expr {
    const meaning = this.meanings.get(name) as Meaning & { kind: 'definition' };
    return meaning.entry.read(() => this.value(name, meaning.axis?.index, context, new Map()));
  }

  private scope(entry: Entry, context: Context, bindings: Bindings): Scope {
    const doubt = (text?: string): void => {
      if (text) cached(this.doubts, text, () => entry.place);
    };
    return {
      stratonovich: this.stratonovich,
      declares: (name) => this.meanings.has(this.plain(name)) || !!this.builtIn(this.plain(name)),
      isDifferential: (name) => !this.meanings.has(name) && !!this.differential(this.plain(name)),
      value: (name, subscript) => this.value(this.plain(name), subscript, context, bindings),
      isReadNow: (name) => {
        const kind = this.meanings.has('t') ? 'other' : this.kindOf(this.plain(name));
        if (kind === 'parameter') doubt(steadyWarning(name));
        return kind !== 'other';
      },
      checkProduct: (bracket) =>
        doubt(checkProduct(this.kindOf(this.plain(bracket.name)), bracket)),
      track: (kind, of) => {
        requireObservable(kind, context);
        return this.records.track(kind, of);
      },
      reading: (summary, of, when) => {
        requireObservable(summary, context);
        return this.records.reading(summary, of, when, entry.place);
      },
      namesDates: (name) => this.records.dates.has(name),
      count: (event, subscript) => this.count(event, subscript, context),
      hasPast: (name) => !this.meanings.has('t') && this.kindOf(this.plain(name)) === 'state',
      earlier: (name, value, time) => this.earlier(this.plain(name), value, time, entry),
      sum: (name, term) => {
        const meaning = this.meanings.get(name);
        if (meaning?.kind !== 'index') {
          throw new ExpressionError(`"${name}" is not an index`, 'Declare it under "indices".');
        }
        const inner = (k: Index): Scope =>
          this.scope(entry, context, new Map([...bindings, [name, k]]));
        return sum(meaning.axis.index.length, (k) => term(inner(k)));
      },
    };
  }

  private count(event: string, subscript: Expr | undefined, context: Context): Expr {
    if (context === 'parameters') throw changing(`count(${event})`);
    const { variable: counts, index } = this.records.count(event, !!subscript);
    if (!subscript) return counts;
    const { axis } = this.meanings.get(index!.name)!;
    return this.entry(event, counts, { ...axis!, ends: new Map() }, subscript);
  }

  private earlier(name: string, value: Expr, time: Expr, { place }: Entry): Expr {
    const lag = sub(TIME, time);
    if (!isConstant(lag) || hasRole(lag, 'index', 'local', 'step', 'noise'))
      throw new ExpressionError(
        `the delay of ${name} is not a formula in the parameters`,
        `A delay is constant, as in ${name}(t - tau). For a product, write a * before the bracket.`,
      );
    const { variable: state, axis } = this.meanings.get(name) as Meaning & { kind: 'state' };
    const past = this.records.delayed({ variable: state, index: axis?.index }, lag, place);
    return substitute(value, state, axis ? (position) => entryOf(past, position) : past.variable);
  }

  private kindOf(name: string): Kind {
    const meaning =
      this.meanings.get(name) ?? (name === 'dt' ? undefined : this.differential(name));
    if (!meaning || meaning.kind === 'index') return 'other';
    if (meaning.kind === 'mark') return 'noise';
    return meaning.kind === 'definition' && meaning.derived ? 'parameter' : meaning.kind;
  }

  private differential(name: string): Meaning | undefined {
    if (name === 'dt') return { kind: 'noise', variable: DT };
    const meaning = name.startsWith('d') ? this.meanings.get(name.slice(1)) : undefined;
    return meaning?.kind === 'noise' ? meaning : undefined;
  }

  private builtIn(name: string): Meaning | undefined {
    if (name === 't') return { kind: 'state', variable: TIME };
    if (name === 'pi' || name === 'π') return { kind: 'parameter', variable: PI };
    return this.differential(name);
  }

  private value(
    name: string,
    subscript: Expr | undefined,
    context: Context,
    bindings: Bindings,
  ): Expr {
    const meaning = this.meanings.get(name) ?? this.builtIn(name);
    if (!meaning)
      throw new ExpressionError(
        `unknown name "${name}"`,
        this.hintFor(name),
        undefined,
        'unknown-name',
      );
    const byValue = this.meanings.has(name);
    if (meaning.kind === 'noise' && byValue && context !== 'solution') {
      throw new ExpressionError(
        `the noise "${name}" has no value here`,
        `It enters an equation as d${name}.`,
      );
    }
    if (meaning.kind === 'noise' && !byValue && context !== 'equation') {
      throw new ExpressionError(
        `"${name}" belongs in an equation`,
        'Leave it out here, or use "equations".',
      );
    }
    const isArray = meaning.kind !== 'index' && !!meaning.axis;
    if (isArray !== !!subscript) {
      throw isArray
        ? new ExpressionError(
            `"${name}" is an array`,
            `Write ${name}[${meaning.axis.index.name}], or a sum over it.`,
          )
        : new ExpressionError(`"${name}" is not an array`, 'Remove the subscript.');
    }

    let value: Expr | undefined;
    if (meaning.kind === 'index') {
      value = bindings.get(name);
      if (!value)
        throw new ExpressionError(
          `the index "${name}" has no value here`,
          `Use it inside sum(${name}, ...).`,
        );
    } else if (meaning.kind === 'definition') value = this.expand(name, meaning, subscript);
    else if (subscript) value = this.entry(name, meaning.variable, meaning.axis!, subscript);
    else value = meaning.variable;

    if (
      context !== 'equation' &&
      context !== 'coefficient' &&
      hasRole(value, 'local') &&
      !this.expanding.length
    )
      throw new ExpressionError(
        `"${name}" has a value only at a jump`,
        'Use it in the coefficient of the dN, or in the event, that it is a mark of.',
      );
    if (context === 'parameters' && hasRole(value, 'state', 'time')) throw changing(name);
    return value;
  }

  /** A definition is read again at each position, so that `flux[i-1]` meets the boundary rightly. */
  private expand(
    name: string,
    { axis, entry }: Meaning & { kind: 'definition' },
    subscript?: Expr,
  ): Expr {
    if (this.expanding.includes(name)) {
      const cycle = [...this.expanding.slice(this.expanding.indexOf(name)), name].join(' -> ');
      throw new ExpressionError(
        `circular definition: ${cycle}`,
        'Write one of them without the others.',
      );
    }
    const bindings = new Map<string, Expr>();
    if (axis) {
      const [origin, offset] = locate(name, axis, subscript!);
      const wraps = axis.boundary === 'periodic';
      bindings.set(
        axis.index.name,
        wraps ? shift(origin ?? ZERO, offset, axis.index.length) : subscript!,
      );
    }
    return cached(this.expansions, `${name} ${subscript?.id}`, () => {
      if (axis) withinLimit('positions', ++this.positions, 'the definitions reach at least');
      this.expanding.push(name);
      const value = this.parse(entry, 'state', bindings);
      this.expanding.pop();
      return value;
    });
  }

  /** Every array is a ring underneath; a fixed boundary chooses the end value past either end. */
  private entry(name: string, array: Variable, axis: Axis, subscript: Expr): Expr {
    const { length } = axis.index;
    const [origin, offset] = locate(name, axis, subscript);
    const value = element(array, shift(origin ?? ZERO, offset, length));
    if (axis.boundary !== 'fixed' || offset === 0) return value;
    const ends = axis.ends.get(name)?.list();
    const end = ends ? this.read(ends[offset < 0 ? 0 : 1], 'parameters') : ZERO;
    const inside = offset < 0 ? le(-offset, origin ?? ZERO) : lt(origin ?? ZERO, length - offset);
    return select(inside, value, end);
  }

  private hintFor(name: string): string {
    const known = [...this.meanings].map(([other, { kind }]) =>
      kind === 'noise' ? `d${other}` : other,
    );
    if (this.records.events.has(name)) return `It is an event. Did you mean count(${name})?`;
    if (this.records.dates.has(name)) return `It names dates, as in average(x, ${name}).`;
    const all = [...known, 't', 'dt', 'pi'];
    const first = all.find(
      (other) => name.startsWith(other) && all.includes(name.slice(other.length)),
    );
    if (first) return `Did you mean "${first}*${name.slice(first.length)}"?`;
    if (name === 'e') return "Write exp(x) for powers of Euler's number.";
    if (/^d[WBZ]/.test(name) && !this.hasNoise()) return `Declare it: noise: [${name.slice(1)}].`;
    return suggest(name, all);
  }

  private hasNoise(): boolean {
    return [...this.meanings.values()].some(({ kind }) => kind === 'noise');
  }
}

const changing = (name: string): ExpressionError =>
  new ExpressionError(`"${name}" changes with time`, 'Only numbers and parameters can stand here.');

function requireObservable(name: string, context: Context): void {
  if (context !== 'observable')
    throw new ExpressionError(
      `${name}() is a functional of the path, which only an observable may use`,
      name === 'integral'
        ? 'For an integral in the equations, add a state: dI = x*dt.'
        : 'To use it elsewhere, add a state that an event or an equation keeps up to date.',
    );
}

/** A subscript as an index and a whole offset, or as a fixed position. */
function locate(
  name: string,
  { index, boundary }: Axis,
  subscript: Expr,
): [Index | undefined, number] {
  const parts = subscript.op === 'add' ? subscript.args : [subscript];
  const position = parts.find(
    (part) => part.op === 'shift' || (part.op === 'variable' && part.role === 'index'),
  );
  const extra = integerValue(sub(subscript, position ?? ZERO));
  if (extra === undefined) {
    const i = index.name;
    throw new ExpressionError(
      `the subscript of "${name}" must be an index plus a whole number`,
      `Write ${name}[${i}], ${name}[${i}+1] or ${name}[0].`,
    );
  }
  const [origin, start] = splitPosition(position ?? ZERO);
  const offset = start + extra;
  if (origin && origin.length !== index.length) {
    throw new ExpressionError(
      `"${name}" has ${index.length} entries, but its subscript takes ${origin.length} values`,
      `Use the index ${index.name}.`,
    );
  }
  const outside = origin ? offset !== 0 : offset < 0 || offset >= index.length;
  if (outside && !boundary) {
    throw new ExpressionError(
      `this subscript passes the end of "${name}"`,
      `Entries run from 0 to ${index.length - 1}. Give the index ${index.name} a boundary: periodic or fixed.`,
    );
  }
  return [origin, offset];
}
