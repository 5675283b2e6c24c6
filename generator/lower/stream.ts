/** The random stream on vectors. `src/runtime/random.ts` defines it, one path at a time. */
import { range } from '../collections.js';
import type { Address, Assembler, Vec } from './assembler.js';
import type { Operand, Routine } from './ir.js';
import { unitInterval } from './normals.js';
import { past, type Slots } from './shape.js';
import { xoshiro } from './xoshiro.js';

const GOLDEN = 0x9e3779b97f4a7c15n;

/** Normals are made this many at a time for each path, in a loop of their own. */
export const NORMALS_A_REFILL = 32;

/** Where a block of paths keeps its stream, as offsets into its frame. */
export interface StreamLayout {
  readonly normalGenerator: number;
  readonly uniformGenerator?: number;
  /** The unused normals lie between these two addresses, both stored as integers. */
  readonly cursor: number;
  readonly end: number;
  readonly buffer: number;
  /** Not in the frame: where the host says how many steps are to come. */
  readonly steps: number;
}

/** A scalar takes its normal as a value, and an array has its normals stored. */
export type Recipient =
  ((value: Vec) => void) | { readonly address: Address; readonly length: number };

/** The generators of path i start from outputs 8i + 1 to 8i + 8 of SplitMix64. */
export function seededFor(a: Assembler, key: Vec, path: Vec, use: 'normals' | 'uniforms'): Vec[] {
  const origin = a.iadd(key, a.imul(a.and(a.add(path, 2 ** 52), (1n << 52n) - 1n), 8n * GOLDEN));
  const scramble = (z: Vec, bits: number): Vec => a.xor(z, a.shr(z, bits));
  return (use === 'normals' ? [1n, 2n, 3n, 4n] : [5n, 6n, 7n, 8n]).map((n) => {
    const first = a.imul(scramble(a.iadd(origin, n * GOLDEN), 30), 0xbf58476d1ce4e5b9n);
    return scramble(a.imul(scramble(first, 27), 0x94d049bb133111ebn), 31);
  });
}

export abstract class Stream {
  constructor(
    protected readonly a: Assembler,
    protected readonly layout: StreamLayout,
    protected readonly frame: Operand,
    protected readonly slots: Slots,
  ) {}

  /** Gives the next normals, times `scale`, to each recipient in turn. */
  abstract normals(recipients: readonly Recipient[], scale: Vec): void;

  /** Those that `normals` calls. */
  abstract routines(): Routine[];

  seed(key: Vec, path: Vec): void {
    const { a, layout } = this;
    this.save(this.at(layout.normalGenerator), seededFor(a, key, path, 'normals'));
    if (layout.uniformGenerator !== undefined)
      this.save(this.at(layout.uniformGenerator), seededFor(a, key, path, 'uniforms'));
    a.storeInt(this.at(layout.cursor), 0);
    a.storeInt(this.at(layout.end), 0);
  }

  /** Paths outside `mask` keep their place in the stream. */
  uniforms(count: number, mask?: Vec): Vec[] {
    const { a } = this;
    const home = this.at(this.layout.uniformGenerator!);
    const before = this.restore(home);
    let state = before;
    const words = range(count).map(() => {
      const next = xoshiro(a, state);
      state = next.state;
      return next.word;
    });
    this.save(home, mask ? state.map((s, i) => a.blend(mask, s, before[i])) : state);
    return words.map((word) => unitInterval(a, a.shr(word, 12)));
  }

  protected at(offset: number): Address {
    return { base: this.frame, offset };
  }

  protected restore(home: Address): Vec[] {
    return range(4).map((i) => this.slots.load(past(home, i * this.slots.bytes)));
  }

  protected save(home: Address, state: readonly Vec[]): void {
    state.forEach((s, i) => this.slots.store(past(home, i * this.slots.bytes), s));
  }
}
