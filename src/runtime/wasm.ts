export interface Instance {
  readonly routines: Record<string, () => void>;
  readonly memory: ArrayBuffer;
}

/** What itogen's WebAssembly imports. */
export const hostOf = (
  pages: number,
  memory = new WebAssembly.Memory({ initial: pages, maximum: pages }),
): { memory: WebAssembly.Memory } & WebAssembly.ModuleImports => ({
  memory,
  sin: Math.sin,
  cos: Math.cos,
});

/**
 * Binaries are kept in hexadecimal, which compresses better than base64. Undefined where the engine has no
 * WebAssembly with vectors, or a page's policy forbids it.
 */
export function instantiate(hex: string, pages: number): Instance | undefined {
  try {
    const host = hostOf(pages);
    const binary = new Uint8Array(hex.length / 2).map((_, i) =>
      parseInt(hex[2 * i] + hex[2 * i + 1], 16),
    );
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(binary), { host });
    return { routines: exports as Instance['routines'], memory: host.memory.buffer };
  } catch {
    return undefined;
  }
}
