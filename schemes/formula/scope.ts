/** What the names in a scheme's formulas mean. */
import { ONE, PI, TIME, ZERO, type Expr, type Variable } from '../../generator/algebra/expr.js';
import type { Callable } from '../../generator/algebra/library.js';
import type { OverAnIndex, Scope } from '../../generator/algebra/scope.js';
import { ExpressionError } from '../../generator/algebra/tokens.js';
import { suggest } from '../../generator/errors.js';
import { STEP } from '../../generator/kernel/kernel.js';
import type { Calculus } from '../../generator/model/model.js';
import { NEXT, type Letter, type Terms } from './terms.js';

const VALUES = ['x', 't', 'h', 'a', 'b', 'dW', 'I', 'J', NEXT, 'pi'];
const OPERATORS = ['L', 'L0', 'L1', 'at', 'norm'];
export const BUILT_IN = [...VALUES, ...OPERATORS];

/** What other notations call them. */
const SYNONYMS: Readonly<Record<string, string>> = {
  dt: 'h',
  f: 'a',
  mu: 'a',
  g: 'b',
  sigma: 'b',
  W: 'dW',
  dB: 'dW',
  y: 'x',
  X: 'x',
  dZ: 'I[j,0]',
};

/** A word has at most this many letters, and sums go no deeper. */
const DEEPEST = 4;

/** A stage or a definition. */
export interface Named {
  readonly subscripts: number;
  readonly isStage?: boolean;
  value(letters: readonly Letter[]): Expr;
}

interface Vocabulary {
  readonly terms: Terms;
  readonly calculus: Calculus;
  readonly names: ReadonlyMap<string, Named>;
}

function fail(reason: string, hint: string): never {
  throw new ExpressionError(reason, hint);
}

