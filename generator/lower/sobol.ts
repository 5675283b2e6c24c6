/** Scrambled Sobol points on vectors. `src/driver/sobol-random.ts` makes them for one path at a time. */
import { BITS, FACTORS, FIRST_SCRAMBLER, RANDOMISATIONS } from '../sobol/points.js';
import type { Assembler, Vec } from './assembler.js';
import type { Operand } from './ir.js';
import { seededFor } from './stream.js';
import { nextWord } from './xoshiro.js';

export interface SobolLayout {
  /** 2^52 plus each direction number, so that it is in the low bits. */
  readonly directions: number;
  /** Room for `BITS` integers. */
  readonly digits: number;
}

/** The paths of a block are at two consecutive points at most. So each is found once, and only the scrambling is by lane. */
export class SobolPoint {
  private readonly scrambler: Vec[];
  private readonly isAtNext: Vec;
  /** Offsets into the direction numbers: of the present dimension, and of the digit in which the next point differs. */
  private readonly row: Operand;
  private readonly change: Operand;
  /** The end of the list of the offsets that make up the first point. */
  private readonly end: Operand;

  constructor(
    private readonly a: Assembler,
    private readonly layout: SobolLayout,
    key: Vec,
    path: Vec,
  ) {
    const point = a.floor(a.mul(path, 1 / RANDOMISATIONS));
    const randomisation = a.sub(path, a.mul(point, RANDOMISATIONS));
    this.scrambler = seededFor(a, key, a.add(randomisation, FIRST_SCRAMBLER), 'uniforms').map((s) =>
      a.variable(s),
    );
    this.isAtNext = a.ne(point, a.lane(point, 0));
    [this.row, this.change, this.end] = [0, 0, 0].map((zero) => a.intVariable(zero));

    const [rest, digit, ones] = [a.int('int.fromLane', point[0]), 0, 1].map((own) =>
      a.intVariable(own),
    );
    a.while(
      () => rest,
      () => {
        const half = a.int('int.div', rest, 2);
        // In Gray's code a digit is the sum of two neighbouring ones. The next code differs after the trailing ones.
        a.storeInt({ base: this.end, offset: layout.digits }, digit);
        a.setInt(
          this.end,
          a.int(
            'int.add',
            this.end,
            a.int('int.mul', a.int('int.and', a.int('int.add', rest, half), 1), 8),
          ),
        );
        a.setInt(ones, a.int('int.and', ones, rest));
        a.setInt(this.change, a.int('int.add', this.change, a.int('int.mul', ones, 8)));
        a.setInt(digit, a.int('int.add', digit, 8));
        a.setInt(rest, half);
      },
    );
  }

  /** The next coordinate, at the middle of its cell. */
  coordinate(): Vec {
    const { a, layout, row } = this;
    const direction = (digit: Operand): Vec =>
      a.loadSplat({ base: a.int('int.add', row, digit), offset: layout.directions });
    const first = a.variable(0);
    a.for(
      0,
      this.end,
      (base) => a.set(first, a.xor(first, direction(a.loadInt({ base, offset: layout.digits })))),
      8,
    );
    const plain = a.xor(first, a.and(this.isAtNext, direction(this.change)));

    const word = nextWord(a, this.scrambler);
    const mixed = (x: Vec, factor: number): Vec => a.xor(x, a.imul32(x, BigInt(factor)));
    const shifted = a.iadd(mixed(plain, FACTORS.before), a.shr(word, 32));
    const factor = a.or(a.and(a.shr(word, 12), 0xfffffn), 1n);
    const digits = reversed(a, FACTORS.after.reduce(mixed, a.imul32(shifted, factor)));
    a.setInt(row, a.int('int.add', row, 8 * BITS));
    return a.sub(a.or(a.shl(digits, 52 - BITS), 1), 1 - 2 ** -(BITS + 1));
  }
}

/** Of the low 32 bits, by swapping ever larger neighbours. */
const reversed = (a: Assembler, word: Vec): Vec =>
  [0x55555555n, 0x33333333n, 0x0f0f0f0fn, 0x00ff00ffn, 0x0000ffffn].reduce(
    (x, mask, n) => a.or(a.and(a.shr(x, 2 ** n), mask), a.shl(a.and(x, mask), 2 ** n)),
    word,
  );
