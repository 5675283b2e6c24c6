/** From a model and options to a job. It touches no file, thread or process, and derives nothing twice. */
import { Entry } from '../../generator/document.js';
import type { Model } from '../../generator/model/model.js';
import { bindParameters } from '../../generator/model/parameters.js';
import { chooseScheme } from '../../schemes/choose.js';
import { readModel } from '../../schemes/sections.js';
import { coarseness } from '../checks/coarseness.js';
import { samplerWarnings } from '../checks/density.js';
import { hiddenForcing } from '../checks/forcing.js';
import { instability } from '../checks/instability.js';
import { singularTimes } from '../checks/singular.js';
import { swappedArguments } from '../checks/tables.js';
import { PARTS } from '../estimators/bias/pilot.js';
import { estimatorsOf } from '../estimators/index.js';
import { bumpsFor } from '../estimators/sensitivity/bumps.js';
import { pastFor } from '../job/dates.js';
import { amended, parametersOf, splitValues, stemsIn, withShifts } from '../job/inputs.js';
import type { Estimation, Job, JobOverrides, KernelSpec, Program, Setting } from '../job/job.js';
import {
  explained,
  fitting,
  isAutomatic,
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
import { jobOptionsIn, type JobOptions } from './conflicts.js';
import { planRun } from './planning.js';
import { buildProgram, tryProgram } from './program.js';
import { Recent } from './recent.js';

/** A multilevel run has two programs, and a few more are cheap to keep. */
const KEPT = 8;

export class Compiler {
  readonly model: Model;
  private readonly models = new Recent<Model>(KEPT);
  private readonly methods = new Recent<ChosenMethod>(KEPT);
  private readonly programs = new Recent<Program & { recipe: KernelSpec }>(KEPT);
  private readonly jobs = new Recent<Job>(KEPT);

  constructor(
    document: Entry,
    private readonly files?: TableauReader,
  ) {
    this.model = readModel(document);
  }

  /** The model as one run sees it. */
  inputs({ set, observe, kinetics, sensitivity }: InputOptions & Pick<JobOptions, 'sensitivity'>): {
    model: Model;
    parameters: Parameters;
  } {
    const [starts, values] = splitValues(this.model, set);
    const derived = stemsIn(sensitivity).filter((name) => this.model.definitions.has(name));
    const model = this.models.get([starts, observe, kinetics, derived], () =>
      withShifts(amended(this.model, starts, { observe, kinetics }), derived),
    );
    return { model, parameters: parametersOf(model, values) };
  }

  job(given: JobOptions, overrides: JobOverrides = {}): Job {
    const { seed, ...options } = jobOptionsIn(given);
    const job = this.jobs.get([options, overrides], () => this.resolve(options, overrides));
    return { ...job, plan: { ...job.plan, seed: this.seed(seed) } };
  }

  /** The caller's, or else the model's, or else a new one. */
  seed(given?: number): number {
    return resolvePlan(undefined, { seed: given ?? modelSettings(this.model).seed }).seed;
  }

  setting(options: JobOptions, overrides: JobOverrides = {}): Setting {
    const { model, parameters } = this.inputs(options);
    const { plan: regular, estimator } = planRun(model, options, overrides);
    const values = bindParameters(model, parameters);
    const averaged = estimator.averageFrom !== undefined;
    const { plan: dated, warnings } = gridFor(model, values, regular, {
      averaged,
      bridge: options.bridge,
      sensitivity: estimator.sensitivity,
    });
    const plan = estimatorsOf(estimator, model).reduce(
      (own, each) => each.plan?.(own, options, model) ?? own,
      dated,
    );
    const t = plan.spans[0].start;
    const run = {
      parameters: values,
      t,
      h: longestStep(plan),
      length: plan.spans.at(-1)!.end - t,
      averaged,
      ...overrides.grid,
    };
    return {
      model,
      parameters,
      plan,
      estimator,
      run: { ...run, singular: singularTimes(model, run) },
      warnings,
    };
  }

  private resolve(options: JobOptions, overrides: JobOverrides): Job {
    const setting = this.setting(options, overrides);
    const { model, parameters, plan, estimator, run } = setting;
    // Where the step is not the grid's, stiffness at that step says nothing.
    const fixed = !estimator.adapt && !estimator.level;
    const choice = isAutomatic(model, options)
      ? (overrides.choice ?? chooseScheme(model, fixed ? run : undefined, fitting(model)))
      : undefined;
    const name = [
      splitValues(model, options.set)[0],
      options.observe,
      options.kinetics,
      model.parameters.size,
      choice?.id ?? options.scheme,
      { ...choice?.options, ...options.options },
      options.boundary,
      options.bridge,
    ];
    const chosen = {
      ...this.methods.get(name, () => resolveMethod(model, options, this.files, choice)),
      reason: choice?.reason,
      warnings: choice?.warnings,
    };
    const fit: Job['refit'] = (grid) => {
      const past = pastFor(model, run.parameters, grid, partsOf(estimator));
      const method = { ...chosen, past: past && Math.max(past, overrides.leastPast ?? 0) };
      const key = [name, estimator, method.past];
      return { ...this.programs.get(key, () => build(model, method, estimator)), method };
    };
    const { method, ...program } = fit(plan);
    const bumps = bumpsFor(
      { ...program, model, parameters, outset: run },
      options.bump,
      overrides.slopes?.bumps,
    );
    const job = {
      ...program,
      model,
      method,
      refit: model.delays.length > 0 ? fit : undefined,
      plan: bumps ? { ...plan, bumps } : plan,
      parameters,
      outset: run,
      wantsCovariance: !!options.covariance,
    };
    const warnings = [
      ...methodWarnings(model, method),
      ...setting.warnings,
      ...samplerWarnings(job),
      ...swappedArguments(setting),
      ...estimatorsOf(estimator, model).flatMap((own) => own.warnings?.(job) ?? []),
      ...(fixed ? coarseness(job) : []),
      ...(options.check === false || estimator.level || overrides.grid
        ? []
        : hiddenForcing(setting)),
      // `auto` may have warned already.
      ...(fixed && options.check !== false && !method.warnings?.length && job.orders.weak !== null
        ? instability(model, method, run)
        : []),
    ];
    return { ...job, warnings };
  }
}

/** The most steps that a kernel takes within one of the grid. */
const partsOf = ({ pilot, pairsSignals, level, extrapolate = 0 }: Estimation): number =>
  (pilot || pairsSignals ? PARTS : level ? 2 : 1) * 2 ** extrapolate;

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
  const { scheme, document, options = {}, boundary, bridge, past } = method;
  const named = (document?.toData() as TableauSpec | undefined) ?? scheme.id;
  return {
    ...program,
    recipe: {
      model: model.document.toData(),
      method: { scheme: named, options, boundary, bridge, past },
      estimator,
    },
  };
}
