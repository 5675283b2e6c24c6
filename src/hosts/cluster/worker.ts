/** The side of a cluster run that does the work. */
import type { Job, Worker } from 'bullmq';
import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../../generator/errors.js';
import { checkOptions, type Values } from '../../job/option.js';
import { digest } from '../build.js';
import { defaultThreads } from '../cores.js';
import { encodeSummary } from '../shard-file.js';
import { readAddress, type Address } from './address.js';
import {
  connect,
  explain,
  isRefusal,
  loadQueueLibraries,
  within,
  type Link,
} from './connection.js';
import { Mailbox } from './mailbox.js';
import { BULL_OPTIONS, identityOf, QUEUE, type Outcome, type Ticket } from './protocol.js';
import { enlist, withdraw } from './roster.js';
import { Sessions } from './sessions.js';
import { WORKER_OPTIONS } from './worker-options.js';

export type WorkerOptions = Values<typeof WORKER_OPTIONS> & { readonly redis: string };

export interface RunningWorker {
  /** Finishes the jobs in hand, and disconnects. */
  close(): Promise<void>;
}

const MOST_BEAT_MILLISECONDS = 1000;
/** After an error, and after handing a job back so that a fit worker may get it. */
const REST_MILLISECONDS = 100;
const TIDY_MILLISECONDS = 3000;

/** Serves jobs from `run` with the `redis` option until it is closed. */
export async function startWorker(options: WorkerOptions): Promise<RunningWorker> {
  checkOptions(options, [WORKER_OPTIONS]);
  const { threads = defaultThreads(), lease = 10, onMessage = () => undefined } = options;
  const address = readAddress(options.redis);
  const [{ Worker }] = await loadQueueLibraries();
  const link = await connect(address);
  // Jobs are fetched by hand: BullMQ's own loop cannot rest, and spins while Redis refuses it.
  const queue = new Worker<Ticket, void>(QUEUE, null, {
    ...BULL_OPTIONS,
    connection: link.redis,
    lockDuration: Math.round(1000 * lease),
    stalledInterval: Math.round(500 * lease),
    drainDelay: 1,
    removeOnComplete: { count: 0 },
  });
  const server = new JobServer(address, link, queue, threads, Math.round(1000 * lease), onMessage);
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => (closing ??= server.close());
  try {
    await server.start();
  } catch (error) {
    await close();
    throw explain(address, error);
  }
  return { close };
}

/** Holds a job for each of its threads. */
class JobServer {
  private readonly name = `${hostname()}/${process.pid}/${randomUUID().slice(0, 8)}`;
  private readonly sessions: Sessions;
  private readonly inHand = new Map<Job<Ticket, void>, Promise<void>>();
  private readonly computing = new Set<Promise<unknown>>();
  /** The reason for each run that this worker cannot do. */
  private readonly unfit = new Map<string, string>();
  private readonly complaints = new Set<string>();
  private readonly stopped = new AbortController();
  private closing = false;
  private resting?: Promise<void>;
  private fetching?: Promise<void>;
  private wake?: () => void;

  constructor(
    private readonly address: Address,
    private readonly link: Link,
    private readonly queue: Worker<Ticket, void>,
    private readonly threads: number,
    private readonly leaseMilliseconds: number,
    private readonly say: (text: string) => void,
  ) {
    this.sessions = new Sessions(threads);
    queue.on('error', this.complain);
  }

  async start(): Promise<void> {
    await this.beat();
    await this.queue.startStalledCheckTimer();
    void this.keepBeating();
    this.fetching = this.keepFetching();
  }

  async close(): Promise<void> {
    this.closing = true;
    await Promise.allSettled(this.computing);
    const tidy = async (): Promise<void> => {
      await Promise.all(this.inHand.values());
      this.stopped.abort();
      await Promise.allSettled([withdraw(this.link.redis, this.name), this.queue.close(true)]);
      await this.fetching;
    };
    await within(TIDY_MILLISECONDS, tidy());
    this.stopped.abort();
    await this.queue.close(true);
    this.link.disconnect();
    await this.sessions.close();
  }

  private async beat(): Promise<void> {
    await Promise.all([
      enlist(this.link.redis, this.name, this.threads, this.leaseMilliseconds),
      ...[...this.inHand.keys()].map((job) => job.extendLock(job.token!, this.leaseMilliseconds)),
    ]);
  }

  private async keepBeating(): Promise<void> {
    const { signal } = this.stopped;
    const interval = Math.min(this.leaseMilliseconds / 4, MOST_BEAT_MILLISECONDS);
    while (await sleep(interval, true, { signal }).catch(() => false))
      await this.beat().catch(this.complain);
  }

  private async keepFetching(): Promise<void> {
    while (!this.closing) {
      try {
        const job = await this.queue.getNextJob(randomUUID());
        if (job && this.closing) await job.moveToWait(job.token);
        else if (job) this.inHand.set(job, this.serve(job));
      } catch (error) {
        this.complain(error);
        this.resting = sleep(REST_MILLISECONDS);
      }
      if (this.inHand.size >= this.threads) await new Promise<void>((wake) => (this.wake = wake));
      await this.resting;
    }
  }

  /** However this ends, the job leaves the queue. If it had no reply, the driver sends another. */
  private async serve(job: Job<Ticket, void>): Promise<void> {
    await this.reply(job).catch(this.complain);
    // This fails, to no harm, if the job was lost or given to another worker in the meantime.
    await job
      .moveToCompleted(undefined, job.token!, false)
      .catch((error: unknown) => isRefusal(error) && this.complain(error));
    this.inHand.delete(job);
    this.wake?.();
  }

  private async reply({ id, data: ticket, stalledCounter }: Job<Ticket, void>): Promise<void> {
    const mailbox = new Mailbox(this.link, ticket.run);
    // A dead worker's job is dropped, so that its driver sees the loss and can count it.
    if (stalledCounter > 0 || !(await mailbox.exists()) || this.closing) return;
    const computed = this.compute(ticket);
    this.computing.add(computed);
    const outcome = await computed.finally(() => this.computing.delete(computed));
    if ('unfit' in outcome) this.resting = sleep(REST_MILLISECONDS);
    await mailbox.post({ ...outcome, ticket: digest(ticket), job: id!, worker: this.name });
    if ('nodes' in outcome) this.complaints.clear();
  }

  private async compute(ticket: Ticket): Promise<Outcome> {
    const { run, range, identity } = ticket;
    if (!this.unfit.has(run)) {
      try {
        this.say(`chunks ${range[0]} to ${range[1] - 1} of seed ${identity.plan.seed}`);
        const nodes = await this.sessions.integrate(identityOf(ticket), range);
        return { nodes: nodes.map(encodeSummary) };
      } catch (error) {
        const { message } = error as Error;
        if (!this.unfit.has(run)) this.say(`leaving a run to other workers: ${message}`);
        this.unfit.set(run, error instanceof InputError ? error.reason : message.split('\n')[0]);
      }
    }
    return { unfit: this.unfit.get(run)! };
  }

  /** Says each thing once, until a job goes well. */
  private readonly complain = (error: unknown): void => {
    const { reason } = explain(this.address, error);
    if (!this.closing && !this.complaints.has(reason)) this.say(reason);
    this.complaints.add(reason);
  };
}
