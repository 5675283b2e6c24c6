/** A worker's compiled kernels. It keeps several, because the jobs of different runs alternate. */
import { setMaxListeners } from 'node:events';
import type { Kernel } from '../../../generator/kernel/kernel.js';
import { buildFromSpec } from '../../compile/program.js';
import type { Range } from '../../driver/pool.js';
import { Session } from '../../driver/session.js';
import { VERSION } from '../../package.js';
import type { Summary } from '../../runtime/tally.js';
import { describeBuild, digest } from '../build.js';
import { difference, type Identity } from '../identity.js';
import { openSession } from '../sessions.js';

const MOST_KEPT = 4;

interface Compiled {
  readonly kernel: Kernel;
  readonly session: Session;
}

interface Kept {
  readonly compiled: Promise<Compiled>;
  /** Ends the jobs that are still on a session when it is closed. */
  readonly closing: AbortController;
  jobs: number;
  latest?: Promise<unknown>;
}

export class Sessions {
  /** The one that was used last comes last. */
  private readonly kept = new Map<string, Kept>();

  constructor(private readonly threads: number) {}

  /** A job occupies one thread at a time, so several may be under way. */
  async integrate(identity: Identity, range: Range): Promise<Summary[]> {
    const key = digest([identity.recipe, identity.build]);
    const kept = this.kept.get(key) ?? this.open(identity);
    this.kept.delete(key);
    this.kept.set(key, kept);
    kept.jobs++;
    try {
      const { kernel, session } = await kept.compiled;
      const work = { kernel, plan: identity.plan, parameters: identity.parameters };
      const start = (): ReturnType<Session['integrate']> =>
        session.integrate(work, { range, slots: 1, signal: kept.closing.signal });
      // Without threads, a session has one block of memory, and jobs must take turns with it.
      const finished = session.threads === 1 && kept.latest ? kept.latest.then(start) : start();
      kept.latest = finished;
      return (await finished).tally.nodes;
    } catch (error) {
      await this.drop(key, kept, error);
      throw error;
    } finally {
      kept.jobs--;
      const spare = [...this.kept].slice(0, -MOST_KEPT).filter(([, { jobs }]) => jobs === 0);
      await Promise.all(spare.map((pair) => this.drop(...pair)));
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.kept].map((pair) => this.drop(...pair)));
  }

  private open(identity: Identity): Kept {
    const closing = new AbortController();
    setMaxListeners(0, closing.signal);
    return { compiled: compile(identity, this.threads), closing, jobs: 0 };
  }

  private async drop(key: string, kept: Kept, reason?: unknown): Promise<void> {
    if (kept.closing.signal.aborted) return;
    kept.closing.abort(reason);
    this.kept.delete(key);
    await kept.compiled.then(
      ({ session }) => session.close(),
      () => undefined,
    );
  }
}

/** Fails unless this machine will give the driver's bits. */
async function compile(identity: Identity, threads: number): Promise<Compiled> {
  const { recipe, build, plan } = identity;
  // First, because another version's recipe may not even be readable.
  if (build.version !== VERSION)
    throw new Error(`the driver has itogen ${build.version}, and the worker ${VERSION}`);
  const { kernel } = buildFromSpec(recipe);
  const differing = difference(identity, {
    ...identity,
    build: describeBuild(kernel, build.backend),
  });
  if (differing) throw new Error(`the driver and the worker differ in the ${differing}`);
  const session = await openSession(
    {
      kernel,
      parameters: identity.parameters,
      // A session has no more threads than its plan has chunks, and later runs may be larger.
      plan: { ...plan, paths: Math.max(plan.paths, threads * plan.chunkSize) },
    },
    { backend: build.backend, threads },
  );
  if (session.backend === build.backend) return { kernel, session };
  await session.close();
  throw new Error(`the worker cannot use the ${build.backend} back end`);
}
