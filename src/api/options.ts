/** The options of every function but `run` and `generate`. Each command loads this at its start, so it imports nothing heavy. */
import type { GivenOptions } from '../../generator/scheme/options.js';
import type { NoiseClass } from '../../generator/scheme/scheme.js';
import type { Rows } from '../../generator/sheets/records.js';
import type { ModelSpec } from '../../schemes/sections.js';
import type { FreeSpec } from '../fitting/free.js';
import type { Iteration } from '../fitting/verdict.js';
import { flagged, numeric, option, type Option, type Values } from '../job/option.js';
import {
  EXECUTION_OPTIONS,
  GRID_OPTIONS,
  INPUT_OPTIONS,
  METHOD_OPTIONS,
  OUTPUT_TIME_OPTIONS,
  PATH_OPTIONS,
  PLAIN_OPTIONS,
  SETTING_OPTIONS,
  type ExecutionOptions,
  type InputOptions,
  type MethodOptions,
  type PathOptions,
} from '../job/options.js';
import type { Settings } from '../runtime/plan.js';
import type { Statistic } from '../studies/jackknife.js';
import type { Claims } from '../verify/report.js';

type OfRun = Settings & MethodOptions & InputOptions & ExecutionOptions & PathOptions;

/**
 * `Values`, with the doc comments of the options that come from `run`, which a declaration file
 * drops when they are spread into another module. Those in `Own` have a comment here instead.
 */
export type Documented<Declared, Own extends keyof Declared = never> = Values<
  Omit<Declared, Exclude<keyof OfRun, Own>>
> &
  Pick<OfRun, Exclude<keyof Declared, Own> & keyof OfRun>;

export type Pair = readonly [number, number];

const isPair = (pair: unknown): boolean =>
  Array.isArray(pair) && pair.length === 2 && pair.every(Number.isFinite);

const rangeFault: NonNullable<Option<Pair>['check']> = (side) =>
  !(isPair(side) && side[0] < side[1]) && [
    'a range is two finite numbers, the lower first',
    'Give one such as 0,8.',
  ];

const whole = (what: string, least: number, most: number, shown = `${most}`): Option<number> => ({
  check: (n) =>
    !(Number.isInteger(n) && n >= least && n <= most) && [
      `${n} is not ${what}`,
      `Give a whole number from ${least} to ${shown}.`,
    ],
});

export const outDir = (help: string): Option<string> =>
  flagged('--out-dir <folder>', help, 'text', {
    check: (folder) => folder === '' && ['the name of the folder is empty', 'Give one.'],
  });

const libraryOnly = <T>(declared: Option<T>): Option<T> => ({ ...declared, flag: undefined });

const { tStart, tEnd, seed, onFailure } = SETTING_OPTIONS;
const { set } = INPUT_OPTIONS;
const plot = flagged('--plot <file>', 'an .svg or .html file');

export const SOLVER = {
  ...METHOD_OPTIONS,
  bridge: libraryOnly(METHOD_OPTIONS.bridge),
  ...INPUT_OPTIONS,
};
const ENSEMBLE = { ...SOLVER, ...GRID_OPTIONS, ...EXECUTION_OPTIONS, ...OUTPUT_TIME_OPTIONS };

const STUDY = {
  tStart,
  tEnd,
  /** The coarsest step; each level halves it. Default a 16th of the run, or a quarter for a weak study. */
  dt: numeric('--dt <step>', 'the coarsest step'),
  /** Default 2,000, or 200,000 for a weak study. */
  paths: GRID_OPTIONS.paths,
  seed,
  ...EXECUTION_OPTIONS,
  /** Default `strong`. */
  kind: option<'strong' | 'weak'>(),
  /** Default 5, or 4 for a weak study. */
  levels: numeric(
    '--levels <count>',
    'how many step sizes, each half the last',
    whole('a number of levels', 2, 20),
  ),
  /**
   * `exact` (the default where the model declares it), `self` for the next finer level, or the id of
   * a scheme to run on a much finer step.
   */
  reference: flagged('--reference <what>', 'exact, self, or a scheme to run on a much finer step'),
  /** How many times finer than the finest level a reference scheme steps. Default 32. */
  refine: numeric(
    '--refine <factor>',
    'how much finer that step is',
    whole('a refinement', 2, 2 ** 20, '2^20'),
  ),
  /** What to measure. Default: all states, or for a weak study the last observable. */
  of: flagged<readonly string[]>('--of <names>', 'the states or observables to measure', 'names'),
  /** An SVG or HTML file. */
  plot,
};

/** What `calibrate` and `fit` share. */
export const FITTING = {
  /** The parameters to find, or states for their initial values: `['a', 'b=0:10']`, or `{ a: [], b: [0, 10] }`. */
  free: flagged<FreeSpec>(
    '--free <a,b=0:10>',
    'the parameters to find, each with its bounds if it has any; may be repeated',
    'moreNames',
    { mandatory: true },
  ),
  /** A new model file, with the fitted values in it. */
  out: flagged('--out <file.yaml>', 'write the fitted model to a new file'),
  /** An SVG or HTML file. */
  plot: flagged('--plot <file>', 'the fit and its residuals, as .svg or .html'),
  /** Hears of each better point. */
  onIteration: option<(iteration: Iteration) => void>(),
};

