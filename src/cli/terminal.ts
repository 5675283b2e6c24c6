/** Errors, warnings, progress and signals: all that a command says besides its answer. */
import type { Command } from 'commander';
import { constants } from 'node:os';
import { located, type InputError } from '../../generator/errors.js';
import { writeStandardOutput } from '../files.js';

export const Status = { done: 0, doesNotHold: 1, badInput: 2, internal: 70 } as const;

// With nowhere to report to, as in `2>&1 | head`, the status must still be the command's own.
process.stderr.on('error', () => {});

export class Interrupted extends Error {
  readonly status: number;

  constructor(signal: NodeJS.Signals, message: string) {
    super(message);
    this.status = 128 + constants.signals[signal];
  }
}

/** Users' text must not be able to move the cursor or recolour the terminal. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\n]/gu, ' ');

const QUOTED_WIDTH = 120;

/** A message may quote a value, and a value may be a whole file. */
const abridged = (text: string): string =>
  text.length > 1200 ? `${text.slice(0, 600)} … ${text.slice(-400)}` : text;

export function describeError({ reason, hint, place }: InputError, program: Command): string {
  // The library names its options; here they are flags.
  const flags = program.commands.flatMap((command) => command.options);
  const flag = place.file
    ? undefined
    : flags.find((option) => option.attributeName() === place.path?.split('.')[0]);
  const path = flag ? [flag.long, ...place.path!.split('.').slice(1)].join(' ') : place.path;
  const lines = [`error: ${located({ ...place, path }, reason)}`];
  if (place.source?.trim()) {
    const from = Math.max(0, place.column! - QUOTED_WIDTH / 2 - 1);
    const start = place.source.length > QUOTED_WIDTH ? from : 0;
    lines.push(
      `    ${place.source.slice(start, start + QUOTED_WIDTH)}`,
      `    ${' '.repeat(place.column! - 1 - start)}^`,
    );
  }
  return `${printable([...lines, ...(hint ? [hint] : [])].map(abridged).join('\n'))}\n`;
}

export function warn(warnings: Iterable<string>): void {
  for (const warning of new Set(warnings)) process.stderr.write(`warning: ${printable(warning)}\n`);
}

/** Prints the result as JSON, or as `text` makes it. */
export function answer<T>(result: T, json: boolean | undefined, text: (result: T) => string): void {
  writeStandardOutput(`${json ? toJson(result) : printable(text(result))}\n`);
}

function toJson(result: unknown): string {
  try {
    return JSON.stringify(result, null, 2);
  } catch (error) {
    // The largest results fit in a string only without their indentation.
    if (error instanceof RangeError) return JSON.stringify(result);
    throw error;
  }
}

export interface Supervision {
  readonly onProgress: (fraction: number) => void;
  readonly signal: AbortSignal;
}

/** Runs `work` under a progress bar, and lets Ctrl-C stop it in good order. A second one stops it at once. */
export async function supervised<T>(
  work: (supervision: Supervision) => Promise<T>,
  whenInterrupted = 'Interrupted.',
): Promise<T> {
  const controller = new AbortController();
  const interrupt = (signal: NodeJS.Signals): void =>
    controller.abort(new Interrupted(signal, whenInterrupted));
  const signals = ['SIGINT', 'SIGTERM'] as const;
  const bar = new ProgressBar();
  try {
    const running = work({
      onProgress: (fraction) => bar.show(fraction),
      signal: controller.signal,
    });
    // Only now: no handler can run while the model compiles, so there Ctrl-C must end the process.
    for (const signal of signals) process.once(signal, interrupt);
    return await running;
  } catch (error) {
    // Ctrl-C reaches a C compiler too, whose failure is then no news.
    controller.signal.throwIfAborted();
    throw error;
  } finally {
    bar.clear();
    for (const signal of signals) process.off(signal, interrupt);
  }
}

class ProgressBar {
  private first?: { time: number; fraction: number };
  private next = performance.now() + 300;
  private shown = false;

  show(fraction: number): void {
    const now = performance.now();
    this.first ??= { time: now, fraction };
    if (!process.stderr.isTTY || now < this.next || fraction === this.first.fraction) return;
    this.next = now + 100;
    this.shown = true;
    const left = Math.ceil(
      (((now - this.first.time) / 1000) * (1 - fraction)) / (fraction - this.first.fraction),
    );
    const filled = '█'.repeat(Math.round(30 * fraction)).padEnd(30, '░');
    const time = left < 120 ? `${left} s` : `${Math.round(left / 60)} min`;
    process.stderr.write(`\r${filled} ${Math.floor(100 * fraction)}%, ${time} left\x1b[K`);
  }

  clear(): void {
    this.next = Infinity;
    if (this.shown) process.stderr.write('\r\x1b[K');
  }
}
