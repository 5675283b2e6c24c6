import type { Expr, Index, Variable } from '../algebra/expr.js';
import { element } from '../algebra/indexing.js';
import type { Entry } from '../document.js';
import type { Place } from '../errors.js';
import type { Vector } from './vector.js';

export type Calculus = 'ito' | 'stratonovich';

/** A scalar, or an array with the index that formulas for its entries are written in. */
export interface Slot {
  readonly variable: Variable;
  readonly index?: Index;
}

/** The slot as an expression: `x`, or `x[i]`. */
export const entryOf = ({ variable, index }: Slot, position: Expr | undefined = index): Expr =>
  index ? element(variable, position!) : variable;

export const labelOf = ({ variable, index }: Slot): string =>
  index ? `${variable.name}[${index.name}]` : variable.name;

export type Distribution =
  | { readonly law: 'fixed'; readonly args: readonly [value: Expr] }
  | { readonly law: 'normal' | 'uniform'; readonly args: readonly [Expr, Expr] };

export interface State extends Slot {
  readonly initial: Distribution;
  readonly lower?: Expr;
  readonly upper?: Expr;
}

/** A Wiener process, or an array of them. The slot holds its increment over a step. */
export interface Wiener extends Slot {
  readonly name: string;
}

export type ParameterValue = number | readonly number[];
export type ParameterValues = ReadonlyMap<Variable, ParameterValue>;

/** A condition on the parameters, checked again whenever they change. */
export interface Requirement {
  readonly holds: Expr;
  readonly reason: string;
  readonly hint: string;
  readonly place: Place;
}

export interface Exact {
  /** The state at time t. In it a state stands for its initial value, and dW for all the change in W. */
  readonly solution?: Vector;
  /** The means of observables at time t. */
  readonly means: ReadonlyMap<string, Expr>;
}

/** Linear parts that the user chose, in place of those that would be detected. */
export interface Split {
  readonly drift?: Vector;
  readonly noiseTerm?: Vector;
}

export interface Model {
  readonly name: string;
  readonly description?: string;
  readonly calculus: Calculus;
  readonly parameters: ParameterValues;
  readonly states: readonly State[];
  readonly wieners: readonly Wiener[];
  readonly drift: Vector;
  /** Σ b_j dW_j, in increments that are independent: any correlation is folded in. */
  readonly noiseTerm: Vector;
  readonly definitions: ReadonlyMap<string, Expr>;
  readonly observables: ReadonlyMap<string, Expr>;
  readonly exact: Exact;
  readonly split: Split;
  readonly requirements: readonly Requirement[];
  /** The equations and correlations as the user gave them, for reports and headers. */
  readonly statement: readonly string[];
  readonly warnings: readonly string[];
  readonly document: Entry;
}
