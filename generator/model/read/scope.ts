/** What a model's names mean inside one formula. */
import { div, sub } from '../../algebra/arithmetic.js';
import { edge, type SparseMatrix } from '../../algebra/edges.js';
import {
  constant,
  hasRole,
  isConstant,
  TIME,
  ZERO,
  type Expr,
  type Variable,
} from '../../algebra/expr.js';
import { element, JOIN, reduction, substitute } from '../../algebra/indexing.js';
import type { Callable } from '../../algebra/library.js';
import { cell } from '../../algebra/positions.js';
import type { Bracket, Functional, OverAnIndex, Scope, Summary } from '../../algebra/scope.js';
import { ExpressionError } from '../../algebra/tokens.js';
import { range } from '../../collections.js';
import type { Entry } from '../../document.js';
import { withinLimit } from '../../limits.js';
import { entryOf } from '../slot.js';
import {
  atSubscript,
  partsOf,
  sizesOf,
  subscriptOfDefinition,
  type Axis,
  type Bindings,
} from './axes.js';
import { checkProduct, steadyWarning, type Kind } from './brackets.js';
import { DT, type Glossary, type Meaning } from './glossary.js';
import { NeedsOneEntry } from './records.js';
import { tableAsFunction } from './tables.js';

/**
 * What an expression may use: `parameters` alone, or the `state` and time too. Beyond those, a
 * `coefficient` of a noise has the marks, an `equation` marks and differentials, a `solution` the
 * noises' values, and an `observable` the functionals of the path.
 */
export type Context =
  'parameters' | 'state' | 'coefficient' | 'equation' | 'solution' | 'observable';

/** Names that one formula has before all others, as an equation has the derivative that it defines. */
export type OwnNames = ReadonlyMap<string, (scope: Scope, subscripts?: readonly Expr[]) => Expr>;

export interface Frame {
  readonly entry: Entry;
  readonly context: Context;
  readonly bindings: Bindings;
  readonly own?: OwnNames;
  /** Whether it is the body of a definition or a function, and is judged where that is used. */
  readonly inner?: boolean;
}

/** Reads the formulas that a formula refers to. */
export interface Reader extends Glossary {
  readonly stratonovich: boolean;
  parse(frame: Frame): Expr;
  /** A definition or a function, with these values for its indices or arguments. */
  expand(name: string, entry: Entry, bindings: Bindings): Expr;
  doubt(text: string | undefined, entry: Entry): void;
}

/** In pairs, so that a long list makes no deep formula. */
function joined(op: OverAnIndex, terms: readonly Expr[]): Expr {
  const half = terms.length >> 1;
  return half
    ? JOIN[op](joined(op, terms.slice(0, half)), joined(op, terms.slice(half)))
    : terms[0];
}

export class ModelScope implements Scope {
  readonly stratonovich: boolean;

  constructor(
    private readonly names: Reader,
    private readonly frame: Frame,
  ) {
    this.stratonovich = names.stratonovich;
  }

  declares(name: string): boolean {
    const plain = this.names.plain(name);
    return this.isLocal(name) || !!(this.names.meaning(plain) ?? this.names.builtIn(plain));
  }

  isDifferential(name: string): boolean {
    const { names, frame } = this;
    return (
      !!frame.own?.has(name) || (!names.meaning(name) && !!names.differential(names.plain(name)))
    );
  }

  isIndex(name: string): boolean {
    return this.names.meaning(name)?.kind === 'index';
  }

  isFree(name: string): boolean {
    return this.isIndex(name) && !this.isLocal(name);
  }

  value(written: string, subscripts?: readonly Expr[]): Expr {
    const { names } = this;
    const { context, bindings, own, inner } = this.frame;
    if (own?.has(written)) return own.get(written)!(this, subscripts);
    if (bindings.has(written)) {
      requireSubscripts(written, undefined, subscripts);
      return bindings.get(written)!;
    }
    const name = names.plain(written);
    const meaning = names.meaning(name) ?? names.builtIn(name);
    if (!meaning)
      throw new ExpressionError(
        `unknown name "${name}"`,
        names.hintFor(name),
        undefined,
        'unknown-name',
      );
    if (meaning.kind === 'index')
      throw new ExpressionError(
        `the index "${name}" has no value here`,
        `Use it inside sum(${name}, ...).`,
      );
    this.requirePlaceOfNoise(name, meaning);
    requireSubscripts(name, meaning.axis, subscripts);
    const value = this.valueOf(name, meaning, subscripts ?? []);
    if (context !== 'equation' && context !== 'coefficient' && hasRole(value, 'local') && !inner)
      throw new ExpressionError(
        `"${name}" has a value only at a jump`,
        'Use it in the coefficient of the dN, or in the event, that it is a mark of.',
      );
    return this.steady(name, value);
  }

