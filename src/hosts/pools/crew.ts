/** Threads within each path. This one runs the paths, and the others help with its long loops. */
import { once } from 'node:events';
import { binderOf } from '../../driver/load.js';
import { localPool } from '../../driver/local-pool.js';
import type { Pool } from '../../driver/pool.js';
import { ROUTINES, type Routines } from '../../runtime/vector-machine.js';
import { loadVectors, sharedMemoryFor, type VectorArtifact } from '../backends/load.js';
import type { Duty } from './helper.js';
import { startThread, type Runner } from './runners.js';

export async function crewPool(artifact: VectorArtifact, threads: number): Promise<Pool> {
  const memory = sharedMemoryFor(artifact);
  const loaded = await loadVectors(artifact, memory);
  const bell = new Int32Array(new SharedArrayBuffer(4));
  const helpers: Runner[] = [];
  const dismiss = (): Promise<unknown> => Promise.all(helpers.map((helper) => helper.stop()));
  try {
    while (helpers.length < threads - 1) helpers.push(startThread());
    helpers.forEach((helper, n) =>
      helper.post({ artifact, memory, bell, part: n + 1 } satisfies Duty),
    );
    await Promise.all(helpers.map(({ events }) => once(events, 'message')));
  } catch (error) {
    await dismiss();
    throw error;
  }
  const withHelp = (routine: () => void) => (): void => {
    Atomics.store(bell, 0, 1);
    Atomics.notify(bell, 0);
    routine();
    Atomics.store(bell, 0, 0);
  };
  const routines = Object.fromEntries(
    ROUTINES.map((name) => [name, withHelp(loaded.routines[name])]),
  );
  const pool = localPool(binderOf({ ...loaded, routines: routines as Routines }, artifact.layout));
  return { ...pool, close: async () => void (await Promise.all([pool.close(), dismiss()])) };
}
