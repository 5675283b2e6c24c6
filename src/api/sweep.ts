import { InputError, inputError } from '../../generator/errors.js';
import { warned, warning, warningsOf } from '../../generator/warnings.js';
import { JOB_OPTIONS, rejectConflicts } from '../compile/conflicts.js';
import { type RunResult } from '../driver/report.js';
import { Runner } from '../driver/solver.js';
import type { Precedent } from '../estimators/bias/settle.js';
import type { Settled } from '../estimators/settled.js';
import { splitValues } from '../job/inputs.js';
import { checkOptions, copyOf, type Values } from '../job/option.js';
import { EXECUTION_OPTIONS, PLOT_OPTIONS, QUEUE_OPTIONS } from '../job/options.js';
import { requireReportable, resolvePlan } from '../job/settings.js';
import { withPlot } from '../plots/file.js';
import { subjectsOf } from '../plots/subjects.js';
import { compilerOf, type ModelSource } from '../source.js';
import { NODE } from './node-host.js';

const SWEEP_OPTIONS = { ...JOB_OPTIONS, ...EXECUTION_OPTIONS, ...PLOT_OPTIONS, ...QUEUE_OPTIONS };
export type SweepOptions = Values<typeof SWEEP_OPTIONS>;

export interface SweepResult {
  /** One run for each combination of values. The last parameter varies fastest. */
  readonly sweep: readonly (RunResult & {
    readonly parameters: Readonly<Record<string, number>>;
  })[];
}

const MOST_POINTS = 100_000;

/** Runs every combination of parameter values. The model compiles once, and all runs share their random numbers. */
export async function sweep(
  source: ModelSource,
  values: Readonly<Record<string, readonly number[]>>,
  given: SweepOptions = {},
): Promise<SweepResult> {
  // The plot is of the results, so no run knows of it, and it goes with a tolerance too.
  const { plot, plotOf, ...rest } = copyOf(given);
  const options = plot === undefined ? { ...rest, plotOf } : rest;
  rejectConflicts({ ...options, sweep: values });
  checkOptions(options, [SWEEP_OPTIONS]);
  const points = grid(values);
  const twice = Object.keys(values).find((name) => Object.hasOwn(options.set ?? {}, name));
  const overridden = warning(
    'idle-option',
    twice && `the sweep over ${twice} takes the place of its value in --set`,
  );
  const compiler = compilerOf(source);
  const state = Object.keys(splitValues(compiler.model, points[0])[0]).find(
    (name) => !compiler.model.structural.has(name),
  );
  if (state)
    throw inputError(
      'invalid-option',
      `"${state}" is a state`,
      `To sweep its initial value, start it from a parameter: state: { ${state}: ${state}0 }.`,
      { path: 'sweep' },
    );
  // A bad value is found before any work.
  const sets = points.map((point) => ({ ...options.set, ...point }));
  const models = sets.map((set) => {
    try {
      return compiler.inputs({ ...options, set }).model;
    } catch (error) {
      throw error instanceof InputError ? placed(error, Object.keys(values)) : error;
    }
  });
  const [model] = models;
  // Sizes may be swept, and the largest arrays have all the entries.
  const largest = models.reduce((a, b) => (b.observables.size > a.observables.size ? b : a));
  const subjects = plot === undefined ? [] : subjectsOf(largest, plotOf, 'results');
  const { spans, seed } = resolvePlan(model, { ...options, set: sets[0] });
  requireReportable(model, spans.length * points.length);

  // With a tolerance, each point sizes its own work.
  const isUniform = options.tolerance === undefined;
  const runAll = async (runner: Runner): Promise<SweepResult> => {
    // All points share the scheme and the step that the hardest needs, and so their random numbers.
    const own: Settled[] = [];
    const precedent = (binding: boolean): Precedent | undefined =>
      own.at(-1) && { choice: own.at(-1)!.choice, dt: own.at(-1)!.dt, binding };
    for (const set of sets) own.push(await runner.settle({ ...options, set }, precedent(false)));
    const common = precedent(true)!;
    const results = [];
    for (const [i, set] of sets.entries()) {
      const onProgress = (fraction: number): void =>
        options.onProgress?.((i + fraction) / sets.length);
      const isCommon = own[i].choice === common.choice && own[i].dt === common.dt;
      // Its bumps serve at any step of the same scheme.
      const slopes = own[i].choice?.id === common.choice?.id ? own[i].slopes : undefined;
      const settled = isCommon
        ? own[i]
        : await runner.settle({ ...options, set }, { ...common, slopes });
      const result = await runner.run({ ...options, seed, set, onProgress }, settled);
      results.push({
        parameters: points[i],
        ...result,
        ...warned(warningsOf(result), overridden),
      });
    }
    return { sweep: results };
  };
  return withPlot(
    plot,
    model,
    () => new Runner(compiler, NODE, isUniform ? points.length : 1).during(runAll),
    async (result) => (await import('../plots/estimates.js')).sweepFigures(result.sweep, subjects),
  );
}

/** A point reaches its run as values of `set`, but a fault in a swept one is the sweep's. */
function placed(error: InputError, swept: readonly string[]): InputError {
  const { code, reason, hint, place } = error;
  const isSwept = swept.some(
    (name) =>
      place.path === `set.${name}` || (place.path === 'set' && reason.startsWith(`"${name}"`)),
  );
  return isSwept
    ? inputError(code, reason, hint, { path: place.path!.replace('set', 'sweep') })
    : error;
}

function grid(values: Readonly<Record<string, readonly number[]>>): Record<string, number>[] {
  const axes = Object.entries(values);
  const size = axes.reduce((count, [, list]) => count * (Array.isArray(list) ? list.length : 0), 1);
  if (axes.length === 0 || size === 0 || size > MOST_POINTS) {
    throw inputError(
      'invalid-option',
      `this asks for ${axes.length && size} runs`,
      `Give each parameter a list of values, for at most ${MOST_POINTS} combinations.`,
      { path: 'sweep' },
    );
  }
  return axes.reduce<Record<string, number>[]>(
    (points, [name, list]) =>
      points.flatMap((point) => list.map((value) => ({ ...point, [name]: value }))),
    [{}],
  );
}