export const CALIBRATE_OPTIONS = {
  /** A CSV file, or its rows as objects: `observable`, `t`, `value`, and perhaps `weight` and parameters. */
  targets: flagged<string | Rows>(
    '--targets <file.csv>',
    'the means to meet: columns observable, t, value, and perhaps weight and parameters',
    'text',
    { mandatory: true },
  ),
  ...FITTING,
  scheme: METHOD_OPTIONS.scheme,
  options: METHOD_OPTIONS.options,
  boundary: METHOD_OPTIONS.boundary,
  ...INPUT_OPTIONS,
  /** Of the last round. Default: as many as the errors call for, within the budget. */
  paths: numeric('--paths <count>', 'how many paths (default: as the errors call for)', {
    check: (count) =>
      count < 100 && [`${count} paths are too few to judge errors by`, 'Take at least 100.'],
  }),
  /** Default: short enough that its bias is small beside the other errors. */
  dt: GRID_OPTIONS.dt,
  seed,
  /** The estimated seconds of one core that limit the paths and the step that are chosen. Default 60. */
  budget: numeric(
    '--budget <seconds>',
    'the time of one core that chosen paths and steps may take (default 60)',
    {
      check: (seconds) => PLAIN_OPTIONS.budget.check!(seconds),
    },
  ),
  backend: EXECUTION_OPTIONS.backend,
  threads: EXECUTION_OPTIONS.threads,
  /** Ends the search at its best point so far. */
  signal: EXECUTION_OPTIONS.signal,
};

export const COMPARE_OPTIONS = {
  ...STUDY,
  /** Default: every scheme that fits the model and has an order of the kind that is measured. */
  schemes: flagged<readonly string[]>('--schemes <ids>', 'only these', 'names'),
  boundary: libraryOnly(METHOD_OPTIONS.boundary),
  ...INPUT_OPTIONS,
};

export const CONVERGE_OPTIONS = {
  ...SOLVER,
  ...STUDY,
  /** Of a strong error over the paths. Default `mean`. */
  statistic: flagged<Statistic>(
    '--statistic <name>',
    'of a strong error: mean (the default), rms or median',
  ),
  /** Divides each path's strong error by the size of its reference. */
  relative: flagged<boolean>('--relative', "divide each path's error by the size of its reference"),
  onFailure,
};

export const DERIVE_OPTIONS = {
  /** A point at which to evaluate: states, `t` and parameters. What is left out keeps its initial value. */
  at: flagged<Readonly<Record<string, number>>>('--at <x=1,t=0>', 'evaluate at this point'),
  /** More operators, to any depth, named like `L0 L1 b2`. */
  operators: flagged<readonly string[]>(
    '--operator <name>',
    'one more, such as "L0 L1 b2"; may be repeated',
  ),
  /** Adds LaTeX to every entry. */
  latex: flagged<boolean>('--latex', 'print LaTeX'),
  /** The id of a scheme. What is derived is then the equation that it follows to weak order 2. */
  modified: flagged(
    '--modified <scheme>',
    'the equation that a scheme follows to weak order 2, as a model',
  ),
  /** With `modified`: the scheme's options. */
  options: flagged<GivenOptions>('--option <name=value>', 'an option of that scheme', 'words'),
  /** With `modified`: the scheme's step, which becomes the parameter `h`. Default the model's. */
  dt: numeric('--dt <step>', "that scheme's step (default the model's)"),
};

export const DIFFUSIVITY_OPTIONS = {
  /** The states or observables that make up the position. Default: all states but the noises. */
  of: flagged<readonly string[]>(
    '--of <p,q>',
    'the position: states or observables (default the states)',
    'names',
  ),
  ...ENSEMBLE,
};

export const IMPORT_OPTIONS = {
  /** The file to write, which must not exist. */
  out: flagged('--out <file.yaml>', 'default: standard output'),
};

export const INIT_OPTIONS = {
  /** The name of a bundled example to copy, in place of the starter. */
  example: flagged('--example <name>', 'copy a bundled example instead'),
};

export const PLAYGROUND_OPTIONS = {
  /** On 127.0.0.1. Default 1944, or any that is free if that one is not. 0 is any that is free. */
  port: numeric(
    '--port <number>',
    'default: 1944, or any that is free',
    whole('a port', 0, 65_535),
  ),
  /** A folder to write the page to, in place of serving it. It is made if need be. */
  outDir: outDir('write the page as static files instead'),
};

