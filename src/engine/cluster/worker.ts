/** The side of a cluster run that does the work. */
import { availableParallelism } from 'node:os';
import { InputError } from '../../../generator/errors.js';
import type { Kernel } from '../../../generator/kernel/kernel.js';
import { parametersOf } from '../inputs.js';
import { cook, describeBuild, digest } from '../job.js';
import { difference, encodeSummary, type EncodedSummary } from '../parts.js';
import { Session } from '../session.js';
import { rejectUnknown } from '../settings.js';
import { checkThreads } from '../work.js';
import { connect, loadQueueLibraries, QUEUE, type Ticket } from './connection.js';

export interface WorkerOptions {
  readonly redis: string;
  /** Default: all cores. */
  readonly threads?: number;
  /** How many seconds after this worker falls silent its job goes to another. Default 10. */
  readonly lease?: number;
  /** Hears of each job, and of trouble with the connection. */
  readonly onMessage?: (text: string) => void;
}

export interface RunningWorker {
  /** Finishes the job in hand, and disconnects. */
  close(): Promise<void>;
}

/** A job whose workers keep dying is given up after this many of them. */
const MOST_DEATHS_A_JOB = 10;

/** Serves jobs from `run` with the `redis` option until it is closed. */
export async function startWorker(options: WorkerOptions): Promise<RunningWorker> {
  rejectUnknown(options, ['redis', 'threads', 'lease', 'onMessage']);
  const { threads = availableParallelism(), lease = 10, onMessage } = options;
  checkThreads(threads);
  if (!(lease >= 1))
    throw new InputError(`${lease} is not a lease`, 'Give 1 second or more.', { path: 'lease' });
  const [{ Worker }] = await loadQueueLibraries();
  const connection = await connect(options.redis);
  let compiled: { key: string; kernel: Kernel; session: Session } | undefined;

  async function serve({ identity, range }: Ticket): Promise<EncodedSummary[]> {
    const { recipe, build, plan } = identity;
    const key = digest([recipe, build]);
    if (compiled?.key !== key) {
      await compiled?.session.close();
      compiled = undefined;
      const { model, kernel } = cook(recipe);
      const differing = difference(identity, {
        ...identity,
        build: describeBuild(kernel, build.backend),
      });
      if (differing) throw new Error(`the driver and the worker differ in the ${differing}`);
      const work = { kernel, plan, parameters: parametersOf(model, identity.parameters) };
      compiled = {
        key,
        kernel,
        session: await Session.open(work, { backend: build.backend, threads }),
      };
    }
    onMessage?.(`chunks ${range[0]} to ${range[1] - 1} of seed ${plan.seed}`);
    const { tally } = await compiled.session.integrate(
      { kernel: compiled.kernel, plan, parameters: identity.parameters },
      { range },
    );
    return tally.nodes.map(encodeSummary);
  }

  const worker = new Worker<Ticket, EncodedSummary[]>(QUEUE, ({ data }) => serve(data), {
    connection,
    lockDuration: Math.round(1000 * lease),
    stalledInterval: Math.round(500 * lease),
    maxStalledCount: MOST_DEATHS_A_JOB,
  });
  let lastComplaint: string | undefined;
  const complain = ({ message }: Error): void => {
    if (message !== lastComplaint) onMessage?.((lastComplaint = message));
  };
  worker.on('error', complain).on('failed', (_, error) => complain(error));
  await worker.waitUntilReady();
  return {
    async close() {
      await worker.close(connection.status !== 'ready');
      await compiled?.session.close();
      connection.disconnect();
    },
  };
}
