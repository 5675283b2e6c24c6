/** Pilot paths that end with their first segment. */
import { onGrid, type Job } from '../../job/job.js';
import { chunkSizeFor, type Sampling } from '../../runtime/plan.js';
import { PILOT_SEED } from '../bias/sampler.js';
import { secondsAPath } from '../cost.js';
import type { Driver } from '../estimator.js';
import { readSignals, type SignalReading } from './reading.js';
import { firstSegment } from './sampling.js';

/** Of one core, for one sample of one signal: fetching it, and its share of the transforms. */
const SECONDS_A_SAMPLE = 1e-7;

export function secondsWithSignals(job: Job): number {
  const { signals, blocks, block } = job.plan.sampling!;
  const samples = signals.length * blocks * block;
  return job.plan.paths * (secondsAPath(job, 'wasm') + samples * SECONDS_A_SAMPLE);
}

export function pilotOf(run: Job, paths: number, changes: Partial<Sampling> = {}): Job {
  const plan = firstSegment(run.plan, { ...run.plan.sampling!, ...changes });
  return onGrid(run, { ...plan, paths, chunkSize: chunkSizeFor(paths), dropFailures: true });
}

/** Nothing if half of the paths failed. Each `stream` has random numbers of its own. */
export async function readPilot(
  driver: Driver,
  pilot: Job,
  stream = 0,
): Promise<SignalReading[] | undefined> {
  const plan = { ...pilot.plan, seed: PILOT_SEED + stream };
  const { count, failed, signals } = await driver.sample({ ...pilot, plan });
  return count > failed ? readSignals(plan.sampling!, signals!) : undefined;
}