export const LYAPUNOV_OPTIONS = {
  /** One of the `bilinear-` schemes. Default `bilinear-exponential-euler`. */
  scheme: flagged('--scheme <id>', 'a bilinear scheme (default bilinear-exponential-euler)'),
  /** Here `variables` is `uniform` unless given. */
  options: METHOD_OPTIONS.options,
  set,
  /** Default 100. */
  tEnd: numeric('--t-end <time>', 'the length of each path (default 100)'),
  /** Growth counts from this time, when the start is forgotten. Default a tenth of `tEnd`. */
  averageFrom: numeric('--average-from <time>', 'when growth starts to count (default a tenth)'),
  /** Default 0.01. */
  dt: numeric('--dt <step>', 'the longest step (default 0.01)'),
  /** Default 256. */
  paths: numeric('--paths <count>', 'how many paths (default 256)', {
    check: (count) => count === 1 && ['one path gives no standard error', 'Take at least 2.'],
  }),
  seed,
  ...EXECUTION_OPTIONS,
};

export const FIT_OPTIONS = {
  /** A CSV file, several of them, or an object for each row. The columns are `t`, states or measurements, and `series` if there are several. */
  data: flagged<string | readonly string[] | Rows>(
    '--data <file.csv>',
    'the columns t and states or measurements, and series if there are several; may be repeated',
    'text',
    { mandatory: true },
  ),
  ...FITTING,
  set,
  kinetics: INPUT_OPTIONS.kinetics,
  /** When the model's initial state holds. Default the model's, or 0. */
  tStart: numeric('--t-start <time>', "when the model's initial state holds", {
    check: (t) => !Number.isFinite(t) && [`${t} is not a time`, 'Give a finite number.'],
  }),
  /** The longest step between two rows. Default: halved until it no longer moves the result. */
  dt: numeric('--dt <step>', 'the longest step between two rows (default: short enough)', {
    check: (dt) => !(dt > 0 && dt < Infinity) && [`${dt} is not a step`, 'Give a positive number.'],
  }),
  /** The particles of a filter, or the paths of a bridge. Default: enough for a quiet likelihood. */
  paths: numeric(
    '--paths <count>',
    'how many particles (default: enough)',
    whole('a number of particles', 2, 2 ** 22, '2^22'),
  ),
  seed,
  signal: EXECUTION_OPTIONS.signal,
};

export const MOMENTS_OPTIONS = { tStart, tEnd, ...OUTPUT_TIME_OPTIONS, set };

export const NOISE_OPTIONS = {
  ...ENSEMBLE,
  ...PATH_OPTIONS,
  out: flagged(
    '--out <file>',
    'the table to write: CSV, which "replay" reads, or .npy, .arrow or .feather',
    'text',
    { mandatory: true },
  ),
};

export const REPLAY_OPTIONS = {
  ...SOLVER,
  ...PATH_OPTIONS,
  out: flagged('--out <file>', 'write the paths, at every step: CSV, or .npy, .arrow or .feather'),
  onFailure,
};

export const STABILITY_OPTIONS = {
  /** The scheme's own options. */
  options: METHOD_OPTIONS.options,
  /** The range of x = a h. Default −8 to 0. */
  x: flagged<Pair>('--x <low,high>', 'the range of x = a h (default -8,0)', 'numbers', {
    check: rangeFault,
  }),
  /** The range of y = b² h. Default 0 to 8. */
  y: flagged<Pair>('--y <low,high>', 'the range of y = b² h (default 0,8)', 'numbers', {
    check: (side) =>
      rangeFault(side) ||
      (side[0] < 0 && ['y = b² h cannot be negative', 'Start the range from 0.']),
  }),
  /** Cells along each side. Default 40. */
  grid: numeric(
    '--grid <count>',
    'cells along each side (default 40)',
    whole('a number of cells', 1, 200),
  ),
  /** Points (x, y) to take in place of the cells' centres, with a far finer quadrature. */
  at: option<readonly Pair[]>({
    flag: '--at <x,y>',
    help: 'a point to take in place of the grid; may be repeated',
    check: (points) =>
      Array.isArray(points) && points.length > 0 && points.every(isPair)
        ? points.some(([, y]: Pair) => y < 0) && ['y = b² h cannot be negative', 'Give y from 0.']
        : ['a point is two finite numbers', 'Give x and y, such as -2,4.'],
  }),
  /** An SVG or HTML file. */
  plot,
};

export const VERIFY_OPTIONS = {
  /** Checks the step that is generated for this model, in place of the tableau. */
  model: flagged<string | ModelSpec>(
    '--model <model>',
    'check the step that is generated for this model',
  ),
  /** The class of noise to report on. Default: the widest that the scheme is meant for. */
  noise: flagged<NoiseClass>(
    '--noise <class>',
    'general, commutative, diagonal, scalar or additive',
  ),
  /** What to hold the scheme to, in place of its own claims. */
  claims: flagged<Claims>(
    '--claim <name=value>',
    'strongOrder, weakOrder, deterministicOrder, invariantOrder or symplectic; may be repeated',
    'words',
  ),
  /** The scheme's options, or values for a tableau's free symbols. */
  options: flagged<GivenOptions>(
    '--option <name=value>',
    'an option of the scheme, or a value for a free symbol',
    'words',
  ),
};
