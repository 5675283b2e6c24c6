import type { Address, Assembler, Value, Vec } from './assembler.js';

export interface Shape {
  /** The doubles in a hardware vector. */
  readonly width: number;
  /** A block of paths is this many vectors. */
  readonly copies: number;
  /**
   * Set if a block is one path instead. Its scalars are then the same in every lane, a loop over sites has a site
   * in each, and a long loop is shared among this many threads.
   */
  readonly acrossSites?: { readonly threads: number };
}

/** How one value is kept in memory for all the paths of a block. */
export interface Slots {
  readonly bytes: number;
  load(address: Address): Vec;
  store(address: Address, value: Value): void;
}

export const slotsOf = (
  a: Assembler,
  { copies, acrossSites }: Pick<Shape, 'copies' | 'acrossSites'>,
): Slots =>
  acrossSites
    ? { bytes: 8, load: a.loadOne, store: (address, value) => a.storeOne(address, value) }
    : {
        bytes: copies * a.vectorBytes,
        load: (address) => a.load(address, copies),
        store: (address, value) => a.store(address, copies, value),
      };

export const past = ({ base, offset }: Address, bytes: number): Address => ({
  base,
  offset: offset + bytes,
});
