/** Threads load this file, so it must not import the generator. */
import type { Artifact } from '../../compile/artifact.js';
import { binderOf, loadPortable, loadWasm, type Binder, type Loaded } from '../../driver/load.js';
import { ROUTINES } from '../../runtime/vector-machine.js';
import { openLibrary, PAGE_BYTES } from './library.js';

export type VectorArtifact = Exclude<Artifact, { backend: 'ts' }>;
export type SharedMemory = WebAssembly.Memory | SharedArrayBuffer;

export const sharedMemoryFor = (artifact: VectorArtifact): SharedMemory =>
  artifact.backend === 'wasm'
    ? new WebAssembly.Memory({ initial: artifact.pages, maximum: artifact.pages, shared: true })
    : new SharedArrayBuffer(artifact.layout.bytes + PAGE_BYTES);

export async function loadVectors(
  artifact: VectorArtifact,
  shared?: SharedMemory,
): Promise<Loaded> {
  if (artifact.backend === 'wasm') return loadWasm(artifact, shared as WebAssembly.Memory);
  const library = openLibrary(artifact.library, artifact.layout.bytes, shared as SharedArrayBuffer);
  const names = shared ? [...ROUTINES, 'help'] : ROUTINES;
  const routines = Object.fromEntries(names.map((name) => [name, library.routine(name)]));
  return { routines: routines as Loaded['routines'], memory: library.memory };
}

export const load = async (artifact: Artifact): Promise<Binder> =>
  artifact.backend === 'native'
    ? binderOf(await loadVectors(artifact), artifact.layout)
    : loadPortable(artifact);
