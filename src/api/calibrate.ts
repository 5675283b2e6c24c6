import { cached } from '../../generator/collections.js';
import { Runner } from '../driver/solver.js';
import { Ensembles } from '../fitting/calibration/ensembles.js';
import type { Evaluation } from '../fitting/calibration/samples.js';
import { TargetCompiler } from '../fitting/calibration/outputs.js';
import { calibration, misfitOf, type Calibration } from '../fitting/calibration/result.js';
import { Search } from '../fitting/calibration/search.js';
import { readTargets } from '../fitting/calibration/targets.js';
import { namedValues } from '../fitting/verdict.js';
import { checkOptions, copyOf } from '../job/option.js';
import { modelSettings, resolvePlan } from '../job/settings.js';
import type { FitPoint, Panel } from '../plots/fit.js';
import { tableauFile, type ModelSource } from '../source.js';
import { openFitting } from './fitting.js';
import { NODE } from './node-host.js';
import { CALIBRATE_OPTIONS, type Documented } from './options.js';

export type CalibrateOptions = Documented<typeof CALIBRATE_OPTIONS, 'dt' | 'paths' | 'out'>;

const BUDGET = 60;
/** A whole calibration costs about this many runs at its last paths and step. */
const RUNS = 20;
/** Most runs are small batches, which repay threads and native code only together. */
const REPEATS = 200;
/** Pilots shorten the step, from a 16th of the longest run and from no more than 16 of the model's own steps. */
const HEADROOM = 16;

/** Finds the parameters whose means come nearest to the targets, in least squares. An abort ends it with its best point. */
export async function calibrate(
  source: ModelSource,
  given: CalibrateOptions,
): Promise<Calibration> {
  const options = copyOf({ ...given });
  checkOptions(options, [CALIBRATE_OPTIONS]);
  const {
    targets: table,
    free: _free,
    out: _out,
    plot: _plot,
    onIteration,
    paths,
    budget = BUDGET,
    ...rest
  } = options;
  const problem = openFitting(source, options, 'targets', table);
  const { compiler, free, records } = problem;
  const set = problem.setAt(free.map(({ start }) => start));
  const { model } = compiler.inputs({ ...options, set });
  const { targets, warnings } = readTargets(records, model, problem, options.set);

  const { dt, tStart = 0, paths: leastPaths = 0 } = modelSettings(model, set);
  const last = targets.reduce((latest, { t }) => Math.max(latest, t), -Infinity);
  resolvePlan(undefined, { paths, dt: options.dt });
  const terms = { paths, dt: options.dt, leastPaths, seconds: budget / RUNS };
  let iteration = 0;
  const onBetter = ({ point, residuals }: Evaluation): void =>
    onIteration?.({
      iteration: iteration++,
      parameters: namedValues(free, point),
      objective: misfitOf(targets, residuals),
    });

  const solver = new TargetCompiler(compiler.model.document, targets, tableauFile);
  const search = (runner: Runner): Search => {
    const ensembles = new Ensembles(runner, problem, targets, solver.outputs, {
      ...rest,
      seed: compiler.seed(options.seed),
      // A volatility moves many means only at second order, and mirror images take away the noise of the first.
      antithetic: model.wieners.length > 0,
    });
    return new Search(ensembles, free, terms, { signal: options.signal, onBetter });
  };
  const longest = Math.min((last - tStart) / HEADROOM, HEADROOM * (dt ?? Infinity));
  return problem.deliver(async () => {
    const outcome = await new Runner(solver, NODE, REPEATS).during((runner) =>
      search(runner).run(longest),
    );
    return calibration(free, targets, outcome, warnings);
  }, panelsOf);
}

/** A panel for each observable. Whichever column has the most values runs along it, and the others tell its curves apart. */
function panelsOf({ targets, residuals }: Calibration): Panel[] {
  const rows = targets.map((target, i) => ({
    ...target,
    residual: residuals[i],
    at: new Map(Object.entries({ t: target.t, ...target.set })),
  }));
  return [...new Set(targets.map(({ observable }) => observable))].map((title) => {
    const own = rows.filter(({ observable }) => observable === title);
    const variety = (name: string): number => new Set(own.map(({ at }) => at.get(name))).size;
    const [x, ...others] = [...own[0].at.keys()].sort((a, b) => variety(b) - variety(a));
    const varied = others.filter((name) => variety(name) > 1);
    const curves = new Map<string, FitPoint[]>();
    for (const { at, value, mean, residual, stderr } of own) {
      const label = varied
        .map((name) => `${name} = ${Number(at.get(name)?.toPrecision(4))}`)
        .join(', ');
      cached(curves, label, () => []).push({
        x: at.get(x)!,
        observed: value,
        fitted: mean,
        residual,
        stderr,
      });
    }
    return {
      title,
      x,
      residual: 'model less data, with the noise of the paths',
      curves: [...curves].map(([label, points]) => ({ label, points })),
    };
  });
}
