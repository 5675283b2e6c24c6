import { printWasm, WASM_WIDTH } from '../../generator/emit/wasm.ts';
import { lower } from '../../generator/lower/lower.ts';
import { localPool } from '../../src/driver/local-pool.ts';
import { Session } from '../../src/driver/session.ts';
import { load } from '../../src/hosts/backends/load.ts';
import { buildLibrary } from '../../src/hosts/backends/native.ts';
import { crewPool } from '../../src/hosts/pools/crew.ts';
import { columnNames, optimizeOnce } from '../../src/job/work.ts';

export const ACROSS_PATHS = { copies: 1 };
export const acrossSites = (threads = 1) => ({ copies: 1, acrossSites: { threads } });

/** Every value of every path, and the sums, from code of this shape: in WebAssembly, or in C if a toolchain is given. */
export async function runAs(job, shape, toolchain) {
  const lowered = lower(optimizeOnce(job.kernel), {
    ...shape,
    width: toolchain?.width ?? WASM_WIDTH,
  });
  const artifact = {
    layout: lowered.layout.host,
    ...(toolchain
      ? { backend: 'native', library: await buildLibrary(lowered, toolchain) }
      : { backend: 'wasm', ...printWasm(lowered) }),
  };
  const threads = shape.acrossSites?.threads ?? 1;
  const pool = threads > 1 ? await crewPool(artifact, threads) : localPool(await load(artifact));
  const batches = [];
  const { tally } = await new Session(pool, artifact.backend, threads).during((session) =>
    session.integrate(job, {
      columns: columnNames(job.kernel.outputs).length,
      sink: ({ values }) => batches.push([...values]),
    }),
  );
  return { values: batches.flat(), total: tally.total };
}
