import { printWasm, WASM_WIDTH } from '../../generator/emit/wasm.js';
import { loweredFor } from '../compile/artifact.js';
import type { Job } from '../job/job.js';
import { PATHS_THAT_FILL } from '../job/lanes.js';
import { scalarOutputs } from '../job/work.js';
import { isObservable } from '../runtime/outputs.js';
import { write as writeModule } from './typescript.js';

/** The readable module, which a single path runs on, with the kernel of the `wasm` back end in it. */
export function write(job: Job): Promise<string> {
  const lowered = loweredFor(job.kernel, WASM_WIDTH, PATHS_THAT_FILL);
  return writeModule(job, {
    ...printWasm(lowered),
    layout: lowered.layout.host,
    outputs: scalarOutputs(job.kernel).filter(isObservable),
  });
}
