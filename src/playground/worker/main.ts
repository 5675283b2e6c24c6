/** A worker of the page. */
import { faultOf } from '../../api/faults.js';
import type { Request, Task, Update } from '../protocol.js';
import { writeCode } from './code.js';
import { Held, type Context } from './context.js';
import { run } from './run.js';
import { study } from './study.js';
import { Workshop } from './workshop.js';

const post = (update: Update): void => postMessage(update);

let workshop: Workshop;
let controller: AbortController | undefined;

function perform(task: Task, context: Context): Promise<void> {
  if (task.kind === 'run') return run(task, context);
  return task.kind === 'code' ? writeCode(task, context) : study(task, context);
}

onmessage = async ({ data: request }: MessageEvent<Request>): Promise<void> => {
  if (request === 'abort') return controller?.abort();
  const { task, source, isAsked } = request;
  if (source) workshop = new Workshop(source);
  const { signal } = (controller = new AbortController());
  try {
    await perform(task, { workshop, isAsked, signal, post });
    post({ kind: 'done' });
  } catch (error) {
    if (error instanceof Held) post({ kind: 'held', seconds: error.seconds });
    else post({ kind: 'failed', fault: faultOf(error) });
  }
};
