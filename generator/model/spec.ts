/** A number, or an expression as text. */
export type Formula = number | string;

export type Law = { normal: [mean: Formula, sd: Formula] } | { uniform: [a: Formula, b: Formula] };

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
  noise?: string | string[] | Record<string, 'wiener'>;
  correlation?: Formula[][];
  drift?: Record<string, Formula>;
  diffusion?: Record<string, Formula | Record<string, Formula>>;
  equations?: string[];
  domain?: Record<string, [lower: Formula | null, upper: Formula | null]>;
  observables?: Record<string, Formula>;
  /** Each state's solution in t, the noises and the initial values; or an observable's mean. */
  exact?: Record<string, Formula>;
  /** The linear terms that exponential and Lawson schemes integrate exactly. See docs/exponential.md. */
  structure?: { linear?: Pick<ModelSpec, 'drift' | 'diffusion'> };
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
