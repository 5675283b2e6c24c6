/** Opens a session on this machine: chooses the back end and the threads, and builds the code. */
import { setImmediate } from 'node:timers/promises';
import { documentFromObject } from '../../generator/document.js';
import { nodesIn } from '../../generator/kernel/kernel.js';
import { warning, type Warning } from '../../generator/warnings.js';
import { loweredFor, portableArtifact, type Artifact } from '../compile/artifact.js';
import type { Needs, Placement } from '../driver/host.js';
import { localPool } from '../driver/local-pool.js';
import type { Pool } from '../driver/pool.js';
import { Session } from '../driver/session.js';
import type { ExecutionOptions } from '../job/options.js';
import { BACKENDS, secondsOf, type Backend, type Work } from '../job/work.js';
import { countChunks } from '../runtime/plan.js';
import { fitsThisProcess } from './address-space.js';
import { load } from './backends/load.js';
import { buildLibrary } from './backends/native.js';
import { findToolchain, requireToolchain } from './backends/toolchain.js';
import { defaultThreads } from './cores.js';
import { startProcess, startThread } from './pools/runners.js';
import { threadPool } from './pools/threads.js';

const buildSeconds = (nodes: number): number => 0.3 + nodes * 3e-4;
/** Starting a thread takes about 40 ms. */
const SECONDS_A_THREAD = 0.12;
/** A thread holds a whole chunk's values until they are delivered. */
const MOST_VALUES_A_CHUNK = 2 ** 22;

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

export function chooseThreads(
  work: Work,
  backend: Backend,
  wanted?: number,
  { repeats = 1, columns = 0 }: Needs = {},
): number {
  const { plan } = work;
  if (columns * plan.spans.length * plan.chunkSize > MOST_VALUES_A_CHUNK) return 1;
  const worthwhile = Math.floor((repeats * secondsOf(work, backend)) / SECONDS_A_THREAD);
  const threads = wanted ?? (worthwhile > 1 ? Math.min(defaultThreads(), worthwhile) : 1);
  return Math.max(1, Math.min(threads, countChunks(plan)));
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
  const artifact =
    backend !== 'native'
      ? portableArtifact(work, backend)
      : await nativeArtifact(work, signal).catch((error: Error) => {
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
  return new Session(await openPool(artifact, threads), artifact.backend, threads, warnings);
}

export async function nativeArtifact(
  { kernel, plan }: Work,
  signal?: AbortSignal,
): Promise<Artifact> {
  const toolchain = requireToolchain();
  const lowered = loweredFor(kernel, toolchain.width, plan.paths);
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
