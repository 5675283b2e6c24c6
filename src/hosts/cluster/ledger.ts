/** A driver's record of the tickets that have no answer yet, and of the workers that are unfit. */
import { randomUUID } from 'node:crypto';
import type { Range } from '../../driver/pool.js';
import type { Summary } from '../../runtime/tally.js';
import { digest } from '../build.js';
import type { Identity } from '../identity.js';
import { decodeSummary } from '../shard-file.js';
import { answers, writeTicket, type Reply, type Ticket } from './protocol.js';

export interface Entry {
  readonly ticket: Ticket;
  readonly resolve: (nodes: Summary[]) => void;
  readonly reject: (error: Error) => void;
  /** The id of the job that carries the ticket. Without one, the ticket is to be sent. */
  job?: string;
  losses: number;
}

export class Ledger {
  readonly run = randomUUID();
  /** The reason that each gave. */
  readonly unfit = new Map<string, string>();
  private readonly byDigest = new Map<string, Entry>();
  private serial = 0;
  private failure?: Error;

  get entries(): Entry[] {
    return [...this.byDigest.values()];
  }

  ask(identity: Identity, range: Range): Promise<Summary[]> {
    const ticket = writeTicket(this.run, this.serial++, identity, range);
    return new Promise((resolve, reject) => {
      if (this.failure) reject(this.failure);
      else this.byDigest.set(digest(ticket), { ticket, resolve, reject, losses: 0 });
    });
  }

  /**
   * Gives the entry that the reply settles, if any. A reply that is late, repeated, damaged or to
   * another ticket is passed over; a ticket that this leaves without a job counts as lost.
   */
  receive(text: string): Entry | undefined {
    try {
      const reply = JSON.parse(text) as Reply;
      const entry = this.byDigest.get(reply.ticket);
      if (!entry) return undefined;
      const nodes = 'nodes' in reply ? reply.nodes.map(decodeSummary) : [];
      if ('unfit' in reply) this.unfit.set(reply.worker, reply.unfit);
      else if (!answers(nodes, entry.ticket)) return undefined;
      if (entry.job === reply.job) entry.job = undefined;
      if ('unfit' in reply) return undefined;
      this.byDigest.delete(reply.ticket);
      entry.resolve(nodes);
      return entry;
    } catch {
      return undefined;
    }
  }

  /** Rejects every ticket, now and from now on. */
  fail(error: Error): void {
    this.failure ??= error;
    for (const { reject } of this.entries) reject(this.failure);
  }
}
