/** What a scheme is. The schemes themselves are in `schemes/`. */
import type { Expr, Variable } from '../algebra/expr.js';
import type { Builder } from '../kernel/builder.js';
import type { Block } from '../kernel/kernel.js';
import type { RandomEvent } from '../model/events.js';
import type { Calculus, Model } from '../model/model.js';
import type { ModelSpec } from '../model/read/spec.js';
import type { Sde } from '../model/sde.js';
import type { Slot } from '../model/slot.js';
import type { Mode } from '../model/stiffness.js';
import type { Structure } from '../model/structure.js';
import type { Vector } from '../model/vector.js';
import type { Jumps } from './jumps.js';
import type { Memory } from './memory.js';
import type { Noise } from './noise.js';
import type { OptionSpecs, OptionValues } from './options.js';
import type { StepOutputs } from './step-outputs.js';

/** `null` where a scheme has no order of that kind. */
export interface Orders {
  readonly strong: number | null;
  readonly weak: number | null;
}

/** From the widest to the narrowest. */
export const NOISE_CLASSES = [
  'general',
  'commutative',
  'diagonal',
  'scalar',
  'additive',
  'none',
] as const;
export type NoiseClass = (typeof NOISE_CLASSES)[number];

/** The orders in each class that a scheme accepts. A model gets the best of the classes it is in. */
export type OrderTable = Partial<Record<NoiseClass, Orders>>;

export interface FitContext<Options> {
  /** The model in the scheme's calculus. */
  readonly sde: Sde;
  readonly structure: Structure;
  readonly options: Options;
}

/** How a scheme treats the path, which decides whether it goes with jumps, stops and functionals. */
export interface Habits {
  /** Whether a step needs more of the last one than the state. */
  readonly remembers?: boolean;
  /** Whether it keeps its grid across jumps. */
  readonly keepsGrid?: boolean;
  /** Whether it reports something else than the state, or distorts time. */
  readonly processes?: boolean;
}

export interface StepContext<Options> extends FitContext<Options> {
  readonly x: Vector;
  readonly t: Expr;
  readonly h: Expr;
  readonly noise: Noise;
  readonly memory: Memory;
  readonly remarks: StepOutputs;
  readonly jumps: Jumps;
  readonly k: Builder;
}

export interface Scheme<Specs extends OptionSpecs = OptionSpecs> {
  readonly id: string;
  readonly title: string;
  /** Where the method was published. */
  readonly source: string;
  readonly calculus: Calculus;
  readonly options?: Specs;
  /** Without `structure`, what holds for every model of each class. */
  orders(options: OptionValues<Specs>, structure?: Structure): OrderTable;
  /** The highest strong order that this model allows, where its class of noise does not settle that. */
  strongLimit?(structure: Structure): number;
  /** The same for the weak order. */
  weakLimit?(structure: Structure, options: OptionValues<Specs>): number;
  /** Set if its name already says how it treats jumps. */
  readonly jumps?: 'own';
  /** What stands in the way for other noise, to follow a refusal. */
  readonly obstacle?: string;
  /** A model of the most general kind that it takes, if it needs more than a class of noise. */
  readonly probe?: ModelSpec;
  /** Whether it reads the diffusion at a point that the noise of the step has moved. By default a Stratonovich scheme does. */
  followsNoise?(options: OptionValues<Specs>): boolean;
  /** The strong order that is proved for coefficients that are only Lipschitz, and the source of the proof. */
  readonly withKinks?: { readonly strong: number; readonly source: string };
  /** Why `verify` cannot derive its orders, if it cannot. */
  readonly underived?: string;
  /** Modes that it serves however long the step, so that a run need not warn of them. */
  readonly madeFor?: Mode['kind'];
  /** If it solves some of the drift: the model with only the rest, which it steps explicitly and which must be slow. */
  explicitPart?(model: Model): Model;
  /** What it gets wrong, though it stays stable, where a mode decays within a step. */
  readonly whenStiff?: string;
  /** Where its step jumps as an input moves the state under a root. `sensitivity` then takes differences. */
  readonly withoutSlope?: string;
  /** A warning that these options deserve on this model. */
  caveat?(options: OptionValues<Specs>, model: Model): string | undefined;
  /**
   * For a model without arrays, throws the `Refusal` that `step` would, from the structure alone. Without it the
   * step is written to find out, which suits a scheme that soon refuses all but its own form of model.
   */
  fit?(context: FitContext<OptionValues<Specs>>): Habits | void;
  /** Writes one step, and gives the next state. Throws a `Refusal` for a model that it cannot serve. */
  step(context: StepContext<OptionValues<Specs>>): Vector;
}

export const defineScheme = <const Specs extends OptionSpecs>(scheme: Scheme<Specs>): Scheme =>
  scheme;

/** The `fit` of a one-step scheme that needs nothing but its class of noise. */
export const anyModel = (): void => undefined;

/** Why a scheme does not fit a model. */
export class Refusal extends Error {}

/** What a detector found. If it gave a reason instead, the model is refused for not being `wanted`. */
export function required<T extends object>(wanted: string, found: T | string): T {
  if (typeof found === 'string') throw new Refusal(`it needs ${wanted}, but ${found}`);
  return found;
}

/** One scheme on one model, without the drawing of the noise. */
export interface Stepper {
  readonly orders: Orders;
  /** What it keeps between steps besides the model's states. */
  readonly carried: readonly Slot[];
  /** Whether a step needs more of the last one than the state. */
  readonly remembers: boolean;
  /** Sets `carried`, once the states have their initial values. */
  readonly begin: Block;
  readonly step: Block;
  /** The code for each jump that must be drawn, and whether a step ends there. See `Jumps`. */
  readonly jumps: ReadonlyMap<RandomEvent, Block>;
  readonly adapted: boolean;
  /** Applies the boundary rule, and declares `health` and `outside`. After a jump it runs with a step of 0. */
  readonly check: Block;
  readonly health: Variable;
  readonly outside?: Variable;
  /** See `Kernel.done`. */
  readonly done?: Variable;
  /** Declared by `check` if it may halt a path within the step: the time that the path went. */
  readonly taken?: Variable;
  /** Where jumps cut the steps of the grid: what comes before and after each whole one. */
  readonly enter?: Block;
  readonly leave?: Block;
  /** Makes the present state the start of what `check` follows next. */
  readonly save?: Block;
  /** Where `check` goes from event to event: this stepper, with a change to what follows each piece. */
  readonly piecewise?: (change: (piece: Stepper) => Stepper) => Stepper;
  /** What a run reports: every scalar state and every observable. */
  readonly observables: ReadonlyMap<string, Expr>;
  /** What it reports of itself, such as an acceptance rate. */
  readonly diagnostics: ReadonlyMap<string, Expr>;
  /** An expression in the state as observables see it: clipped, and post-processed if the scheme says so. */
  readonly seen: (expr: Expr) => Expr;
  /** See `StepOutputs.weight`. */
  readonly weight?: Expr;
}
