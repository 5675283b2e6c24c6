/** The two kernels of a multilevel run, and the scheme and coupling that suit the model. */
import { demand } from '../../../generator/errors.js';
import type { Model } from '../../../generator/model/model.js';
import { Structure } from '../../../generator/model/structure.js';
import { chooseScheme } from '../../../schemes/choose.js';
import { isObservable } from '../../runtime/outputs.js';
import type { ModelSource } from '../../source.js';
import type { Coupling } from '../../studies/multilevel/correction.js';
import { resolveInputs } from '../inputs.js';
import { resolveJob, type Job, type JobOptions } from '../job.js';
import { modelDefaults } from '../settings.js';
import { scalarOutputs } from '../work.js';

export interface LevelJobs {
  /** Both are on the coarsest grid that the options allow. */
  readonly base: Job;
  readonly correction: Job;
  readonly coupling: Coupling;
  readonly reason?: string;
  /** The observables that must meet the tolerance. */
  readonly targets: readonly string[];
  /** At best, the variance of the corrections is halved this many times a level. */
  readonly decay: number;
}

function choose(model: Model): Pick<JobOptions, 'scheme' | 'options'> & { reason: string } {
  const structure = Structure.of(model);
  if (structure.is('commutative').holds || structure.diffusionJumps || model.jumps.length > 0) {
    const { id, reason } = chooseScheme(model);
    return { scheme: id, reason };
  }
  return {
    scheme: 'milstein',
    options: { area: 'none' },
    reason:
      'the noise does not commute, and pairs of fine paths with swapped increments make up for the Lévy areas',
  };
}

export function levelJobs(source: ModelSource, given: JobOptions): LevelJobs {
  const { model } = resolveInputs(source, given);
  const automatic = (given.scheme ?? modelDefaults(model).scheme?.text() ?? 'auto') === 'auto';
  const { reason, ...method } = automatic
    ? choose(model)
    : { reason: undefined, options: undefined };
  const options = {
    ...given,
    ...method,
    options: { ...method.options, ...given.options },
    dt: given.dt ?? Number.MAX_VALUE,
    paths: 2 ** 20,
  };
  const base = resolveJob(source, options, { level: 'base' });
  const { strong, weak } = base.orders;
  demand(
    weak !== null && strong !== null,
    'tolerance',
    `${base.method.scheme.id} has no strong order, so its levels would not follow one path`,
    'Leave out --scheme.',
  );
  const coupling =
    strong! < 1 && options.options.area === 'none' && model.jumps.length === 0
      ? 'antithetic'
      : 'plain';
  const observed =
    model.observables.size > 0
      ? [...model.observables.keys()]
      : scalarOutputs(base.kernel).filter(isObservable);
  const targets = given.of ?? observed;
  demand(
    targets.length > 0,
    'tolerance',
    'the model has no scalar state and no observable',
    'Add one with --observe.',
  );
  return {
    base,
    correction: resolveJob(source, { ...options, seed: base.plan.seed }, { level: coupling }),
    coupling,
    reason,
    targets,
    decay: coupling === 'antithetic' ? 2 : 2 * strong!,
  };
}
