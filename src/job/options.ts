/** The options of a run. An estimator declares its own, in its file. */
import type { Kinetics } from '../../generator/model/read/reactions.js';
import type { BoundaryRule } from '../../generator/scheme/boundary.js';
import type { GivenOptions } from '../../generator/scheme/options.js';
import type { Settings } from '../runtime/plan.js';
import { numeric, option, type Option, type Values } from './option.js';
import type { TableauSpec } from './tableau.js';
import type { Backend, Parameters } from './work.js';

const MOST_THREADS = 1024;

/** The runtime checks these, since generated solvers take them too. */
export const GRID_OPTIONS = {
  tStart: numeric('--t-start <time>', 'the initial time'),
  tEnd: numeric('--t-end <time>', 'the final time'),
  dt: numeric('--dt <step>', 'the longest step'),
  paths: numeric('--paths <count>', 'how many paths', { needs: ['size'] }),
  seed: numeric('--seed <integer>', 'drawn and reported when absent'),
};

export const OUTPUT_TIME_OPTIONS = {
  saveAt: option<readonly number[]>({
    flag: '--save-at <t1,t2>',
    help: 'also report at these times',
    syntax: 'numbers',
  }),
  saveEvery: numeric('--save-every <time>', 'also report at this interval'),
};

export const SETTING_OPTIONS = {
  ...GRID_OPTIONS,
  ...OUTPUT_TIME_OPTIONS,
  onFailure: option<'report' | 'drop'>({
    flag: '--on-failure <rule>',
    help: 'report (the default) gives no mean when a path fails; drop leaves the path out',
    syntax: 'text',
  }),
  quantiles: option<readonly number[]>({
    flag: '--quantiles <p1,p2>',
    help: "report each observable's quantiles",
    syntax: 'numbers',
    needs: ['law'],
  }),
  covariance: option<boolean>({
    flag: '--covariance',
    help: 'report the covariances of the observables',
    needs: ['law', 'independence'],
  }),
} satisfies { [Name in keyof Required<Settings>]: Option<Settings[Name]> };

export const METHOD_OPTIONS = {
  /** An id from `schemes()`, a tableau or its file, or `auto` (the default). */
  scheme: option<string | TableauSpec>({
    flag: '--scheme <id|file>',
    help: 'a scheme from "itogen schemes", a tableau file, or auto (the default)',
    syntax: 'text',
  }),
  /** The scheme's own options. */
  options: option<GivenOptions>({
    flag: '--option <name=value>',
    help: 'an option of the scheme; may be repeated',
    syntax: 'words',
  }),
  boundary: option<BoundaryRule>({
    flag: '--boundary <rule>',
    help: 'at the edge of a domain: truncate (the default), project, reflect or fail',
    syntax: 'text',
  }),
  /** False makes stops and extremes see the grid points only, and no Brownian bridge between them. */
  bridge: option<boolean>({
    flag: '--no-bridge',
    help: 'let stops and extremes see the grid points only',
    needs: ['oneGrid'],
  }),
};

export const INPUT_OPTIONS = {
  /** Values for parameters, or initial values for states. */
  set: option<Parameters>({
    flag: '--set <name=value>',
    help: 'a parameter or an initial value; may be repeated',
    syntax: 'values',
  }),
  /** More observables, by name. */
  observe: option<Readonly<Record<string, string>>>({
    flag: '--observe <name=expr>',
    help: 'one more observable; may be repeated',
    syntax: 'formulas',
  }),
  /** How reactions are simulated: one by one (the default), by the chemical Langevin equation, or by the rate equations. */
  kinetics: option<Kinetics>({
    flag: '--kinetics <kind>',
    help: 'how reactions run: exact, langevin or mean',
    syntax: 'text',
  }),
};

export const PLAIN_OPTIONS = {
  ...SETTING_OPTIONS,
  ...METHOD_OPTIONS,
  ...INPUT_OPTIONS,
  /** False skips the pilot paths that measure the bias and choose the step. Without `dt` a run then takes 200 steps. */
  check: option<boolean>({
    flag: '--no-check',
    help: 'neither measure the bias nor choose the step',
  }),
  /** The estimated seconds of one core that a run may take, where it chooses its own steps. */
  budget: numeric(
    '--budget <seconds>',
    'the most time of one core for chosen steps (default 60, or 600 with --tolerance)',
    {
      check: (seconds) =>
        !(seconds > 0) && [`${seconds} is not a budget`, 'Give a number of seconds.'],
      idle: ({ tolerance, check, rtol, atol }) =>
        tolerance === undefined &&
        (check === false || (rtol ?? atol) !== undefined) &&
        'the run takes no pilot paths',
    },
  ),
  of: option<readonly string[]>({
    flag: '--of <names>',
    help: 'the observables that --tolerance and --sensitivity apply to',
    syntax: 'names',
    check: (names) =>
      names.length === 0 && ['this names no observable', 'Leave it out to mean all of them.'],
    onlyWith: ['tolerance', 'sensitivity'],
  }),
};

