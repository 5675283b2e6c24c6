/** Builds C into a shared library, through a cache that is safe to share and to damage. */
import { createHash } from 'node:crypto';
import {
  accessSync,
  constants,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { printC } from '../../../generator/emit/c.js';
import { InputError, inputError } from '../../../generator/errors.js';
import type { Lowered } from '../../../generator/lower/lower.js';
import type { NativeFile } from '../../compile/artifact.js';
import { attempt } from '../../files.js';
import { locatePackage } from '../../package.js';
import { runCompiler } from './compiler-process.js';
import { loadKoffi } from './library.js';
import { ADMISSION, CHECK_SOURCE, checkRoutine, faultOf } from './self-check.js';
import type { Toolchain } from './toolchain.js';

/** These come after any flags in `CC`, and so override those that would change a result. */
const FLAGS = [
  '-shared',
  '-fPIC',
  '-fno-fast-math',
  ...(process.arch === 'x64' ? ['-mfpmath=sse'] : []),
  // Start-up code such as crtfastmath.o changes the arithmetic of the process that loads it.
  ...(process.platform === 'linux' ? ['-nostartfiles'] : []),
  '-ffp-contract=off',
  '-fno-math-errno',
  '-fno-strict-aliasing',
  '-w',
];
const MOST_ENTRIES = 500;
/** Past this many characters of C, -O2 takes much longer than -O1 and gains little. */
const LONG_SOURCE = 200_000;

const digest = (content: string | Buffer): string =>
  createHash('sha256').update(content).digest('hex').slice(0, 32);

/** Tries the library at once, while `auto` can still fall back on WebAssembly. */
export async function buildLibrary(
  lowered: Lowered,
  toolchain: Toolchain,
  signal?: AbortSignal,
): Promise<NativeFile> {
  const koffi = loading(() => locatePackage('koffi'));
  const { load } = loading(() => loadKoffi(koffi));
  const routines = [...lowered.routines, checkRoutine(toolchain)];
  const source = CHECK_SOURCE + printC({ ...lowered, routines });
  const path = await cachedLibrary(source, toolchain, koffi, signal);
  loading(() => load(path));
  return { path, koffi };
}

function loading<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw inputError(
      'unavailable',
      `native code cannot be loaded: ${(error as Error).message.split('\n')[0]}`,
      `${(error instanceof InputError && error.hint) || 'Install itogen with its optional dependencies, and set ITOGEN_CACHE to a folder from which code may run.'} Or use the wasm back end.`,
      { path: 'backend' },
    );
  }
}

const unsound = ({ command }: Toolchain, fault: string): InputError =>
  inputError(
    'unavailable',
    `${command} would give wrong results, because it ${fault}`,
    "A wrapper or the compiler's own settings may add a flag such as -ffast-math. Set CC to a plain gcc or clang, or use the wasm back end.",
    { path: 'backend' },
  );

/**
 * An entry is named `key.checksum.so`. The key covers the source, the flags, the compiler and the
 * processor's instruction sets; the checksum catches damage; a rename makes it appear whole.
 * Only a library that has passed its check gets in.
 */
async function cachedLibrary(
  source: string,
  toolchain: Toolchain,
  koffi: string,
  signal?: AbortSignal,
): Promise<string> {
  const flags = [...toolchain.flags, source.length > LONG_SOURCE ? '-O1' : '-O2', ...FLAGS];
  const key = digest(
    JSON.stringify([source, flags, toolchain.identity, process.platform, process.arch]),
  );
  const directory = cacheDirectory();
  const entries = readdirSync(directory).filter((name) => /^\w{32}\.\w{32}\.so$/.test(name));
  const hit = entries.find((name) => name.startsWith(key) && isIntact(directory, name));
  if (hit) return join(directory, hit);

  const workshop = attempt('write', directory, () => mkdtempSync(join(directory, 'build-')));
  try {
    const [input, output] = [join(workshop, 'kernel.c'), join(workshop, 'kernel.so')];
    attempt('write', directory, () => writeFileSync(input, source));
    const args = [...flags, '-o', output, input, '-lm'];
    const complaint = await runCompiler(toolchain.command, args, workshop, signal);
    if (complaint?.includes(ADMISSION))
      throw unsound(toolchain, 'does not keep to IEEE arithmetic');
    if (complaint) {
      throw inputError(
        'unavailable',
        `${toolchain.command} could not build the kernel:\n${complaint.split('\n').slice(0, 4).join('\n')}`,
        'Set CC to a working gcc or clang, or use the wasm back end.',
        { path: 'backend' },
      );
    }
    const fault = loading(() => faultOf({ path: output, koffi }, toolchain));
    if (fault) throw unsound(toolchain, fault);
    const library = join(directory, `${key}.${digest(readFileSync(output))}.so`);
    renameSync(output, library);
    if (entries.length > MOST_ENTRIES) evictOldest(entries.map((name) => join(directory, name)));
    return library;
  } finally {
    rmSync(workshop, { recursive: true, force: true, maxRetries: 3 });
  }
}

function isIntact(directory: string, name: string): boolean {
  const path = join(directory, name);
  try {
    utimesSync(path, new Date(), new Date());
    return name.split('.')[1] === digest(readFileSync(path));
  } catch {
    return false;
  }
}

function evictOldest(paths: string[]): void {
  const used = new Map(
    paths.map((path) => [path, statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0]),
  );
  paths.sort((a, b) => used.get(a)! - used.get(b)!);
  for (const path of paths.slice(0, MOST_ENTRIES / 5)) rmSync(path, { force: true });
}

let privateCache: string | undefined;

/** Code is loaded from here, so a folder that others can write to is as unfit as one that we cannot. */
function cacheDirectory(): string {
  const { ITOGEN_CACHE, XDG_CACHE_HOME } = process.env;
  try {
    const directory = resolve(
      ITOGEN_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'itogen'),
    );
    mkdirSync(directory, { recursive: true, mode: 0o700 });
    accessSync(directory, constants.W_OK);
    const { uid, mode } = statSync(directory);
    if (uid === process.getuid?.() && (mode & 0o002) === 0) return directory;
  } catch {
    // A read-only home is common on clusters.
  }
  if (!privateCache) {
    const directory = (privateCache = attempt('write', tmpdir(), () =>
      mkdtempSync(join(tmpdir(), 'itogen-')),
    ));
    process.on('exit', () => rmSync(directory, { recursive: true, force: true }));
  }
  return privateCache;
}
