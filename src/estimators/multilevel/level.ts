/** One level of a multilevel run, which takes more paths on demand. */
import { onGrid, type Job } from '../../job/job.js';
import { type Backend } from '../../job/work.js';
import { totalSteps, type Stretch } from '../../runtime/plan.js';
import { type Summary } from '../../runtime/tally.js';
import { secondsAPath } from '../cost.js';
import type { Driver, EnsembleRequest, RunReport } from '../estimator.js';
import type { Term } from './allocation.js';

const STEPS_A_CHUNK = 2 ** 16;

/** The job with each step halved `halvings` times, and random numbers of its own for each `stream`. */
export function refined(job: Job, halvings: number, stream: number): Job {
  const { plan } = job;
  const halved = <S extends Stretch>(own: S): S => ({
    ...own,
    steps: own.steps * 2 ** halvings,
    h: own.h / 2 ** halvings,
  });
  const spans = plan.spans.map((span) => ({
    ...halved(span),
    stretches: span.stretches?.map(halved),
  }));
  const chunkSize = Math.min(
    Math.max(2 ** Math.floor(Math.log2(STEPS_A_CHUNK / totalSteps({ ...plan, spans }))), 64),
    4096,
  );
  const seed = Number((BigInt(plan.seed) + BigInt(stream) * 2n ** 45n) % 2n ** 53n);
  return onGrid(job, { ...plan, spans, chunkSize, seed });
}

export class Level {
  paths = 0;
  result!: RunReport;
  readonly cost: number;
  private nodes: readonly Summary[] = [];

  constructor(
    private readonly driver: Driver,
    readonly job: Job,
    private readonly request: EnsembleRequest & { readonly backend: Backend },
  ) {
    this.cost = secondsAPath(job, request.backend);
  }

  /** Goes on to at least this many paths. */
  async reach(paths: number, onProgress: EnsembleRequest['onProgress'] = () => {}): Promise<void> {
    const { driver, nodes } = this;
    if (paths <= this.paths) return;
    const { plan } = this.job;
    const job = {
      ...this.job,
      plan: { ...plan, paths: Math.ceil(paths / plan.chunkSize) * plan.chunkSize },
    };
    const ensemble = await driver.integrate(job, { ...this.request, nodes, onProgress });
    const seconds = ensemble.seconds + (this.result?.seconds ?? 0);
    this.result = driver.report(job, { ...ensemble, seconds });
    [this.nodes, this.paths] = [ensemble.nodes, job.plan.paths];
  }

  /** Not a number where paths failed. */
  term(name: string): Term {
    const { mean, stderr } = this.result.observables[name];
    return { mean: mean ?? NaN, variance: (stderr ?? NaN) ** 2 * this.paths, paths: this.paths };
  }

  /** The term of a weighted sum of observables. */
  combination(weights: ReadonlyMap<string, number>): Term {
    const sum = (of: (name: string) => number): number =>
      [...weights].reduce((total, [name, weight]) => total + weight * of(name), 0);
    const variance = sum((a) => sum((b) => this.result.covariance![a][b] ?? NaN));
    return {
      mean: sum((name) => this.term(name).mean),
      variance: Math.max(variance, 0),
      paths: this.paths,
    };
  }
}
