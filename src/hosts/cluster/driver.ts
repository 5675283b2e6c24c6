/** The side of a cluster run that hands out the work. */
import type { Queue } from 'bullmq';
import { randomUUID } from 'node:crypto';
import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { demand, type InputError } from '../../../generator/errors.js';
import type { Assignment, Listener, Pool, Range } from '../../driver/pool.js';
import type { Job } from '../../job/job.js';
import type { Backend } from '../../job/work.js';
import { totalSteps } from '../../runtime/plan.js';
import type { Summary } from '../../runtime/tally.js';
import { identify, type Identity } from '../identity.js';
import { readAddress, type Address } from './address.js';
import {
  clusterError,
  connect,
  explain,
  isRefusal,
  loadQueueLibraries,
  within,
  type Link,
} from './connection.js';
import { Ledger, type Entry } from './ledger.js';
import { Mailbox } from './mailbox.js';
import { BULL_OPTIONS, QUEUE, type Ticket } from './protocol.js';
import { hasOldWorkers, readRoster } from './roster.js';
import { Watchdog } from './watchdog.js';

const LEAST_SLOTS = 8;
const SLOTS_A_THREAD = 2;
const ROUND_MILLISECONDS = 250;
const TIDY_MILLISECONDS = 2000;
/** A job that kills its workers, or whose reply does not fit in Redis, must not go round for ever. */
const MOST_LOSSES = 10;

export async function queuePool(
  job: Job,
  backend: Backend,
  url: string,
  patience = 10,
): Promise<Pool> {
  demand(patience > 0, 'wait', `${patience} is not a time to wait`, 'Give a number of seconds.');
  const identity = identify(job, backend);
  const address = readAddress(url);
  const [{ Queue }] = await loadQueueLibraries();
  const link = await connect(address);
  const queue = new Queue<Ticket>(QUEUE, {
    ...BULL_OPTIONS,
    connection: link.redis,
    skipMetasUpdate: true,
  });
  // The watchdog decides when a lost connection has become an error.
  queue.on('error', () => undefined);
  return new Driver(identity, address, link, queue, patience);
}

/** Works in rounds. Each compares the ledger with what Redis holds, and makes up the difference. */
class Driver implements Pool {
  slots = LEAST_SLOTS;
  readonly rangeSeconds = 1;
  readonly leastRangeSeconds = 0.02;
  private readonly ledger = new Ledger();
  private readonly mailbox: Mailbox;
  private readonly watchdog: Watchdog;
  private readonly running: Promise<void>;
  private listener?: Listener;
  private closed = false;

  constructor(
    private readonly identity: Identity,
    private readonly address: Address,
    private readonly link: Link,
    private readonly queue: Queue<Ticket>,
    private readonly patience: number,
  ) {
    this.mailbox = new Mailbox(link, this.ledger.run);
    const silence = clusterError(
      `Redis at ${address.label} stopped answering`,
      'Run again; with a checkpoint, the finished work is kept.',
    );
    this.watchdog = new Watchdog(patience, link.mail, (trouble = silence) =>
      this.ledger.fail(trouble),
    );
    this.running = this.run();
  }

  async integrate(
    { plan, parameters }: Assignment,
    range: Range,
    listener: Listener,
  ): Promise<Summary[]> {
    this.listener = listener;
    const nodes = await this.ledger.ask({ ...this.identity, plan, parameters }, range);
    listener.progress(
      nodes.reduce((paths, { count, failed }) => paths + count + failed, 0) * totalSteps(plan),
    );
    return nodes;
  }

  async close(): Promise<void> {
    this.closed = true;
    this.watchdog.stop();
    this.link.mail.disconnect();
    const tidy = async (): Promise<void> => {
      await this.running;
      // A job in a worker's hands cannot be removed. Without the mailbox, it leaves nothing.
      await Promise.allSettled([
        this.mailbox.remove(),
        ...this.ledger.entries.map((entry) => this.recall(entry)),
        this.queue.trimEvents(0),
      ]);
    };
    await within(TIDY_MILLISECONDS, tidy());
    this.link.disconnect();
    await this.queue.close();
  }

