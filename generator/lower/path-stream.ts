/** Normals with a path in each lane. Every lane has a generator of its own. */
import { range } from '../collections.js';
import { vec, type Address, type Vec } from './assembler.js';
import type { Operand, Routine } from './ir.js';
import { boxMuller } from './normals.js';
import { NORMALS_A_REFILL, Stream, type Recipient } from './stream.js';
import { nextWord } from './xoshiro.js';

/** A generator takes four registers, and the narrowest machine has sixteen. */
const GENERATORS_AT_ONCE = 2;

export class PathStream extends Stream {
  normals(recipients: readonly Recipient[], scale: Vec): void {
    const { a, slots } = this;
    const sizes = recipients.map((own) => (typeof own === 'function' ? 1 : own.length));
    const first = this.take(sizes.reduce((count, size) => count + size, 0));
    const scaled = (address: Address): Vec =>
      scale[0] === vec(1)[0] ? slots.load(address) : a.mul(scale, slots.load(address));
    let offset = 0;
    recipients.forEach((own, n) => {
      const from = offset;
      offset += sizes[n] * slots.bytes;
      if (typeof own === 'function') return own(scaled({ base: first, offset: from }));
      const copy = (at: Operand): void =>
        slots.store(
          { ...own.address, base: a.int('int.add', own.address.base, at) },
          scaled({ base: a.int('int.add', first, at), offset: from }),
        );
      a.for(0, offset - from, copy, slots.bytes);
    });
  }

  /** `refill(frame, bytes)` moves the unused normals to the front, and makes more until there are `bytes`. */
  routines(): Routine[] {
    const { a, layout, slots } = this;
    const slotBytes = slots.bytes;
    const bytes = a.register('i');
    const buffer = a.int('int.add', this.frame, layout.buffer);
    const fresh = a.intVariable(buffer);
    const [from, to] = [layout.cursor, layout.end].map((offset) => a.loadInt(this.at(offset)));
    const keep = (base: Operand): void => {
      slots.store({ base: fresh, offset: 0 }, slots.load({ base, offset: 0 }));
      a.setInt(fresh, a.int('int.add', fresh, slotBytes));
    };
    a.for(from, to, keep, slotBytes);

    // Whole pairs only. `slotBytes` is a power of two.
    const wanted = a.int('int.sub', a.int('int.add', buffer, bytes), fresh);
    const end = a.int(
      'int.add',
      fresh,
      a.int('int.add', wanted, a.int('int.and', wanted, slotBytes)),
    );
    const copies = Math.min(slotBytes / a.vectorBytes, GENERATORS_AT_ONCE);
    a.for(
      0,
      slotBytes,
      (column) => this.makePairs(column, copies, fresh, end),
      copies * a.vectorBytes,
    );
    a.storeInt(this.at(layout.cursor), buffer);
    a.storeInt(this.at(layout.end), end);
    return [a.finish({ name: 'refill', parameters: [this.frame, bytes] })];
  }

  private makePairs(column: Operand, copies: number, from: Operand, to: Operand): void {
    const [{ a }, slotBytes] = [this, this.slots.bytes];
    const eachPair = (write: (first: Address, second: Address) => void): void =>
      a.for(
        a.int('int.add', from, column),
        to,
        (base) => write({ base, offset: 0 }, { base, offset: slotBytes }),
        2 * slotBytes,
      );
    const base = a.int('int.add', this.frame, column);
    const homes = range(4).map((i) => ({
      base,
      offset: this.layout.normalGenerator + i * slotBytes,
    }));
    const generator = homes.map((home) => a.variable(a.load(home, copies)));
    eachPair((first) => a.store(first, copies, nextWord(a, generator)));
    homes.forEach((home, i) => a.store(home, copies, generator[i]));
    boxMuller(a, copies, eachPair);
  }

  /** The address of the next `count` normals, valid until the next call. */
  private take(count: number): Operand {
    const { a, layout } = this;
    const bytes = count * this.slots.bytes;
    const beyond = (): Operand => a.int('int.add', a.loadInt(this.at(layout.cursor)), bytes);
    const refill = (): void => {
      if (count >= NORMALS_A_REFILL) return a.call('refill', [this.frame, bytes]);
      // A path of one or two steps would spend most of its time on normals that it never uses.
      const steps = a.int('int.fromLane', a.loadSplat({ base: 0, offset: layout.steps })[0]);
      const few = a.int('int.lt', steps, Math.ceil(NORMALS_A_REFILL / count));
      a.call('refill', [
        this.frame,
        a.int(
          'int.select',
          few,
          a.int('int.mul', steps, bytes),
          NORMALS_A_REFILL * this.slots.bytes,
        ),
      ]);
    };
    a.if(a.int('int.lt', a.loadInt(this.at(layout.end)), beyond()), refill, { rare: true });
    const first = a.loadInt(this.at(layout.cursor));
    a.storeInt(this.at(layout.cursor), beyond());
    return first;
  }
}
