/** All of `converge` that needs no Node. */
import { range } from '../../generator/collections.js';
import { documentFromObject } from '../../generator/document.js';
import { demand } from '../../generator/errors.js';
import { isEventful } from '../../generator/model/events.js';
import type { Model } from '../../generator/model/model.js';
import { bindParameters } from '../../generator/model/parameters.js';
import { roughnessOf } from '../../generator/model/roughness.js';
import type { Method } from '../../generator/scheme/stepper.js';
import { warned, warning } from '../../generator/warnings.js';
import { adviceFor } from '../checks/advice.js';
import type { Session } from '../driver/session.js';
import { pastFor } from '../job/dates.js';
import { methodWarnings, resolveMethod, type TableauReader } from '../job/method.js';
import { modelSettings, resolvePlan } from '../job/settings.js';
import { gridFor } from '../job/switches.js';
import type { Parameters, Work } from '../job/work.js';
import { longestStep, totalSteps, type Plan } from '../runtime/plan.js';
import { errorKernel, partsOf, type Design } from '../studies/errors.js';
import { Groups, STATISTICS } from '../studies/jackknife.js';
import { judge } from '../studies/order.js';
import type { Convergence } from '../studies/results.js';
import type { CONVERGE_OPTIONS, Documented } from './options.js';

export type ConvergeOptions = Documented<typeof CONVERGE_OPTIONS, 'dt' | 'paths'>;

const GROUPS = 20;
const MOST_PATHS_FOR_A_MEDIAN = 1e6;

export interface ConvergenceStudy {
  readonly work: Work;
  /** How many values it takes from each path. */
  readonly columns: number;
  /** On a session for `work`, which it then closes. */
  readonly measure: (session: Session) => Promise<Convergence>;
}

export function convergenceStudy(
  { model, parameters }: { model: Model; parameters: Parameters },
  options: ConvergeOptions,
  files: TableauReader,
): ConvergenceStudy {
  const method = resolveMethod(model, options, files);
  const design = resolveDesign(model, method, options);
  const statistic = documentFromObject(options.statistic ?? 'mean', 'statistic').choice(STATISTICS);
  const values = bindParameters(model, parameters);
  const { plan, warnings: ofGrid } = gridFor(model, values, studyPlan(model, design, options), {
    bridge: method.bridge,
  });
  demand(
    design.kind === 'strong' || (statistic === 'mean' && !design.relative),
    'kind',
    'a weak error is a difference of means',
    'Leave out --statistic and --relative.',
  );
  demand(
    statistic !== 'median' || plan.paths <= MOST_PATHS_FOR_A_MEDIAN,
    'paths',
    'a median keeps every path in memory',
    `Take at most ${MOST_PATHS_FOR_A_MEDIAN}.`,
  );
  const past = pastFor(model, values, plan, partsOf(design));
  const {
    kernel,
    orders,
    warnings: ofAreas,
  } = errorKernel(model, { ...method, past }, design, longestStep(plan));

  const rough = roughnessOf(model, values);
  const [work, columns] = [{ kernel, plan, parameters }, design.levels + 1];

  const measure = async (session: Session): Promise<Convergence> => {
    const groups = new Groups(GROUPS, columns, statistic);
    const { onProgress, signal } = options;
    const { tally, seconds } = await session.during(() =>
      session.integrate(work, { sink: (batch) => groups.add(batch), onProgress, signal }),
    );
    const { failed, count, firstFailure } = tally.total;
    const grids = range(design.levels).map((level) => ({
      dt: longestStep(plan) / 2 ** level,
      steps: totalSteps(plan) * 2 ** level,
    }));
    const expectedOrder = orders[design.kind];
    const measurement = judge(
      grids,
      count > 0 && (failed === 0 || plan.dropFailures) ? groups : undefined,
      expectedOrder,
      design.relative,
    );
    const failure =
      firstFailure &&
      `${failed} of ${plan.paths} paths failed on some level${firstFailure.output ? `: ${firstFailure.output} was not finite.` : `. ${adviceFor(model, method.scheme.id)}`}`;
    return {
      ...measurement,
      scheme: method.scheme.id,
      kind: design.kind,
      expectedOrder,
      ...(rough && { roughness: rough.text }),
      reference:
        typeof design.reference === 'object' ? design.reference.method.scheme.id : design.reference,
      of: design.of,
      backend: session.backend,
      seed: plan.seed,
      paths: plan.paths,
      failedPaths: failed,
      seconds,
      ...warned(
        methodWarnings(model, method),
        ofGrid,
        ofAreas,
        warning(
          'idle-option',
          options.refine !== undefined &&
            typeof design.reference !== 'object' &&
            '--refine has no effect, since --reference names no scheme',
        ),
        session.warnings,
        warning('failed-paths', failure),
        measurement.warnings,
      ),
    };
  };
  return { work, columns, measure };
}

function defaultQuantities({ states, observables }: Model, kind: Design['kind']): string[] {
  const names = states.map(({ variable }) => variable.name);
  return kind === 'strong' ? names : [[...observables.keys()].at(-1) ?? names[0]];
}

export function defaultReference(
  model: Model,
  kind: Design['kind'],
  of: readonly string[] = defaultQuantities(model, kind),
): 'exact' | 'self' {
  // A solution in the noises' final values says nothing of the path on the way.
  const solved =
    model.exact.solution &&
    !model.stop &&
    !isEventful(model) &&
    model.tracks.length + model.readings.length === 0;
  return solved || (kind === 'weak' && model.exact.means.has(of[0])) ? 'exact' : 'self';
}

function resolveDesign(model: Model, method: Method, options: ConvergeOptions): Design {
  const kind = documentFromObject(options.kind ?? 'strong', 'kind').choice(['strong', 'weak']);
  const { levels = kind === 'strong' ? 5 : 4, refine = 32, relative = false } = options;
  const of = options.of ?? defaultQuantities(model, kind);
  demand(
    kind === 'strong' ? of.length > 0 : of.length === 1,
    'of',
    `a ${kind} study cannot measure ${of.length} quantities`,
    'Name one state or observable.',
  );

  const declared = defaultReference(model, kind, of) === 'exact';
  const { reference = declared ? 'exact' : 'self' } = options;
  demand(
    declared || reference !== 'exact',
    'reference',
    'the model declares no exact solution for this',
    'Add an "exact" section, or use --reference self.',
    'unfit-method',
  );
  if (reference === 'exact' || reference === 'self')
    return { kind, levels, reference, of, relative };
  return {
    kind,
    levels,
    reference: {
      method: resolveMethod(model, {
        scheme: reference,
        boundary: method.boundary,
        bridge: method.bridge,
      }),
      refine,
    },
    of,
    relative,
  };
}

/** The model's own step, paths and output times are for runs, and do not suit a study. */
function studyPlan(model: Model, { kind }: Design, options: ConvergeOptions): Plan {
  const own = modelSettings(model, options.set);
  const {
    tStart = own.tStart ?? 0,
    tEnd = own.tEnd ?? tStart + 1,
    seed = own.seed,
    onFailure,
  } = options;
  const {
    dt = (tEnd - tStart) / (kind === 'strong' ? 16 : 4),
    paths = kind === 'strong' ? 2000 : 200_000,
  } = options;
  const plan = resolvePlan(undefined, { tStart, tEnd, dt, paths, seed, onFailure });
  demand(
    paths >= GROUPS,
    'paths',
    `${paths} paths are too few for an interval`,
    `Take at least ${GROUPS}.`,
  );
  return plan;
}
