import { index, variable, ZERO, type Variable } from '../../generator/algebra/expr.js';
import { inputError } from '../../generator/errors.js';
import { Builder } from '../../generator/kernel/builder.js';
import { draws, STEP, type Kernel } from '../../generator/kernel/kernel.js';
import { type Model, type State } from '../../generator/model/model.js';
import { entryOf, type Slot } from '../../generator/model/slot.js';
import { warned, type Warned } from '../../generator/warnings.js';
import type { ArrayHeader } from '../driver/report.js';
import { delivering } from '../hosts/paths.js';
import { openSession } from '../hosts/sessions.js';
import { reportingOften } from '../job/grids.js';
import { type Job } from '../job/job.js';
import { checkOptions } from '../job/option.js';
import { columnNames } from '../job/work.js';
import { totalSteps, type Settings } from '../runtime/plan.js';
import { resolveJob, type ModelSource } from '../source.js';
import { NOISE_OPTIONS, type Documented } from './options.js';

// `quantiles` and `covariance` are refused, but the released type has them.
export type NoiseOptions = Documented<typeof NOISE_OPTIONS> &
  Pick<Settings, 'quantiles' | 'covariance'>;

export interface NoiseExport extends Warned, ArrayHeader {
  readonly scheme: string;
  readonly seed: number;
  readonly paths: number;
  readonly steps: number;
  /** After `path` and `t`. */
  readonly columns: readonly string[];
}

const MOST_STEPS = 1e6;

/** The random variables that `run` would draw with the same options, one row a step. Default one path. */
export async function exportNoise(
  source: ModelSource,
  options: NoiseOptions,
): Promise<NoiseExport> {
  checkOptions(options, [NOISE_OPTIONS]);
  const job = resolveJob(source, { ...options, paths: options.paths ?? 1 });
  const steps = totalSteps(job.plan);
  if (steps > MOST_STEPS)
    throw inputError(
      'too-large',
      `${steps} steps a path are more than a table holds`,
      `The limit is ${MOST_STEPS}.`,
      { path: 'dt' },
    );
  const work = { ...job, kernel: recorder(job), plan: reportingOften(job.plan, steps) };
  return delivering(work, options, async (delivery) => {
    const session = await openSession(work, options, delivery);
    await session.during(() =>
      session.integrate(work, {
        ...delivery,
        statistics: false,
        onProgress: options.onProgress,
        signal: options.signal,
      }),
    );
    return {
      scheme: job.method.scheme.id,
      seed: job.plan.seed,
      paths: job.plan.paths,
      steps,
      columns: columnNames(work.kernel.outputs),
      ...warned(job.model.warnings),
    };
  });
}

export const randomStates = ({ states }: Model): State[] =>
  states.filter(({ initial }) => initial.law !== 'fixed');

export const stepColumn = ({ model }: Job): string =>
  randomStates(model).some(({ variable: { name } }) => name === 'h') ? 'h_' : 'h';

export function requireSeparateNoise({ kernel, method }: Job): void {
  if (!draws([...kernel.step, ...kernel.check])) return;
  throw inputError(
    'unfit-method',
    `what ${method.scheme.id} draws on this model depends on the path, so its noise is no table`,
    'Use a seed to repeat such a run.',
    { path: 'scheme' },
  );
}

/** A kernel that draws as the job's does, and reports what it drew: the step, the noise, and any random initial values. */
function recorder(job: Job): Kernel {
  requireSeparateNoise(job);
  const { kernel, model } = job;
  const k = new Builder();
  const slotOf = (found: Variable): Slot => ({
    variable: found,
    index: found.length ? index('i', found.length) : undefined,
  });
  const drawn = [STEP, ...kernel.noise].map((source) => {
    const name = source === STEP ? stepColumn(job) : source.name;
    const from = slotOf(source);
    return {
      from,
      to: {
        variable: variable(name, 'state', { length: source.length, shape: source.shape }),
        index: from.index,
      },
    };
  });
  const reported = [...drawn.map(({ to }) => to), ...randomStates(model)].sort(
    (a, b) => Number(!!a.index) - Number(!!b.index),
  );

  const outputs: Variable[] = [];
  const observe = k.block(() => {
    for (const slot of reported) {
      const { name, length } = slot.variable;
      outputs.push(
        length ? k.array(name, length, slot.variable.shape) : k.variable(name, slot.variable),
      );
      if (length) k.assign({ variable: outputs.at(-1)!, index: slot.index }, entryOf(slot));
    }
  });
  let health!: Variable;
  return {
    ...kernel,
    state: [...kernel.state, ...drawn.map(({ to }) => to.variable)],
    start: [...kernel.start, ...k.block(() => drawn.forEach(({ to }) => k.assign(to, ZERO)))],
    step: k.block(() => drawn.forEach(({ from, to }) => k.assign(to, entryOf(from)))),
    check: k.block(() => (health = k.variable('health', 0))),
    health,
    outside: undefined,
    done: undefined,
    observe,
    outputs,
  };
}
