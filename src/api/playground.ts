import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { demand, inputError } from '../../generator/errors.js';
import { attempt, presentContent, writeAtomically } from '../files.js';
import { checkOptions, type Values } from '../job/option.js';
import type { ModelSource } from '../source.js';
import { PLAYGROUND_OPTIONS } from './options.js';
import { serve } from './playground/server.js';
import { MARK, siteFor, type Site } from './playground/site.js';

export type PlaygroundOptions = Values<typeof PLAYGROUND_OPTIONS>;

export interface Playground {
  /** Of the page: on loopback, or with `outDir` of its `index.html`. */
  readonly url: string;
  /** With `outDir`: all that was written. */
  readonly files?: readonly string[];
  /** Stops the server, if there is one. */
  close(): Promise<void>;
}

/** Serves the playground on loopback, or writes it as static files. It opens with the model, as that is now. */
export async function playground(
  source: ModelSource = 'heston',
  options: PlaygroundOptions = {},
): Promise<Playground> {
  checkOptions(options, [PLAYGROUND_OPTIONS]);
  const { port, outDir } = options;
  demand(
    port === undefined || outDir === undefined,
    'port',
    'static files have no port',
    'Leave out --port or --out-dir.',
    'conflicting-options',
  );
  const site = siteFor(source);
  if (outDir === undefined) return serve(site, port);
  const files = write(site, outDir);
  return {
    url: pathToFileURL(join(outDir, 'index.html')).href,
    files,
    close: () => Promise.resolve(),
  };
}

/** Writes nothing if that would replace a file that is not the playground's. */
function write(site: Site, folder: string): string[] {
  attempt('write', folder, () => mkdirSync(folder, { recursive: true }));
  const files = [...site].map(([name, content]) => ({ file: join(folder, name), content }));
  for (const { file } of files) {
    const old = presentContent(file);
    if (old !== '' && !old.slice(0, 100).includes(MARK))
      throw inputError(
        'file-protected',
        'this file was not written by itogen, so it is left alone',
        'Remove it, or choose another folder.',
        { file },
      );
  }
  for (const { file, content } of files) writeAtomically(file, content);
  return files.map(({ file }) => file);
}
