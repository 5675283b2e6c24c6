import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { threadScript } from '../../package.js';
import type { Batch } from '../../runtime/ensemble.js';
import type { Summary } from '../../runtime/tally.js';
import type { Artifact } from '../backends/artifact.js';
import type { Assignment, Listener, Pool, Range } from './pool.js';

/** The assignment is sent only when it is new to the thread. */
export interface Request {
  readonly assignment?: Assignment;
  readonly range: Range;
}

export type Reply = { progress: number } | { batch: Batch } | { nodes: Summary[] };

interface Pending {
  readonly listener: Listener;
  resolve(nodes: Summary[]): void;
  reject(error: unknown): void;
}

class Thread {
  readonly pending: Pending[] = [];
  readonly worker: Worker;
  private assignment?: Assignment;

  constructor(artifact: Artifact) {
    this.worker = new Worker(threadScript(), { workerData: artifact, execArgv: [] });
  }

  async start(): Promise<void> {
    await once(this.worker, 'message');
    const abandon = (error: unknown): void =>
      this.pending.splice(0).forEach((request) => request.reject(error));
    this.worker.on('error', abandon);
    this.worker.on('message', (reply: Reply) => {
      try {
        if ('nodes' in reply) this.pending.shift()?.resolve(reply.nodes);
        else if ('batch' in reply) this.pending[0]?.listener.batch?.(reply.batch);
        else this.pending[0]?.listener.progress(reply.progress);
      } catch (error) {
        abandon(error);
      }
    });
  }

  integrate(assignment: Assignment, range: Range, listener: Listener): Promise<Summary[]> {
    this.worker.postMessage({
      range,
      assignment: assignment === this.assignment ? undefined : assignment,
    } satisfies Request);
    this.assignment = assignment;
    return new Promise((resolve, reject) => this.pending.push({ listener, resolve, reject }));
  }
}

/** Each thread has a second range waiting, so that it never idles while the caller is busy. */
export async function threadPool(artifact: Artifact, count: number): Promise<Pool> {
  const threads = Array.from({ length: count }, () => new Thread(artifact));
  const close = async (): Promise<void> =>
    void (await Promise.all(threads.map(({ worker }) => worker.terminate())));
  try {
    await Promise.all(threads.map((thread) => thread.start()));
  } catch (error) {
    await close();
    throw error;
  }
  return {
    slots: 2 * count,
    rangeSeconds: 0.02,
    integrate: (...request) =>
      threads.reduce((a, b) => (b.pending.length < a.pending.length ? b : a)).integrate(...request),
    close,
  };
}
