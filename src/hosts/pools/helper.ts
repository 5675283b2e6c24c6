/** A thread that takes its part of the long loops of another thread's paths. It must not import the generator. */
import { loadVectors, type SharedMemory, type VectorArtifact } from '../backends/load.js';

export interface Duty {
  readonly artifact: VectorArtifact;
  readonly memory: SharedMemory;
  readonly part: number;
  /** 1 while the other thread is in compiled code. */
  readonly bell: Int32Array;
}

/** A helper that has found no work leaves its core to others for this long. */
const NAP_MILLISECONDS = 0.1;

/** Goes on until the thread is ended. */
export async function help(
  { artifact, memory, part, bell }: Duty,
  ready: () => unknown,
): Promise<never> {
  const { routines } = await loadVectors(artifact, memory);
  ready();
  for (;;) {
    Atomics.wait(bell, 0, 0);
    routines.help!(part);
    Atomics.wait(bell, 0, 1, NAP_MILLISECONDS);
  }
}
