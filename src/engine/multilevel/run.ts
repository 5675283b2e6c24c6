/** `run` with a tolerance: chooses the coarsest step, then adds paths and levels until the error is small enough. */
import { demand, roughly } from '../../../generator/errors.js';
import { totalSteps } from '../../runtime/plan.js';
import type { ModelSource } from '../../source.js';
import {
  BIAS_SHARE,
  biasOf,
  optimalPaths,
  variancesOf,
  type Term,
} from '../../studies/multilevel/allocation.js';
import { coarseOf, fineOf } from '../../studies/multilevel/correction.js';
import { instability } from '../instability.js';
import type { Job, JobOptions } from '../job.js';
import type { RunResult } from '../report.js';
import { Session } from '../session.js';
import { chooseBackend, type ExecutionOptions } from '../work.js';
import { Level, refined, secondsAPath } from './ladder.js';
import { levelJobs, type LevelJobs } from './jobs.js';
import { summarise } from './summary.js';

export interface ToleranceOptions {
  /** Chooses steps and paths, by multilevel Monte Carlo, for this root-mean-square error. */
  readonly tolerance?: number;
  /** With `tolerance`: the estimated seconds of one core that it may take. */
  readonly budget?: number;
}

type Options = JobOptions & ExecutionOptions & ToleranceOptions;

const BUDGET = 600;
/** Spent on a first answer when the default budget cannot give the one that was asked for. */
const CONSOLATION = 2;
const PILOT_PATHS = 2048;
const PILOT_SECONDS = 1;
const FIRST_PATHS = 256;
const MOST_STEPS = 2 ** 24;
const MOST_HALVINGS_IN_THE_PILOT = 10;

export async function runToTolerance(source: ModelSource, options: Options): Promise<RunResult> {
  const { tolerance = NaN, budget = BUDGET, signal } = options;
  demand(
    tolerance > 0 && tolerance < Infinity,
    'tolerance',
    `${tolerance} is not a tolerance`,
    'Give the error that you accept, such as 0.01.',
  );
  demand(budget > 0, 'budget', `${budget} is not a budget`, 'Give a number of seconds.');
  const jobs = levelJobs(source, options);
  const { targets } = jobs;
  const allowed = (1 - BIAS_SHARE) * tolerance ** 2;
  const { halvings, variance } = await pilot(jobs, options);

  const at = (job: Job, more: number, stream: number): Job => ({
    ...job,
    plan: refined(job.plan, halvings + more, stream),
  });
  const base = at(jobs.base, 0, 0);
  // The work is mostly a few times that of the coarsest level alone.
  const paths = Math.max(Math.min(Math.ceil((4 * variance) / allowed) || 0, 2 ** 40), PILOT_PATHS);
  const sized = (job: Job): Job => ({ ...job, plan: { ...job.plan, paths } });
  const backend = chooseBackend(sized(at(jobs.correction, 0, 1)), options.backend);
  const open = (job: Job): Promise<Session> => Session.open(sized(job), { ...options, backend });

  return (await open(base)).during(async (plain) =>
    (await open(at(jobs.correction, 0, 1))).during(async (coupled) => {
      const levels = [new Level(base, plain)];
      const finest = (): number => totalSteps(base.plan) * 2 ** (levels.length - 1);
      const addLevel = async (): Promise<void> => {
        levels.push(new Level(at(jobs.correction, levels.length - 1, levels.length), coupled));
        await levels.at(-1)!.reach(FIRST_PATHS, signal);
      };
      await levels[0].reach(
        Math.max(Math.min(PILOT_PATHS, PILOT_SECONDS / levels[0].cost), FIRST_PATHS),
        signal,
      );
      const affordable = (): boolean =>
        2 * finest() <= MOST_STEPS && 2 * FIRST_PATHS * levels.at(-1)!.cost <= budget / 2;
      while (levels.length < 3 || (finest() < jobs.leastSteps && affordable())) await addLevel();

      const order = base.orders.weak!;
      const termsOf = (name: string): Term[] => levels.map((level) => level.term(name));
      const costOf = (counts: readonly number[]): number =>
        levels.reduce((sum, { cost }, l) => sum + cost * counts[l], 0);
      const reachAll = async (counts: readonly number[]): Promise<void> => {
        for (const [l, level] of levels.entries()) {
          const done = (fraction: number): number =>
            costOf(levels.map((other) => (other === level ? fraction * counts[l] : other.paths)));
          await level.reach(counts[l], signal, (fraction) =>
            options.onProgress?.(Math.min(done(fraction) / costOf(counts), 1)),
          );
        }
      };
      let shortfall = '';
      while (
        targets.every((name) => termsOf(name).every((term) => Number.isFinite(term.variance)))
      ) {
        const wanted = targets.map((name) =>
          optimalPaths(
            variancesOf(termsOf(name), jobs.decay),
            levels.map(({ cost }) => cost),
            allowed,
          ),
        );
        const counts = levels.map((level, l) =>
          Math.max(level.paths, ...wanted.map((each) => each[l])),
        );
        if (!(costOf(counts) <= budget)) {
          shortfall = `it would take about ${roughly(costOf(counts))} s of one core, and the budget is ${budget} s`;
          await reachAll(
            counts.map((count) => (count * (options.budget ?? CONSOLATION)) / costOf(counts) || 0),
          );
          break;
        }
        // Variances sharpen as paths come in, so no level grows more than a hundredfold at once.
        if (counts.some((count, l) => count > 1.01 * levels[l].paths))
          await reachAll(counts.map((count, l) => Math.min(count, 100 * levels[l].paths)));
        else if (
          targets.every((name) => biasOf(termsOf(name), order) <= Math.sqrt(BIAS_SHARE) * tolerance)
        )
          break;
        else if (
          2 * finest() <= MOST_STEPS &&
          costOf(counts) + 2 * FIRST_PATHS * levels.at(-1)!.cost <= budget
        )
          await addLevel();
        else {
          shortfall = `the bias is still too large at ${finest()} steps, and a finer level is beyond the budget`;
          break;
        }
      }
      return summarise(levels, jobs, tolerance, shortfall);
    }),
  );
}

