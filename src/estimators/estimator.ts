/** What an estimator is: what it needs, how it changes a program, and how it reads its outputs back. */
import type { WarningCode } from '../../generator/codes.js';
import { Builder } from '../../generator/kernel/builder.js';
import type { Bumped } from '../../generator/kernel/hosted.js';
import type { Kernel } from '../../generator/kernel/kernel.js';
import type { Model } from '../../generator/model/model.js';
import { Noise } from '../../generator/scheme/noise.js';
import type { Orders, Stepper } from '../../generator/scheme/scheme.js';
import type { Stated } from '../../generator/scheme/stated.js';
import type { Method } from '../../generator/scheme/stepper.js';
import type { Warned, Warning } from '../../generator/warnings.js';
import type { Estimation, Job, JobOverrides, Setting } from '../job/job.js';
import type { Options, Values } from '../job/option.js';
import type { ExecutionOptions, PlainOptions } from '../job/options.js';
import type { Backend, Work } from '../job/work.js';
import type { Sensitivity } from '../runtime/estimate.js';
import type { Plan } from '../runtime/plan.js';
import type { Result } from '../runtime/result.js';
import type { Summary } from '../runtime/tally.js';
import type { Settled } from './settled.js';

/** `Settings` is what its options become, and `Fields` is what it adds to a result. */
export interface Estimator<Declared = Options, Settings = unknown, Fields = object> {
  /** Each says what it needs of a run and what it rules out, and conflicts follow from that. */
  readonly options: Declared;
  /** Whether `auto` may take any scheme with the right law, and not only one that follows the increments. */
  takesAnyScheme?(settings: Estimation): boolean;
  /** Its options as data, for the kernel's spec. Nothing if they are not given. */
  settings?(options: Values<Declared>, plan: Plan): Settings | undefined;
  /** The hooks below are called only if this holds. */
  isUsed(settings: Estimation & Settings, model?: Model): boolean;

  /** Once the grid meets the model's dates and switches. */
  plan?(plan: Plan, options: Values<Declared> & PlainOptions, model: Model): Plan;
  stepper?(stepper: Stepper, context: Building<Settings>): Stepper;
  /** In place of the plain kernel of one stepper. */
  assemble?(stepper: Stepper, context: Building<Settings>): Kernel;
  kernel?(kernel: Kernel, stepper: Stepper, context: Building<Settings>): Kernel;

  /** Before the run. */
  warnings?(job: Omit<Job, 'warnings'>): Warning[];
  /** What `read` needs to know of the model. A shard file holds it, so `merge` needs none. */
  describe?(job: Job): Partial<ResultMetadata>;
  /** Undoes what it did to the outputs. */
  read?(result: Result, context: Reading<Settings>): Result & Partial<Fields>;

  /** Conducts a run that takes several ensembles. Nothing if its options are not given. */
  drive?(
    driver: Driver,
    options: Values<Declared> & PlainOptions & ExecutionOptions,
  ): Promise<RunReport & Fields> | undefined;
}

/** Infers the types from the object. */
export const defineEstimator = <Declared, Settings = unknown, Fields = object>(
  estimator: Estimator<Declared, Settings, Fields>,
): Estimator<Declared, Settings, Fields> => estimator;

/** Takes from a run's options what its pilot paths have no use for. */
export const MEANS_ONLY = { quantiles: undefined, shortfall: undefined, covariance: undefined };

export interface Building<Settings = unknown> {
  readonly model: Model;
  readonly method: Method;
  readonly settings: Estimation & Settings;
  readonly noise: Noise;
  readonly k: Builder;
}

export type Warn = (code: WarningCode, text: string) => void;

export interface Reading<Settings = unknown> {
  readonly settings: Estimation & Settings;
  readonly metadata: ResultMetadata;
  readonly plan: Plan;
  readonly summary: Summary;
  readonly warn: Warn;
}

/** What it takes to turn statistics into a result. */
export interface ResultMetadata extends Warned {
  readonly scheme: string;
  readonly backend: string;
  readonly strongOrder: number | null;
  readonly weakOrder: number | null;
  readonly schemeReason?: string;
  readonly outputs: readonly string[];
  readonly estimator?: Estimation;
  /** Whether the stop is right at any step, or the step is only a level's. */
  readonly exactStops?: boolean;
  /** Whether paths stop only on dates or at jumps, so that many are meant to go on. */
  readonly stopsByEvent?: boolean;
  /** With sensitivities: the pairs of an observable and an input that it depends on. */
  readonly moved?: readonly (readonly [string, string])[];
  /** How they were made, by the name of their output; and the keys that a key with a star stands for. */
  readonly slopes?: Readonly<Record<string, SlopeRecipe>>;
  readonly entries?: Readonly<Record<string, readonly string[]>>;
  readonly controls?: { readonly means: KnownMeans; readonly wantsCovariance: boolean };
  /** The scheme and the step that the run chose, and what it measured of them. */
  readonly settled?: Settled;
  /** What to try, should the state turn non-finite. */
  readonly advice: string;
  /** In place of that: the formula that made the first failed path fail. */
  readonly culprit?: string;
  /** A warning, should paths leave the domain. */
  readonly ifStrayed?: string;
  /** The orders that are left then. */
  readonly ordersIfStrayed?: Orders;
  /** What a result states in place of the two above, if the model is not smooth. */
  readonly ordersIfRough?: Stated;
}

/** Of a derivative that is not simply that of each path in forward mode. */
export interface SlopeRecipe extends Pick<Sensitivity, 'estimator' | 'reason'> {
  /** In a difference: of which output, and in which inputs. */
  readonly source?: string;
  readonly bumped?: readonly Bumped[];
}

/** For each control, its known mean at the end of each span. */
export type KnownMeans = readonly (readonly [name: string, means: readonly number[]])[];

/** What every run gives. */
export interface RunReport extends Result, Warned, Stated {
  /** Why `auto` took the scheme. */
  readonly schemeReason?: string;
}

/** The sums over the paths of one job. */
export interface Ensemble {
  readonly nodes: readonly Summary[];
  readonly seconds: number;
  readonly metadata: ResultMetadata;
}

export interface EnsembleRequest {
  /** What is done already. */
  readonly nodes?: readonly Summary[];
  /** The work by which the back end and the threads are chosen, if this ensemble is only a part of it. */
  readonly whole?: Work;
  /** In place of the caller's. `threads` keeps the work on this machine. */
  readonly backend?: Backend;
  readonly threads?: 1;
  readonly onProgress?: (fraction: number) => void;
}

/** Compiles and integrates, wherever the caller wants that done. It keeps a checkpoint of all the ensembles. */
export interface Driver {
  setting(options: PlainOptions): Setting;
  job(options: PlainOptions, overrides?: JobOverrides): Job;
  backendFor(work: Work): Backend;
  integrate(job: Job, request?: EnsembleRequest): Promise<Ensemble>;
  /** Sums paths that only guide a choice: on this machine, with the same bits on every other, and with no record. */
  sample(job: Job): Promise<Summary>;
  report(job: Job, ensemble: Ensemble): RunReport;
}
