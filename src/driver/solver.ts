/** The one driver. Every run is a loop over ensembles, on sessions that stay open from one run to the next. */
import { inputError } from '../../generator/errors.js';
import type { Kernel } from '../../generator/kernel/kernel.js';
import { Compiler } from '../compile/compiler.js';
import {
  idleOptions,
  jobOptionsIn,
  rejectConflicts,
  RUN_OPTIONS,
  type RunOptions,
} from '../compile/conflicts.js';
import { Recent } from '../compile/recent.js';
import type { Precedent } from '../estimators/bias/settle.js';
import type { Driver, Ensemble, EnsembleRequest } from '../estimators/estimator.js';
import { ESTIMATORS } from '../estimators/index.js';
import { settleRun } from '../estimators/settle.js';
import type { Settled } from '../estimators/settled.js';
import type { Job } from '../job/job.js';
import { PATHS_THAT_FILL } from '../job/lanes.js';
import { checkOptions, copyOf } from '../job/option.js';
import type { Backend, Work } from '../job/work.js';
import { countChunks } from '../runtime/plan.js';
import type { Delivery } from './delivery.js';
import type { Host, Journal, JournalSchedule, Placement } from './host.js';
import { metadataFor, report, type RunResult } from './report.js';
import type { Session } from './session.js';
import { RunTally } from './tally.js';

/** A model that is compiled once and run many times. */
export interface Solver<Options = RunOptions> {
  /** What `run` gives for these options, on top of those of `compile`. Calls take their turns. */
  run(options?: Options): Promise<RunResult>;
  /** Ends its threads and connections, once the runs that were asked for have ended. */
  close(): Promise<void>;
}

/** A multilevel run uses three. */
const MOST_SESSIONS = 4;

const MOST_SETTLED = 64;

interface Open {
  readonly kernel: Kernel;
  readonly key: string;
  readonly session: Session;
}

export class Runner implements Solver {
  /** The one that was used last comes last. */
  private open: Open[] = [];
  private turn: Promise<unknown> = Promise.resolve();
  private closed = false;
  private readonly settled = new Recent<{ value?: Settled }>(MOST_SETTLED);

  /** `repeats` is how many runs there will be, if that is known. */
  constructor(
    private readonly compiler: Compiler,
    private readonly host: Host,
    private readonly repeats = 1,
  ) {}

  /** `settled` saves the search, for a caller who has made it. */
  run(asked: RunOptions = {}, settled?: Settled): Promise<RunResult> {
    const given = copyOf({ ...asked });
    return this.inTurn(async () => {
      checkOptions(given, [RUN_OPTIONS]);
      rejectConflicts(given);
      const journal = this.host.journal?.(given);
      const options = { ...given, seed: this.compiler.seed(given.seed ?? journal?.seed) };
      settled ??= await this.settle(
        options,
        journal?.settled && { ...journal.settled, binding: true },
      );
      const plainJob = (): Job => this.driver(options, settled).job(options);
      return this.host.deliver(plainJob, options, async (delivery) => {
        const driver = this.driver(options, settled, journal, delivery);
        for (const estimator of ESTIMATORS) {
          const result = estimator.drive?.(driver, options);
          if (result) return result;
        }
        const job = plainJob();
        return driver.report(job, await driver.integrate(job));
      });
    });
  }

  /** The scheme, the step, the bumps and the sampling, which depend on neither the seed nor the place. */
  async settle(options: RunOptions, precedent?: Precedent): Promise<Settled> {
    if (precedent?.binding && precedent.check && options.check !== false) {
      const { binding: _binding, ...kept } = precedent;
      return kept;
    }
    const { seed: _seed, ...own } = jobOptionsIn(options);
    const known = this.settled.get([own, precedent], () => ({}));
    const driverFor = (settled: Settled): Driver => this.driver(options, settled);
    return (known.value ??= await settleRun(driverFor, own, precedent));
  }

  close(): Promise<void> {
    const closing = this.turn.then(() => this.drop(this.open));
    [this.closed, this.turn] = [true, closing];
    return closing;
  }

  /** Closes once `use` has ended, however it ends. */
  async during<T>(use: (runner: Runner) => Promise<T>): Promise<T> {
    try {
      return await use(this);
    } finally {
      await this.close();
    }
  }

