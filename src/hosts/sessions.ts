/** Opens a session on this machine: chooses the back end and the threads, and builds the code. */
import { setImmediate } from 'node:timers/promises';
import { documentFromObject } from '../../generator/document.js';
import { WASM_WIDTH } from '../../generator/emit/wasm.js';
import { nodesIn } from '../../generator/kernel/kernel.js';
import { warning, type Warning } from '../../generator/warnings.js';
import { loweredFor, portableArtifact, type Artifact } from '../compile/artifact.js';
import type { Needs, Placement } from '../driver/host.js';
import { localPool } from '../driver/local-pool.js';
import type { Pool } from '../driver/pool.js';
import { Session } from '../driver/session.js';
import { runsAcrossSites, timeAcrossSites } from '../job/lanes.js';
import type { ExecutionOptions } from '../job/options.js';
import { BACKENDS, optimizeOnce, secondsOf, type Backend, type Work } from '../job/work.js';
import { countChunks } from '../runtime/plan.js';
import { fitsThisProcess } from './address-space.js';
import { load, type VectorArtifact } from './backends/load.js';
import { buildLibrary } from './backends/native.js';
import { findToolchain, requireToolchain } from './backends/toolchain.js';
import { defaultThreads } from './cores.js';
import { crewPool } from './pools/crew.js';
import { startProcess, startThread } from './pools/runners.js';
import { threadPool } from './pools/threads.js';

const buildSeconds = (nodes: number): number => 0.3 + nodes * 3e-4;
/** Starting a thread takes about 40 ms. */
const SECONDS_A_THREAD = 0.12;
/** A thread holds a whole chunk's values until they are delivered. */
const MOST_VALUES_A_CHUNK = 2 ** 22;
/** The thread that runs a path posts to each helper in turn. */
const LARGEST_CREW = 32;
const NEARLY = 0.85;

/**
 * Looks at neither the cache nor the thread count: back ends differ in their last bits, and the
 * same command must give the same bits twice, and in every shard.
 */
export function chooseBackend(
  work: Work,
  wanted: ExecutionOptions['backend'] = 'auto',
  repeats = 1,
): Backend {
  const choice = documentFromObject(wanted, 'backend').choice(['auto', ...BACKENDS]);
  if (choice !== 'auto') return choice;
  const saving = repeats * (secondsOf(work, 'wasm') - secondsOf(work, 'native'));
  return saving > 3 * buildSeconds(0) &&
    saving > 3 * buildSeconds(nodesIn(work.kernel.step).length) &&
    findToolchain()
    ? 'native'
    : 'wasm';
}

/** More threads than chunks work within each path. */
export function chooseThreads(
  work: Work,
  backend: Backend,
  wanted?: number,
  { repeats = 1, columns = 0 }: Needs = {},
): number {
  const { plan } = work;
  const worthwhile = Math.floor((repeats * secondsOf(work, backend)) / SECONDS_A_THREAD);
  const threads = wanted ?? (worthwhile > 1 ? Math.min(defaultThreads(), worthwhile) : 1);
  const chunks = countChunks(plan);
  const isHeld = columns * plan.spans.length * plan.chunkSize <= MOST_VALUES_A_CHUNK;
  const acrossChunks = isHeld ? Math.min(threads, chunks) : 1;
  const crew = threads > chunks ? crewFor(work, backend, threads) : { size: 1, gain: 1 };
  return crew.size > chunks && crew.gain > acrossChunks ? crew.size : acrossChunks;
}

/** The fewest threads that come near to what `most` can gain within one path. */
function crewFor(
  { kernel: source, plan }: Work,
  backend: Backend,
  most: number,
): { size: number; gain: number } {
  const kernel = optimizeOnce(source);
  const width = backend === 'native' ? requireToolchain().width : WASM_WIDTH;
  const gainOf = (size: number): number =>
    timeAcrossSites(kernel, width) / timeAcrossSites(kernel, width, size);
  let size =
    backend !== 'ts' && runsAcrossSites(kernel, width, plan.paths)
      ? Math.min(most, LARGEST_CREW)
      : 1;
  const best = size > 1 ? gainOf(size) : 1;
  while (size > 1 && gainOf(size - 1) > NEARLY * best) size--;
  return { size: fitsThisProcess(backend, size) ? size : 1, gain: best };
}

export function openSession(
  work: Work,
  options: ExecutionOptions,
  needs: Needs = {},
): Promise<Session> {
  const backend = chooseBackend(work, options.backend, needs.repeats);
  return openLocally(
    work,
    { backend, threads: chooseThreads(work, backend, options.threads, needs) },
    options,
  );
}

/** Where `auto` chose native code and the build fails, WebAssembly takes over with a warning. */
export async function openLocally(
  work: Work,
  { backend, threads }: Placement,
  { backend: wanted, signal }: ExecutionOptions,
): Promise<Session> {
  const warnings: Warning[] = [];
  const crew = threads > countChunks(work.plan) ? threads : 1;
  const artifact =
    backend !== 'native'
      ? portableArtifact(work, backend, crew)
      : await nativeArtifact(work, signal, crew).catch((error: Error) => {
          signal?.throwIfAborted();
          if (wanted === 'native') throw error;
          warnings.push(
            ...warning(
              'backend-changed',
              `using wasm, because the native build failed: ${error.message.split('\n')[0]}`,
            ),
          );
          return portableArtifact(work, 'wasm');
        });
  const used = crew > 1 && artifact.backend !== backend ? 1 : threads;
  const pool =
    crew > 1 && used > 1 ? crewPool(artifact as VectorArtifact, crew) : openPool(artifact, used);
  return new Session(await pool, artifact.backend, used, warnings);
}

export async function nativeArtifact(
  { kernel, plan }: Work,
  signal?: AbortSignal,
  crew = 1,
): Promise<Artifact> {
  const toolchain = requireToolchain();
  const lowered = loweredFor(kernel, toolchain.width, plan.paths, crew);
  // Lets a signal be heard, after so much synchronous work and before a process starts.
  await setImmediate();
  return {
    backend: 'native',
    library: await buildLibrary(lowered, toolchain, signal),
    layout: lowered.layout.host,
  };
}

/** Where this process lacks the address space, processes stand in for threads, with the same bits. */
async function openPool(artifact: Artifact, threads: number): Promise<Pool> {
  try {
    if (fitsThisProcess(artifact.backend, threads))
      return threads > 1
        ? await threadPool(artifact, threads, startThread)
        : localPool(await load(artifact));
  } catch (error) {
    // This is how an allocation fails, as when another run has taken the room meanwhile.
    if (!(error instanceof RangeError)) throw error;
  }
  return threadPool(artifact, threads, startProcess);
}
