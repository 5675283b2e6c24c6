/** The script of a worker thread. */
import { parentPort, workerData } from 'node:worker_threads';
import type { Batch, Machine } from '../runtime/ensemble.js';
import type { Artifact } from './backends/artifact.js';
import { load } from './backends/load.js';
import { integrateRange, type Assignment } from './pools/pool.js';
import type { Reply, Request } from './pools/threads.js';

const port = parentPort!;
const reply = (message: Reply): void => port.postMessage(message);
const forward = (batch: Batch): void =>
  reply({ batch: { ...batch, values: batch.values.slice() } });
const bind = await load(workerData as Artifact);
let assignment: Assignment;
let machine: Machine;

port.on('message', (request: Request) => {
  if (request.assignment) {
    assignment = request.assignment;
    machine = bind(assignment.parameters, assignment.plan.seed);
  }
  const work = integrateRange(
    machine,
    assignment,
    request.range,
    assignment.columns === undefined ? undefined : forward,
  );
  let state = work.next();
  for (; !state.done; state = work.next()) reply({ progress: state.value });
  reply({ nodes: state.value });
});
port.postMessage('ready');
