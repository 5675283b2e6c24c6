/** Connections to Redis, and what to say when they fail. */
import type { Redis } from 'ioredis';
import { InputError, inputError } from '../../../generator/errors.js';
import type { Address } from './address.js';

/** The two connections of a driver or a worker. Each is renewed when it drops. */
export interface Link {
  /** Its commands wait out a lost connection, as BullMQ needs. */
  readonly redis: Redis;
  /**
   * For replies, which may be large and are waited for. Its commands fail with the connection, or a
   * reply that makes the server hang up would be sent for ever.
   */
  readonly mail: Redis;
  disconnect(): void;
}

const CONNECT_MILLISECONDS = 4000;
const MOST_RETRY_MILLISECONDS = 500;

export const clusterError = (reason: string, hint: string): InputError =>
  inputError('queue-failed', reason, hint, { path: 'redis' });

export async function loadQueueLibraries(): Promise<
  [typeof import('bullmq'), { Redis: typeof Redis }]
> {
  try {
    // A bundler lets a package be absent only if its own import is awaited within a try.
    return [await import('bullmq'), await import('ioredis')];
  } catch (error) {
    // In the command's script, `require` stands in for `import`.
    if (!(error as NodeJS.ErrnoException).code?.endsWith('MODULE_NOT_FOUND')) throw error;
    throw clusterError(
      'a cluster run needs two optional packages that are not installed',
      'Run: npm install bullmq ioredis',
    );
  }
}

/** Fails at once if the server is not there, or does not let this user in. */
export async function connect(address: Address): Promise<Link> {
  const [, { Redis }] = await loadQueueLibraries();
  const { url, servername } = address;
  const [redis, mail] = [null, 0].map(
    (maxRetriesPerRequest) =>
      new Redis(url, {
        maxRetriesPerRequest,
        ...(servername && { tls: { servername } }),
        lazyConnect: true,
        retryStrategy: (attempts) => Math.min(50 * attempts, MOST_RETRY_MILLISECONDS),
        disconnectTimeout: 100,
        // These use INFO and CLIENT, which a user may not have the right to.
        enableReadyCheck: false,
        disableClientInfo: true,
      }),
  );
  const disconnect = (): void => [redis, mail].forEach((each) => each.disconnect());
  const greet = (each: Redis): Promise<unknown> =>
    new Promise((resolve, reject) => {
      // A database that does not exist is told by this event alone.
      each.on('error', reject);
      each
        .connect()
        .then(() => each.ping())
        .then(resolve, reject);
    });
  try {
    if (!(await within(CONNECT_MILLISECONDS, Promise.all([redis, mail].map(greet)))))
      throw new Error('it does not answer');
    return { redis, mail, disconnect };
  } catch (error) {
    disconnect();
    throw explain(address, error);
  }
}

/** Whether `work` ends in time. It counts ticks, so that a pause of this process is not time. */
export async function within(milliseconds: number, work: Promise<unknown>): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  let ticks = 10;
  const late = new Promise<boolean>((resolve) => {
    timer = setInterval(() => --ticks || resolve(false), milliseconds / ticks);
  });
  return Promise.race([work.then(() => true), late]).finally(() => clearInterval(timer));
}

/** Whether the server answered with an error, as against not at all. */
export const isRefusal = (error: unknown): boolean => (error as Error).name === 'ReplyError';

const HINTS: readonly (readonly [RegExp, string])[] = [
  [/^(NOAUTH|WRONGPASS)|password/, 'Check the user and the password: redis://user:password@host.'],
  [/^NOPERM|ACL|user executing/, 'Give the user these rights: ~bull:itogen:* +@all -@dangerous'],
  [/DB index/, 'Name a database that the server has; most have 0 to 15.'],
  [/^OOM/, 'Raise its maxmemory, or ask for fewer output times.'],
  [/^READONLY/, 'Name the primary server, not a replica.'],
  [/certificate/, 'Check the host name. NODE_EXTRA_CA_CERTS names a file of authorities to trust.'],
];

export function explain({ label }: Address, error: unknown): InputError {
  const { name, message, code } = error as NodeJS.ErrnoException;
  const text = name === 'MaxRetriesPerRequestError' ? 'the connection dropped' : message || code;
  // A server quotes the arguments of a command that it does not know, and AUTH may be one.
  const cause = String(text)
    .replace(/, with args beginning.*| script: \w+, on .*/s, '')
    .trim();
  const hint = HINTS.find(([pattern]) => pattern.test(cause))?.[1];
  return isRefusal(error)
    ? clusterError(`Redis at ${label} refuses: ${cause}`, hint ?? "See the server's log.")
    : clusterError(
        `cannot reach Redis at ${label}: ${cause}`,
        hint ?? 'Check the URL, and that the server is running.',
      );
}
