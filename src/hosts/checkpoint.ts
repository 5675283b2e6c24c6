/** The ensembles of a run or of a shard, kept in a file as they grow if one is named. A whole run is shard 0 of 1. */
import { existsSync } from 'node:fs';
import { InputError, inputError } from '../../generator/errors.js';
import type { Journal, JournalSchedule } from '../driver/host.js';
import type { Range } from '../driver/pool.js';
import type { Session } from '../driver/session.js';
import { RunTally } from '../driver/tally.js';
import { MOST_BYTES_UNDERWAY, type Underway } from '../driver/underway.js';
import type { Ensemble } from '../estimators/estimator.js';
import type { Settled } from '../estimators/settled.js';
import type { Job } from '../job/job.js';
import type { Backend } from '../job/work.js';
import { countChunks, type Plan } from '../runtime/plan.js';
import { identify } from './identity.js';
import { readPart, writePart, type Part, type ShardNumber } from './shard-file.js';
import { computesTheSame, differenceOfRuns, isSameBuild, mixedBuilds } from './upgrade.js';

const SECONDS_BETWEEN_SAVES = 1;

export function shardRange(plan: Plan, { index, count }: ShardNumber): Range {
  const boundary = (i: number): number =>
    Number((BigInt(countChunks(plan)) * BigInt(i)) / BigInt(count));
  return [boundary(index), boundary(index + 1)];
}

export class Checkpoint implements Journal {
  /** Those of the earlier run, as far as this one has not replaced them. */
  readonly parts: Part[] = [];
  readonly seed?: number;
  private next = 0;
  private nextSave = 0;

  constructor(
    private readonly file: string | undefined,
    private readonly shard: ShardNumber = { index: 0, count: 1 },
  ) {
    if (file === undefined || !existsSync(file)) return;
    const { further = [], seed, ...first } = readPart(file);
    this.parts = [first, ...further];
    this.seed = seed ?? first.identity.plan.seed;
  }

  /** An older release stored only the scheme. Its step was the default, or is on the command line. */
  get settled(): Settled | undefined {
    const { caption, identity } = this.parts.at(0) ?? {};
    if (!caption) return undefined;
    const {
      method: { scheme: id },
      estimator,
    } = identity!.recipe;
    const settled =
      caption.settled ??
      (typeof id === 'string' && caption.schemeReason
        ? { choice: { id, reason: caption.schemeReason } }
        : {});
    return estimator?.sensitivity && !estimator.differentiation
      ? { ...settled, slopes: { asReleased: true } }
      : settled;
  }

  get backend(): Backend | undefined {
    return this.parts[this.next]?.identity.build.backend;
  }

  async integrate(
    session: Session,
    job: Job,
    { nodes, describe, ...schedule }: JournalSchedule,
  ): Promise<Ensemble> {
    const { file, shard, parts } = this;
    const place = this.next++;
    const [identity, earlier] = [identify(job, session.backend), parts.at(place)];
    if (earlier && schedule.seed !== this.seed)
      throw ofAnotherRun(file!, `seed (${this.seed} against ${schedule.seed})`);
    if (earlier)
      await requireResumable(earlier, file!, { identity, shard }, session, job, schedule.signal);
    const earlierBuilds = earlier?.nodes.length
      ? [...(earlier.earlierBuilds ?? []), earlier.identity.build].filter(
          (build) => !isSameBuild(build, identity.build),
        )
      : [];
    const warnings =
      earlierBuilds.length > 0 ? mixedBuilds([...earlierBuilds, identity.build]) : [];

    const tally = new RunTally(earlier?.nodes ?? nodes);
    const saved =
      earlier && isSameBuild(earlier.identity.build, identity.build) ? earlier.underway : [];
    const underway = new Map(saved?.map((own) => [own.chunk, own]));
    const began = performance.now();
    let caption = describe(warnings);
    const record = (): Part =>
      (parts[place] = {
        identity,
        caption,
        shard,
        nodes: tally.nodes,
        ...(underway.size > 0 && { underway: thatFit([...underway.values()]) }),
        seconds: (earlier?.seconds ?? 0) + (performance.now() - began) / 1000,
        ...(earlierBuilds.length > 0 && { earlierBuilds }),
      });
    const save = (): void => {
      const start = performance.now();
      record();
      const [first, ...further] = parts;
      if (file !== undefined)
        writePart(file, {
          ...first,
          ...(schedule.seed !== first.identity.plan.seed && { seed: schedule.seed }),
          ...(further.length > 0 && { further }),
        });
      // However large the file, saving takes at most a twentieth of the time.
      this.nextSave =
        start + Math.max(1000 * SECONDS_BETWEEN_SAVES, 20 * (performance.now() - start));
    };
    const onRange = (): void => (performance.now() >= this.nextSave ? save() : undefined);

    onRange();
    try {
      await session.integrate(job, {
        ...schedule,
        range: shardRange(job.plan, shard),
        tally,
        underway: file === undefined ? undefined : underway,
        onRange,
      });
    } finally {
      save();
    }
    const failure = tally.nodes.find(({ firstFailure }) => firstFailure)?.firstFailure;
    if (failure) caption = describe(warnings, failure);
    return { nodes: tally.nodes, seconds: record().seconds, metadata: caption };
  }
}

/** Each thread has a chunk under way, and the file has room for only so many. */
function thatFit(chunks: readonly Underway[]): Underway[] {
  let room = MOST_BYTES_UNDERWAY;
  return chunks.filter(
    ({ answers, frames }) => (room -= answers.byteLength + frames.bytes.length) >= 0,
  );
}

const ofAnotherRun = (file: string, differing: string, more = ''): InputError =>
  inputError(
    'other-run',
    `this checkpoint is of another run: they differ in the ${differing}`,
    `Repeat the original command, or name another file.${more}`,
    { file },
  );

async function requireResumable(
  earlier: Part,
  file: string,
  { identity, shard }: Pick<Part, 'identity' | 'shard'>,
  session: Session,
  job: Job,
  signal?: AbortSignal,
): Promise<void> {
  const { build } = earlier.identity;
  const sameShard = earlier.shard.index === shard.index && earlier.shard.count === shard.count;
  const differing =
    differenceOfRuns(earlier.identity, identity) ?? (sameShard ? undefined : 'shard number');
  const orCorrected =
    build.version === identity.build.version
      ? ''
      : ` If it is the same command, itogen ${build.version} ran it otherwise, and its work cannot be kept.`;
  const isOfLevels =
    identity.recipe.estimator.level &&
    !differenceOfRuns(earlier.identity, {
      ...identity,
      plan: { ...identity.plan, paths: earlier.identity.plan.paths },
    });
  if (differing)
    throw ofAnotherRun(
      file,
      isOfLevels && sameShard ? 'tolerance or the budget' : differing,
      orCorrected,
    );
  if (!(await computesTheSame(session, job, identity.build, earlier, signal)))
    throw inputError(
      'other-run',
      `this checkpoint is from itogen ${build.version}, and this build computes other values for its paths`,
      'A result has been corrected since, or the model is chaotic and magnifies the last bits. Start again with another file, or finish with that version.',
      { file },
    );
}
