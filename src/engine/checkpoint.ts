/** Integrates a shard, or a whole run as shard 0 of 1, and keeps its progress in a file if asked. */
import { existsSync } from 'node:fs';
import { InputError } from '../../generator/errors.js';
import { countChunks, type Plan } from '../runtime/plan.js';
import { Tally } from '../runtime/tally.js';
import type { Job } from './job.js';
import { difference, identify, readPart, writePart, type Part, type ShardNumber } from './parts.js';
import type { Range } from './pools/pool.js';
import { captionFor } from './report.js';
import type { Session } from './session.js';
import type { ExecutionOptions } from './work.js';

const SECONDS_BETWEEN_SAVES = 1;

export function shardRange(plan: Plan, { index, count }: ShardNumber): Range {
  const boundary = (i: number): number =>
    Number((BigInt(countChunks(plan)) * BigInt(i)) / BigInt(count));
  return [boundary(index), boundary(index + 1)];
}

export const readCheckpoint = (file?: string): Part | undefined =>
  file !== undefined && existsSync(file) ? readPart(file) : undefined;

export async function integratePart(
  session: Session,
  job: Job,
  shard: ShardNumber,
  { checkpoint, onProgress, signal }: ExecutionOptions & { checkpoint?: string },
): Promise<Part> {
  const identity = identify(job, session.backend);
  const earlier = readCheckpoint(checkpoint);
  if (earlier) {
    const sameShard = earlier.shard.index === shard.index && earlier.shard.count === shard.count;
    const differing =
      difference(earlier.identity, identity) ?? (sameShard ? undefined : 'shard number');
    if (differing) {
      throw new InputError(
        `this checkpoint is of another run: they differ in the ${differing}`,
        'Repeat the original command, or name another file.',
        { file: checkpoint },
      );
    }
  }

  const tally = new Tally(earlier?.nodes);
  const began = performance.now();
  const caption = captionFor(job, session.backend, session.warnings);
  const part = (): Part => ({
    identity,
    caption,
    shard,
    nodes: tally.nodes,
    seconds: (earlier?.seconds ?? 0) + (performance.now() - began) / 1000,
  });
  let nextSave = 0;
  const save = (): void => {
    if (checkpoint === undefined) return;
    const start = performance.now();
    writePart(checkpoint, part());
    // However large the file, saving takes at most a twentieth of the time.
    nextSave = start + Math.max(1000 * SECONDS_BETWEEN_SAVES, 20 * (performance.now() - start));
  };
  const onRange = (): void => (performance.now() >= nextSave ? save() : undefined);

  save();
  try {
    await session.integrate(job, {
      range: shardRange(job.plan, shard),
      tally,
      onRange,
      onProgress,
      signal,
    });
  } finally {
    save();
  }
  return part();
}
