/** A run, resolved from the caller's options into a kernel and into data that names it exactly. */
import type { Data } from '../../generator/document.js';
import type { Kernel } from '../../generator/kernel/kernel.js';
import type { RandomEvent } from '../../generator/model/events.js';
import type { Model } from '../../generator/model/model.js';
import type { Tolerances } from '../../generator/scheme/adaptive.js';
import type { Orders } from '../../generator/scheme/scheme.js';
import type { Method } from '../../generator/scheme/stepper.js';
import type { Warning } from '../../generator/warnings.js';
import type { Choice, Run } from '../../schemes/advice.js';
import type { Plan } from '../runtime/plan.js';
import type { ChosenMethod } from './method.js';
import type { MethodOptions } from './options.js';
import type { Work } from './work.js';

export type Coupling = 'plain' | 'antithetic';

/** A quantile is no mean of paths, so a pilot judges the chance of being below it. */
export interface Threshold {
  readonly name: string;
  readonly of: string;
  readonly value: number;
  /** The chance that a change of the value by its own size would add, at the density there. */
  readonly elasticity: number;
  /** Given if it is the mean of this tail that is judged: the upper one (1) or the lower (−1). */
  readonly tail?: { readonly side: number; readonly share: number };
}

export const DIFFERENTIATIONS = ['auto', 'forward', 'reverse', 'difference'] as const;
export type Differentiation = (typeof DIFFERENTIATIONS)[number];

/** What pilot paths have shown of a run's derivatives. */
export interface Slopes extends Pick<Estimation, 'wild'>, Pick<Plan, 'bumps'> {
  /** Set if the run was begun before there were such pilots. */
  readonly asReleased?: boolean;
}

/** What the estimators have made of their options, as far as others than themselves read it. Shard files hold it. */
export interface Estimation {
  readonly averageFrom?: number;
  readonly shortfall?: readonly number[];
  /** What is sampled along each path, for spectra and autocorrelations. */
  readonly signals?: readonly string[];
  /** In the coupled paths that measure the bias of those. */
  readonly pairsSignals?: boolean;
  /** The number of halvings. */
  readonly extrapolate?: number;
  readonly sensitivity?: readonly string[];
  /** Absent in a run that release 0.1.0 began, whose kernel has forward mode and no more. */
  readonly differentiation?: Differentiation;
  readonly outputTimes?: number;
  /** The inputs in which pilot paths have shown that the derivatives of paths will not do, and why. */
  readonly wild?: Readonly<Record<string, string>>;
  /** In the paths that size the bumps: all the entries under a star move together. */
  readonly totals?: boolean;
  readonly of?: readonly string[];
  readonly sampler?: 'sobol';
  readonly adapt?: Tolerances;
  /** In a multilevel run: the coarsest level, or how a correction couples its two steps. */
  readonly level?: 'base' | Coupling;
  /** In the coupled paths that measure the bias of a run. */
  readonly pilot?: { readonly thresholds: readonly Threshold[] };
  /** In a run with Hermite polynomials. Without `steps`, this is the ensemble that fits them. */
  readonly polynomials?: { readonly degree: number; readonly steps?: number };
}

/** All that a kernel is made from. It is data, never code, so it may be stored and sent. */
export interface KernelSpec {
  readonly model: Data;
  readonly method: MethodOptions & Pick<Method, 'past'>;
  readonly estimator: Estimation;
}

export interface Program {
  readonly kernel: Kernel;
  readonly orders: Orders;
  /** The jumps that are drawn one by one. */
  readonly jumps: readonly RandomEvent[];
  /** See `Stepper.remembers`. */
  readonly remembers: boolean;
}

export interface Job extends Work, Program {
  readonly model: Model;
  readonly method: ChosenMethod;
  readonly recipe: KernelSpec;
  readonly outset: Run;
  /** Controls need covariances too, which are then not reported. */
  readonly wantsCovariance: boolean;
  readonly warnings: readonly Warning[];
  /** Where the kernel depends on the grid, as the memory of a delay does: what another grid needs. */
  readonly refit?: (plan: Plan) => Program & Pick<Job, 'method' | 'recipe'>;
}

export const onGrid = (job: Job, plan: Plan): Job => ({ ...job, ...job.refit?.(plan), plan });

/** All of a job that needs no scheme. */
export interface Setting extends Pick<Job, 'model' | 'plan' | 'parameters' | 'warnings'> {
  readonly estimator: Estimation;
  readonly run: Run;
}

export interface JobOverrides {
  /** For a run whose times do not come from its options. */
  readonly grid?: Pick<Run, 't' | 'h' | 'length'>;
  /** For a solver that will be run on other grids. See `Method.past`. */
  readonly leastPast?: number;
  /** What `auto` stands for, if that is settled. */
  readonly choice?: Choice;
  /** For one ensemble of an estimator that takes several. */
  readonly stage?: Pick<Estimation, 'level' | 'polynomials' | 'pilot' | 'totals' | 'pairsSignals'>;
  readonly slopes?: Slopes;
}
