import type { BridgeSpec } from './declared/bridge.js';
import type { LangevinSpec } from './declared/langevin.js';
import type { TwoPhaseSpec } from './declared/two-phase.js';

/** A number, or an expression as text. */
export type Formula = number | string;

export type Law =
  | { normal: [mean: Formula, sd: Formula] }
  | { lognormal: [meanOfLog: Formula, sdOfLog: Formula] }
  | { exponential: Formula | [rate: Formula] }
  | { uniform: [a: Formula, b: Formula] }
  | { discrete: { values: Formula[]; probabilities: Formula[] } };

export type NoiseSpec =
  | 'wiener'
  | { type: 'wiener' }
  | { type: 'poisson'; rate: Formula; marks?: Record<string, Formula | Law> }
  | { type: 'telegraph'; amplitude: Formula; rate: Formula; start?: 'stationary' | 'up' | 'down' }
  /** `start` is `stationary` unless given. */
  | { type: 'ou'; rate: Formula; sigma: Formula; start?: Formula | Law };

/** A model as an object: the same keys as a model file. See docs/models.md. */
export interface ModelSpec {
  name?: string;
  description?: string;
  calculus?: 'ito' | 'stratonovich';
  indices?: Record<
    string,
    {
      size: number;
      boundary?: 'periodic' | 'fixed';
      /** What an array holds before its first entry and after its last; 0 unless given. */
      ends?: Record<string, [before: Formula, after: Formula]>;
    }
  >;
  parameters?: Record<string, Formula | number[]>;
  state: Record<string, Formula | Law | number[]>;
  definitions?: Record<string, Formula>;
  noise?: string | string[] | Record<string, NoiseSpec>;
  correlation?: Formula[][];
  drift?: Record<string, Formula>;
  diffusion?: Record<string, Formula | Record<string, Formula>>;
  equations?: string[];
  domain?: Record<string, [lower: Formula | null, upper: Formula | null]>;
  observables?: Record<string, Formula>;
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
    langevin?: LangevinSpec;
    bridge?: BridgeSpec;
    twoPhase?: TwoPhaseSpec;
  };
  /** Defaults for the run options of the same names. */
  simulate?: {
    scheme?: string;
    tStart?: number;
    tEnd?: number;
    dt?: number;
    paths?: number;
    seed?: number;
    saveAt?: number[];
    saveEvery?: number;
    boundary?: string;
  };
}
