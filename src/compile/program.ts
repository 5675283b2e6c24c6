/** A model, a method and the estimators' settings become a program. */
import { documentFromObject } from '../../generator/document.js';
import { inputError, suggest } from '../../generator/errors.js';
import { Builder } from '../../generator/kernel/builder.js';
import type { Kernel } from '../../generator/kernel/kernel.js';
import type { Model } from '../../generator/model/model.js';
import { assemble } from '../../generator/scheme/assemble.js';
import { Noise } from '../../generator/scheme/noise.js';
import { Refusal, type Orders, type Stepper } from '../../generator/scheme/scheme.js';
import { buildStepper, fitOf, type Method } from '../../generator/scheme/stepper.js';
import { readModel } from '../../schemes/sections.js';
import type { Building } from '../estimators/estimator.js';
import { estimatorsOf } from '../estimators/index.js';
import type { Estimation, KernelSpec, Program } from '../job/job.js';
import { resolveMethod } from '../job/method.js';

const building = (model: Model, method: Method, settings: Estimation): Building => ({
  model,
  method,
  settings,
  noise: new Noise(model),
  k: new Builder(),
});

function stepperFor(context: Building): Stepper {
  const { model, method, settings, noise, k } = context;
  const plain = buildStepper(model, method, noise, k);
  const unknown = settings.of?.find((name) => !plain.observables.has(name));
  if (unknown !== undefined)
    throw inputError(
      'unknown-name',
      `"${unknown}" is not a scalar state or an observable`,
      suggest(unknown, plain.observables.keys()),
      { path: 'of' },
    );
  if (plain.weight && settings.averageFrom === undefined)
    throw new Refusal(
      'it distorts time, so only its time averages mean anything; add --average-from',
    );
  return estimatorsOf(settings, model).reduce(
    (own, estimator) => estimator.stepper?.(own, context) ?? own,
    plain,
  );
}

/** Throws a `Refusal` unless the method serves. Only adaptive steps, and a scheme that may distort time, need its step for that. */
export const tryProgram = (model: Model, method: Method, settings: Estimation): Orders =>
  method.scheme.fit && !settings.adapt
    ? fitOf(model, method)
    : stepperFor(building(model, method, settings)).orders;

export function buildProgram(model: Model, method: Method, settings: Estimation = {}): Program {
  const context = building(model, method, settings);
  const [stepper, estimators] = [stepperFor(context), estimatorsOf(settings, model)];
  const assembled =
    estimators.find((estimator) => 'assemble' in estimator)?.assemble!(stepper, context) ??
    assemble(model, stepper, context.noise, context.k);
  const kernel = estimators.reduce(
    (own, estimator) => estimator.kernel?.(own, stepper, context) ?? own,
    assembled,
  );
  const { orders, jumps, remembers } = stepper;
  return { kernel, orders, jumps: [...jumps.keys()], remembers };
}

/** A spec comes from elsewhere, so a name in it is an id and never a file. */
export function buildFromSpec(spec: KernelSpec): { model: Model; kernel: Kernel } {
  const model = readModel(documentFromObject(spec.model));
  const method = { ...resolveMethod(model, spec.method), past: spec.method.past };
  return { model, kernel: buildProgram(model, method, spec.estimator).kernel };
}
