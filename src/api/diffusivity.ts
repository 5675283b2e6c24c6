import { range } from '../../generator/collections.js';
import { demand, inputError, roughly, suggest } from '../../generator/errors.js';
import type { Model } from '../../generator/model/model.js';
import { Refusal } from '../../generator/scheme/scheme.js';
import { tryScheme } from '../../generator/scheme/trial.js';
import {
  warned,
  warning,
  warningsOf,
  type Warned,
  type Warning,
} from '../../generator/warnings.js';
import { coordinatesOf } from '../../schemes/tracer/flow.js';
import { symplecticSplit } from '../../schemes/tracer/splitting.js';
import type { RunResult } from '../driver/report.js';
import { checkOptions } from '../job/option.js';
import type { MethodOptions } from '../job/options.js';
import { modelDefaults, resolvePlan } from '../job/settings.js';
import { columnNames } from '../job/work.js';
import type { Plan, Settings } from '../runtime/plan.js';
import { resolveInputs, type ModelSource } from '../source.js';
import { Dispersion, type Spread } from '../studies/dispersion.js';
import { DIFFUSIVITY_OPTIONS, type Documented } from './options.js';
import { run } from './run.js';

// `quantiles` and `covariance` are refused, but the released type has them.
export type DiffusivityOptions = Documented<typeof DIFFUSIVITY_OPTIONS> &
  Pick<Settings, 'quantiles' | 'covariance'>;

/** The spread at the end of the run, and on the way there. */
export interface Diffusivity
  extends
    Spread,
    Pick<RunResult, 'scheme' | 'backend' | 'seed' | 'dt' | 'steps' | 'paths' | 'failedPaths'>,
    Pick<RunResult, 'seconds'>,
    Warned {
  /** The order of the tensor's rows and columns. */
  readonly of: readonly string[];
  /** At the output times, if there are any, and else at the end and its first halvings. */
  readonly curve: readonly Spread[];
}

const HALVINGS = 6;
const MOST_COORDINATES = 32;

/** Estimates the effective diffusivity D_ij = lim E Δx_i Δx_j / 2T (Wang, Xin and Zhang, 2018, equation 6). */
export async function diffusivity(
  source: ModelSource,
  options: DiffusivityOptions = {},
): Promise<Diffusivity> {
  checkOptions(options, [DIFFUSIVITY_OPTIONS]);
  const { model } = resolveInputs(source, options);
  if (model.stop)
    model.document
      .map()
      .get('stop')!
      .fail('paths that stop have no diffusivity', 'Leave it out.', 'unfit-method');
  const { of = coordinatesOf(model).map(({ variable }) => variable.name), ...settings } = options;
  const plan = resolvePlan(model, options);
  demand(plan.paths > 1, 'paths', 'one path gives no standard error', 'Take at least 2.');
  demand(
    options.dt !== undefined || !!modelDefaults(model).dt,
    'dt',
    'a run this long has no sensible default step',
    'Give one well below the time that a tracer takes to cross a cell.',
  );
  const [{ start }] = plan.spans;
  const times = curveTimes(plan);
  const dispersion = new Dispersion(columnsOf(model, of), times);

  const choice = chooseFor(model, options.scheme);
  const result = await run(source, {
    ...settings,
    scheme: choice.scheme,
    seed: plan.seed,
    saveAt: [start, ...times],
    onFailure: 'report',
    onPath: (path) => dispersion.add(path),
  });
  const { scheme, backend, seed, dt, steps, paths, failedPaths, seconds } = result;
  const curve = dispersion.curve(failedPaths === 0);
  return {
    scheme,
    backend,
    seed,
    dt,
    steps,
    paths,
    failedPaths,
    seconds,
    of,
    ...curve.at(-1)!,
    curve,
    ...warned(
      warningsOf(result),
      warning(
        'scheme-caveat',
        choice.isFlow &&
          !scheme.includes(symplecticSplit.id) &&
          `${scheme} need not preserve areas, and its error can then outweigh a small molecular diffusivity; compare with ${symplecticSplit.id}`,
      ),
      failedPaths === 0 ? resultWarnings(curve, of, start) : [],
    ),
  };
}

