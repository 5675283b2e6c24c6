/** All reading and writing of users' files. */
import {
  closeSync,
  fsyncSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '../generator/errors.js';

const CAUSES: Readonly<Record<string, [reason: string, hint: string]>> = {
  ENOENT: ['no such file or folder', 'Check the path.'],
  ENOTDIR: ['a part of the path is not a folder', 'Check the path.'],
  EISDIR: ['it is a folder', 'Name a file.'],
  EACCES: ['permission denied', 'Check the permissions, or choose another place.'],
  ENOSPC: ['the disk is full', 'Free some space, or choose another place.'],
};

function attempt<T>(verb: string, file: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code || code === 'EPIPE') throw error;
    const [reason, hint] = CAUSES[code] ?? [message];
    throw new InputError(`cannot ${verb} it: ${reason}`, hint, { file });
  }
}

export function readText(file: string): string {
  const bytes = attempt('read', file, () => readFileSync(file));
  const mark = bytes.length >= 2 ? bytes.readUInt16BE(0) : 0;
  const encoding = mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new InputError(`it is not valid ${encoding.toUpperCase()} text`, 'Save it as UTF-8.', {
      file,
    });
  }
}

/** A file that replaces its target only on `commit`, so that a failure leaves the old one whole. */
export class AtomicFile {
  private descriptor?: number;
  private readonly target: string;
  /** Absent for a pipe or a device, which is written directly. */
  private readonly draft?: string;

  constructor(private readonly file: string) {
    const existing = attempt('write', file, () => statSync(file, { throwIfNoEntry: false }));
    this.target = existing?.isFile() ? realpathSync(file) : file;
    if (!existing || existing.isFile()) {
      const unique = Math.random().toString(36).slice(2);
      this.draft = join(dirname(this.target), `.${basename(this.target)}.${unique}.tmp`);
    }
    this.descriptor = attempt('write', file, () =>
      openSync(this.draft ?? file, this.draft ? 'wx' : 'w', existing?.mode),
    );
  }

  write(text: string): void {
    attempt('write', this.file, () => writeFileSync(this.descriptor!, text));
  }

  commit(): void {
    const { draft } = this;
    if (draft) attempt('write', this.file, () => fsyncSync(this.descriptor!));
    this.close();
    if (draft) attempt('write', this.file, () => renameSync(draft, this.target));
  }

  /** Harmless after `commit`. */
  discard(): void {
    this.close();
    if (this.draft) rmSync(this.draft, { force: true });
  }

  private close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}

/** Opens `file` before `produce` runs, so that a bad path is found before the work and not after. */
export async function writing<T>(
  file: string,
  produce: (output: AtomicFile) => Promise<T>,
): Promise<T> {
  const output = new AtomicFile(file);
  try {
    const result = await produce(output);
    output.commit();
    return result;
  } finally {
    output.discard();
  }
}

export function writeAtomically(file: string, text: string): void {
  const output = new AtomicFile(file);
  try {
    output.write(text);
    output.commit();
  } finally {
    output.discard();
  }
}

/** Refuses to put a result in the place of the input that it came from. */
export function protectInput(input: string | undefined, output: string): void {
  const [a, b] = [input, output].map(
    (file) => file && attempt('write', file, () => statSync(file, { throwIfNoEntry: false })),
  );
  if (a && b && a.ino === b.ino && a.dev === b.dev) {
    throw new InputError('this would overwrite the model', 'Choose another name.', {
      file: output,
    });
  }
}
