/** All reading and writing of users' files. */
import { randomUUID } from 'node:crypto';
import {
  accessSync,
  closeSync,
  constants,
  fchmodSync,
  fstatSync,
  fsyncSync,
  openSync,
  readFileSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
  type Stats,
} from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { inputError } from '../generator/errors.js';
import { withinLimit } from '../generator/limits.js';
import { decode } from './encoding.js';

const CAUSES: Readonly<Record<string, [reason: string, hint: string]>> = {
  ENOENT: ['no such file or folder', 'Check the path.'],
  ENOTDIR: ['a part of the path is not a folder', 'Check the path.'],
  EEXIST: ['a file has that name', 'Choose another name.'],
  EISDIR: ['it is a folder', 'Name a file.'],
  EACCES: ['permission denied', 'Check the permissions, or choose another place.'],
  EROFS: ['the disk is read-only', 'Choose another place.'],
  EDQUOT: ['your disk quota is used up', 'Free some space, or choose another place.'],
  EFBIG: ['the file is larger than the system allows', 'Write less, or see ulimit -f.'],
  ENOSPC: ['the disk is full', 'Free some space, or choose another place.'],
};

/** Runs `action`, and reports a fault of the file system as one of the input. */
export function attempt<T>(verb: string, file: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code || code === 'EPIPE') throw error;
    const [reason, hint] = CAUSES[code] ?? [message];
    throw inputError('file-access', `cannot ${verb} it: ${reason}`, hint, { file });
  }
}

type Limit = 'document' | 'data' | 'sbml' | 'table' | 'file';

export const readText = (file: string, limit: Limit = 'file'): string =>
  [...decode([Buffer.concat([...readBytes(file, limit)])], file)].join('');

export const readTextInPieces = (file: string, limit: Limit): Iterable<string> =>
  decode(readBytes(file, limit), file);

const BYTES_A_PIECE = 2 ** 16;

/** Every piece but the last is full, however a pipe hands its bytes over. */
function* readBytes(file: string, limit: Limit): Generator<Buffer> {
  const descriptor = attempt('read', file, () => openSync(file, 'r'));
  try {
    withinLimit(limit, fstatSync(descriptor).size, 'the file has', { file });
    // A pipe has no size, and may have no end.
    for (let total = 0, length = 1; length > 0;) {
      const piece = Buffer.allocUnsafe(BYTES_A_PIECE);
      let filled = 0;
      for (; length > 0 && filled < piece.length; filled += length) {
        length = attempt('read', file, () => readSync(descriptor, piece.subarray(filled)));
        withinLimit(limit, (total += length), 'the file has at least', { file });
      }
      yield piece.subarray(0, filled);
    }
  } finally {
    closeSync(descriptor);
  }
}

/** One of the kernel's files, such as those in /proc. Empty where the system does not show it. */
export function readSystemFile(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}

/** What a write to `file` would destroy: nothing, if it is absent, a pipe or a device. */
export function presentContent(file: string): string {
  if (!inspect(file)?.isFile()) return '';
  return attempt('read', file, () => readFileSync(file, 'utf8'))
    .replace(/^\uFEFF/, '')
    .replaceAll('\r\n', '\n');
}

const inspect = (file: string): Stats | undefined =>
  attempt('write', file, () => statSync(file, { throwIfNoEntry: false }));

const isSameFile = (a?: Stats, b?: Stats): boolean =>
  !!a && !!b && a.ino === b.ino && a.dev === b.dev;

const STANDARD_OUTPUT = 1;

/**
 * A file that replaces its target only on `commit`, so that a failure leaves the old one whole. The
 * draft appears with the first `write`: a process that is killed before that leaves nothing behind.
 */
export class AtomicFile {
  private descriptor?: number;
  private readonly target: string;
  private readonly mode?: number;
  /** Absent for a pipe or a device, which is written directly. */
  private readonly draft?: string;

  constructor(private readonly file: string) {
    if (file === '')
      throw inputError('invalid-option', 'the name of the output file is empty', 'Give one.');
    const existing = inspect(file);
    this.target = existing?.isFile() ? realpathSync(file) : file;
    if (
      existing?.isFile() &&
      file.startsWith('/dev/') &&
      isSameFile(existing, fstatSync(STANDARD_OUTPUT))
    ) {
      this.descriptor = STANDARD_OUTPUT;
    } else if (existing && !existing.isFile()) {
      this.descriptor = attempt('write', file, () => openSync(file, 'w'));
    } else {
      // A rename would replace a read-only file too.
      if (existing) attempt('write', file, () => accessSync(file, constants.W_OK));
      this.mode = existing?.mode;
      this.draft = join(dirname(this.target), `.itogen-${randomUUID()}.tmp`);
      const folder = file.endsWith(sep) ? file : dirname(this.target);
      attempt('write', file, () => accessSync(folder, constants.W_OK));
    }
  }

  write(content: string | NodeJS.ArrayBufferView): void {
    attempt('write', this.file, () => writeFileSync(this.open(), content));
  }

  commit(): void {
    const { draft } = this;
    attempt('write', this.file, () => {
      if (draft) fsyncSync(this.open());
      this.close();
      if (draft) renameSync(draft, this.target);
    });
  }

  /** Harmless after `commit`. */
  discard(): void {
    this.close();
    if (this.draft) rmSync(this.draft, { force: true });
  }

  private open(): number {
    if (this.descriptor !== undefined) return this.descriptor;
    this.descriptor = openSync(this.draft!, 'wx', this.mode);
    if (this.mode !== undefined && fstatSync(this.descriptor).mode !== this.mode)
      fchmodSync(this.descriptor, this.mode);
    return this.descriptor;
  }

  private close(): void {
    const { descriptor = STANDARD_OUTPUT } = this;
    this.descriptor = undefined;
    if (descriptor !== STANDARD_OUTPUT) closeSync(descriptor);
  }
}

/** Node's stream for a file would drop the end of a write that fills the disk, and report nothing. */
export function writeStandardOutput(text: string): void {
  if (!fstatSync(STANDARD_OUTPUT).isFile()) return void process.stdout.write(text);
  attempt('write', 'standard output', () => writeFileSync(STANDARD_OUTPUT, text));
}

const beingWritten = new Set<string>();

/** Checks `file` before `produce` runs, so that a bad path is found before the work and not after. */
export async function writing<T>(
  file: string,
  produce: (output: AtomicFile) => Promise<T>,
): Promise<T> {
  const path = resolve(file);
  if (beingWritten.has(path))
    throw inputError('file-protected', 'two outputs would go to this file', 'Give each its own.', {
      file,
    });
  const output = new AtomicFile(file);
  beingWritten.add(path);
  try {
    const result = await produce(output);
    output.commit();
    return result;
  } finally {
    beingWritten.delete(path);
    output.discard();
  }
}

export function writeAtomically(file: string, content: string | Buffer): void {
  const output = new AtomicFile(file);
  try {
    output.write(content);
    output.commit();
  } finally {
    output.discard();
  }
}

/** Refuses to put a result in the place of an input that it came from: the model first, and then its data. */
export function protectInputs(inputs: readonly (string | undefined)[], output: string): void {
  const existing = inspect(output);
  const n = existing?.isFile()
    ? inputs.findIndex((own) => own && isSameFile(inspect(own), existing))
    : -1;
  if (n >= 0) {
    const reason = `this would overwrite the model${n > 0 ? "'s data" : ''}`;
    throw inputError('file-protected', reason, 'Choose another name.', { file: output });
  }
}
