/** Particles in WebAssembly. The compiled code holds one batch at a time, so they live here in between. */
import type { Variable } from '../../../generator/algebra/expr.js';
import { range } from '../../../generator/collections.js';
import { printWasm, WASM_WIDTH } from '../../../generator/emit/wasm.js';
import type { Layout } from '../../../generator/lower/layout.js';
import { loweredFor } from '../../compile/artifact.js';
import { loadWasm, type Loaded } from '../../driver/load.js';
import { PATHS_THAT_FILL } from '../../job/lanes.js';
import type { Parameters } from '../../job/work.js';
import type { Machine } from '../../runtime/ensemble.js';
import { Lanes } from '../../runtime/lanes.js';
import type { Stretch } from '../../runtime/plan.js';
import { vectorMachine } from '../../runtime/vector-machine.js';
import type { Effort, Moments, Row } from './likelihood.js';
import type { Mover } from './sighting.js';

export class Cloud {
  /** For each carried number, its value in each particle. */
  values: Float64Array[] = [];
  /** The logarithms of the weights from the last move. NaN for a particle that has failed. */
  weights = new Float64Array();
  /** Which of `values` orders the particles, or −1. */
  readonly key: number;
  private readonly slots: number[];
  private readonly lanes: Lanes;
  private machine!: Machine;
  /** Each particle takes a new stream for each move, so that a change on one stretch does not shift the noise of the next. */
  private streams = 0;

  static async of(mover: Mover): Promise<Cloud> {
    const lowered = loweredFor(mover.kernel, WASM_WIDTH, 2 * PATHS_THAT_FILL);
    const { layout } = lowered;
    const loaded = await loadWasm({ backend: 'wasm', ...printWasm(lowered), layout: layout.host });
    return new Cloud(mover, layout, loaded);
  }

  private constructor(
    private readonly mover: Mover,
    private readonly layout: Layout,
    private readonly loaded: Loaded,
  ) {
    const slotsOf = (own: Variable): number[] =>
      range(own.length ?? 1).map((n) => this.placeOf(own) + n * layout.lanes);
    this.slots = mover.carried.flatMap(slotsOf);
    this.key = mover.key ? this.slots.indexOf(this.placeOf(mover.key)) : -1;
    this.lanes = new Lanes(layout, loaded.memory);
  }

  bind(parameters: Parameters, { paths, seed, steers = true }: Effort): void {
    const { routines, memory } = this.loaded;
    this.machine = vectorMachine(routines, memory, this.layout, parameters, seed, this.lanes);
    memory[this.placeOf(this.mover.sighting.steers)] = Number(steers);
    this.streams = 0;
    if (this.weights.length === paths) return;
    this.values = this.slots.map(() => new Float64Array(paths));
    this.weights = new Float64Array(paths);
  }

  /** Draws the initial state, but for the values that are `given`. */
  start(t: number, given: Row): void {
    this.tell(given, t, []);
    this.inBatches(t, (first, count) => this.keep(first, count));
  }

  /** Takes the particles to a row at the time `t`, and weighs them. If none has any weight, it says where they went. */
  move(stretches: readonly Stretch[], t: number, row: Row): Moments[] | undefined {
    const { weights, layout } = this;
    const [{ homes }, { memory }] = [this.lanes, this.loaded];
    const [alive, output] = [layout.alive / 8, layout.outputs / 8];
    const sums = row.map(() => new Sum());
    let isLost = true;
    this.cross(stretches, t, row, (first, count) => {
      this.keep(first, count);
      for (let i = 0; i < count; i++) {
        weights[first + i] = memory[homes[i] + alive] === 0 ? NaN : memory[homes[i] + output];
        isLost &&= !Number.isFinite(weights[first + i]);
      }
      if (isLost) this.addTo(sums, count);
    });
    return isLost ? sums.map(({ moments }) => moments) : undefined;
  }

  /** The law of each column at `t`. The particles stay where they are. */
  forecast(stretches: readonly Stretch[], t: number): Moments[] {
    const sums = this.mover.sighting.y.map(() => new Sum());
    const blank = sums.map(() => NaN);
    this.cross(stretches, t, blank, (_, count) => this.addTo(sums, count));
    return sums.map(({ moments }) => moments);
  }

  private addTo(sums: readonly Sum[], count: number): void {
    const [{ homes }, { memory }, { outputs, lanes }] = [this.lanes, this.loaded, this.layout];
    sums.forEach((sum, j) => {
      for (let i = 0, at = outputs / 8 + (1 + 2 * j) * lanes; i < count; i++)
        sum.add(memory[homes[i] + at], memory[homes[i] + at + lanes]);
    });
  }

  private cross(
    stretches: readonly Stretch[],
    t: number,
    row: Row,
    read: (first: number, count: number) => void,
  ): void {
    const { machine, slots, values, weights } = this;
    const [{ homes }, { memory }] = [this.lanes, this.loaded];
    this.tell(row, t, stretches);
    this.inBatches(stretches[0]?.start ?? t, (first, count) => {
      for (let n = 0; n < slots.length; n++)
        for (let i = 0, own = values[n], slot = slots[n]; i < count; i++)
          memory[homes[i] + slot] = own[first + i];
      for (const { start, h, steps } of stretches)
        machine.advance({ start, h, from: 0, to: steps });
      machine.observe(t, weights, 0, 0, 0);
      read(first, count);
    });
  }

  private inBatches(t: number, use: (first: number, count: number) => void): void {
    const { machine, weights } = this;
    for (let first = 0; first < weights.length; first += machine.capacity) {
      const count = Math.min(machine.capacity, weights.length - first);
      machine.start(this.streams + first, count, t);
      use(first, count);
    }
    this.streams += weights.length;
  }

  private keep(first: number, count: number): void {
    const { slots, values } = this;
    const [{ homes }, { memory }] = [this.lanes, this.loaded];
    for (let n = 0; n < slots.length; n++)
      for (let i = 0, own = values[n], slot = slots[n]; i < count; i++)
        own[first + i] = memory[homes[i] + slot];
  }

  private tell(row: Row, t: number, stretches: readonly Stretch[]): void {
    const { y, seen, end, lastStep } = this.mover.sighting;
    const { memory, routines } = this.loaded;
    row.forEach((value, j) => {
      memory[this.placeOf(y[j])] = Number.isNaN(value) ? 1 : value;
      memory[this.placeOf(seen[j])] = Number.isNaN(value) ? 0 : 1;
    });
    memory[this.placeOf(end)] = t;
    memory[this.placeOf(lastStep)] = t - (stretches.at(-1)?.h ?? 0);
    // The machine prepares only for a new length of step.
    routines.prepare();
  }

  private placeOf(variable: Variable): number {
    return this.layout.homes.get(variable)!.offset / 8;
  }
}

/** The moments of a mixture of laws. */
class Sum {
  private count = 0;
  private mean = 0;
  private squares = 0;

  add(mean: number, variance: number): void {
    if (!Number.isFinite(mean + variance)) return;
    const apart = mean - this.mean;
    this.mean += apart / ++this.count;
    this.squares += apart * (mean - this.mean) + variance;
  }

  get moments(): Moments {
    return [this.mean, this.squares / this.count];
  }
}