/** Here `auto` is the symplectic splitting, wherever that fits. */
function chooseFor(
  model: Model,
  given: MethodOptions['scheme'],
): { scheme: MethodOptions['scheme']; isFlow: boolean } {
  const isFlow = !(tryScheme(model, { scheme: symplecticSplit }) instanceof Refusal);
  const wanted = given ?? modelDefaults(model).scheme?.text() ?? 'auto';
  return { scheme: isFlow && wanted === 'auto' ? symplecticSplit.id : given, isFlow };
}

/** The default times are whole numbers of steps, so that they leave the step as it is. */
function curveTimes({ spans }: Plan): number[] {
  const ahead = spans.filter(({ steps }) => steps > 0);
  if (ahead.length > 1) return ahead.map(({ end }) => end);
  const [{ start, end, steps }] = ahead;
  const counts = range(HALVINGS).map((n) => Math.floor(steps / 2 ** (HALVINGS - n)));
  const earlier = counts.filter((count) => count > 0);
  return [...earlier.map((count) => start + ((end - start) * count) / steps), end];
}

function columnsOf(model: Model, of: readonly string[]): string[][] {
  const states = new Map(model.states.map(({ variable }) => [variable.name, variable]));
  const known = [...states.keys(), ...model.observables.keys()];
  demand(
    Array.isArray(of) && of.length > 0 && of.length <= MOST_COORDINATES,
    'of',
    `a position has from 1 to ${MOST_COORDINATES} coordinates`,
    'Name them, as in --of p,q.',
  );
  const columns = of.map((name) => {
    if (!known.includes(name))
      throw inputError(
        'unknown-name',
        `"${name}" is no state or observable`,
        suggest(name, known),
        {
          path: 'of',
        },
      );
    return states.has(name) && !model.observables.has(name)
      ? columnNames([states.get(name)!])
      : [name];
  });
  const odd = columns.findIndex(({ length }) => length !== columns[0].length);
  demand(
    odd < 0,
    'of',
    `${of[0]} and ${of[odd]} differ in size`,
    'Name scalars, or arrays of one size.',
  );
  return columns;
}

/** Why the standard error may not be the whole error. */
function resultWarnings(curve: readonly Spread[], of: readonly string[], start: number): Warning[] {
  const last = curve.at(-1)!;
  const span = last.t - start;
  const half = curve.findLast(({ t }) => t - start <= span * 0.51);
  if (!half)
    return warning(
      'not-settled',
      'no output time lies in the first half of the run, so a trend cannot be seen',
    );
  return of.flatMap((name, i) => {
    const [now, then, velocity] = [last.tensor[i][i], half.tensor[i][i], last.velocity[i]];
    if (now.mean === null)
      return warning('huge-values', `the displacements of ${name} are too large for a variance`);
    const ballistic = (velocity.mean! ** 2 * span) / 2;
    if (Math.abs(velocity.mean!) > 4 * velocity.stderr! && ballistic > now.stderr!)
      return warning(
        'not-settled',
        `${name} has a mean velocity of ${roughly(velocity.mean!)}, which adds ${roughly(ballistic)} to its diffusivity; take a longer run, or if it lasts measure an observable that moves with it`,
      );
    // For Brownian motion the difference has the standard error of either value.
    const error = Math.max(now.stderr!, then.stderr!);
    return Math.abs(now.mean - then.mean!) > 4 * error
      ? warning(
          'not-settled',
          `the diffusivity of ${name} has not settled: it is ${roughly(then.mean!)} at t = ${roughly(half.t)} and ${roughly(now.mean)} at the end; take a longer run`,
        )
      : [];
  });
}
