/** A kernel as code for a back end. */
import { printScript } from '../../generator/emit/typescript/script.js';
import { printWasm, WASM_WIDTH } from '../../generator/emit/wasm.js';
import type { Kernel } from '../../generator/kernel/kernel.js';
import { lower, type Lowered } from '../../generator/lower/lower.js';
import { shapeFor } from '../job/lanes.js';
import { optimizeOnce, type Work } from '../job/work.js';
import type { HostLayout } from '../runtime/layout.js';

export interface NativeFile {
  readonly path: string;
  /** Where the package koffi is. A thread of a bundled program could not find it by name. */
  readonly koffi: string;
}

/** Compiled code, in a form that can be posted to a thread or a process. */
export type Artifact =
  | { readonly backend: 'ts'; readonly script: string }
  | {
      readonly backend: 'wasm';
      readonly binary: Uint8Array<ArrayBuffer>;
      readonly pages: number;
      readonly layout: HostLayout;
    }
  | { readonly backend: 'native'; readonly library: NativeFile; readonly layout: HostLayout };

/** For a back end that needs no C compiler. */
export function portableArtifact(
  { kernel, plan }: Work,
  backend: 'ts' | 'wasm',
  crew = 1,
): Exclude<Artifact, { backend: 'native' }> {
  if (backend === 'ts') return { backend, script: printScript(kernel) };
  const lowered = loweredFor(kernel, WASM_WIDTH, plan.paths, crew);
  return { backend, ...printWasm(lowered), layout: lowered.layout.host };
}

/** `crew` is the number of threads that share each path. */
export const loweredFor = (kernel: Kernel, width: number, paths: number, crew = 1): Lowered =>
  lower(optimizeOnce(kernel), shapeFor(optimizeOnce(kernel), width, paths, crew));