  callable(name: string): Callable | undefined {
    const { names } = this;
    if (this.isLocal(name)) return undefined;
    const meaning = names.meaning(name);
    if (meaning?.kind !== 'function') return tableAsFunction(names, name);
    const { parameters, entry } = meaning;
    return {
      parameters,
      apply: (args) =>
        this.steady(
          name,
          names.expand(name, entry, new Map(parameters.map((own, n) => [own, args[n]]))),
        ),
    };
  }

  callables(): string[] {
    return this.names.all('function', 'table');
  }

  reduce(op: OverAnIndex, name: string, term: (inner: Scope) => Expr): Expr {
    const meaning = this.names.meaning(name);
    if (meaning?.kind !== 'index')
      throw new ExpressionError(`"${name}" is not an index`, 'Declare it under "indices".');
    const { length } = meaning.axis.index;
    const at = (position: Expr): Expr => {
      const bindings = new Map([...this.frame.bindings, [name, position]]);
      return term(new ModelScope(this.names, { ...this.frame, bindings }));
    };
    try {
      return reduction(op, length, at);
    } catch (error) {
      if (!(error instanceof NeedsOneEntry)) throw error;
      withinLimit('followed', length, `${op}() follows the path of`);
      return joined(
        op,
        range(length).map((n) => at(constant(n))),
      );
    }
  }

  track(kind: Functional, of: Expr): Expr {
    this.requireObservable(kind);
    return this.names.records.track(kind, of);
  }

  reading(summary: Summary, of: Expr, when: string | Expr): Expr {
    this.requireObservable(summary);
    return this.names.records.reading(summary, of, when, this.frame.entry.place);
  }

  namesDates(name: string): boolean {
    return this.names.records.dates.has(name);
  }

  count(event: string, subscripts?: readonly Expr[]): Expr {
    const { variable: counts, index } = this.names.records.count(event, !!subscripts);
    const axis = index && this.names.axisOf(index);
    requireSubscripts(event, axis, subscripts);
    const value = axis ? this.entry(event, counts, axis, subscripts!, false) : counts;
    return this.steady(`count(${event})`, value);
  }

  hasPast(name: string): boolean {
    return !this.names.meaning('t') && this.kindOf(name) === 'state';
  }

  earlier(written: string, value: Expr, time: Expr): Expr {
    const name = this.names.plain(written);
    const lag = sub(TIME, time);
    if (!isConstant(lag) || hasRole(lag, 'index', 'local', 'step', 'noise'))
      throw new ExpressionError(
        `the delay of ${name} is not a formula in the parameters`,
        `A delay is constant, as in ${name}(t - tau). For a product, write a * before the bracket.`,
      );
    const { variable: state, axis } = this.names.meaning(name) as Meaning & { variable: Variable };
    const slot = { variable: state, index: axis?.index };
    const past = this.names.records.delayed(slot, lag, this.frame.entry.place);
    return substitute(value, state, axis ? (position) => entryOf(past, position) : past.variable);
  }

  isReadNow(name: string): boolean {
    const kind = this.names.meaning('t') ? 'other' : this.kindOf(name);
    if (kind === 'parameter') this.names.doubt(steadyWarning(name), this.frame.entry);
    else if (kind !== 'other' && (this.frame.bindings.get('t') ?? TIME) !== TIME)
      throw new ExpressionError(
        `${name}(t) is read at the t that this function was given, which is not the present`,
        `Write ${name} alone for its value now, or ${name}(t - tau) with t as the time.`,
      );
    return kind !== 'other';
  }

  checkProduct(bracket: Bracket): void {
    this.names.doubt(checkProduct(this.kindOf(bracket.name), bracket), this.frame.entry);
  }

  private isLocal(name: string): boolean {
    return this.frame.bindings.has(name) || !!this.frame.own?.has(name);
  }

