import type { Tape } from '../../generator/kernel/hosted.js';
import type { Variants } from '../job/variants.js';
import type { Parameters } from '../job/work.js';
import { integrateChunk, type Batch, type Machine } from '../runtime/ensemble.js';
import { totalSteps, type Plan } from '../runtime/plan.js';
import type { Summary } from '../runtime/tally.js';
import type { BoundMachine } from './load.js';
import { Recorder } from './recording.js';
import { ReplicateSums } from './replicates.js';
import { Reversing } from './reversing.js';
import { RunTally } from './tally.js';
import { Resumable, type Underway } from './underway.js';
import { integrateVariants, shifted, type Varier } from './varying.js';

/** What stays the same for all the chunks of one ensemble. */
export interface Assignment {
  readonly plan: Plan;
  readonly parameters: Parameters;
  readonly outputs: readonly string[];
  /** Given when the caller wants every path's values: how many columns of them. */
  readonly columns?: number;
  /** Path-steps between reports of progress. */
  readonly stint: number;
  /** Whether each randomisation of the Sobol points gets sums of its own. */
  readonly hasReplicates?: boolean;
  /** The further runs of each path, where derivatives need any. */
  readonly variants?: Variants;
  readonly tape?: Tape;
  /** Given if long chunks are to be saved part-way: those that an earlier run saved. */
  readonly underway?: readonly Underway[];
}

/** Chunks `first` up to, not including, `last`. */
export type Range = readonly [first: number, last: number];

export interface Listener {
  progress(pathSteps: number): void;
  readonly batch?: (batch: Batch) => void;
  readonly underway?: (saved: Underway) => void;
  /** Hears that the pool's slots may have changed. */
  readonly resized?: () => void;
}

/** Somewhere to integrate chunks: this thread, worker threads, or a cluster. */
export interface Pool {
  /** How many ranges to keep under way. With 1, batches arrive in order. A cluster's number varies. */
  readonly slots: number;
  /** How long a range should take: long against the cost of handing it over. */
  readonly rangeSeconds: number;
  /** A range is not cut shorter than this for the sake of filling the slots. */
  readonly leastRangeSeconds?: number;
  integrate(assignment: Assignment, range: Range, listener: Listener): Promise<Summary[]>;
  close(): Promise<void>;
}

const MILLISECONDS_BETWEEN_SAVES = 1000;

/** Its buffers serve all the ranges of an ensemble. */
const recorders = new WeakMap<Machine, Recorder | undefined>();

function recorderFor({ plan, outputs }: Assignment, machine: Machine): Recorder | undefined {
  if (!recorders.has(machine)) recorders.set(machine, Recorder.of(plan, outputs, machine.capacity));
  return recorders.get(machine);
}

/** Pauses after about every `stint` path-steps, with their number. */
export function* integrateRange(
  machine: BoundMachine,
  assignment: Assignment,
  [first, last]: Range,
  listener: Pick<Listener, 'batch' | 'underway'> = {},
): Generator<number, Summary[]> {
  const { plan, outputs, columns = outputs.length, stint, underway, hasReplicates } = assignment;
  const { parameters, variants, tape } = assignment;
  const recorder = recorderFor(assignment, machine);
  const plain = (own: BoundMachine): Machine => {
    const reversing = tape ? new Reversing(own, own.steering!, tape, totalSteps(plan)) : own;
    return recorder?.around(reversing, own) ?? reversing;
  };
  const varied: Varier = (shifts) => {
    const own = machine.bind!(shifted(parameters, shifts), plan.seed);
    return shifts ? own : plain(own);
  };
  const whole = plain(machine);
  // Frames alone do not hold a path that is run more than once, or its samples.
  const frames = tape || variants || recorder ? undefined : machine.frames;
  const tally = new RunTally();
  let taken = 0;
  for (let chunk = first; chunk < last; chunk++) {
    const earlier = underway?.find((own) => own.chunk === chunk);
    const resumable = underway && frames && new Resumable(machine, frames, chunk, earlier);
    const replicates = hasReplicates
      ? new ReplicateSums(plan.spans.length, outputs.length, columns)
      : undefined;
    const sink = (batch: Batch): void => {
      replicates?.add(batch);
      listener.batch?.(batch);
    };
    const harvest = { ...assignment, sink };
    const work = variants
      ? integrateVariants(varied, plan, chunk, harvest, variants)
      : integrateChunk(resumable ?? whole, plan, chunk, harvest);
    let nextSave = performance.now() + MILLISECONDS_BETWEEN_SAVES;
    let state = work.next();
    for (; !state.done; state = work.next()) {
      if ((taken += state.value) < stint) continue;
      const saved = performance.now() >= nextSave && resumable?.save();
      if (saved) {
        listener.underway?.(saved);
        nextSave = performance.now() + MILLISECONDS_BETWEEN_SAVES;
      }
      yield taken;
      taken = 0;
    }
    tally.add({
      ...state.value,
      ...(replicates && { replicates: replicates.total() }),
      ...(recorder && { signals: recorder.total() }),
    });
  }
  yield taken;
  return tally.nodes;
}
