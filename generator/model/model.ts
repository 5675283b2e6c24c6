import type { Expr, Variable } from '../algebra/expr.js';
import type { Entry } from '../document.js';
import type { Place } from '../errors.js';
import type { Warning } from '../warnings.js';
import type { Distribution } from './distribution.js';
import type { Happenings, RandomEvent } from './events.js';
import type { Measurement } from './measurements.js';
import type { Slot } from './slot.js';
import type { Vector } from './vector.js';

export { entryOf, labelOf, type Slot } from './slot.js';

export type Calculus = 'ito' | 'stratonovich';

/** Outputs whose names start so are about the run, and are not observables. */
export const DIAGNOSTIC = 'itogen:';

export type { Distribution };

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

/** The event of a noise, which the equations say what to do about. */
export interface Jump extends RandomEvent {
  /** dN, by which equations name it. In a declared solution it is the number of jumps so far. */
  readonly increment: Variable;
  /** What its changes add to the state. */
  readonly effect: Vector;
  /** The telegraph noise whose switches these jumps are. */
  readonly telegraph?: State;
}

/** A functional of the path so far, for which observables have a variable. */
export interface Track {
  readonly kind: 'integral' | 'minimum' | 'maximum';
  readonly of: Expr;
  readonly variable: Variable;
}

export const hasExtremes = ({ tracks }: Pick<Model, 'tracks'>): boolean =>
  tracks.some(({ kind }) => kind !== 'integral');

/** Each state's differential, linear in `dt` and the increments. */
export type Differentials = Map<State, Expr>;

/** Linear parts that the user chose, in place of those that would be detected. */
export interface Split {
  readonly drift?: Vector;
  readonly noiseTerm?: Vector;
}

/** What a family of schemes has read from its own key under `structure`. */
export interface Implied {
  /** The equations that it writes for the user. */
  readonly differentials: Differentials;
  readonly requirements?: readonly Requirement[];
  readonly potential?: Expr;
  /** Of these equations: ∇ log ρ of the stationary density, and its temperature. */
  readonly equilibrium?: { readonly score: Vector; readonly temperature: Expr };
}

/** What a model says of itself under `structure`. */
export interface Declared {
  readonly linear: Split;
  readonly potential?: Expr;
  /** By key. */
  readonly sections: ReadonlyMap<string, Implied>;
}

export interface Model extends Happenings {
  readonly name: string;
  readonly description?: string;
  readonly calculus: Calculus;
  readonly parameters: ParameterValues;
  /** The parameters that give a size or the correlation of an array. They are numbers in the formulas, so to set one is to read the model again. */
  readonly structural: ReadonlySet<string>;
  /** Those under `simulate` that are formulas in the parameters. */
  readonly settings: ReadonlyMap<string, readonly Expr[]>;
  readonly states: readonly State[];
  readonly wieners: readonly Wiener[];
  readonly drift: Vector;
  /** Σ b_j dW_j, in increments that are independent: any correlation is folded in. */
  readonly noiseTerm: Vector;
  readonly jumps: readonly Jump[];
  /** The states that were declared as Ornstein–Uhlenbeck noise. */
  readonly colored: readonly State[];
  readonly definitions: ReadonlyMap<string, Expr>;
  readonly observables: ReadonlyMap<string, Expr>;
  /** The laws of what is recorded, by the names of the columns of data. */
  readonly measurements: ReadonlyMap<string, Measurement>;
  readonly tracks: readonly Track[];
  readonly invariants: ReadonlyMap<string, Expr>;
  /** The known means of states and observables that serve as control variates. */
  readonly controls: ReadonlyMap<string, Expr>;
  readonly exact: Exact;
  readonly declared: Declared;
  readonly requirements: readonly Requirement[];
  /** As the user gave them, in noises that may be correlated. */
  readonly differentials: Differentials;
  /** The equations and correlations as the user gave them, for reports and headers. */
  readonly statement: readonly string[];
  readonly warnings: readonly Warning[];
  readonly document: Entry;
}
