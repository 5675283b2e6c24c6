/** Hands ranges of chunks to a pool, and gathers what comes back. */
import type { Batch } from '../runtime/ensemble.js';
import { countChunks, totalSteps, type Plan } from '../runtime/plan.js';
import type { Tally } from '../runtime/tally.js';
import type { Assignment, Pool, Range } from './pool.js';
import { RunTally } from './tally.js';
import type { Underway } from './underway.js';

export interface Schedule {
  /** Default: all chunks. */
  readonly range?: Range;
  /** Holds what is done already, and receives the rest. */
  readonly tally?: Tally;
  /** Receives every path's values, in the order of the paths. */
  readonly sink?: (batch: Batch) => void;
  /** The most ranges to keep under way. Default: as many as the pool takes. */
  readonly slots?: number;
  /** Holds the chunks that are saved part-way, by number, and receives newer ones. */
  readonly underway?: Map<number, Underway>;
  /** Hears that the tally or one of those has grown. */
  readonly onRange?: () => void;
  readonly onProgress?: (fraction: number) => void;
  readonly signal?: AbortSignal;
}

/** A stint is sized to take about this long. */
export const STINT_SECONDS = 0.02;

/** A chunk that is thought to take this long may be worth saving part-way. */
const LONG_CHUNK_SECONDS = 0.1;

export async function schedule(pool: Pool, given: Assignment, options: Schedule): Promise<Tally> {
  const { plan, stint, columns } = given;
  const { range = [0, countChunks(plan)], tally = new RunTally(), sink, signal } = options;
  signal?.throwIfAborted();
  const gaps = missing(range, tally);
  const size = (ranges: readonly Range[]): number =>
    ranges.reduce((total, part) => total + pathSteps(plan, part), 0);
  const whole = size([range]);
  let done = whole - size(gaps);
  const progress = (count: number): void => options.onProgress?.((done += count) / whole);

  const slots = (): number => Math.min(pool.slots, options.slots ?? Infinity);
  const chunksIn = (seconds: number): number =>
    (stint * seconds) / STINT_SECONDS / (plan.chunkSize * totalSteps(plan));
  const { underway } = options;
  const assignment =
    underway && chunksIn(LONG_CHUNK_SECONDS) < 1
      ? { ...given, underway: [...underway.values()] }
      : given;
  const keep = (saved: Underway): void => {
    underway!.set(saved.chunk, saved);
    options.onRange?.();
  };
  const most = chunksIn(pool.rangeSeconds);
  const least = pool.leastRangeSeconds ? chunksIn(pool.leastRangeSeconds) : 0;
  const ranges = cut(gaps, () => {
    const byBalance = (range[1] - range[0]) / (4 * slots());
    return columns === undefined ? Math.floor(Math.max(1, least, Math.min(most, byBalance))) : 1;
  });

  // Values must reach the sink in order, so a slot that has some waits for its turn. That also
  // bounds the memory that they take.
  let turn = Promise.resolve();
  const integrate = async (next: Range, resized: () => void): Promise<void> => {
    const batches: Batch[] = [];
    const batch = sink && (pool.slots === 1 ? sink : (held: Batch): number => batches.push(held));
    const finished = pool.integrate(assignment, next, { progress, batch, resized, underway: keep });
    await (turn = Promise.all([finished, sink && turn]).then(([nodes]) => {
      signal?.throwIfAborted();
      batches.forEach((held) => sink!(held));
      nodes.forEach((node) => tally.add(node));
      for (const chunk of underway?.keys() ?? [])
        if (chunk >= next[0] && chunk < next[1]) underway!.delete(chunk);
      options.onRange?.();
    }));
    signal?.throwIfAborted();
  };
  await abortable(keepFull(slots, ranges, integrate), signal);
  return tally;
}

/** Keeps `slots()` tasks under way until the ranges run out or a task fails. */
function keepFull(
  slots: () => number,
  ranges: Generator<Range, void>,
  task: (range: Range, resized: () => void) => Promise<void>,
): Promise<void> {
  return new Promise((resolve, reject) => {
    let underWay = 0;
    const fill = (): void => {
      while (underWay < slots()) {
        const { done, value } = ranges.next();
        if (done) break;
        underWay++;
        task(value, fill).then(
          () => {
            underWay--;
            fill();
          },
          (error: Error) => {
            ranges.return();
            reject(error);
          },
        );
      }
      if (underWay === 0) resolve();
    };
    fill();
  });
}

const pathSteps = (plan: Plan, [first, last]: Range): number =>
  (Math.min(last * plan.chunkSize, plan.paths) - Math.min(first * plan.chunkSize, plan.paths)) *
  totalSteps(plan);

/** The parts of `range` that the tally lacks. */
export function missing([first, last]: Range, tally: Tally): Range[] {
  const gaps: Range[] = [];
  for (const node of [...tally.nodes, { first: last, chunks: 0 }]) {
    if (node.first > first) gaps.push([first, node.first]);
    first = node.first + node.chunks;
  }
  return gaps;
}

function* cut(ranges: readonly Range[], length: () => number): Generator<Range, void> {
  for (const [first, last] of ranges) {
    for (let start = first; start < last;)
      yield [start, (start = Math.min(start + length(), last))];
  }
}

function abortable<T>(work: Promise<T>, signal?: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal!.reason as Error);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    void work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}