  driver(
    options: RunOptions,
    settled?: Settled,
    journal?: Journal,
    delivery: Delivery = {},
  ): Driver {
    const { compiler, host, repeats } = this;
    const { signals } = settled ?? {};
    const backendFor = (work: Work): Backend => host.chooseBackend(work, options.backend, repeats);
    const integrate = async (job: Job, request: EnsembleRequest = {}): Promise<Ensemble> => {
      const { whole = job, nodes, onProgress = options.onProgress } = request;
      // A run that goes on keeps its back end, whatever `auto` would take now.
      const kept = (options.backend ?? 'auto') === 'auto' ? journal?.backend : undefined;
      const backend = kept ?? request.backend ?? backendFor(whole);
      const threads = host.chooseThreads(whole, backend, request.threads ?? options.threads, {
        repeats,
        ...delivery,
      });
      const session = await this.session(
        { ...job, plan: whole.plan },
        { backend, threads },
        {
          ...options,
          ...(kept && { backend }),
          ...(request.threads && { redis: undefined }),
        },
      );
      const schedule = { ...delivery, onProgress, signal: options.signal };
      const describe: JournalSchedule['describe'] = (warnings, failure) =>
        metadataFor(job, session.backend, [...session.warnings, ...warnings], settled, failure);
      if (journal)
        return journal.integrate(session, job, {
          ...schedule,
          nodes,
          describe,
          seed: options.seed!,
        });
      const { tally, seconds } = await session.integrate(job, {
        ...schedule,
        tally: new RunTally(nodes),
      });
      return {
        nodes: tally.nodes,
        seconds,
        metadata: describe([], tally.total.firstFailure),
      };
    };
    return {
      setting: (own) => compiler.setting(own, { slopes: settled?.slopes }),
      job: (own, overrides) => {
        // A measured bias leaves nothing to guess.
        const job = compiler.job(
          {
            ...own,
            dt: own.dt ?? settled?.dt,
            ...(signals && { sampleEvery: signals.sampleEvery, segment: signals.segment }),
            check: settled?.check?.readings.length ? false : own.check,
          },
          { choice: settled?.choice, slopes: settled?.slopes, ...overrides },
        );
        return { ...job, warnings: [...job.warnings, ...idleOptions(options)] };
      },
      sample: async (job) => {
        const backend = typeof WebAssembly === 'undefined' ? 'ts' : 'wasm';
        const threads = Math.min(
          host.chooseThreads(job, backend, undefined, {}),
          options.threads ?? Infinity,
        );
        const session = await this.session(job, { backend, threads }, { backend });
        return (await session.integrate(job, { signal: options.signal })).tally.total;
      },
      backendFor,
      integrate,
      report: ({ plan }, { metadata, nodes, seconds }) =>
        report(metadata, plan, new RunTally(nodes).total, seconds),
    };
  }

  /** A session has one block of memory. One whose run failed may still be at work, and is not used again. */
  private inTurn<T>(use: () => Promise<T>): Promise<T> {
    if (this.closed)
      return Promise.reject(
        inputError('solver-closed', 'this solver is closed', 'Compile the model again.'),
      );
    const result = this.turn.then(use).catch(async (error: unknown) => {
      await this.drop(this.open);
      throw error;
    });
    this.turn = result.catch(() => undefined);
    return result;
  }

  private async session(job: Job, placement: Placement, options: RunOptions): Promise<Session> {
    const { kernel, plan } = job;
    const key = [
      placement.backend,
      placement.threads,
      Math.min(plan.paths, PATHS_THAT_FILL),
      placement.threads > countChunks(plan),
      options.redis,
      options.wait,
      options.backend,
    ].join();
    const used = this.open.find((own) => own.kernel === kernel && own.key === key) ?? {
      kernel,
      key,
      session: await this.host.open(job, placement, options),
    };
    this.open = [...this.open.filter((own) => own !== used), used];
    if (this.open.length > MOST_SESSIONS) await this.drop([this.open[0]]);
    return used.session;
  }

  private async drop(sessions: readonly Open[]): Promise<void> {
    this.open = this.open.filter((own) => !sessions.includes(own));
    await Promise.all(sessions.map(({ session }) => session.close()));
  }
}

/** Checks the options and derives the kernel at once, so that a fault shows here and not in a run. */
export function solverOf<Options extends RunOptions>(
  compiler: Compiler,
  host: Host,
  given: Options,
): Solver<Options> {
  const fixed = copyOf({ ...given });
  checkOptions(fixed, [RUN_OPTIONS]);
  rejectConflicts({ ...fixed, of: undefined });
  if (fixed.tolerance === undefined) compiler.job({ ...fixed, check: false });
  const runner = new Runner(compiler, host);
  const defined = (options?: object): object =>
    Object.fromEntries(Object.entries({ ...options }).filter(([, value]) => value !== undefined));
  return {
    run: (options) =>
      runner.run({ ...fixed, ...defined(options), set: { ...fixed.set, ...options?.set } }),
    close: () => runner.close(),
  };
}
