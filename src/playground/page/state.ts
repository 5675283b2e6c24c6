/** All that the user has chosen. A link holds it, so it is checked as it is read. */
import type { Files } from '../../api/playground/opening.js';
import type { TargetName } from '../../targets/index.js';
import { FORMULA_FILE, type Moves, type Settings } from '../protocol.js';

export const TABS = ['run', 'code', 'study'] as const;
export const SETTINGS = ['scheme', 'paths', 'dt', 'tEnd', 'seed'] as const;

export interface State extends Settings {
  /** Of the model's file, without its ending. */
  readonly name: string;
  readonly model: string;
  readonly files: Files;
  readonly moves: Moves;
  readonly plotted: string;
  readonly tab: (typeof TABS)[number];
  readonly target: TargetName;
  /** The scheme that is studied, the text of the user's own, and how its convergence is measured. */
  readonly studied: string;
  readonly formula: string;
  readonly error: 'strong' | 'weak';
  readonly measured: 'gbm' | 'model';
}

/** What belongs to one model, and is reset with the next. */
export const UNTOUCHED = {
  moves: {},
  plotted: '',
  scheme: '',
  paths: '',
  dt: '',
  tEnd: '',
  seed: '',
};

/** A link leaves out the fields that are as here, so to change one changes what stored links show. */
export const BLANK: State = {
  ...UNTOUCHED,
  name: 'model',
  model: '',
  files: {},
  tab: 'run',
  target: 'ts',
  studied: FORMULA_FILE,
  formula: `# Platen's scheme without derivatives. Claim 1.5 to see what fails.
name: my-platen
family: formula
stages:
  Y[j]: x + a*h + b[j]*sqrt(h)
step: x + a*h + sum(j, b[j]*dW[j]) + sum(j, k, (b[k](Y[j], t) - b[k])*I[j,k])/sqrt(h)
claims: { strongOrder: 1 }
`,
  error: 'strong',
  measured: 'gbm',
};

type Test = (value: unknown) => boolean;

const isText: Test = (value) => typeof value === 'string';
const isShort: Test = (value) => typeof value === 'string' && value.length <= 1000;
const among =
  (...choices: readonly string[]): Test =>
  (value) =>
    choices.includes(value as string);
const mapOf =
  (test: Test): Test =>
  (value) =>
    typeof value === 'object' &&
    !!value &&
    !Array.isArray(value) &&
    Object.keys(value).length <= 1000 &&
    Object.values(value).every(test);

/** It goes into commands and the names of downloads. */
const isName = (value: unknown): boolean =>
  typeof value === 'string' && /^[\p{L}\p{N}_][\p{L}\p{N}_. -]{0,99}$/u.test(value);

export function nameOf(file: string): string {
  const stem = file.replace(/\.(ya?ml|json)$/i, '');
  return isName(stem) ? stem : BLANK.name;
}

const TESTS: Record<keyof State, Test> = {
  name: isName,
  model: isText,
  files: mapOf(isText),
  moves: mapOf((move) => Array.isArray(move) && move.length === 2 && move.every(Number.isFinite)),
  scheme: isShort,
  paths: isShort,
  dt: isShort,
  tEnd: isShort,
  seed: isShort,
  plotted: isShort,
  tab: among(...TABS),
  target: among('ts', 'wasm', 'c'),
  studied: isShort,
  formula: isText,
  error: among('strong', 'weak'),
  measured: among('gbm', 'model'),
};

/** Throws if a field is not of its kind. One that is absent is blank. */
export function stateFrom(data: unknown): State {
  const given = { ...BLANK, ...(data as object) };
  const fields = (Object.keys(TESTS) as (keyof State)[]).map((name) => {
    if (!TESTS[name](given[name])) throw new Error(`its "${name}" is damaged`);
    return [name, given[name]];
  });
  return Object.fromEntries(fields) as State;
}

type Listener = (changed: (...names: (keyof State)[]) => boolean) => void;

export class Store {
  private readonly listeners: Listener[] = [];

  constructor(public state: State) {}

  update(changes: Partial<State>): void {
    const before = this.state;
    const after = (this.state = { ...before, ...changes });
    const changed = (...names: (keyof State)[]): boolean =>
      names.some((name) => before[name] !== after[name]);
    for (const listener of this.listeners) listener(changed);
  }

  /** Calls `listener` now, and whenever one of these fields changes. */
  watch(names: readonly (keyof State)[], listener: (state: State) => void): void {
    this.listen((changed) => changed(...names) && listener(this.state));
    listener(this.state);
  }

  listen(listener: Listener): void {
    this.listeners.push(listener);
  }
}
