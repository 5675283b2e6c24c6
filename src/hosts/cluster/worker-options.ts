/** Apart from the worker, so that the command can list its flags without loading it. */
import { flagged, numeric, option } from '../../job/option.js';
import { EXECUTION_OPTIONS } from '../../job/options.js';

/** Node's timers reach no further than about twice this. */
const MOST_LEASE_SECONDS = 1e6;

export const WORKER_OPTIONS = {
  redis: flagged('--redis <url>', 'the Redis server', 'text', { mandatory: true }),
  /** Default: all cores. */
  threads: option({ ...EXECUTION_OPTIONS.threads, help: 'default: all cores' }),
  /** How many seconds after this worker falls silent its jobs go to another. Default 10. */
  lease: numeric(
    '--lease <seconds>',
    'how soon after this worker dies its jobs go to another (default 10)',
    {
      check: (seconds) =>
        !(seconds >= 1 && seconds <= MOST_LEASE_SECONDS) && [
          `${seconds} is not a lease`,
          `Give from 1 to ${MOST_LEASE_SECONDS} seconds.`,
        ],
    },
  ),
  /** Hears of each job, and of trouble with the connection. */
  onMessage: option<(text: string) => void>(),
};
