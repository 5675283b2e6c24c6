/**
 * The lowered form that WebAssembly and C both print. A vector holds one 64-bit value for each of
 * several paths, or of several sites of one path; doubles, bit patterns and masks are the same type. Integers address memory.
 */

/** `v7` is a vector register and `i7` an integer one; `#3ff0…` and `$16` are their constants. `w7` holds one 64-bit word. */
export type Operand = string;

export type VectorOp =
  | 'move'
  | 'add'
  | 'sub'
  | 'mul'
  | 'div'
  | 'sqrt'
  | 'fma' // a * b + c, fused where the hardware can
  | 'max'
  | 'min' // these pass on a NaN in the first operand only
  | 'lt'
  | 'le'
  | 'eq'
  | 'ne' // masks of all ones or all zeros
  | 'select' // mask, then, otherwise: bit by bit
  | 'blend' // the same for a mask of whole lanes, which some processors do in one step
  | 'floor'
  | 'and'
  | 'or'
  | 'xor'
  | 'iadd'
  | 'isub'
  | 'imul'
  | 'imul32' // right in the low 32 bits only
  | 'shl'
  | 'shr' // by the immediate
  | 'sin'
  | 'cos' // lane by lane through the host's library
  | 'gather' // each lane reads the table at the immediate; its subscript is in the low bits
  | 'shuffle' // lanes of two vectors, whose numbers are the immediate's hexadecimal digits from the lowest up
  | 'fromInt';

export type IntegerOp =
  | 'int.move'
  | 'int.add'
  | 'int.sub'
  | 'int.mul'
  | 'int.div'
  | 'int.and'
  | 'int.lt'
  | 'int.select'
  | 'int.any' // whether a mask has a lane set
  | 'int.fromLane';

/** The first operand is the address in bytes, and the immediate is added to it. */
type MemoryOp =
  | 'load'
  | 'loadSplat'
  | 'store'
  | 'scatter' // the bytes of an entry, subscripts, values: each lane adds to its own double of an entry
  | 'storeFirst' // one double, from the first lane
  | 'int.load'
  | 'int.store'
  | 'int.peek' // an atomic load
  | 'int.exchange'; // an atomic store, which gives what was there

/** For one generator's chain of words, which is shorter outside the vector unit. */
export type WordOp = `word.${'move' | 'or' | 'xor' | 'iadd' | 'shl' | 'shr' | 'load' | 'store'}`;

export type Op = VectorOp | IntegerOp | MemoryOp | WordOp;

export type Instruction =
  | {
      readonly op: Op;
      readonly to?: Operand;
      readonly args: readonly Operand[];
      readonly immediate?: number;
    }
  | {
      readonly op: 'call';
      readonly to?: Operand;
      readonly args: readonly Operand[];
      readonly routine: string;
    }
  | {
      readonly op: 'if';
      readonly to?: undefined;
      readonly args: readonly [Operand];
      readonly body: readonly Instruction[];
      readonly rare?: boolean;
    }
  | {
      readonly op: 'loop';
      readonly to?: undefined;
      readonly args: readonly [];
      readonly body: readonly Instruction[];
    }
  /** Stands directly in the body of the loop that it leaves. */
  | { readonly op: 'exitUnless'; readonly to?: undefined; readonly args: readonly [Operand] };

export interface Routine {
  readonly name: string;
  readonly exported?: boolean;
  readonly parameters: readonly Operand[];
  readonly body: readonly Instruction[];
  readonly result?: Operand;
}

export const isVector = (operand: Operand): boolean => operand[0] === 'v' || operand[0] === '#';
export const isWord = (operand: Operand): boolean => operand[0] === 'w';
export const isRegister = (operand: Operand): boolean => operand[0] !== '#' && operand[0] !== '$';

export const instructionsOf = (body: readonly Instruction[]): Instruction[] =>
  body.flatMap((instruction) =>
    'body' in instruction ? [instruction, ...instructionsOf(instruction.body)] : instruction,
  );

export const lanesOfShuffle = (immediate: number, width: number): number[] =>
  Array.from({ length: width }, (_, lane) => (immediate >>> (4 * lane)) & 15);

const scratch = new DataView(new ArrayBuffer(8));

export function bitsOf(value: number): bigint {
  scratch.setFloat64(0, value);
  return scratch.getBigUint64(0);
}
