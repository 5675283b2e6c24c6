/** Derivatives for which a kernel needs its host to do more than run each path once. Outputs and parameters go by their names. */
import type { Variable } from '../algebra/expr.js';
import type { Grid } from '../algebra/spline.js';

/** The outputs that hold one derivative. */
export interface Columns {
  /** For an array or a table, the sum over its entries. */
  readonly value: string;
  /** The square of that. */
  readonly square?: string;
  /** Set if each entry has a derivative of its own. */
  readonly entries?: readonly string[];
}

export interface Bumped {
  /** As the user named it. */
  readonly input: string;
  /** What moves it. */
  readonly parameter: string;
  /** Its name among the plan's bumps. A second difference needs a wider one than a first. */
  readonly bump: string;
}

/** A difference of an output between runs of one path, or its value in a run for each entry, or both. */
export interface Combination extends Columns {
  readonly source: string;
  /** One for each order of the difference. */
  readonly bumped: readonly Bumped[];
  /** The output for the bias of the difference. */
  readonly bias?: string;
  /** With `entries`: the parameter that says which one moves. */
  readonly selector?: string;
  /** Why the derivative of a path would not do. */
  readonly reason?: string;
  /** Set if it only shows a pilot how the source changes over a bump. */
  readonly isTerm?: boolean;
  /** Set if it only serves a pilot to check a derivative of paths: the output of that, and one for the difference less that. */
  readonly audit?: { readonly of: string; readonly gap: string };
}

export interface Gradient extends Columns {
  readonly of: string;
  /** A parameter or a table. */
  readonly input: Variable | Grid;
}

/** The knob that says what a kernel with a tape does. */
export const PHASE = 'reverse phase';

/** `advance` takes steps in the first phase, and undoes them in the second. `observe` sets the adjoints up in the third, and reads them in the last. */
export const Phase = { forward: 0, backward: 1, seed: 2, harvest: 3 } as const;

export interface Tape {
  /** It holds the last of this many steps. */
  readonly steps: number;
  /** How many of the state's variables, at its end, are the tape and the adjoints. A checkpoint leaves them alone. */
  readonly kept: number;
}
