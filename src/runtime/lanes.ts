import type { HostLayout } from './layout.js';

/** Which path is in which lane. Paths that are done move to the back, where no routine visits them. */
export class Lanes {
  /** For each path, the index of the first double of its column. */
  readonly homes: Int32Array;
  /** For each lane, its path. */
  readonly occupants: Int32Array;
  /** How many lanes, from the first, may still have work. */
  busy = 0;
  private readonly places: Int32Array;
  /** Halves of doubles, because a copy through a double may change the bits of a NaN. */
  private readonly halves: Int32Array;

  constructor(
    private readonly layout: HostLayout,
    private readonly memory: Float64Array,
  ) {
    const { lanes, blocks, frames, frameBytes } = layout;
    this.places = Int32Array.from(
      { length: blocks * lanes },
      (_, i) => (frames + Math.floor(i / lanes) * frameBytes) / 8 + (i % lanes),
    );
    this.homes = this.places.slice();
    this.occupants = this.places.map((_, i) => i);
    this.halves = new Int32Array(memory.buffer, memory.byteOffset, 2 * memory.length);
  }

  reset(count: number): void {
    this.busy = count;
    if (this.layout.done === undefined) return;
    this.homes.set(this.places);
    this.occupants.forEach((_, i) => (this.occupants[i] = i));
  }

  isDone(home: number): boolean {
    return this.layout.done !== undefined && this.memory[home + this.layout.done / 8] !== 0;
  }

  compact(): void {
    const { places } = this;
    for (let lane = this.busy - 1; lane >= 0; lane--) {
      if (this.isDone(places[lane]) && lane < --this.busy) this.swap(lane, this.busy);
    }
  }

  /** All busy blocks have drawn equally many normals, so a lane's buffer fits under any block's cursor. */
  private swap(a: number, b: number): void {
    const { halves, places, occupants, homes, layout } = this;
    for (let offset = 0; offset < layout.frameBytes / 8; offset += layout.lanes) {
      if (offset === layout.cursor / 8) continue;
      for (let half = 0; half < 2; half++) {
        const i = 2 * (places[a] + offset) + half;
        const j = 2 * (places[b] + offset) + half;
        const held = halves[i];
        halves[i] = halves[j];
        halves[j] = held;
      }
    }
    [occupants[a], occupants[b]] = [occupants[b], occupants[a]];
    [homes[occupants[a]], homes[occupants[b]]] = [places[a], places[b]];
  }
}