export const EXECUTION_OPTIONS = {
  /** Default `auto`: native where a C compiler exists and the run repays the build, else wasm. */
  backend: option<Backend | 'auto'>({
    flag: '--backend <name>',
    help: 'auto (the default), ts, wasm or native',
    syntax: 'text',
  }),
  /** Default: all the cores that this process may use for a large run, and no extra thread for a small one. */
  threads: numeric('--threads <count>', 'default: all cores for a large run', {
    check: (count) =>
      !(Number.isInteger(count) && count >= 1 && count <= MOST_THREADS) && [
        `${count} is not a number of threads`,
        `Give a whole number from 1 to ${MOST_THREADS}.`,
      ],
    idle: ({ redis }) => redis !== undefined && 'the workers of a queue have their own',
  }),
  /** Hears what fraction of the work is done. */
  onProgress: option<(fraction: number) => void>(),
  signal: option<AbortSignal>(),
};

/** One path: for each column, its values at the times `t`. */
export interface Path {
  readonly index: number;
  readonly t: readonly number[];
  readonly values: Readonly<Record<string, number[]>>;
}

export const PATH_OPTIONS = {
  /** A file to stream the paths to: NumPy's if it ends in `.npy`, Arrow's in `.arrow` or `.feather`, and else CSV. */
  out: option<string>({
    flag: '--out <file>',
    help: 'stream the paths to a CSV file, or by its ending to .npy, .arrow or .feather; with --shard, the shard file',
    syntax: 'text',
    needs: ['values'],
  }),
  /** Receives every path, in order. */
  onPath: option<(path: Path) => void>({ needs: ['values'] }),
};

export const PLOT_OPTIONS = {
  plot: option<string>({
    flag: '--plot <file>',
    help: 'figures of the run or the sweep, as .svg or .html',
    syntax: 'text',
    needs: ['size'],
  }),
  /** The states, observables and arrays to plot. The first two scalars make the phase portrait. */
  plotOf: option<readonly string[]>({
    flag: '--plot-of <names>',
    help: 'the states, observables and arrays to plot',
    syntax: 'names',
    idle: ({ plot }) => plot === undefined && 'there is no --plot',
  }),
};

export const QUEUE_OPTIONS = {
  /** The URL of a Redis server whose workers will do the work. */
  redis: option<string>({
    flag: '--redis <url>',
    help: 'run on the workers of this Redis server',
    syntax: 'text',
    rulesOut: ['values'],
  }),
  /** How many seconds to wait for a worker, or for Redis to come back. Default 10. */
  wait: numeric('--wait <seconds>', 'how long to wait for a worker (default 10)', {
    idle: ({ redis }) => redis === undefined && 'there is no --redis',
  }),
};

export const CHECKPOINT_OPTIONS = {
  /** A file in which progress is kept, and from which the same run resumes. */
  checkpoint: option<string>({
    flag: '--checkpoint <file>',
    help: 'keep progress in this file, and resume from it',
    syntax: 'text',
    needs: ['oneResult'],
    rulesOut: ['values'],
  }),
};

/** Flags of `itogen run`, for which the library has functions of their own. */
export const MODE_OPTIONS = {
  sweep: option<unknown>({
    flag: '--sweep <name=values>',
    help: 'run for each of a,b,c or from:to:count; may be repeated',
    rulesOut: ['values', 'oneEnsemble', 'oneResult'],
  }),
  shard: option<unknown>({
    flag: '--shard <I/N>',
    help: 'run part I of N, from 0, for "itogen merge"',
    needs: ['size', 'oneEnsemble'],
  }),
};

export type MethodOptions = Values<typeof METHOD_OPTIONS>;
export type InputOptions = Values<typeof INPUT_OPTIONS>;
export type PlainOptions = Values<typeof PLAIN_OPTIONS>;
export type ExecutionOptions = Values<typeof EXECUTION_OPTIONS>;
export type PathOptions = Values<typeof PATH_OPTIONS>;
