/** The two places in which the script of a thread can run. */
import { spawn } from 'node:child_process';
import type { EventEmitter } from 'node:events';
import { Worker } from 'node:worker_threads';
import { InputError, inputError } from '../../../generator/errors.js';
import { threadScript } from '../../package.js';
import { addressLimit } from '../address-space.js';

export interface Runner {
  /** Emits `message` and `error`. */
  readonly events: EventEmitter;
  post(message: object): void;
  stop(): Promise<unknown>;
}

export function startThread(): Runner {
  const worker = new Worker(threadScript(), { execArgv: [] });
  return {
    events: worker,
    post: (message) => worker.postMessage(message),
    stop: () => worker.terminate(),
  };
}

/** Makes WebAssembly check its addresses and do without guard regions. Node takes it only at its start. */
const NO_GUARDS = '--disable-wasm-trap-handler';

/** A limit on address space applies to each process by itself. */
export function startProcess(): Runner {
  const flags = process.allowedNodeEnvironmentFlags.has(NO_GUARDS) ? [NO_GUARDS] : [];
  const child = spawn(
    process.execPath,
    [...flags, '--eval', 'import(process.argv[1])', threadScript().href],
    {
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      serialization: 'advanced',
      // glibc would reserve 64 MB more for each of Node's own threads.
      env: { MALLOC_ARENA_MAX: '1', ...process.env },
    },
  );
  let complaint = '';
  child.stderr?.setEncoding('utf8').on('data', (text: string) => (complaint += text));
  const ended = new Promise<void>((resolve) =>
    child.on('close', (status, signal) => {
      const cause = /^(?:\w*Error|FATAL ERROR|# Fatal)\b.*/m.exec(complaint)?.[0];
      if (!child.killed) child.emit('error', failure(cause ?? signal ?? `status ${status}`));
      resolve();
    }),
  );
  return {
    events: child,
    // A message can fail only because the process has ended, which says more.
    post: (message) => void child.send?.(message, () => {}),
    stop() {
      child.kill('SIGKILL');
      return ended;
    },
  };
}

function failure(cause: string): InputError {
  const limit = addressLimit();
  const where = limit < Infinity ? ` under ulimit -v ${limit / 1024}` : '';
  return inputError(
    'worker-failed',
    `a worker process failed${where}: ${cause}`,
    'Ask for more memory, or use fewer threads or smaller arrays. The native and ts back ends on one thread need no such process.',
  );
}
