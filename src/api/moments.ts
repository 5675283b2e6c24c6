import { bindParameters } from '../../generator/model/parameters.js';
import { dynamicsOf } from '../../generator/model/switches.js';
import { Refusal } from '../../generator/scheme/scheme.js';
import { warned, warning, type Warned } from '../../generator/warnings.js';
import { openSession } from '../hosts/sessions.js';
import { checkOptions } from '../job/option.js';
import { resolvePlan } from '../job/settings.js';
import { cutAtSwitches } from '../job/switches.js';
import { scalarOutputs } from '../job/work.js';
import type { Estimates } from '../runtime/estimate.js';
import { makeResult } from '../runtime/result.js';
import { resolveInputs, type ModelSource } from '../source.js';
import { momentsKernel } from '../studies/moments.js';
import { MOMENTS_OPTIONS, type Documented } from './options.js';
import { refusing, requireDiffusion } from './refusing.js';

export type MomentsOptions = Documented<typeof MOMENTS_OPTIONS>;

/** In the order of `states`. All are `null` if a moment overflowed. */
interface MomentsAt {
  readonly t: number;
  readonly mean: readonly (number | null)[];
  readonly covariance: readonly (readonly (number | null)[])[];
}

export interface Moments extends MomentsAt, Warned {
  readonly states: readonly string[];
  /** At each of the times asked for. */
  readonly series: readonly MomentsAt[];
}

/** Each step is exact. Taking several keeps the relative accuracy of a variance that decays far. */
const STEPS = 64;

/** The exact mean and covariance of a model whose coefficients are linear in the state and time. */
export async function moments(source: ModelSource, options: MomentsOptions = {}): Promise<Moments> {
  checkOptions(options, [MOMENTS_OPTIONS]);
  const { model, parameters } = resolveInputs(source, options);
  requireDiffusion(model, 'the moment equations');
  const kernel = refusing(model, 'moments', () => momentsKernel(model));
  const settings = { ...options, paths: 1, seed: 0, onFailure: 'report' } as const;
  const { spans } = resolvePlan(model, settings);
  const end = spans.at(-1)!.end;
  const regular = resolvePlan(model, { ...settings, dt: (end - spans[0].start) / STEPS });
  const plan = refusing(model, 'moments', () => {
    const cut = cutAtSwitches(regular, dynamicsOf(model), bindParameters(model, parameters));
    if (!cut) throw new Refusal('the times at which its coefficients switch cannot all be found');
    return cut;
  });

  const work = { kernel, plan, parameters };
  const session = await openSession(work, { backend: 'wasm', threads: 1 });
  const { tally, seconds } = await session.during(() => session.integrate(work));
  const { observables, series, firstFailure } = makeResult(
    { scheme: 'moments', backend: session.backend, seconds },
    plan,
    scalarOutputs(kernel),
    tally.total,
  );

  const states = model.states.map(({ variable }) => variable.name);
  const d = states.length;
  const at = (t: number, estimates: Estimates): MomentsAt => {
    const values = Object.values(estimates).map(({ mean }) => mean);
    const covariance = states.map((_, i) => values.slice(d * (i + 1), d * (i + 2)));
    return { t, mean: values.slice(0, d), covariance };
  };
  const warnings = [...model.warnings];
  if (model.states.some(({ lower, upper }) => lower ?? upper))
    warnings.push(
      ...warning(
        'domain-ignored',
        'the domain is ignored, so these moments hold only if no path reaches its edge',
      ),
    );
  if (firstFailure)
    warnings.push(...warning('failed-paths', `a moment was not finite at t = ${firstFailure.t}`));
  return {
    states,
    ...at(end, observables),
    series: series.map((row) => at(row.t, row.observables)),
    ...warned(warnings),
  };
}
