import type { HostLayout } from '../../../generator/lower/layout.js';

export const BACKENDS = ['ts', 'wasm', 'native'] as const;
export type Backend = (typeof BACKENDS)[number];

/** Compiled code, in a form that can be posted to a thread. */
export type Artifact =
  | { readonly backend: 'ts'; readonly script: string }
  | {
      readonly backend: 'wasm';
      readonly module: WebAssembly.Module;
      readonly pages: number;
      readonly layout: HostLayout;
    }
  | { readonly backend: 'native'; readonly library: string; readonly layout: HostLayout };

export type Parameters = Readonly<Record<string, number | readonly number[]>>;