  private async run(): Promise<void> {
    try {
      await this.mailbox.renew();
    } catch (error) {
      // Later a refusal may pass, as when a server loads its data. At the start it will not.
      if (isRefusal(error)) return this.ledger.fail(explain(this.address, error));
    }
    while (!this.closed) {
      try {
        await this.round();
      } catch (error) {
        if (isRefusal(error)) this.watchdog.report(explain(this.address, error));
        if (!this.closed) await sleep(ROUND_MILLISECONDS / 5);
      }
    }
  }

  private async round(): Promise<void> {
    const [roster, active, queued] = await Promise.all([
      readRoster(this.link.redis),
      this.queue.getActiveCount(),
      this.queue.getRanges(['wait', 'active'], 0, -1),
    ]);
    const fit = [...roster].filter(([worker]) => !this.ledger.unfit.has(worker));
    const threads = fit.reduce((total, [, count]) => total + count, 0);
    this.slots = Math.max(LEAST_SLOTS, SLOTS_A_THREAD * threads);
    this.listener?.resized?.();

    // A worker replies before it lets go of a job. So a job that was not on the queue, and has
    // no reply in the mail that is read after that, is lost.
    const held = new Set(queued);
    const absent = this.ledger.entries.filter(({ job }) => job && !held.has(job));
    await this.collect(0);
    await this.mailbox.renew();
    for (const entry of absent) if (entry.job) await this.lose(entry);

    const end = performance.now() + ROUND_MILLISECONDS;
    let answered = 0;
    do {
      await this.dispatch();
      answered += await this.collect(end - performance.now());
    } while (performance.now() < end && !this.closed);
    const canAdvance =
      answered > 0 || this.ledger.entries.length === 0 || (fit.length > 0 && active > 0);
    this.watchdog.report(canAdvance ? undefined : await this.diagnose([...roster.keys()]));
  }

  private async dispatch(): Promise<void> {
    // By the next turn of the event loop, each answered ticket has a successor.
    await setImmediate();
    const unsent = this.closed ? [] : this.ledger.entries.filter(({ job }) => !job);
    await Promise.all(
      unsent.map(async (entry) => {
        // BullMQ's own ids count from 1 again when Redis loses its data.
        const jobId = randomUUID();
        await this.queue.add('chunks', entry.ticket, { jobId });
        entry.job = jobId;
      }),
    );
  }

  /** Gives the number of tickets that were answered. */
  private async collect(milliseconds: number): Promise<number> {
    const replies = await this.mailbox.take(milliseconds);
    const settled = replies.flatMap((text) => this.ledger.receive(text) ?? []);
    if (settled.length > 0) this.watchdog.report();
    // The answer may have come from a job that was thought lost, and has a double.
    await Promise.all(settled.map((entry) => this.recall(entry)));
    return settled.length;
  }

  private async recall(entry: Entry): Promise<void> {
    if (entry.job) await this.queue.remove(entry.job);
    entry.job = undefined;
  }

  private async lose(entry: Entry): Promise<void> {
    await this.recall(entry);
    if (++entry.losses < MOST_LOSSES) return;
    const [first, last] = entry.ticket.range;
    this.ledger.fail(
      clusterError(
        `the job for chunks ${first} to ${last - 1} was lost ${MOST_LOSSES} times on Redis at ${this.address.label}`,
        'See what the workers print. They may be dying of it, or Redis may be restarting or short of memory.',
      ),
    );
  }

  private async diagnose(workers: readonly string[]): Promise<InputError> {
    const { unfit } = this.ledger;
    const where = `on Redis at ${this.address.label}`;
    if (workers.some((worker) => !unfit.has(worker)))
      return clusterError(
        `the workers ${where} have taken no job for ${this.patience} s`,
        'See what they print.',
      );
    const reasons = new Map(workers.map((worker) => [unfit.get(worker), worker]));
    const causes = [...reasons].map(([reason, worker]) => `${worker}: ${reason}`);
    if (await hasOldWorkers(this.link.redis)) causes.push('one has an older version of itogen');
    return causes.length > 0
      ? clusterError(
          `no worker ${where} can do this run: ${causes.join('; ')}`,
          'Workers need the same itogen as this machine and, for the native back end, a C compiler.',
        )
      : clusterError(
          `no worker has been ${where} for ${this.patience} s`,
          'Start one, on the same database, with: itogen worker --redis URL',
        );
  }
}
