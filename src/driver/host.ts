/** What the driver needs of the place where it runs: Node, or a browser. */
import type { Warning } from '../../generator/warnings.js';
import type { RunOptions } from '../compile/conflicts.js';
import type { Ensemble, EnsembleRequest, ResultMetadata } from '../estimators/estimator.js';
import type { Settled } from '../estimators/settled.js';
import type { Job } from '../job/job.js';
import type { ExecutionOptions } from '../job/options.js';
import type { Backend, Work } from '../job/work.js';
import type { Failure } from '../runtime/tally.js';
import type { Delivery } from './delivery.js';
import type { RunResult } from './report.js';
import type { Schedule } from './schedule.js';
import type { Session } from './session.js';

export interface Needs {
  /** How many ensembles like this one will be integrated. */
  readonly repeats?: number;
  /** How many columns of every path's values will be wanted. */
  readonly columns?: number;
}

export interface Placement {
  readonly backend: Backend;
  readonly threads: number;
}

export interface Host {
  chooseBackend(work: Work, wanted: ExecutionOptions['backend'], repeats?: number): Backend;
  chooseThreads(work: Work, backend: Backend, wanted: number | undefined, needs: Needs): number;
  open(job: Job, placement: Placement, options: RunOptions): Promise<Session>;
  /** If the options ask for one. */
  journal?(options: RunOptions): Journal | undefined;
  /** Computes a result, and writes the files that the options ask for beside it. */
  deliver(
    job: () => Job,
    options: RunOptions,
    compute: (delivery: Delivery) => Promise<RunResult>,
  ): Promise<RunResult>;
}

/** Keeps the ensembles of a run, in their order, so that the same run need not compute them again. */
export interface Journal {
  /** Those of the earlier run, if there was one. The back end is that of its next ensemble. */
  readonly seed?: number;
  readonly backend?: Backend;
  /** Its scheme and step. */
  readonly settled?: Settled;
  integrate(session: Session, job: Job, schedule: JournalSchedule): Promise<Ensemble>;
}

export interface JournalSchedule extends Schedule, Pick<EnsembleRequest, 'nodes'> {
  /** The run's, from which those of its ensembles follow. */
  readonly seed: number;
  /** Of the ensemble, with any warnings of the journal's own. */
  readonly describe: (warnings: readonly Warning[], failure?: Failure) => ResultMetadata;
}
