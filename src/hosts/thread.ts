/** The script of a worker thread, or of a process in its stead. It is sent an artifact and then requests, or a duty in a crew. */
import { on } from 'node:events';
import { parentPort } from 'node:worker_threads';
import type { Artifact } from '../compile/artifact.js';
import type { Binder, BoundMachine } from '../driver/load.js';
import { integrateRange, type Assignment } from '../driver/pool.js';
import type { Batch } from '../runtime/ensemble.js';
import { load } from './backends/load.js';
import { help, type Duty } from './pools/helper.js';
import type { Reply, Request } from './pools/threads.js';

/** A process waits until its message is out, so that none pile up, and ends if no one is left to read. */
function reply(message: Reply | 'ready'): Promise<void> | void {
  if (parentPort) return parentPort.postMessage(message);
  return new Promise((resolve) =>
    process.send!(message, (error: Error | null) => (error ? process.exit() : resolve())),
  );
}

// Ctrl-C and batch systems signal every process of a job. The parent saves its work and ends this one.
if (!parentPort) for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});

const forward = (batch: Batch): void =>
  void reply({ batch: { ...batch, values: batch.values.slice() } });
const messages = parentPort ? on(parentPort, 'message') : on(process, 'message');
const [artifact] = (await messages.next()).value as [Artifact | Duty];
if ('bell' in artifact) await help(artifact, () => reply('ready'));
else await serve(await load(artifact));

async function serve(bind: Binder): Promise<void> {
  let assignment!: Assignment;
  let machine!: BoundMachine;
  await reply('ready');
  for await (const [request] of messages as AsyncIterable<[Request]>) {
    if (request.assignment) {
      assignment = request.assignment;
      machine = bind(assignment.parameters, assignment.plan.seed);
    }
    const work = integrateRange(machine, assignment, request.range, {
      batch: assignment.columns === undefined ? undefined : forward,
      underway: (underway) => void reply({ underway }),
    });
    let state = work.next();
    for (; !state.done; state = work.next()) await reply({ progress: state.value });
    await reply({ nodes: state.value });
  }
}
