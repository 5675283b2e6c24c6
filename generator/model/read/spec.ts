/** A number, or an expression as text. */
export type Formula = number | string;

export type Law =
  | { normal: [mean: Formula, sd: Formula] }
  | { lognormal: [meanOfLog: Formula, sdOfLog: Formula] }
  | { exponential: Formula | [rate: Formula] }
  | { uniform: [a: Formula, b: Formula] }
  | { gamma: [shape: Formula, scale: Formula] }
  | { poisson: Formula | [mean: Formula] }
  | { discrete: { values: Formula[]; probabilities: Formula[] } };

/** The arguments are formulas in the state, t and the parameters. */
export type MeasurementSpec =
  | { normal: [mean: Formula, sd: Formula] }
  | { lognormal: [meanOfLog: Formula, sdOfLog: Formula] }
  | { student: [mean: Formula, scale: Formula, degrees: Formula] }
  | { gamma: [shape: Formula, scale: Formula] }
  | { exponential: Formula | [rate: Formula] }
  | { poisson: Formula | [mean: Formula] }
  | { binomial: [trials: Formula, chance: Formula] }
  | { negativeBinomial: [mean: Formula, size: Formula] };

export type NoiseSpec =
  | 'wiener'
  | 'white'
  | { type: 'wiener' | 'white' }
  | { type: 'poisson'; rate: Formula; marks?: Record<string, Formula | Law> }
  | { type: 'telegraph'; amplitude: Formula; rate: Formula; start?: 'stationary' | 'up' | 'down' }
  /** `start` is `stationary` unless given. */
  | { type: 'ou'; rate: Formula; sigma: Formula; start?: Formula | Law };

/** A file as a spreadsheet saves it. Its path is relative to the model's. */
interface FileSpec {
  file?: string;
  /** The content, where there is no file to read. */
  text?: string;
}

/** The entries of an array, row by row. */
export type ArraySpec =
  | number[]
  | number[][]
  | number[][][]
  | (FileSpec & {
      /** Its header, where the file has several. */
      column?: string;
    });

/** A sparse matrix. */
export interface EdgesSpec {
  /** A file or a list with rows of i, j and an optional weight. */
  edges: string | number[][];
  /** The content of that file, where there is none to read. */
  text?: string;
  /** The number of the first node. Default 0. */
  base?: number;
  /** Whether each edge also runs the other way. */
  undirected?: boolean;
}

type Interpolation = 'previous' | 'linear' | 'cubic';
type Outside = 'hold' | 'linear' | 'fail';

/** A function of one or two arguments, from a file or from `axes` and `values`. */
export interface TableSpec extends FileSpec {
  /** The header of the values, where the file has several columns. */
  column?: string;
  /** Whether the first argument runs along the header of the file. */
  transpose?: boolean;
  /** The ascending points of each argument. */
  axes?: number[] | number[][];
  values?: number[] | number[][];
  /** Default `linear`. A list has one for each argument. */
  interpolate?: Interpolation | Interpolation[];
  /** Beyond the ends. Default `hold`. A list has one for each argument. */
  outside?: Outside | Outside[];
}

export interface CorrelationSpec extends FileSpec {
  /** In place of a file: the rows, or the name of a parameter. */
  matrix?: string | Formula[][];
  /** The array of noises that it is of, where that is not plain from its size. */
  noise?: string;
  /** Takes the nearest correlation matrix, and says how far that is. */
  repair?: 'nearest';
}

/** Times, or a series. Without `from`, that is the multiples of `every` after the start. */
export type DatesSpec = Formula | Formula[] | { every: Formula; from?: Formula; to?: Formula };

/** It has one of `at`, `when` and `rate`. */
export interface EventSpec {
  /** A name from `dates`, or the dates themselves. */
  at?: DatesSpec;
  /** Fires as this condition, or any of these, turns true. */
  when?: string | string[];
  /** Fires at random. The rate may depend on the state and on t. */
  rate?: Formula;
  /** Whether `when` fires if it holds at the start. Default: only if the event stops the path. */
  atStart?: boolean;
  /** Nothing happens unless this holds. */
  if?: string;
  /** New values, all computed from the old ones. */
  set?: Record<string, Formula>;
  /** For how long each of these states stays as it is. */
  hold?: Record<string, Formula>;
  stop?: boolean;
  /** Random values, drawn anew each time. */
  marks?: Record<string, Formula | Law>;
}

