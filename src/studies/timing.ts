import type { JobOptions } from '../compile/conflicts.js';
import { openSession } from '../hosts/sessions.js';
import type { ExecutionOptions } from '../job/options.js';
import { resolvePlan } from '../job/settings.js';
import { resolveJob, type ModelSource } from '../source.js';

/** Each timing is the best of a few runs of about this length, or one run of a block of paths if that is long enough. */
const TIMING_SECONDS = 0.003;
const [BLOCK, LONG_ENOUGH, WARM_UP_RUNS] = [32, 0.05, 6];

/** The seconds of one core that a path takes at each of the steps, which go from coarse to fine. */
export async function timeLevels(
  source: ModelSource,
  study: JobOptions & ExecutionOptions,
  steps: readonly number[],
): Promise<number[]> {
  const { scheme, boundary, set, observe, kinetics, tStart, tEnd, backend, signal } = study;
  const job = resolveJob(
    source,
    { scheme, boundary, set, observe, kinetics, tStart, tEnd, paths: 2 ** 16, seed: 0 },
    { stage: { level: 'base' } },
  );
  const [start, end] = [job.plan.spans[0].start, job.plan.spans.at(-1)!.end];
  const session = await openSession(job, { backend, threads: 1, signal });
  return session.during(async () => {
    const time = async (dt: number, paths: number): Promise<number> => {
      const plan = {
        ...resolvePlan(undefined, { tStart: start, tEnd: end, dt, paths, seed: 0 }),
        chunkSize: 4096,
      };
      const before = process.cpuUsage();
      const { seconds } = await session.integrate({ ...job, plan }, { signal });
      // Other programs lengthen the wall time, and our own other threads the processor time.
      const { user, system } = process.cpuUsage(before);
      return Math.min(seconds, (user + system) / 1e6 || seconds) / paths;
    };
    const measure = async (dt: number, runs: number): Promise<number> => {
      let best = await time(dt, BLOCK);
      for (let run = 0; run < runs && best * BLOCK < LONG_ENOUGH; run++)
        best = Math.min(best, await time(dt, BLOCK * Math.ceil(TIMING_SECONDS / best / BLOCK)));
      return best;
    };
    // The engine compiles the code again once it is hot. A coarser level cannot truly take longer than a finer one.
    await measure(steps.at(-1)!, WARM_UP_RUNS);
    const times: number[] = [];
    for (const dt of steps.toReversed())
      times.unshift(Math.min(await measure(dt, 3), times[0] ?? Infinity));
    return times;
  });
}
