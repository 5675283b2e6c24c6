import { range } from '../../generator/collections.js';
import { inputError } from '../../generator/errors.js';
import { filesOf } from '../../generator/model/read/files.js';
import { warned, warningsOf, type Warned } from '../../generator/warnings.js';
import { JOB_OPTIONS, rejectConflicts } from '../compile/conflicts.js';
import { report, type RunResult } from '../driver/report.js';
import { missing } from '../driver/schedule.js';
import { Runner } from '../driver/solver.js';
import { RunTally } from '../driver/tally.js';
import { AtomicFile, protectInputs } from '../files.js';
import type { Build } from '../hosts/build.js';
import { Checkpoint, shardRange } from '../hosts/checkpoint.js';
import { readPart, writePart, type Part, type ShardNumber } from '../hosts/shard-file.js';
import { differenceOfRuns, isSameBuild, mixedBuilds } from '../hosts/upgrade.js';
import { checkOptions, type Values } from '../job/option.js';
import { CHECKPOINT_OPTIONS, EXECUTION_OPTIONS, QUEUE_OPTIONS } from '../job/options.js';
import { modelSettings } from '../job/settings.js';
import { compilerOf, type ModelSource } from '../source.js';
import { NODE } from './node-host.js';

const SHARD_OPTIONS = {
  ...JOB_OPTIONS,
  ...EXECUTION_OPTIONS,
  ...QUEUE_OPTIONS,
  ...CHECKPOINT_OPTIONS,
};

export interface ShardOptions extends Values<typeof SHARD_OPTIONS> {
  readonly shard: ShardNumber;
  /** The shard file to write. */
  readonly out: string;
}

/** A shard has no means of its own: they come from `merge`. */
export interface ShardResult extends Warned {
  readonly shard: ShardNumber;
  readonly out: string;
  readonly scheme: string;
  readonly backend: string;
  readonly seed: number;
  /** The paths of this shard. */
  readonly paths: number;
  readonly failedPaths: number;
  readonly seconds: number;
}

const MOST_SHARDS = 1_000_000;

/** Integrates one part of a run, and writes its statistics to a file for `merge`. */
export async function runShard(source: ModelSource, options: ShardOptions): Promise<ShardResult> {
  rejectConflicts({ ...options, out: undefined });
  checkOptions(options, [SHARD_OPTIONS, 'shard', 'out']);
  const { out } = options;
  const { index, count } = options.shard;
  if (
    !Number.isInteger(index) ||
    !Number.isInteger(count) ||
    index < 0 ||
    index >= count ||
    count > MOST_SHARDS
  ) {
    throw inputError(
      'invalid-option',
      `there is no shard ${index}/${count}`,
      `Write I/N, with I from 0 to N - 1 and N at most ${MOST_SHARDS}.`,
      { path: 'shard' },
    );
  }
  if (!out)
    throw inputError('conflicting-options', 'a shard needs a file to go to', 'Add --out FILE.', {
      path: 'shard',
    });
  const compiler = compilerOf(source);
  const { model } = compiler.inputs(options);
  const seed = options.seed ?? modelSettings(model, options.set).seed;
  if (seed === undefined) {
    throw inputError(
      'conflicting-options',
      'the shards of a run must share a seed',
      'Give each the same --seed.',
      {
        path: 'shard',
      },
    );
  }
  protectInputs(filesOf(model.document), out);
  new AtomicFile(out).discard();

  const checkpoint = new Checkpoint(options.checkpoint, { index, count });
  await new Runner(compiler, NODE).during(async (runner) => {
    const settled = await runner.settle(
      options,
      checkpoint.settled && { ...checkpoint.settled, binding: true },
    );
    const driver = runner.driver({ ...options, seed }, settled, checkpoint);
    await driver.integrate(driver.job(options));
  });
  const [part] = checkpoint.parts;
  writePart(out, part);
  const total = (key: 'count' | 'failed'): number =>
    part.nodes.reduce((sum, node) => sum + node[key], 0);
  const { scheme, backend } = part.caption;
  return {
    shard: part.shard,
    out,
    scheme,
    backend,
    seed,
    paths: total('count') + total('failed'),
    failedPaths: total('failed'),
    seconds: part.seconds,
    ...warned(warningsOf(part.caption)),
  };
}

/** The result of the whole run, to the bit, from all its shard files. `seconds` is their sum. */
export function merge(files: readonly string[]): RunResult {
  if (files.length === 0)
    throw inputError('invalid-option', 'there is nothing to merge', 'Name the shard files.');
  const first = readPart(files[0]);
  const { plan } = first.identity;
  if (first.seed !== undefined)
    throw inputError(
      'incomplete-run',
      'this is the checkpoint of a run that takes several ensembles',
      'Repeat its command for the result.',
      { file: files[0] },
    );
  const fileOf = new Map<number, string>();
  const tally = new RunTally();
  const builds: Build[] = [];
  let [seconds, caption, firstFailed] = [0, first.caption, Infinity];
  for (const file of files) {
    const part = readPart(file);
    const { index, count } = part.shard;
    checkBelongs(part, file, first, files[0]);
    if (fileOf.has(index))
      throw inputError(
        'incomplete-run',
        `shard ${index}/${count} is repeated: ${fileOf.get(index)} holds it too`,
        'Name each shard once.',
        { file },
      );
    fileOf.set(index, file);
    part.nodes.forEach((node) => tally.add(node));
    seconds += part.seconds;
    builds.push(...(part.earlierBuilds ?? []), part.identity.build);
    // Only the shard that holds the first failure knows its cause.
    if (index < firstFailed && part.nodes.some(({ failed }) => failed > 0))
      [caption, firstFailed] = [{ ...first.caption, culprit: part.caption.culprit }, index];
  }
  const absent = range(first.shard.count).filter((index) => !fileOf.has(index));
  if (absent.length > 0) {
    const list = absent.slice(0, 20).join(', ') + (absent.length > 20 ? ', ...' : '');
    throw inputError(
      'incomplete-run',
      `${absent.length} of ${first.shard.count} shards missing: ${list}`,
      'Run them, and name their files too.',
    );
  }
  const isMixed = builds.some((build) => !isSameBuild(build, builds[0]));
  const warnings = warned(warningsOf(caption), isMixed ? mixedBuilds(builds) : []);
  return report({ ...caption, ...warnings }, plan, tally.total, seconds);
}

function checkBelongs(part: Part, file: string, first: Part, firstFile: string): void {
  const differing =
    differenceOfRuns(part.identity, first.identity) ??
    (part.shard.count === first.shard.count ? undefined : 'number of shards');
  if (differing) {
    throw inputError(
      'other-run',
      `this shard is from another run than ${firstFile}: they differ in the ${differing}`,
      'Give all shards the same model and flags.',
      { file },
    );
  }
  if (part.identity.build.kernel !== first.identity.build.kernel) {
    throw inputError(
      'other-run',
      `this shard is from another run than ${firstFile}: they differ in the version of itogen`,
      'Run each shard of the older version again, with its own file as --checkpoint. That keeps its work, and checks that both compute the same values.',
      { file },
    );
  }
  if (missing(shardRange(part.identity.plan, part.shard), new RunTally(part.nodes)).length > 0) {
    throw inputError(
      'incomplete-run',
      'this is the checkpoint of an unfinished run',
      'Repeat its command to finish it.',
      { file },
    );
  }
}
