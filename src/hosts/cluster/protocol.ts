/**
 * What drivers and workers say to each other. Redis may lose any of it at any time: the driver alone
 * knows what is still to do, and all else is written again and again.
 */
import type { Range } from '../../driver/pool.js';
import type { Summary } from '../../runtime/tally.js';
import type { Identity } from '../identity.js';
import type { EncodedSummary } from '../shard-file.js';

/** Every key starts with this, so that one pattern gives a user the right to them. */
export const PREFIX = 'bull:itogen';

/** Change the name when the messages change, so that no worker takes a job that it cannot read. */
export const QUEUE = 'tickets';

/** The check of the version uses INFO, which a user may not have the right to. */
export const BULL_OPTIONS = { prefix: PREFIX, skipVersionCheck: true } as const;

/** A request for some chunks. It goes on the queue as a job, and as another if that one is lost. */
export interface Ticket {
  /** Drawn at random by the driver. It names the mailbox for the reply. */
  readonly run: string;
  readonly serial: number;
  readonly identity: Omit<Identity, 'parameters'>;
  /** As text, because JSON loses the sign of a zero. */
  readonly parameters: Readonly<Record<string, string | string[]>>;
  readonly range: Range;
}

export function writeTicket(
  run: string,
  serial: number,
  { parameters, ...identity }: Identity,
  range: Range,
): Ticket {
  const text = (x: number): string => (Object.is(x, -0) ? '-0' : String(x));
  const entries = Object.entries(parameters).map(
    ([name, value]) => [name, typeof value === 'number' ? text(value) : value.map(text)] as const,
  );
  return { run, serial, identity, parameters: Object.fromEntries(entries), range };
}

export function identityOf({ identity, parameters }: Ticket): Identity {
  const entries = Object.entries(parameters).map(
    ([name, value]) =>
      [name, typeof value === 'string' ? Number(value) : value.map(Number)] as const,
  );
  return { ...identity, parameters: Object.fromEntries(entries) };
}

/** The chunks' statistics, or why this worker is unfit for the run. */
export type Outcome = { readonly nodes: EncodedSummary[] } | { readonly unfit: string };

export type Reply = Outcome & {
  /** The digest of the whole ticket, as the worker read it. */
  readonly ticket: string;
  readonly job: string;
  readonly worker: string;
};

/** Whether `nodes` hold each path that the ticket asks for, once, and no other. */
export function answers(
  nodes: readonly Summary[],
  { identity: { plan }, range: [first, last] }: Ticket,
): boolean {
  const pathsBefore = (chunk: number): number => Math.min(chunk * plan.chunkSize, plan.paths);
  let next = first;
  for (const node of nodes) {
    const paths = pathsBefore(next + node.chunks) - pathsBefore(next);
    if (node.first !== next || node.count + node.failed !== paths) return false;
    next += node.chunks;
  }
  return next === last;
}
