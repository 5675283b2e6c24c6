/** Artifacts become machines. Threads load this file, so it must not import the generator. */
import type { Machine } from '../../runtime/ensemble.js';
import { Random } from '../../runtime/random.js';
import { solverMachine, type Solver } from '../../runtime/solver.js';
import type { Artifact, Parameters } from './artifact.js';
import { ROUTINES, vectorMachine, type Routines } from './vector-machine.js';

/** Binds loaded code to the values of one run. Only the newest machine may be used. */
export type Binder = (parameters: Parameters, seed: number) => Machine;

// eslint-disable-next-line @typescript-eslint/no-implied-eval -- the script is our own output
export const evaluateScript = (script: string): Solver => (new Function(script) as () => Solver)();

export async function load(artifact: Artifact): Promise<Binder> {
  if (artifact.backend === 'ts') {
    const solver = evaluateScript(artifact.script);
    return (parameters, seed) => solverMachine(solver, parameters, new Random(seed));
  }
  const { layout } = artifact;
  // Native code uses this memory too, because it is aligned to a page and never moves.
  const memory = new WebAssembly.Memory({
    initial: artifact.backend === 'wasm' ? artifact.pages : Math.ceil(layout.bytes / 65536),
  });
  const routines =
    artifact.backend === 'wasm'
      ? ((
          await WebAssembly.instantiate(artifact.module, {
            host: { memory, sin: Math.sin, cos: Math.cos },
          })
        ).exports as Routines)
      : await openLibrary(artifact.library, new Uint8Array(memory.buffer));
  return (parameters, seed) => vectorMachine(routines, memory.buffer, layout, parameters, seed);
}

async function openLibrary(path: string, memory: Uint8Array): Promise<Routines> {
  const { default: koffi } = await import('koffi');
  const library = koffi.load(path);
  const bound = ROUTINES.map((name) => {
    const routine = library.func(`itogen_${name}`, 'void', ['void *']);
    return [name, (): void => void routine(memory)];
  });
  return Object.fromEntries(bound) as Routines;
}
