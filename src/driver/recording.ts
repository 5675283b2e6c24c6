/** Samples the signals along each path, and sums their curves over one chunk. It holds a segment of each path, and no more. */
import { Analyser, countSegments, type Block } from '../estimators/signals/blocks.js';
import { outputOf } from '../estimators/signals/layout.js';
import { addBlock, noMoments } from '../estimators/signals/moments.js';
import type { Leg, Machine } from '../runtime/ensemble.js';
import { totalSteps, type Plan, type Sampling } from '../runtime/plan.js';

/** Samples that the paths of a batch hold at once. */
const MOST_HELD = 2 ** 21;
const LEAST_PATHS = 8;
/** Keeps the paths' samples from falling on one set of the cache. */
const GAP = 8;

interface Channel {
  readonly column: number;
  readonly analyser: Analyser;
  /** For each path of the batch: its last samples, as a ring, and its blocks. */
  readonly rings: Float64Array;
  readonly blocks: Block[][];
  readonly scratch: Float64Array;
  moments: Float64Array;
}

export class Recorder {
  private readonly capacity: number;
  private readonly channels: Channel[];
  private readonly columns: number;
  private readonly values: Float64Array;
  private readonly samples: Float64Array;
  private readonly steps: number;
  /** Of the batch: its paths, the samples and segments that each has given, and which have had only finite outputs. */
  private paths = 0;
  private taken = 0;
  private segments = 0;
  private readonly isFinite: Uint8Array;
  private analysesAt = 0;

  /** Nothing unless the plan asks for signals and the kernel has them. */
  static of(plan: Plan, outputs: readonly string[], capacity: number): Recorder | undefined {
    const { sampling } = plan;
    return sampling?.signals.every(({ name }) => outputs.includes(outputOf(name)))
      ? new Recorder(sampling, plan, outputs, capacity)
      : undefined;
  }

  private constructor(
    private readonly sampling: Sampling,
    plan: Plan,
    private readonly outputs: readonly string[],
    most: number,
  ) {
    const { signals, segment, blocks } = sampling;
    const room = Math.max(
      2 ** Math.floor(Math.log2(MOST_HELD / segment / signals.length)),
      LEAST_PATHS,
    );
    const capacity = (this.capacity = Math.min(most, room, plan.paths, plan.chunkSize));
    this.channels = signals.map((signal) => {
      const analyser = new Analyser(sampling, signal);
      return {
        column: outputs.indexOf(outputOf(signal.name)),
        analyser,
        rings: new Float64Array(capacity * (segment + GAP)),
        blocks: Array.from({ length: capacity }, () =>
          Array.from({ length: blocks }, () => analyser.newBlock()),
        ),
        scratch: noMoments(analyser.layout.points),
        moments: noMoments(analyser.layout.points),
      };
    });
    this.columns = 1 + Math.max(...this.channels.map(({ column }) => column));
    this.values = new Float64Array(capacity * this.columns);
    this.samples = new Float64Array(segment);
    this.isFinite = new Uint8Array(capacity);
    this.steps = totalSteps(plan);
  }

  /** A machine for the path loop, which asks for the `fates` of each batch once, at its end. Samples are read from `source`. */
  around(machine: Machine, source: Machine): Machine {
    return {
      capacity: this.capacity,
      start: (firstPath, count, t) => {
        [this.paths, this.taken, this.segments] = [count, 0, 0];
        this.analysesAt = this.endOf(0);
        this.isFinite.fill(1);
        for (const { blocks } of this.channels)
          for (const own of blocks) for (const block of own) block.segments = 0;
        machine.start(firstPath, count, t);
      },
      advance: (leg) => this.advance(machine, source, leg),
      observe: (t, values, offset, stride, columns) => {
        machine.observe(t, values, offset, stride, columns);
        const judged = Math.min(columns, this.outputs.length);
        for (let path = 0, at = offset; path < this.paths; path++, at += stride)
          for (let i = at; i < at + judged; i++)
            if (!Number.isFinite(values[i])) this.isFinite[path] = 0;
      },
      survived: (path) => machine.survived(path),
      fates: () => {
        for (let path = 0; path < this.paths; path++)
          if (this.isFinite[path] && machine.survived(path) >= this.steps) this.keep(path);
        return machine.fates();
      },
    };
  }

  /** Of the paths since the last call. */
  total(): Float64Array[] {
    return this.channels.map((channel) => {
      const { moments } = channel;
      channel.moments = noMoments(channel.analyser.layout.points);
      return moments;
    });
  }

  private advance(machine: Machine, source: Machine, { start, h, from, to }: Leg): boolean {
    const { sampling } = this;
    while (this.taken < sampling.blocks * sampling.block) {
      const t = sampling.from + (this.taken + 1) * sampling.every;
      const due = Math.max(Math.ceil((t - sampling.step / 1000 - start) / h), from);
      if (due > to) break;
      if (due > from && !machine.advance({ start, h, from, to: due })) return false;
      this.sample(source, start + (from = due) * h);
    }
    return from === to || machine.advance({ start, h, from, to });
  }

  private sample(source: Machine, t: number): void {
    const { values, columns, paths } = this;
    const { segment } = this.sampling;
    source.observe(t, values, 0, columns, columns);
    const place = this.taken++ % segment;
    for (const { column, rings } of this.channels)
      for (let path = 0; path < paths; path++)
        rings[path * (segment + GAP) + place] = values[path * columns + column];
    if (this.taken === this.analysesAt) this.analyse();
  }

  /** Counts the samples up to the end of a path's segment number `n`. */
  private endOf(n: number): number {
    const { segment, block } = this.sampling;
    const count = countSegments(this.sampling);
    const offset = count > 1 ? Math.round(((n % count) * (block - segment)) / (count - 1)) : 0;
    return Math.floor(n / count) * block + offset + segment;
  }

  private analyse(): void {
    const { samples } = this;
    const { segment } = this.sampling;
    const oldest = this.taken % segment;
    const block = Math.floor(this.segments / countSegments(this.sampling));
    for (const { rings, analyser, blocks } of this.channels) {
      for (let path = 0, first = 0; path < this.paths; path++, first += segment + GAP) {
        samples.set(rings.subarray(first + oldest, first + segment));
        samples.set(rings.subarray(first, first + oldest), segment - oldest);
        analyser.addSegment(blocks[path][block], samples);
      }
    }
    this.analysesAt = this.endOf(++this.segments);
  }

  private keep(path: number): void {
    for (const { moments, blocks, scratch } of this.channels)
      for (const block of blocks[path]) addBlock(moments, block, scratch);
  }
}