  private kindOf(name: string): Kind {
    if (this.frame.own?.has(name)) return 'noise';
    if (!this.frame.bindings.has(name)) return this.names.kindOf(this.names.plain(name));
    return this.isIndex(name) ? 'other' : 'parameter';
  }

  private valueOf(name: string, meaning: Meaning, subscripts: readonly Expr[]): Expr {
    const { axis } = meaning;
    if ('variable' in meaning) {
      const value = axis ? this.entry(name, meaning.variable, axis, subscripts) : meaning.variable;
      return meaning.kind === 'white noise' ? div(value, DT) : value;
    }
    if (meaning.kind !== 'definition') throw new Error(`${name} has no value`);
    // A definition is read again at each position, so that `flux[i-1]` meets the boundary rightly.
    // A parameter is mirrored at a wall, whether it was given as a list or as a formula.
    const parts = partsOf(axis);
    const from = (known: readonly Expr[]): Expr => {
      const [part, subscript] = [parts.at(known.length), subscripts[known.length]];
      if (!part)
        return this.names.expand(
          name,
          meaning.entry,
          new Map(parts.map(({ index }, n) => [index.name, known[n]])),
        );
      const next = (position: Expr): Expr => from([...known, position]);
      return meaning.derived && part.boundary === 'reflecting'
        ? atSubscript(name, part, subscript, next, () => ZERO)
        : next(subscriptOfDefinition(name, part, subscript));
    };
    return from([]);
  }

  private entry(
    name: string,
    array: Variable,
    axis: Axis,
    subscripts: readonly Expr[],
    hasEnds = true,
  ): Expr {
    const parts = partsOf(axis);
    const end = (n: number, side: number): Expr => {
      const entry = hasEnds && parts[n].ends.get(name)?.list()[side];
      const along = parts
        .map(({ index }, m) => [index.name, subscripts[m]] as const)
        .toSpliced(n, 1);
      return entry
        ? this.names.parse({ entry, context: 'parameters', bindings: new Map(along) })
        : ZERO;
    };
    const from = (known: readonly Expr[]): Expr => {
      const n = known.length;
      if (n < parts.length)
        return atSubscript(
          name,
          parts[n],
          subscripts[n],
          (own) => from([...known, own]),
          (side) => end(n, side),
        );
      if ('edges' in array) return edge(array as SparseMatrix, known[0], known[1]);
      return element(array, cell(known, sizesOf(axis)));
    };
    return from([]);
  }

  private steady(name: string, value: Expr): Expr {
    if (this.frame.context === 'parameters' && hasRole(value, 'state', 'time'))
      throw new ExpressionError(
        `"${name}" changes with time`,
        'Only numbers and parameters can stand here.',
      );
    return value;
  }

  private requirePlaceOfNoise(name: string, { kind }: Meaning): void {
    const { context } = this.frame;
    const isByValue = kind === 'noise' && !!this.names.meaning(name);
    if (isByValue && context !== 'solution')
      throw new ExpressionError(
        `the noise "${name}" has no value here`,
        `It enters an equation as d${name}. To use it by its value, declare it as { ${name}: white }.`,
      );
    if (kind.endsWith('noise') && !isByValue && context !== 'equation')
      throw new ExpressionError(
        `"${name}" belongs in an equation`,
        'Leave it out here, or use "equations".',
      );
  }

  private requireObservable(name: string): void {
    if (this.frame.context !== 'observable')
      throw new ExpressionError(
        `${name}() is a functional of the path, which only an observable may use`,
        name === 'integral'
          ? 'For an integral in the equations, add a state: dI = x*dt.'
          : 'To use it elsewhere, add a state that an event or an equation keeps up to date.',
      );
  }
}

function requireSubscripts(name: string, axis?: Axis, subscripts: readonly Expr[] = []): void {
  const { length } = partsOf(axis);
  if (subscripts.length === length) return;
  if (!axis) throw new ExpressionError(`"${name}" is not an array`, 'Remove the subscript.');
  throw new ExpressionError(
    subscripts.length === 0
      ? `"${name}" is an array`
      : `"${name}" has ${length} ${length > 1 ? 'indices' : 'index'}, and was given ${subscripts.length}`,
    `Write ${name}[${axis.index.name}], or a sum over it.`,
  );
}
