/** Artifacts become machines. Threads load this file, so it must not import the generator. */
import { PHASE } from '../../generator/kernel/hosted.js';
import type { Artifact } from '../compile/artifact.js';
import { evaluateScript } from '../job/script.js';
import type { Parameters } from '../job/work.js';
import type { Machine } from '../runtime/ensemble.js';
import { Lanes } from '../runtime/lanes.js';
import type { HostLayout } from '../runtime/layout.js';
import { solverMachine } from '../runtime/solver.js';
import { vectorMachine, type Routines } from '../runtime/vector-machine.js';
import { hostOf } from '../runtime/wasm.js';
import { SobolRandom } from './sobol-random.js';
import { steeredScript, vectorSteering, type Steering } from './steering.js';
import { framesOf, type Frames } from './underway.js';

export interface BoundMachine extends Machine {
  /** Compiled code keeps its paths in frames, which can be saved. */
  readonly frames?: Frames;
  /** Derivatives need these two. */
  readonly steering?: Steering;
  readonly bind?: Binder;
}

/** Binds loaded code to the values of one run. Only the newest machine may be used. */
export type Binder = (parameters: Parameters, seed: number) => BoundMachine;

/** Vector code, and the memory that it works on. Only code for several threads has `help`. */
export interface Loaded {
  readonly routines: Routines & { readonly help?: (part: number) => void };
  readonly memory: Float64Array;
}

export function binderOf({ routines, memory }: Loaded, layout: HostLayout): Binder {
  const lanes = new Lanes(layout, memory);
  const [frames, steering] = [framesOf(memory, layout, lanes), vectorSteering(memory, layout)];
  const bind: Binder = (parameters, seed) => ({
    ...vectorMachine(routines, memory, layout, parameters, seed, lanes),
    frames,
    steering,
    bind,
  });
  return bind;
}

export async function loadWasm(
  { binary, pages }: Artifact & { backend: 'wasm' },
  shared?: WebAssembly.Memory,
): Promise<Loaded> {
  const host = hostOf(pages, shared);
  const { instance } = await WebAssembly.instantiate(binary, { host });
  return { routines: instance.exports as Routines, memory: new Float64Array(host.memory.buffer) };
}

export async function loadPortable(
  artifact: Exclude<Artifact, { backend: 'native' }>,
): Promise<Binder> {
  if (artifact.backend === 'wasm') return binderOf(await loadWasm(artifact), artifact.layout);
  const solver = evaluateScript(artifact.script);
  const bind: Binder = (parameters, seed) => {
    const machineOf = PHASE in parameters ? steeredScript : solverMachine;
    return { ...machineOf(solver, parameters, new SobolRandom(seed)), bind };
  };
  return bind;
}
