import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Home } from './home.js';

/** What `scripts/bundle.js` copies from the package. */
interface Copies {
  readonly version: string;
  readonly thread: string;
  readonly examples: Readonly<Record<string, string>>;
  readonly data: Readonly<Record<string, string>>;
}

export function bundled({ version, thread, examples, data }: Copies): Home {
  return {
    location: locateBundle(),
    version,
    threadScript: () =>
      new URL(`data:text/javascript;base64,${Buffer.from(thread).toString('base64')}`),
    exampleNames: () => Object.keys(examples),
    example: (name) => ({ file: `itogen/models/${name}.yaml`, text: examples[name] }),
    exampleData: (path) => ({ file: `itogen/models/${path}`, text: data[path] }),
  };
}

/**
 * Dependencies in CommonJS, such as yaml and TypeScript, use its variables even when they are bundled
 * into an ES module, which has none. There they find these.
 */
function locateBundle(): string {
  let file: string;
  try {
    file = fileURLToPath(import.meta.url);
  } catch {
    return __filename;
  }
  const lent = { require: createRequire(file), __filename: file, __dirname: dirname(file) };
  for (const [name, value] of Object.entries(lent))
    if (!(name in globalThis))
      Object.defineProperty(globalThis, name, { value, writable: true, configurable: true });
  return file;
}
