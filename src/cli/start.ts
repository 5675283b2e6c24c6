/**
 * Starts the command from the script that `scripts/bundle.js` makes of it, with the bytecode that an earlier run
 * left beside that. Loading and compiling would otherwise take half of a small run's time.
 */
import { createHash } from 'node:crypto';
import { accessSync, constants, existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';

const SCRIPT = new URL('../../command/script.js', import.meta.url);
const require = createRequire(SCRIPT);

// The script needs a `require` that takes ES modules, and is minified, so that its stack traces say little.
if (process.features.require_module && !process.env.ITOGEN_DEBUG && existsSync(SCRIPT))
  await startScript();
else await import('./main.js');

async function startScript(): Promise<void> {
  const source = readFileSync(SCRIPT);
  const cache = cacheFor(source);
  const script = new Script(source.toString(), {
    filename: 'itogen/dist/command/script.js',
    cachedData: ifPossible(() => readFileSync(cache)),
  });
  if (script.cachedDataRejected !== false && isRun(process.argv.slice(2)))
    await keepAtExit(script, cache);
  const main = script.runInThisContext() as (require: NodeJS.Require, url: string) => void;
  main(require, SCRIPT.href);
}

/** V8 checks only its own version and flags and the source's length, and may crash on another build's bytecode. */
function cacheFor(source: Buffer): string {
  const node = JSON.stringify([process.platform, process.versions, process.config]);
  const digest = createHash('sha256').update(node).update(source).digest('hex');
  return fileURLToPath(new URL(`${digest.slice(0, 16)}.bytecode`, SCRIPT));
}

/** Only functions that were called have bytecode, and a run calls most of those that any command needs. */
function isRun([command, ...rest]: string[]): boolean {
  return command === 'run' && !rest.includes('--help') && !rest.includes('-h');
}

async function keepAtExit(script: Script, cache: string): Promise<void> {
  const { writeAtomically } = await import('../files.js');
  process.on('exit', (status) => {
    if (status !== 0) return;
    ifPossible(() => {
      accessSync(dirname(cache), constants.W_OK);
      writeAtomically(cache, script.createCachedData());
    });
  });
}

/** The cache may be absent, and its folder read-only or full. That costs only time. */
function ifPossible<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
