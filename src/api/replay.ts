import { printScript } from '../../generator/emit/typescript/script.js';
import { InputError, inputError } from '../../generator/errors.js';
import { Builder } from '../../generator/kernel/builder.js';
import { draws, written, type Kernel } from '../../generator/kernel/kernel.js';
import { followedBy } from '../../generator/model/switches.js';
import { warning } from '../../generator/warnings.js';
import { integrateRange } from '../driver/pool.js';
import { metadataFor, report, type RunResult } from '../driver/report.js';
import { protectInputs } from '../files.js';
import { formatOf } from '../hosts/formats.js';
import { readNoiseTable, tableOf, type NoisePath, type NoiseTable } from '../hosts/noise-table.js';
import { delivering } from '../hosts/paths.js';
import { calendarOf } from '../job/dates.js';
import { onGrid, type Job } from '../job/job.js';
import { checkOptions } from '../job/option.js';
import { evaluateScript } from '../job/script.js';
import { cutAtSwitches, firstCut } from '../job/switches.js';
import { columnNames, scalarOutputs } from '../job/work.js';
import { meetingDates } from '../runtime/dates.js';
import { countChunks, makePlan, type Plan } from '../runtime/plan.js';
import { Random } from '../runtime/random.js';
import { solverMachine } from '../runtime/solver.js';
import { Tally } from '../runtime/tally.js';
import { resolveJob, type ModelSource } from '../source.js';
import { randomStates, requireSeparateNoise, stepColumn } from './noise.js';
import { REPLAY_OPTIONS, type Documented } from './options.js';

export type ReplayOptions = Documented<typeof REPLAY_OPTIONS>;

/** Stands in for the random stream, and hands out given numbers as its normals. */
class Playback extends Random {
  private take?: () => number;

  /** `numbersOf` is not yet set when the base class first calls `restart`. */
  constructor(private readonly numbersOf?: (path: number) => () => number) {
    super(0);
  }

  override restart(path: number): void {
    this.take = this.numbersOf?.(path);
  }

  override normal(): number {
    return this.take!();
  }
}

type Fail = (reason: string, hint: string) => never;

/** Integrates on given noise: a table from `exportNoise`, as a file or as its paths. The table sets the times. */
export async function replay(
  source: ModelSource,
  noise: string | readonly NoisePath[],
  options: ReplayOptions = {},
): Promise<RunResult> {
  checkOptions(options, [REPLAY_OPTIONS]);
  const place = typeof noise === 'string' ? { file: noise } : { path: 'noise' };
  const fail: Fail = (reason, hint) => {
    throw inputError('invalid-file', reason, hint, place);
  };
  if (options.out !== undefined) protectInputs([place.file], options.out);
  const table = typeof noise === 'string' ? await readNoise(noise, fail) : tableOf(noise);
  try {
    return await play(source, table, options, fail);
  } finally {
    table.close();
  }
}

/** The content decides and not the name, so a CSV file is read under any name. */
async function readNoise(file: string, fail: Fail): Promise<NoiseTable> {
  try {
    return await readNoiseTable(file);
  } catch (error) {
    if (formatOf(file) !== 'csv' && error instanceof InputError && error.code === 'invalid-file')
      fail('noise is replayed from CSV, and not from .npy or Arrow', 'Write it to a .csv file.');
    throw error;
  }
}

