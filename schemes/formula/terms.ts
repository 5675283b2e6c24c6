/**
 * A scheme's formulas are ordinary expressions in t and h, in which a variable stands for each thing that only a
 * model can give a value: the state, a coefficient, an integral, a sum over the noises.
 */
import { freeVariables, variable, type Expr, type Variable } from '../../generator/algebra/expr.js';
import { cached, closure } from '../../generator/collections.js';
import type { Calculus } from '../../generator/model/model.js';

/** A subscript: 0 for time, 1 for the only noise, or an index that runs over the noises. */
export type Letter = 0 | 1 | Variable;

export type Term =
  | { readonly kind: 'state' | 'index' }
  /** The drift for the letter 0, and otherwise a column of the diffusion. */
  | { readonly kind: 'coefficient'; readonly letters: readonly [Letter] }
  | {
      readonly kind: 'operator';
      readonly letters: readonly [Letter];
      readonly args: readonly [f: Expr];
    }
  | { readonly kind: 'at'; readonly args: readonly [f: Expr, state: Expr, time: Expr] }
  | { readonly kind: 'norm'; readonly args: readonly [f: Expr] }
  | { readonly kind: 'sum'; readonly index: Variable; readonly args: readonly [term: Expr] }
  | { readonly kind: 'integral'; readonly letters: readonly Letter[]; readonly calculus: Calculus }
  | { readonly kind: 'stage'; readonly letters: readonly Letter[]; readonly name: string };

/** The name of the step's result, as a stage. */
export const NEXT = 'next';

export const isIndex = (letter: Letter): letter is Variable => typeof letter === 'object';

export class Terms {
  private readonly meanings = new Map<Expr, Term>();
  private readonly byKey = new Map<string, Variable>();

  /** Equal terms get one variable. */
  of(term: Term): Variable {
    const key = JSON.stringify(term, (_, value: unknown) => (value as Expr).id ?? value);
    return cached(this.byKey, key, () => this.declare(term.kind, term));
  }

  index(name: string): Variable {
    return this.declare(name, { kind: 'index' });
  }

  meaning(expr: Expr): Term | undefined {
    return this.meanings.get(expr);
  }

  /** Those that stand in an expression itself. */
  in(expr: Expr): Term[] {
    return [...freeVariables(expr)].flatMap((found) => this.meanings.get(found) ?? []);
  }

  /** Those, and all within their arguments. */
  within(expr: Expr): Term[] {
    const inner = (term: Term): Term[] =>
      'args' in term ? term.args.flatMap((arg) => this.in(arg)) : [];
    return [...closure(this.in(expr), inner)];
  }

  stagesIn(expr: Expr): string[] {
    return this.within(expr).flatMap((term) => (term.kind === 'stage' ? term.name : []));
  }

  /** Whether it has a component for each state. */
  isVector(expr: Expr): boolean {
    return this.in(expr).some((term) =>
      term.kind === 'sum'
        ? this.isVector(term.args[0])
        : !['index', 'norm', 'integral'].includes(term.kind),
    );
  }

  private declare(name: string, term: Term): Variable {
    const found = variable(name, 'local', { ordinal: this.meanings.size });
    this.meanings.set(found, term);
    return found;
  }
}
