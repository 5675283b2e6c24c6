/** From a model and options to a job. It touches no file, thread or process, and derives nothing twice. */
import { Entry } from '../../generator/document.js';
import type { Model } from '../../generator/model/model.js';
import { bindParameters } from '../../generator/model/parameters.js';
import { readModel } from '../../generator/model/read.js';
import type { Run } from '../../schemes/specialists.js';
import { coarseness } from '../checks/coarseness.js';
import { samplerWarnings } from '../checks/density.js';
import { instabilityOfRun } from '../checks/instability.js';
import { estimatorsOf } from '../estimators/index.js';
import { amended, parametersOf, splitValues } from '../job/inputs.js';
import type { Estimation, Job, JobOverrides, KernelSpec, Program } from '../job/job.js';
import {
  explained,
  methodWarnings,
  resolveMethod,
  type ChosenMethod,
  type TableauReader,
} from '../job/method.js';
import type { InputOptions } from '../job/options.js';
import { modelSettings, resolvePlan } from '../job/settings.js';
import { gridFor } from '../job/switches.js';
import type { TableauSpec } from '../job/tableau.js';
import type { Parameters } from '../job/work.js';
import { longestStep } from '../runtime/plan.js';
import { idleOptions, JOB_OPTIONS, type JobOptions } from './conflicts.js';
import { planRun } from './planning.js';
import { buildProgram, tryProgram } from './program.js';
import { Recent } from './recent.js';

/** A multilevel run has two programs, and a few more are cheap to keep. */
const KEPT = 8;

interface Choices {
  readonly files?: TableauReader;
  /** Whether the scheme that `auto` takes first serves all later values of the parameters. */
  readonly keepsScheme?: boolean;
}

export class Compiler {
  readonly model: Model;
  private readonly models = new Recent<Model>(KEPT);
  private readonly methods = new Recent<ChosenMethod>(KEPT);
  private readonly programs = new Recent<Program & { recipe: KernelSpec }>(KEPT);
  private readonly jobs = new Recent<Job>(KEPT);
  private readonly chosen = new WeakSet<ChosenMethod>();

  constructor(
    document: Entry,
    private readonly choices: Choices = {},
  ) {
    this.model = readModel(document);
  }

  /** The model as one run sees it. */
  inputs({ set, observe }: InputOptions): { model: Model; parameters: Parameters } {
    const [starts, values] = splitValues(this.model, set);
    const model = this.models.get([starts, observe], () => amended(this.model, starts, observe));
    return { model, parameters: parametersOf(model, values) };
  }

  job({ seed, ...given }: JobOptions, overrides: JobOverrides = {}): Job {
    const options = Object.fromEntries(
      Object.entries(given).filter(([name]) => name in JOB_OPTIONS),
    );
    const job = this.jobs.get([options, overrides], () => this.resolve(options, overrides));
    const plan = { ...job.plan, seed: this.seed(seed) };
    return { ...job, plan, warnings: [...job.warnings, ...idleOptions(given)] };
  }

  /** The caller's, or else the model's, or else a new one. */
  seed(given?: number): number {
    return resolvePlan(undefined, { seed: given ?? modelSettings(this.model).seed }).seed;
  }

  private resolve(options: JobOptions, { grid, stage }: JobOverrides): Job {
    const { model, parameters } = this.inputs(options);
    const { plan: regular, estimator } = planRun(model, options, stage);
    const values = bindParameters(model, parameters);
    const averaged = estimator.averageFrom !== undefined;
    const { plan, warnings: ofGrid } = gridFor(model, values, regular, {
      averaged,
      bridge: options.bridge,
      sensitivity: estimator.sensitivity,
    });
    const outset = { parameters: values, t: plan.spans[0].start, h: longestStep(plan), ...grid };
    // Where the step is not the grid's, stiffness at that step says nothing.
    const fixed = !estimator.adapt && !estimator.level;
    const name = [
      splitValues(model, options.set)[0],
      options.observe,
      options.scheme,
      options.options,
      options.boundary,
      options.bridge,
    ];
    const method = this.method(name, model, options, fixed ? { ...outset, averaged } : undefined);
    const program = this.programs.get([name, method.scheme.id, estimator], () =>
      build(model, method, estimator),
    );
    const job = {
      ...program,
      model,
      method,
      plan,
      parameters,
      outset,
      wantsCovariance: !!options.covariance,
    };
    const warnings = [
      ...methodWarnings(model, method),
      ...ofGrid,
      ...samplerWarnings(job),
      ...estimatorsOf(estimator, model).flatMap((own) => own.warnings?.(job) ?? []),
      ...(fixed ? coarseness(job) : []),
      // `auto` may have warned already. On a grid of the caller's, the plan does not say where paths go.
      ...(fixed && !method.warnings?.length && options.check !== false
        ? instabilityOfRun(job, !grid)
        : []),
    ];
    return { ...job, warnings };
  }

  /** What `auto` takes depends on the parameters and the step. */
  private method(name: unknown, model: Model, options: JobOptions, run?: Run): ChosenMethod {
    const { files, keepsScheme } = this.choices;
    const choose = (): ChosenMethod => resolveMethod(model, options, files, run);
    const method = this.methods.get(name, choose);
    const isNew = !this.chosen.has(method);
    this.chosen.add(method);
    if (isNew || method.reason === undefined) return method;
    return keepsScheme ? { ...method, warnings: undefined } : choose();
  }
}

function build(
  model: Model,
  method: ChosenMethod,
  estimator: Estimation,
): Program & { recipe: KernelSpec } {
  const program = explained(
    model,
    method,
    () => buildProgram(model, method, estimator),
    (other) => tryProgram(model, other, estimator),
  );
  const { scheme, document, options = {}, boundary, bridge } = method;
  const named = (document?.toData() as TableauSpec | undefined) ?? scheme.id;
  return {
    ...program,
    recipe: {
      model: model.document.toData(),
      method: { scheme: named, options, boundary, bridge },
      estimator,
    },
  };
}
