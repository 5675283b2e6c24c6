/**
 * A chunk that is saved part-way, so that a long path need not start again. The path loop knows nothing of this: on
 * resuming it is given the machine's earlier answers, until it comes to the step at which the frames were saved.
 */
import type { Leg, Machine } from '../runtime/ensemble.js';
import type { Lanes } from '../runtime/lanes.js';
import type { HostLayout } from '../runtime/layout.js';

interface SavedFrames {
  /** Frames fit only code with the same. */
  readonly layout: string;
  readonly bytes: Uint8Array;
  readonly busy: number;
  readonly homes: readonly number[];
  readonly occupants: readonly number[];
}

export interface Underway {
  readonly chunk: number;
  /** The first path of the batch in the frames, and the steps that it has taken. */
  readonly firstPath: number;
  readonly steps: number;
  /** All that the machine has said since the chunk began, in order. */
  readonly answers: Float64Array;
  readonly frames: SavedFrames;
}

export interface Frames {
  readonly layout: string;
  readonly size: number;
  save(): SavedFrames;
  restore(saved: SavedFrames): void;
}

export function framesOf(memory: Float64Array, layout: HostLayout, lanes: Lanes): Frames {
  const { frames, frameBytes, blocks } = layout;
  const bytes = new Uint8Array(memory.buffer, memory.byteOffset + frames, blocks * frameBytes);
  const name = [layout.lanes, blocks, frames, frameBytes, layout.outputs].join();
  return {
    layout: name,
    size: bytes.length,
    save: () => ({
      layout: name,
      bytes: new Uint8Array(bytes),
      busy: lanes.busy,
      homes: [...lanes.homes],
      occupants: [...lanes.occupants],
    }),
    restore(saved) {
      bytes.set(saved.bytes);
      lanes.busy = saved.busy;
      lanes.homes.set(saved.homes);
      lanes.occupants.set(saved.occupants);
    },
  };
}

/** A checkpoint is one string, and V8's strings hold about four times this. */
export const MOST_BYTES_UNDERWAY = 2 ** 27;

/** Stands between the path loop and a machine, for one chunk. */
export class Resumable implements Machine {
  readonly capacity: number;
  /** Until the frames are restored. */
  private earlier?: Underway;
  private readonly answers: number[] = [];
  private batch = { firstPath: 0, count: 0, steps: 0, isGoingOn: false };

  constructor(
    private readonly machine: Machine,
    private readonly frames: Frames,
    private readonly chunk: number,
    earlier?: Underway,
  ) {
    this.capacity = machine.capacity;
    if (earlier?.frames.layout === frames.layout) this.earlier = earlier;
  }

  /** Between two stints. Nothing if there is nothing new to save, or too much. */
  save(): Underway | undefined {
    const {
      chunk,
      frames,
      batch: { firstPath, steps, isGoingOn },
    } = this;
    if (this.earlier || !isGoingOn || this.isFull) return undefined;
    return {
      chunk,
      firstPath,
      steps,
      answers: Float64Array.from(this.answers),
      frames: frames.save(),
    };
  }

  start(firstPath: number, count: number, t: number): void {
    this.batch = { firstPath, count, steps: 0, isGoingOn: false };
    if (firstPath >= (this.earlier?.firstPath ?? 0)) this.machine.start(firstPath, count, t);
  }

  advance(leg: Leg): boolean {
    const { batch, earlier } = this;
    const done =
      earlier && (batch.firstPath < earlier.firstPath ? Infinity : earlier.steps - batch.steps);
    const from = leg.from + (done ?? 0);
    batch.steps += leg.to - leg.from;
    if (from > leg.to) return done !== Infinity;
    if (earlier) this.frames.restore(earlier.frames);
    this.earlier = undefined;
    return (batch.isGoingOn = this.machine.advance({ ...leg, from }));
  }

  observe(t: number, values: Float64Array, offset: number, stride: number, columns: number): void {
    if (!this.earlier) this.machine.observe(t, values, offset, stride, columns);
    for (let path = 0, at = offset; path < this.batch.count; path++, at += stride)
      for (let i = at; i < at + columns; i++) values[i] = this.answer(values[i]);
  }

  survived(i: number): number {
    return this.answer(this.machine.survived(i));
  }

  fates(): ReturnType<Machine['fates']> {
    const { survived, strayed } = this.machine.fates();
    return { survived: this.answer(survived), strayed: this.answer(strayed) };
  }

  private get isFull(): boolean {
    return 8 * this.answers.length + this.frames.size > MOST_BYTES_UNDERWAY;
  }

  private answer(fresh: number): number {
    const { answers, earlier } = this;
    const value = earlier ? earlier.answers[answers.length] : fresh;
    if (!this.isFull) answers.push(value);
    return value;
  }
}
