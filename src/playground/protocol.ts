/** What the page and its workers say to each other. A worker has one task at a time. */
import type { Fault } from '../api/faults.js';
import type { Files } from '../api/playground/opening.js';
import type { SolverCode } from '../api/solver-code.js';
import type { StabilityStudy } from '../api/stability-study.js';
import type { RunResult } from '../driver/report.js';
import type { Sample } from '../plots/paths.js';
import type { Convergence, Stability } from '../studies/results.js';
import type { TargetName } from '../targets/index.js';
import type { Verification } from '../verify/report.js';

/** The names under which the two editors' texts appear in messages. */
export const MODEL_FILE = 'model.yaml';
export const FORMULA_FILE = 'scheme.yaml';

/** All that is compiled. It may be large, so it is sent only when it changes. */
export interface Source {
  readonly model: string;
  readonly formula: string;
  readonly files: Files;
  /** The files of the examples, which serve where `files` has none. */
  readonly data: Files;
}

/** As they were typed. An empty one is left to the model. */
export type Settings = Readonly<Record<'scheme' | 'paths' | 'dt' | 'tEnd' | 'seed', string>>;

/** By parameter: the slider's value, and the model's own when it was moved. To edit that one resets the slider. */
export type Moves = Readonly<Record<string, readonly [value: number, from: number]>>;

export const movedTo = (moves: Moves, name: string, own: number): number | undefined =>
  Object.hasOwn(moves, name) && moves[name][1] === own ? moves[name][0] : undefined;

export interface RunTask {
  readonly kind: 'run';
  readonly settings: Settings;
  readonly moves: Moves;
  /** While a slider moves. */
  readonly isDraft: boolean;
}

export interface CodeTask {
  readonly kind: 'code';
  readonly target: TargetName;
  readonly scheme: string;
  readonly moves: Moves;
}

export interface StudyTask {
  readonly kind: 'study';
  readonly scheme: string;
  readonly error: 'strong' | 'weak';
  /** The text of a model, in place of the editor's. */
  readonly model?: string;
  readonly moves: Moves;
}

export type Task = RunTask | CodeTask | StudyTask;

export type Request =
  { readonly task: Task; readonly source?: Source; readonly isAsked: boolean } | 'abort';

/** Work that nobody asked for waits for the user if it would take longer than this. */
export const UNASKED_SECONDS = 4;

export interface Slider {
  readonly name: string;
  readonly value: number;
  readonly min: number;
  readonly max: number;
  readonly step: number;
}

export interface Description {
  readonly name: string;
  /** In LaTeX. */
  readonly equations: readonly string[];
  /** Correlations, events and whatever else is not typeset. */
  readonly notes: readonly string[];
  readonly structure: readonly { name: string; holds: boolean; reason: string }[];
  readonly sliders: readonly Slider[];
  /** What formulas may mention. */
  readonly names: readonly string[];
}

/** The first paths of a run, with those that failed. */
export interface Samples extends Sample {
  /** The end of the run, which they do not reach if all have stopped. */
  readonly end: number;
  /** Set if the run's own steps are too few to draw, and these paths took shorter ones. */
  readonly isFiner: boolean;
}

export interface Histogram {
  readonly start: number;
  /** 0 if the first values were all the same. */
  readonly width: number;
  readonly counts: readonly number[];
  /** With those beyond the bins. */
  readonly total: number;
}

/** Of a table. A result comes with one time more than this at most, so that it is quick to hand over. */
export const MOST_ROWS = 200;

/** A run as far as it has come. */
export interface Outcome {
  readonly result: RunResult;
  readonly histograms: ReadonlyMap<string, Histogram>;
  /** Of the times at which paths stopped, if the model has a stop. */
  readonly stops?: Histogram;
  /** How many paths the whole run has. */
  readonly wanted: number;
  /** Set if these are the first paths only, on a step that was not checked. */
  readonly isPreview: boolean;
}

export type StudyPart = 'orders' | 'convergence' | 'stability';

export type Update =
  | { readonly kind: 'model'; readonly description: Description }
  | { readonly kind: 'stage'; readonly text: string }
  | { readonly kind: 'progress'; readonly fraction: number }
  | { readonly kind: 'outcome'; readonly outcome: Outcome; readonly samples?: Samples }
  /** The flags with which the command gives the same. */
  | { readonly kind: 'flags'; readonly flags: readonly string[] }
  | { readonly kind: 'code'; readonly solver: SolverCode }
  | { readonly kind: 'orders'; readonly verification: Verification }
  | { readonly kind: 'convergence'; readonly convergence: Convergence }
  | {
      readonly kind: 'stability';
      readonly stability: Stability;
      readonly region: StabilityStudy['region'];
    }
  /** Of one part of a study. The others go on. */
  | { readonly kind: 'refused'; readonly part: StudyPart; readonly fault: Fault }
  | Ending;

/** The last word on a task. */
export type Ending =
  | { readonly kind: 'done' }
  | { readonly kind: 'held'; readonly seconds: number }
  | { readonly kind: 'failed'; readonly fault: Fault };

export const isEnding = (update: Update): update is Ending =>
  ['done', 'held', 'failed'].includes(update.kind);
