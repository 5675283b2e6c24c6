/** The driver on the browser's host, with a view of each run as it goes. */
import { cached, memoize } from '../../../generator/collections.js';
import type { Kernel } from '../../../generator/kernel/kernel.js';
import { BROWSER } from '../../api/browser-host.js';
import { portableArtifact } from '../../compile/artifact.js';
import type { Compiler } from '../../compile/compiler.js';
import type { RunOptions } from '../../compile/conflicts.js';
import type { Journal } from '../../driver/host.js';
import { loadPortable, type Binder } from '../../driver/load.js';
import { localPool } from '../../driver/local-pool.js';
import { report, type RunResult } from '../../driver/report.js';
import { Session } from '../../driver/session.js';
import { Runner } from '../../driver/solver.js';
import { RunTally } from '../../driver/tally.js';
import type { ResultMetadata } from '../../estimators/estimator.js';
import type { Settled } from '../../estimators/settled.js';
import type { Job } from '../../job/job.js';
import { PATHS_THAT_FILL } from '../../job/lanes.js';
import type { Work } from '../../job/work.js';
import { MOST_ROWS, type Outcome, type Samples } from '../protocol.js';
import { pacer } from './pacer.js';
import { Plotted } from './plotted.js';

const builds = memoize((_: Kernel) => new Map<number, Promise<Binder>>());

/** A session ends with its run, which may be aborted at any time. Its code is kept for the next. */
export async function openSession(work: Work): Promise<Session> {
  const bind = cached(builds(work.kernel), Math.min(work.plan.paths, PATHS_THAT_FILL), () =>
    loadPortable(portableArtifact(work, 'wasm')),
  );
  return new Session(localPool(await bind), 'wasm', 1);
}

type Sight = Pick<Outcome, 'result' | 'histograms' | 'stops'>;

/** Hears of the run so far, and at last of the whole. The samples come with the first word. */
type Watcher = (sight: Sight, samples?: Samples) => void;

export class Ensembles {
  /** What the last whole run chose. A draft takes the same. */
  choices: Settled = {};
  hasRun = false;

  constructor(private readonly compiler: Compiler) {}

  job(options: RunOptions, settled: Settled): Job {
    return this.runner().driver(options, settled).job(options);
  }

  async settle(options: RunOptions): Promise<Settled> {
    const settled = await this.runner().during((runner) => runner.settle(options));
    this.choices = { choice: settled.choice, dt: settled.dt };
    return settled;
  }

  async run(options: RunOptions, settled: Settled, watch: Watcher): Promise<RunResult> {
    let plotted: Plotted;
    let samples: Samples | undefined;
    const show = (result: RunResult): void => {
      const series = result.series.slice(0, MOST_ROWS + 1);
      watch({ result: { ...result, series }, ...plotted.histograms() }, samples);
      samples = undefined;
    };
    const journal: Journal = {
      async integrate(session, job, { describe, onProgress, signal }) {
        plotted = new Plotted(job);
        samples = await plotted.sample(session, options);
        const [tally, isDue, began] = [new RunTally(), pacer(), performance.now()];
        const metadata = (): ResultMetadata => describe([], tally.total.firstFailure);
        const { seconds } = await session.integrate(job, {
          tally,
          onProgress,
          signal,
          columns: plotted.columns,
          sink: (batch) => plotted.add(batch),
          onRange() {
            if (!isDue()) return;
            const { total } = tally;
            const plan = { ...job.plan, paths: total.count + total.failed };
            show(report(metadata(), plan, total, (performance.now() - began) / 1000));
          },
        });
        return { nodes: tally.nodes, seconds, metadata: metadata() };
      },
    };
    const result = await this.runner(journal).during((runner) => runner.run(options, settled));
    this.hasRun = true;
    show(result);
    return result;
  }

  /** A journal is handed the session of the run, which is all that a watcher needs. */
  private runner(journal?: Journal): Runner {
    return new Runner(this.compiler, { ...BROWSER, open: openSession, journal: () => journal });
  }
}
