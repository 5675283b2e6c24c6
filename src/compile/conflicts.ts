/** All the options of a run, and which of them go together. */
import { inputError } from '../../generator/errors.js';
import { warning, type Warning } from '../../generator/warnings.js';
import { ESTIMATOR_OPTIONS, type EstimatorOptions } from '../estimators/index.js';
import { flagOf, PROPERTIES, type Options, type Values } from '../job/option.js';
import {
  CHECKPOINT_OPTIONS,
  EXECUTION_OPTIONS,
  MODE_OPTIONS,
  PATH_OPTIONS,
  PLAIN_OPTIONS,
  PLOT_OPTIONS,
  QUEUE_OPTIONS,
  type ExecutionOptions,
  type PathOptions,
  type PlainOptions,
} from '../job/options.js';

export const JOB_OPTIONS = { ...PLAIN_OPTIONS, ...ESTIMATOR_OPTIONS };
export type JobOptions = PlainOptions & EstimatorOptions;

export const jobOptionsIn = (options: JobOptions): JobOptions =>
  Object.fromEntries(Object.entries(options).filter(([name]) => name in JOB_OPTIONS));

const HOST_OPTIONS = {
  ...EXECUTION_OPTIONS,
  ...PATH_OPTIONS,
  ...PLOT_OPTIONS,
  ...CHECKPOINT_OPTIONS,
  ...QUEUE_OPTIONS,
};

export const RUN_OPTIONS = { ...JOB_OPTIONS, ...HOST_OPTIONS };
/** Group by group, since a declaration file drops the comments of what is spread into another module. */
export type RunOptions = JobOptions &
  ExecutionOptions &
  PathOptions &
  Values<typeof PLOT_OPTIONS> &
  Values<typeof CHECKPOINT_OPTIONS> &
  Values<typeof QUEUE_OPTIONS>;

export const ALL_OPTIONS: Options = { ...RUN_OPTIONS, ...MODE_OPTIONS };

const flag = (name: string): string => flagOf(name, ALL_OPTIONS[name]);

/** Why the first option cannot have the second beside it, if it cannot. */
export function conflictOf(name: string, other: string): string | undefined {
  const lost = ALL_OPTIONS[name].needs?.find((own) => ALL_OPTIONS[other].rulesOut?.includes(own));
  if (!lost || name === other) return undefined;
  const [need, loss] = PROPERTIES[lost];
  return `${flag(name)} ${need}, and a run with ${flag(other)} ${loss}`;
}

/** `--no-bridge` is given by being false. */
const givenIn = (options: object): string[] =>
  Object.entries(options).flatMap(([name, value]) =>
    value !== undefined &&
    name in ALL_OPTIONS &&
    !ALL_OPTIONS[name].isDefault?.(value) &&
    (value === false) === flag(name).startsWith('--no-')
      ? name
      : [],
  );

export function rejectConflicts(options: object): void {
  const given = givenIn(options);
  for (const name of given) {
    const conflict = given.map((other) => conflictOf(name, other)).find(Boolean);
    if (conflict)
      throw inputError('conflicting-options', conflict, 'Leave out one of the two.', {
        path: name,
      });
    const { onlyWith } = ALL_OPTIONS[name];
    if (onlyWith && !onlyWith.some((other) => given.includes(other)))
      throw inputError(
        'conflicting-options',
        `this means nothing without ${onlyWith.map(flag).join(' or ')}`,
        'Leave it out.',
        { path: name },
      );
  }
}

/** Options that are harmless, and do nothing here. */
export const idleOptions = (options: object): Warning[] =>
  givenIn(options).flatMap((name) => {
    const why = ALL_OPTIONS[name].idle?.(options as Record<string, unknown>);
    return warning('idle-option', why && `${flag(name)} has no effect, since ${why}`);
  });
