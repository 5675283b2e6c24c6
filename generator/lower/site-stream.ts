/** The normals of a single path. Its one generator makes words in turn, and the lanes transform consecutive ones. */
import { range } from '../collections.js';
import { NORMAL } from '../kernel/cost.js';
import { Assembler, type Address, type Int, type Vec } from './assembler.js';
import { DESK, type Crew } from './crew.js';
import type { Operand, Routine } from './ir.js';
import { boxMuller } from './normals.js';
import { past, type Slots } from './shape.js';
import { partsFor } from './spread.js';
import { NORMALS_A_REFILL, Stream, type Recipient, type StreamLayout } from './stream.js';
import { leap, leapOver, nextWord } from './xoshiro.js';

/** Normals are finished in pieces of this many bytes, which stay in the nearest cache. */
const PIECE = 4096;

/** `normals(generator, from, to)` fills memory from a generator. It is stored with a fifth word, the scale. */
export class SiteStream extends Stream {
  constructor(
    a: Assembler,
    layout: StreamLayout,
    frame: Operand,
    slots: Slots,
    private readonly crew?: Crew,
  ) {
    super(a, layout, frame, slots);
  }

  normals(recipients: readonly Recipient[], scale: Vec): void {
    for (const own of recipients)
      if (typeof own === 'function') own(this.a.mul(scale, this.next()));
      else this.fill(own.address, own.length, scale);
  }

  routines(): Routine[] {
    const { a } = this;
    const [generator, from, to] = [this.frame, a.register('i'), a.register('i')];
    const [home, copies] = [{ base: generator, offset: 0 }, 2];
    const half = copies * a.vectorBytes;
    const scale = a.loadOne(past(home, 32));
    const interleaved = (x: Vec, y: Vec): Vec[] => {
      const [low, high] = [0, a.width / 2].map((first) =>
        a.mul(
          scale,
          a.shuffle(x, y, (lane) => first + (lane >> 1) + (lane % 2) * a.width),
        ),
      );
      return range(copies).map((copy) => [low[copy], high[copy]]);
    };
    const piece = (start: Operand): void => {
      const end = a.least(a.int('int.add', start, PIECE), to);
      const eachPair = (write: (first: Address, second: Address) => void): void =>
        a.for(start, end, (base) => write({ base, offset: 0 }, { base, offset: half }), 2 * half);
      const state = range(4).map((i) => a.loadWord(past(home, 8 * i)));
      eachPair((first) => {
        for (let at = 0; at < half; at += 8) a.storeOne(past(first, at), nextWord(a, state));
      });
      this.save(home, state);
      boxMuller(a, copies, eachPair, interleaved);
    };
    a.for(from, to, piece, PIECE);
    return [a.finish({ name: 'normals', parameters: [generator, from, to] })];
  }

  private next(): Vec {
    const { a, layout } = this;
    const [cursor, end] = [layout.cursor, layout.end].map((offset) => this.at(offset));
    const refill = (): void => {
      const buffer = a.int('int.add', this.frame, layout.buffer);
      this.make(a, this.at(layout.normalGenerator), buffer, NORMALS_A_REFILL, 1);
      a.storeInt(cursor, buffer);
      a.storeInt(end, a.int('int.add', buffer, 8 * NORMALS_A_REFILL));
    };
    a.if(a.int('int.lt', a.int('int.sub', a.loadInt(end), a.loadInt(cursor)), 8), refill, {
      rare: true,
    });
    const base = a.loadInt(cursor);
    a.storeInt(cursor, a.int('int.add', base, 8));
    return a.loadOne({ base, offset: 0 });
  }

  /** What is left in the buffer comes first. The bulk is made where it is wanted, and the rest by way of the buffer. */
  private fill({ base, offset }: Address, length: number, scale: Vec): void {
    const { a, layout } = this;
    const singly = (from: Int, to: Int): void =>
      a.for(from, to, (at) => a.storeOne({ base: at, offset: 0 }, a.mul(scale, this.next())), 8);
    const first = a.int('int.add', base, offset);
    const end = a.int('int.add', first, 8 * length);
    const bulk = (Math.floor((length + 1) / NORMALS_A_REFILL) - 1) * NORMALS_A_REFILL;
    if (bulk <= 0) return singly(first, end);
    const [cursor, last] = [layout.cursor, layout.end].map((own) => a.loadInt(this.at(own)));
    const middle = a.int('int.add', first, a.int('int.sub', last, cursor));
    singly(first, middle);
    const parts = partsFor(NORMAL * bulk, this.crew?.threads ?? 1);
    if (parts > 1) this.makeInParts(parts, middle, bulk, scale);
    else this.make(a, this.at(layout.normalGenerator), middle, bulk, scale);
    singly(a.int('int.add', middle, 8 * bulk), end);
  }

  /** Each thread leaps to its own stretch of the one sequence. */
  private makeInParts(parts: number, first: Operand, count: number, scale: Vec): void {
    const { a, layout } = this;
    const crew = this.crew!;
    const share = NORMALS_A_REFILL * Math.floor(count / parts / NORMALS_A_REFILL);
    const home = this.at(layout.normalGenerator);
    this.save(crew.argument(0), [...this.restore(home), scale]);
    a.storeInt(crew.argument(5), first);
    crew.fork(a, parts, (own, part) => {
      const coefficients = range(4).map(() => own.variable(0));
      for (const n of range(parts))
        own.if(own.int('int.lt', n - 1, part), () =>
          leapOver((n * share) / 2).forEach((word, i) => own.set(coefficients[i], word)),
        );
      const [state, desk] = [
        range(5).map((i) => own.loadOne(crew.argument(i))),
        crew.desk(own, part, DESK.generator),
      ];
      leap(own, state.slice(0, 4), coefficients).forEach((s, i) =>
        own.storeOne(past(desk, 8 * i), s),
      );
      const from = own.int(
        'int.add',
        own.loadInt(crew.argument(5)),
        own.int('int.mul', part, 8 * share),
      );
      const isLast = own.int('int.lt', parts - 2, part);
      this.make(
        own,
        desk,
        from,
        own.int('int.select', isLast, count - (parts - 1) * share, share),
        state[4],
      );
    });
    this.save(home, this.restore(crew.desk(a, parts - 1, DESK.generator)));
  }

  private make(a: Assembler, generator: Address, from: Int, count: Int, scale: Vec | number): void {
    a.storeOne(past(generator, 32), scale);
    a.call('normals', [
      a.int('int.add', generator.base, generator.offset),
      from,
      a.int('int.add', from, a.int('int.mul', count, 8)),
    ]);
  }
}