export class FormulaScope implements Scope {
  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly indices: ReadonlyMap<string, Letter> = new Map(),
  ) {}

  declares(name: string): boolean {
    return BUILT_IN.includes(name) || this.vocabulary.names.has(name) || this.indices.has(name);
  }

  isDifferential(): boolean {
    return false;
  }

  callables(): string[] {
    return ['a', 'b', ...OPERATORS];
  }

  value(name: string, subscripts?: readonly Expr[]): Expr {
    const { terms, names, calculus } = this.vocabulary;
    const index = this.indices.get(name);
    const named = names.get(name);
    if (named) return named.value(this.letters(name, subscripts, named.subscripts));
    if (name === 'b' || name === 'dW') {
      const [j] = subscripts ? this.letters(name, subscripts, 1) : [1 as const];
      return terms.of(
        name === 'b'
          ? { kind: 'coefficient', letters: [j] }
          : { kind: 'integral', letters: [j], calculus },
      );
    }
    if (name === 'I' || name === 'J') {
      if (!subscripts || subscripts.length > DEEPEST)
        fail(
          `${name} takes 1 to ${DEEPEST} subscripts`,
          `Write ${name}[j,k], or ${name}[1,0] for one noise.`,
        );
      const letters = subscripts.map((own) => (own === ZERO ? 0 : this.noise(own)));
      return terms.of({
        kind: 'integral',
        letters,
        calculus: name === 'J' ? 'stratonovich' : calculus,
      });
    }
    if (OPERATORS.includes(name))
      fail(`"${name}" needs an argument`, 'Write L0(a), L[j](b[k]), norm(a) or at(f, Y, t).');
    if (!this.declares(name)) this.unknown(name);
    this.letters(name, subscripts, 0);
    if (index !== undefined) return index === 1 ? ONE : (index as Variable);
    if (name === 'x') return terms.of({ kind: 'state' });
    if (name === 'a') return terms.of({ kind: 'coefficient', letters: [0] });
    return { t: TIME, h: STEP, pi: PI }[name]!;
  }

  applied(name: string, subscripts?: readonly Expr[]): Callable | undefined {
    const { terms, names } = this.vocabulary;
    const at = (f: Expr, state: Expr, time: Expr = TIME): Expr => {
      if (!terms.isVector(state))
        fail(
          `${name}(...) is a value at another state, and this argument is none`,
          `Write ${name}(Y, t + h), or ${name}*(...) for a product.`,
        );
      if (terms.isVector(time))
        fail('the time is a vector', `Write ${name}(Y, t + h), with the state first.`);
      return terms.of({ kind: 'at', args: [f, state, time] });
    };
    if (name === 'a' || name === 'b')
      return {
        parameters: ['Y', 't'],
        optional: 1,
        apply: ([Y, t]) => at(this.value(name, subscripts), Y, t),
      };
    if (name === 'x' || names.get(name)?.isStage)
      fail(
        `"${name}" is no function`,
        `Write ${name}*(...) for a product. The new state is called ${NEXT}.`,
      );
    if (!OPERATORS.includes(name)) return undefined;
    const [letter] =
      name === 'L' && subscripts?.[0] === ZERO && subscripts.length === 1
        ? [0 as const]
        : this.letters(name, subscripts, Number(name === 'L'));
    if (name === 'at')
      return {
        parameters: ['f', 'Y', 't'],
        optional: 1,
        apply: ([f, Y, t]) => at(this.field(name, f), Y, t),
      };
    const operator = (f: Expr): Expr =>
      terms.of({
        kind: 'operator',
        letters: [letter ?? (name === 'L0' ? 0 : 1)],
        args: [this.field(name, f)],
      });
    const norm = (f: Expr): Expr => terms.of({ kind: 'norm', args: [this.vector(name, f)] });
    return { parameters: ['f'], apply: ([f]) => (name === 'norm' ? norm(f) : operator(f)) };
  }

  reduce(op: OverAnIndex, name: string, term: (inner: Scope) => Expr): Expr {
    const { terms } = this.vocabulary;
    if (op !== 'sum') fail(`a scheme has no ${op}`, 'Only sum runs over the noises.');
    if (this.declares(name)) fail(`"${name}" has a meaning already`, 'Sum over another letter.');
    if (this.indices.size >= DEEPEST)
      fail(`more than ${DEEPEST} indices at once`, 'Make the inner sum a stage.');
    const index = terms.index(name);
    const inner = new FormulaScope(this.vocabulary, new Map(this.indices).set(name, index));
    const summand = term(inner);
    return summand === ZERO ? ZERO : terms.of({ kind: 'sum', index, args: [summand] });
  }

  /** So that `sum(j, k, f)` is a double sum. */
  isIndex(name: string): boolean {
    return !this.declares(name);
  }

  isFree(name: string): boolean {
    return /^\p{L}/u.test(name) && !this.declares(name);
  }

  private vector(name: string, f: Expr): Expr {
    return this.vocabulary.terms.isVector(f)
      ? f
      : fail(`${name} needs a vector`, 'Apply it to x, a, b[j] or a formula in them.');
  }

  /** A function of the state, which can be differentiated and moved. */
  private field(name: string, f: Expr): Expr {
    const [stage] = this.vocabulary.terms.stagesIn(this.vector(name, f));
    return stage === undefined
      ? f
      : fail(
          `${name} needs a function of x, and "${stage}" is a stage`,
          `For its value at a stage, write at(L0(a), ${stage}, t).`,
        );
  }

  private letters(name: string, given: readonly Expr[] = [], count: number): Letter[] {
    if (given.length !== count)
      fail(
        `"${name}" takes ${count || 'no'} subscript${count === 1 ? '' : 's'}`,
        `Write ${name}${count ? `[${[...'jklm'].slice(0, count).join()}]` : ''}.`,
      );
    return given.map((own) => this.noise(own));
  }

  private noise(subscript: Expr): Letter {
    if (subscript === ONE) return 1;
    return this.vocabulary.terms.meaning(subscript)?.kind === 'index'
      ? (subscript as Variable)
      : fail(
          'this subscript names no noise',
          'Write the index of a sum, as in sum(j, b[j]*dW[j]), or 1 for the only noise. In an integral, 0 is time.',
        );
  }

  private unknown(name: string): never {
    const known = [...VALUES, ...this.vocabulary.names.keys(), ...this.indices.keys()];
    const spelt = /^([IJ])_?([01jkl]{2,4})$/.exec(name);
    const meant = spelt
      ? `${spelt[1]}[${[...spelt[2]].join()}]`
      : Object.hasOwn(SYNONYMS, name) && SYNONYMS[name];
    const hint = /^[ijklm]$/.test(name)
      ? `An index needs a sum: sum(${name}, ...).`
      : suggest(name, known);
    return fail(`unknown name "${name}"`, meant ? `Here that is written ${meant}.` : hint);
  }
}
