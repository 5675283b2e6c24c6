import type { Warning } from '../../generator/warnings.js';
import { variantsOf } from '../job/variants.js';
import { inputsOf, scalarOutputs, secondsAPathStep, type Backend, type Work } from '../job/work.js';
import type { Tally } from '../runtime/tally.js';
import type { Pool } from './pool.js';
import { schedule, STINT_SECONDS, type Schedule } from './schedule.js';

/** One kernel, compiled once and ready on its threads for any number of ensembles. */
export class Session {
  constructor(
    private readonly pool: Pool,
    readonly backend: Backend,
    readonly threads: number,
    readonly warnings: readonly Warning[] = [],
  ) {}

  /** Closes the session once `use` has ended, however it ends. */
  async during<T>(use: (session: Session) => Promise<T>): Promise<T> {
    try {
      return await use(this);
    } finally {
      await this.close();
    }
  }

  /** Without `statistics`, only the sink gets values: sums for every output time can outweigh them. */
  async integrate(
    work: Work,
    options: Schedule & { readonly columns?: number; readonly statistics?: boolean } = {},
  ): Promise<{ tally: Tally; seconds: number }> {
    const { plan, kernel } = work;
    const stint = Math.ceil(STINT_SECONDS / secondsAPathStep(work, this.backend));
    const outputs = options.statistics === false ? [] : scalarOutputs(kernel);
    const columns = options.sink && (options.columns ?? outputs.length);
    const began = performance.now();
    const assignment = {
      plan,
      parameters: inputsOf(work),
      outputs,
      columns,
      stint,
      hasReplicates: !!kernel.bridge,
      variants: variantsOf(kernel, plan),
      tape: kernel.tape,
    };
    const tally = await schedule(this.pool, assignment, options);
    return { tally, seconds: (performance.now() - began) / 1000 };
  }

  close(): Promise<void> {
    return this.pool.close();
  }
}