/** A model as an object. `Sections` are the keys that families of schemes add under `structure`. */
export interface ModelSpec<Sections = Record<string, unknown>> {
  name?: string;
  description?: string;
  /** Default `ito`. */
  calculus?: 'ito' | 'stratonovich';
  /** The indices of arrays, which count from 0. */
  indices?: Record<
    string,
    {
      /** A number, or a formula in the parameters. */
      size: Formula;
      boundary?: 'periodic' | 'fixed' | 'reflecting';
      /** What an array holds before its first entry and after its last; 0 unless given. */
      ends?: Record<string, [before: Formula, after: Formula]>;
    }
  >;
  /** Run-time inputs. One whose formula names others follows them. */
  parameters?: Record<string, Formula | ArraySpec | EdgesSpec>;
  /** Curves and surfaces, which formulas call as functions. */
  tables?: Record<string, TableSpec>;
  /** Initial values. */
  state: Record<string, Formula | Law | ArraySpec>;
  /** Named subexpressions, and functions under keys such as `hill(x, K)`. */
  definitions?: Record<string, Formula>;
  /** The names of Wiener processes, or a map with the kind of each noise. */
  noise?: string | string[] | Record<string, NoiseSpec>;
  /** Of the scalar Wiener processes in order, or of one array of them: rows, the name of a parameter, or a file. */
  correlation?: Formula[][] | string | CorrelationSpec;
  drift?: Record<string, Formula>;
  diffusion?: Record<string, Formula | Record<string, Formula>>;
  /** As on paper, `dX = a*dt + b*dW`, `dS/S = ...` or `x'' = ...`, in place of `drift` and `diffusion`. */
  equations?: string[];
  /** Each `A + B -> C` with its propensity, or with the constant of mass action. */
  reactions?: Record<string, Formula | { massAction: Formula }>;
  /** Named sets of times, for events and for `at`, `average`, `total`, `minimum` and `maximum`. */
  dates?: Record<string, DatesSpec>;
  events?: Record<string, EventSpec>;
  /** Each delayed state before the start, as a formula in t. */
  history?: Record<string, Formula>;
  /** Coefficients and observables see the state clipped to this. */
  domain?: Record<string, [lower: Formula | null, upper: Formula | null]>;
  /** What to report besides the scalar states. */
  observables?: Record<string, Formula>;
  /** The law of each column of data that is recorded with an error, for `fit`. */
  measurements?: Record<string, MeasurementSpec>;
  /** A path ends where this condition, or any of these, holds. */
  stop?: string | string[];
  /** Conserved quantities, which are checked symbolically. */
  invariants?: Record<string, Formula>;
  /** Control variates: the known mean, in t and the parameters, of a state or an observable. */
  controls?: Record<string, Formula>;
  /** Each state's solution in t, the noises and the initial values; or an observable's mean. */
  exact?: Record<string, Formula>;
  /** What cannot be detected. */
  structure?: {
    /** The linear terms that a scheme integrates exactly or implicitly. */
    linear?: Pick<ModelSpec, 'drift' | 'diffusion'>;
    potential?: Formula;
  } & Sections;
  /** Defaults for the run options of the same names. A number may be a formula in the parameters. */
  simulate?: {
    scheme?: string;
    tStart?: Formula;
    tEnd?: Formula;
    dt?: Formula;
    paths?: Formula;
    seed?: Formula;
    saveAt?: Formula[];
    saveEvery?: Formula;
    boundary?: 'truncate' | 'project' | 'reflect' | 'fail';
    kinetics?: 'exact' | 'langevin' | 'mean';
    onFailure?: 'report' | 'drop';
  };
}
