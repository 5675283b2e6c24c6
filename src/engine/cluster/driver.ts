/** The side of a cluster run that hands out the work. */
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../../generator/errors.js';
import { totalSteps } from '../../runtime/plan.js';
import type { Backend } from '../backends/artifact.js';
import type { Job } from '../job.js';
import { decodeSummary, identify, type EncodedSummary } from '../parts.js';
import type { Pool } from '../pools/pool.js';
import {
  addressOf,
  clusterError,
  connect,
  loadQueueLibraries,
  QUEUE,
  type Ticket,
} from './connection.js';

const LEAST_SLOTS = 8;
const SLOTS_A_WORKER = 4;
const CHECK_MILLISECONDS = 250;
/** Results that no driver collected are removed after an hour. */
const KEEP = { age: 3600 };

export async function queuePool(
  job: Job,
  backend: Backend,
  url: string,
  patience = 10,
): Promise<Pool> {
  if (!(patience > 0))
    throw new InputError(`${patience} is not a time to wait`, 'Give a number of seconds.', {
      path: 'wait',
    });
  const identity = identify(job, backend);
  const [{ Queue, QueueEvents }] = await loadQueueLibraries();
  const connection = await connect(url);
  const listening = connection.duplicate();
  const queue = new Queue<Ticket, EncodedSummary[]>(QUEUE, { connection });
  const events = new QueueEvents(QUEUE, { connection: listening });
  // The watchdog below decides when a lost connection has become an error.
  for (const emitter of [queue, events, listening] as NodeJS.EventEmitter[])
    emitter.on('error', () => undefined).setMaxListeners(0);

  let [workers, lastSeen, lastAnswer] = [0, Date.now(), Date.now()];
  const look = async (): Promise<void> => {
    workers = await queue.getWorkersCount();
    lastAnswer = Date.now();
    if (workers > 0) lastSeen = lastAnswer;
  };
  const waiting = new Set<(error: Error) => void>();
  const watchdog = setInterval(() => {
    look().catch(() => undefined);
    if (Date.now() - lastSeen < 1000 * patience) return;
    const address = addressOf(url);
    const error =
      lastAnswer - lastSeen < 2 * CHECK_MILLISECONDS &&
      Date.now() - lastAnswer > 2 * CHECK_MILLISECONDS
        ? clusterError(
            `Redis at ${address} stopped answering`,
            'Run again; with a checkpoint, the finished work is kept.',
          )
        : clusterError(
            `no worker has been on Redis at ${address} for ${patience} s`,
            'Start one with: itogen worker --redis URL',
          );
    for (const reject of waiting) reject(error);
  }, CHECK_MILLISECONDS);
  const guarded = <T>(work: Promise<T>): Promise<T> =>
    new Promise((resolve, reject) => {
      waiting.add(reject);
      void work.then(resolve, reject).finally(() => waiting.delete(reject));
    });

  const outstanding = new Set<string>();
  const close = async (): Promise<void> => {
    clearInterval(watchdog);
    const tidy = Promise.allSettled([...outstanding].map((id) => queue.remove(id))).then(() =>
      Promise.allSettled([events.close(), queue.close()]),
    );
    await Promise.race([tidy, sleep(1000, undefined, { ref: false })]);
    void events.disconnect().catch(() => undefined);
    for (const redis of [connection, listening]) redis.disconnect();
  };
  await guarded(Promise.all([events.waitUntilReady(), look()])).catch(async (error: unknown) => {
    await close();
    throw error;
  });

  return {
    slots: Math.max(LEAST_SLOTS, SLOTS_A_WORKER * workers),
    rangeSeconds: 1,
    async integrate({ plan, parameters }, range, listener) {
      const ticket = { identity: { ...identity, plan, parameters }, range };
      const queued = await guarded(
        queue.add('chunks', ticket, { removeOnComplete: KEEP, removeOnFail: KEEP }),
      );
      outstanding.add(queued.id!);
      const finished = queued.waitUntilFinished(events).catch((error: Error) => {
        throw clusterError(
          `a worker could not do its part: ${error.message}`,
          'Workers need the same itogen as this machine and, for the native back end, a C compiler.',
        );
      });
      const nodes = (await guarded(finished)).map(decodeSummary);
      await guarded(queue.remove(queued.id!));
      outstanding.delete(queued.id!);
      listener.progress(
        nodes.reduce((paths, { count, failed }) => paths + count + failed, 0) * totalSteps(plan),
      );
      return nodes;
    },
    close,
  };
}
