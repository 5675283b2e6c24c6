import { once } from 'node:events';
import type { Artifact } from '../../compile/artifact.js';
import type { Assignment, Listener, Pool, Range } from '../../driver/pool.js';
import type { Underway } from '../../driver/underway.js';
import type { Batch } from '../../runtime/ensemble.js';
import type { Summary } from '../../runtime/tally.js';
import type { Runner } from './runners.js';

/** The assignment is sent only when it is new to the thread. */
export interface Request {
  readonly assignment?: Assignment;
  readonly range: Range;
}

export type Reply =
  { progress: number } | { batch: Batch } | { underway: Underway } | { nodes: Summary[] };

interface Pending {
  readonly listener: Listener;
  resolve(nodes: Summary[]): void;
  reject(error: unknown): void;
}

class Thread {
  readonly pending: Pending[] = [];
  private assignment?: Assignment;
  private failure?: Error;

  constructor(readonly runner: Runner) {}

  async start(artifact: Artifact): Promise<void> {
    const { events } = this.runner;
    const abandon = (error: unknown): void =>
      this.pending.splice(0).forEach((request) => request.reject(error));
    events.on('error', (error: Error) => abandon((this.failure ??= error)));
    this.runner.post(artifact);
    await once(events, 'message');
    events.on('message', (reply: Reply) => {
      try {
        if ('nodes' in reply) this.pending.shift()?.resolve(reply.nodes);
        else if ('batch' in reply) this.pending[0]?.listener.batch?.(reply.batch);
        else if ('underway' in reply) this.pending[0]?.listener.underway?.(reply.underway);
        else this.pending[0]?.listener.progress(reply.progress);
      } catch (error) {
        abandon(error);
      }
    });
  }

  integrate(assignment: Assignment, range: Range, listener: Listener): Promise<Summary[]> {
    if (this.failure) return Promise.reject(this.failure);
    this.runner.post({
      range,
      assignment: assignment === this.assignment ? undefined : assignment,
    } satisfies Request);
    this.assignment = assignment;
    return new Promise((resolve, reject) => this.pending.push({ listener, resolve, reject }));
  }
}

/** Each of several threads has a second range waiting, so that it never idles while the caller is busy. */
export async function threadPool(
  artifact: Artifact,
  count: number,
  launch: () => Runner,
): Promise<Pool> {
  const threads: Thread[] = [];
  const close = async (): Promise<void> =>
    void (await Promise.all(threads.map(({ runner }) => runner.stop())));
  try {
    while (threads.length < count) threads.push(new Thread(launch()));
    await Promise.all(threads.map((thread) => thread.start(artifact)));
  } catch (error) {
    await close();
    throw error;
  }
  return {
    slots: count > 1 ? 2 * count : 1,
    rangeSeconds: 0.02,
    integrate: (...request) =>
      threads.reduce((a, b) => (b.pending.length < a.pending.length ? b : a)).integrate(...request),
    close,
  };
}
