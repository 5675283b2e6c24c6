/** Calls into a shared library. Threads load this file, so it must not import the generator. */
import type Koffi from 'koffi';
import { createRequire } from 'node:module';
import type { NativeFile } from '../../compile/artifact.js';

interface Library {
  /** What every routine is given to work on. */
  readonly memory: Float64Array;
  routine(name: string): (argument?: number) => void;
  close(): void;
}

export const PAGE_BYTES = 4096;

export const loadKoffi = (file: string): typeof Koffi => createRequire(file)(file) as typeof Koffi;

export function openLibrary(file: NativeFile, bytes: number, shared?: SharedArrayBuffer): Library {
  const koffi = loadKoffi(file.koffi);
  // Vectors must be aligned. A buffer of this size lies outside the heap, and never moves.
  const buffer = shared ?? new ArrayBuffer(bytes + PAGE_BYTES);
  const skip = PAGE_BYTES - Number(koffi.address(new Uint8Array(buffer)) % BigInt(PAGE_BYTES));
  const memory = new Float64Array(buffer, skip, bytes / 8);
  const library = koffi.load(file.path);
  return {
    memory,
    routine(name) {
      const routine = library.func(`itogen_${name}`, 'void', ['void *', 'long long']);
      return (argument = 0) => void routine(memory, argument);
    },
    close: () => library.unload(),
  };
}
