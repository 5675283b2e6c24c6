/**
 * The few pieces of WebAssembly's binary format that kernels need. Writing them directly saves
 * loading an assembler, which takes longer than a small run.
 */

/** Bytes, nested freely; `flatten` strings them out. */
export type Bytes = number | readonly Bytes[];

export const PAGE_BYTES = 65536;
export const Type = { i32: 0x7f, i64: 0x7e, f64: 0x7c, v128: 0x7b } as const;

function flatten(bytes: Bytes, flat: number[] = []): number[] {
  if (typeof bytes === 'number') flat.push(bytes);
  else for (const part of bytes) flatten(part, flat);
  return flat;
}

export const unsigned = (n: number): number[] =>
  n < 128 ? [n] : [(n % 128) + 128, ...unsigned(Math.floor(n / 128))];

export const signed = (n: number): number[] =>
  n >= -64 && n < 64 ? [n & 127] : [(n & 127) + 128, ...signed(n >> 7)];

const simd = (code: number): Bytes => [0xfd, unsigned(code)];

export const OPCODES = {
  block: [0x02, 0x40],
  loop: [0x03, 0x40],
  if: [0x04, 0x40],
  end: 0x0b,
  br: 0x0c,
  br_if: 0x0d,
  call: 0x10,
  select: 0x1b,
  'local.get': 0x20,
  'local.set': 0x21,
  'i32.load': 0x28,
  'i64.load': 0x29,
  'f64.load': 0x2b,
  'f64.store': 0x39,
  'i32.store': 0x36,
  'i64.store': 0x37,
  'i32.const': 0x41,
  'i64.const': 0x42,
  'i32.eqz': 0x45,
  'i32.lt_s': 0x48,
  'i32.add': 0x6a,
  'i32.sub': 0x6b,
  'i32.mul': 0x6c,
  'i32.div_s': 0x6d,
  'i32.and': 0x71,
  'i64.add': 0x7c,
  'i64.or': 0x84,
  'i64.xor': 0x85,
  'i64.shl': 0x86,
  'i64.shr_u': 0x88,
  'f64.add': 0xa0,
  'f64.convert_i32_s': 0xb7,
  'i32.trunc_sat_f64_s': [0xfc, 0x02],
  'i32.atomic.load': [0xfe, 0x10],
  'i32.atomic.rmw.xchg': [0xfe, 0x41],
  'v128.load': simd(0x00),
  'v128.load64_splat': simd(0x0a),
  'v128.store': simd(0x0b),
  'i8x16.shuffle': simd(0x0d),
  'f64x2.splat': simd(0x14),
  'i32x4.extract_lane': simd(0x1b),
  'f64x2.extract_lane': simd(0x21),
  'f64x2.replace_lane': simd(0x22),
  'f64x2.eq': simd(0x47),
  'f64x2.ne': simd(0x48),
  'f64x2.lt': simd(0x49),
  'f64x2.le': simd(0x4b),
  'v128.and': simd(0x4e),
  'v128.or': simd(0x50),
  'v128.xor': simd(0x51),
  'v128.bitselect': simd(0x52),
  'v128.any_true': simd(0x53),
  'v128.store64_lane': simd(0x5b),
  'i32x4.mul': simd(0xb5),
  'i64x2.shl': simd(0xcb),
  'i64x2.shr_u': simd(0xcd),
  'i64x2.add': simd(0xce),
  'i64x2.sub': simd(0xd1),
  'i64x2.mul': simd(0xd5),
  'f64x2.floor': simd(0x75),
  'f64x2.sqrt': simd(0xef),
  'f64x2.add': simd(0xf0),
  'f64x2.sub': simd(0xf1),
  'f64x2.mul': simd(0xf2),
  'f64x2.div': simd(0xf3),
  'f64x2.pmin': simd(0xf6),
  'f64x2.pmax': simd(0xf7),
} as const;

export type Mnemonic = keyof typeof OPCODES;

interface Signature {
  readonly name: string;
  readonly parameters: readonly number[];
  readonly results: readonly number[];
}

export interface WasmFunction extends Signature {
  readonly exported?: boolean;
  readonly locals: readonly number[];
  readonly body: Bytes;
}

const list = (items: readonly Bytes[]): Bytes => [unsigned(items.length), items];
const sized = (bytes: Bytes): Bytes => list(flatten(bytes));
const name = (text: string): Bytes => list([...text].map((character) => character.charCodeAt(0)));
const section = (id: number, entries: readonly Bytes[]): Bytes => [id, sized(list(entries))];

/** A module that takes its memory and `imports` from "host". Functions are numbered imports first. A memory that threads share must state its size. */
export function encodeModule(
  imports: readonly Signature[],
  functions: readonly WasmFunction[],
  data: { offset: number; bytes: Bytes },
  sharedPages?: number,
): Uint8Array<ArrayBuffer> {
  const number = (i: number): Bytes => unsigned(imports.length + i);
  return Uint8Array.from(
    flatten([
      [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
      section(
        1,
        [...imports, ...functions].map(({ parameters, results }) => [
          0x60,
          list(parameters),
          list(results),
        ]),
      ),
      section(2, [
        [name('host'), name('memory'), 2, sharedPages ? [3, 1, unsigned(sharedPages)] : [0, 1]],
        ...imports.map((imported, i) => [name('host'), name(imported.name), 0, i]),
      ]),
      section(
        3,
        functions.map((_, i) => number(i)),
      ),
      section(
        7,
        functions.flatMap((own, i) => (own.exported ? [[name(own.name), 0, number(i)]] : [])),
      ),
      section(
        10,
        functions.map(({ locals, body }) =>
          sized([list(locals.map((type) => [1, type])), body, OPCODES.end]),
        ),
      ),
      section(11, [[0, OPCODES['i32.const'], signed(data.offset), OPCODES.end, sized(data.bytes)]]),
    ]),
  );
}