/** Halves the coarsest step for as long as it is unstable, fails, or tells too little of the next to repay its level. */
async function pilot(
  { base, correction, targets, leastSteps }: LevelJobs,
  options: Options,
): Promise<{ halvings: number; variance: number }> {
  const { model, method, outset } = base;
  let halvings = 0;
  while (
    instability(model, method, { ...outset, h: outset.h / 2 ** halvings }).length > 0 &&
    totalSteps(base.plan) * 2 ** halvings < MOST_STEPS / 8
  )
    halvings++;
  const resolving = Math.ceil(
    Math.log2(Math.min(leastSteps, MOST_STEPS / 8) / totalSteps(base.plan)),
  );
  const last = Math.max(halvings, MOST_HALVINGS_IN_THE_PILOT, resolving);
  const backend = options.backend === 'ts' ? 'ts' : 'wasm';
  const session = await Session.open(
    { ...correction, plan: { ...correction.plan, paths: PILOT_PATHS } },
    { backend, threads: 1 },
  );
  return session.during(async () => {
    for (; ; halvings++) {
      const level = new Level(
        { ...correction, plan: refined(correction.plan, halvings, 255) },
        session,
      );
      const paths = Math.max(
        Math.min(PILOT_PATHS, Math.floor(PILOT_SECONDS / level.cost)),
        level.job.plan.chunkSize,
      );
      const { budget = BUDGET } = options;
      demand(
        paths * level.cost <= Math.max(budget, PILOT_SECONDS),
        'budget',
        `even ${paths} paths at a stable step would take about ${roughly(paths * level.cost)} s`,
        'Raise the budget, or name a scheme that takes longer steps.',
      );
      await level.reach(paths, options.signal);
      const [coarse, fine] = [0, 1].map((more) =>
        secondsAPath({ ...base, plan: refined(base.plan, halvings + more, 0) }, backend),
      );
      const effort = (name: string, cost: number): number =>
        Math.sqrt(level.term(name).variance * cost);
      const together = (name: string): number =>
        effort(coarseOf(name), coarse) + effort(name, level.cost);
      const sum = (of: (name: string) => number): number => Math.max(...targets.map(of));
      const repays =
        level.result.failedPaths === 0 &&
        sum(together) <= sum((name) => effort(fineOf(name), fine));
      if (repays || halvings === last)
        return { halvings, variance: sum((name) => level.term(fineOf(name)).variance) };
    }
  });
}