function play(
  source: ModelSource,
  table: NoiseTable,
  options: ReplayOptions,
  fail: Fail,
): Promise<RunResult> {
  const first = table.paths > 0 ? table.times(0) : [];
  const times = Array.from({ length: first.length }, (_, row) => first.at(row)!);
  const h = times.slice(1).reduce((longest, t, i) => Math.max(longest, t - times[i]), 0);
  const seeded = resolveJob(source, options, {
    grid: { t: times[0], h, length: times.at(-1)! - times[0] },
  });
  requireSeparateNoise(seeded);
  const plan = planOf(table, times, stepColumn(seeded), options, fail);
  const { dates } = calendarOf(seeded.model, seeded.outset.parameters);
  const date = firstCut(meetingDates(plan, { dates }, () => undefined).plan, plan);
  if (date !== undefined)
    fail(`the table has no row at t = ${date}, a date of the model`, 'Give it a row at each.');
  const cut = cutAtSwitches(plan, followedBy(seeded.model), seeded.outset.parameters);
  const missed = cut && firstCut(cut, plan);
  const job = {
    ...seeded,
    kernel: player(onGrid(seeded, plan)),
    plan,
    warnings: seeded.warnings.concat(
      warning(
        'switch-in-time',
        missed !== undefined &&
          `a formula switches at t = ${missed}, where the table has no row, so that is taken at the nearest one`,
      ),
    ),
  };

  const playback = new Playback(numbersFrom(table, job, fail));
  const machine = solverMachine(evaluateScript(printScript(job.kernel)), job.parameters, playback);
  return delivering(job, options, ({ sink, columns }) => {
    const began = performance.now();
    const work = integrateRange(
      machine,
      { ...job, outputs: scalarOutputs(job.kernel), columns, stint: Infinity },
      [0, countChunks(job.plan)],
      { batch: sink },
    );
    let state = work.next();
    while (!state.done) state = work.next();
    return Promise.resolve(
      report(
        metadataFor(job, 'ts', []),
        job.plan,
        new Tally(state.value).total,
        (performance.now() - began) / 1000,
      ),
    );
  });
}

/** For each path, its numbers in the order in which the player draws them. */
function numbersFrom(table: NoiseTable, job: Job, fail: Fail): (path: number) => () => number {
  const { length } = job.plan.spans;
  const initial = columnNames(randomStates(job.model).map(({ variable }) => variable));
  const drawn = columnNames(job.kernel.noise);
  const names = [...drawn, ...initial];
  const hint = 'Export the noise with this scheme and model.';
  const refuse = (name: string): never =>
    fail(`the column "${name}" needs ${length} finite numbers in each path`, hint);
  return (path) => {
    const columns = names.map((name) => {
      const column =
        table.column(path, name) ??
        fail(`there is no column "${name}", which ${job.method.scheme.id} needs`, hint);
      return column.length === length ? column : refuse(name);
    });
    for (let row = 0; row < length; row++) {
      const odd = columns.findIndex((column) => !Number.isFinite(column.at(row)));
      if (odd >= 0) refuse(names[odd]);
    }
    // The first row gives the initial values, and each later one the noise of a step.
    let [row, next, end] = [0, drawn.length, names.length];
    return () => {
      if (next === end) [row, next, end] = [row + 1, 0, drawn.length];
      return columns[next++].at(row)!;
    };
  };
}

/** The job's kernel, but reading each random initial value and each variable of the noise as one "normal". */
function player({ model, kernel }: Job): Kernel {
  const k = new Builder();
  const random = randomStates(model).map(({ variable }) => variable);
  const fixed = kernel.start.filter(
    (statement) => !draws([statement]) && !random.some((state) => written([statement]).has(state)),
  );
  return {
    ...kernel,
    start: [...k.block(() => k.drawNormals(random)), ...fixed],
    draw: k.block(() => k.drawNormals(kernel.noise)),
  };
}

function planOf(
  table: NoiseTable,
  t: readonly number[],
  stepName: string,
  { onFailure }: ReplayOptions,
  fail: Fail,
): Plan {
  if (t.length < 2)
    fail('the table has no step', 'Give each path a row for its start, and one for each step.');
  for (let path = 0; path < table.paths; path++) {
    const own = table.times(path);
    if (own.length !== t.length || t.some((time, i) => time !== own.at(i)))
      fail(`path ${path} has other times than path 0`, 'Give all paths the same times.');
  }
  const given = table.column(0, stepName);
  const spans = t.map((end, i) => {
    if (i === 0) return { start: end, end, h: 0, steps: 0, saved: false };
    const gap = end - t[i - 1];
    // The step as it was, where the table has it: a difference of times is a rounding error off.
    const h = given?.at(i) ?? gap;
    if (!(gap > 0))
      fail(`the time ${end} does not come after ${t[i - 1]}`, "Put each path's rows in order.");
    if (!(Math.abs(h - gap) <= 1e-6 * gap))
      fail(
        `the step to ${end} is given as ${h}, but the times differ by ${gap}`,
        'No row may be left out.',
      );
    return { start: t[i - 1], end, h, steps: 1, saved: false };
  });
  return { ...makePlan({ paths: table.paths, seed: 0, onFailure }), spans };
}
