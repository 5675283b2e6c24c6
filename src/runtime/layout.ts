/** The memory that compiled code shares with its host. Users keep solvers that hold a layout, so every field keeps its meaning. */

/** The doubles that the host sets before a call. `key` holds raw bits. */
export type Input = 'key' | 'firstPath' | 'blocks' | 'time' | 'h' | 'firstStep' | 'steps';

/** Offsets are in bytes; those of a frame count from its start. */
export interface HostLayout {
  readonly inputs: Readonly<Record<Input, number>>;
  readonly lanes: number;
  readonly blocks: number;
  readonly bytes: number;
  readonly parameters: readonly { readonly name: string; readonly offset: number }[];
  readonly tables: readonly { readonly data: readonly number[]; readonly offset: number }[];
  readonly frames: number;
  readonly frameBytes: number;
  /** 2^52 plus the number of steps that the path has survived. */
  readonly survived: number;
  /** Zero once the path has failed. */
  readonly alive: number;
  /** Not zero if the path has been outside its domain. */
  readonly strayed: number;
  readonly outputs: number;
  /** The stream's cursor, the one slot of a frame that is not divided into lanes. */
  readonly cursor: number;
  /** Not zero once the path has stopped. */
  readonly done?: number;
  /** The most steps that one call may take, where the timetable has room for no more. */
  readonly stint?: number;
  /** In reverse mode, the part of a frame that a checkpoint leaves alone. */
  readonly kept?: readonly [from: number, to: number];
}
