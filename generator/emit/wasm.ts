/** Prints lowered routines as a WebAssembly module, two doubles a vector. */
import { cached, range } from '../collections.js';
import {
  instructionsOf,
  isRegister,
  isVector,
  isWord,
  lanesOfShuffle,
  type Instruction,
  type Op,
  type Operand,
  type Routine,
} from '../lower/ir.js';
import type { Lowered } from '../lower/lower.js';
import {
  encodeModule,
  OPCODES,
  PAGE_BYTES,
  signed,
  Type,
  unsigned,
  type Bytes,
  type Mnemonic,
  type WasmFunction,
} from './wasm-binary.js';

export const WASM_WIDTH = 2;

const HOSTED = ['sin', 'cos'];
/** These read their operand once for each lane. */
const BY_LANE = [...HOSTED, 'gather', 'scatter'];
const MOST_CONSTANTS_HELD = 64;
const DEEPEST_NESTING = 64;

type Template = Mnemonic | ((args: Bytes[], immediate: number) => Bytes);

const op = (mnemonic: Mnemonic, operands: Bytes, ...immediates: Bytes[]): Bytes => [
  operands,
  OPCODES[mnemonic],
  immediates,
];
const i32 = (n: number): Bytes => op('i32.const', [], signed(n));
const memory =
  (mnemonic: Mnemonic) =>
  (operands: Bytes, offset: number): Bytes =>
    op(mnemonic, operands, 0, unsigned(offset));
/** These must state their alignment. */
const atomic =
  (mnemonic: Mnemonic): Template =>
  (operands, offset) =>
    op(mnemonic, operands, 2, unsigned(offset));
const byLane = (lane: (n: number) => Bytes): Bytes =>
  op('f64x2.replace_lane', [op('f64x2.splat', lane(0)), lane(1)], 1);
const hosted =
  (name: string): Template =>
  ([x]) =>
    byLane((n) => op('call', op('f64x2.extract_lane', x, n), HOSTED.indexOf(name)));

const TEMPLATES: Record<Op, Template> = {
  move: ([x]) => x,
  add: 'f64x2.add',
  sub: 'f64x2.sub',
  mul: 'f64x2.mul',
  div: 'f64x2.div',
  sqrt: 'f64x2.sqrt',
  floor: 'f64x2.floor',
  fma: ([a, b, c]) => op('f64x2.add', [op('f64x2.mul', [a, b]), c]),
  max: 'f64x2.pmax',
  min: 'f64x2.pmin',
  lt: 'f64x2.lt',
  le: 'f64x2.le',
  eq: 'f64x2.eq',
  ne: 'f64x2.ne',
  select: ([mask, a, b]) => op('v128.bitselect', [a, b, mask]),
  blend: ([mask, a, b]) => op('v128.bitselect', [a, b, mask]),
  and: 'v128.and',
  or: 'v128.or',
  xor: 'v128.xor',
  iadd: 'i64x2.add',
  isub: 'i64x2.sub',
  imul: 'i64x2.mul',
  imul32: 'i32x4.mul',
  shl: ([x], bits) => op('i64x2.shl', [x, i32(bits)]),
  shr: ([x], bits) => op('i64x2.shr_u', [x, i32(bits)]),
  sin: hosted('sin'),
  cos: hosted('cos'),
  gather: ([x], offset) =>
    byLane((n) =>
      memory('f64.load')(op('i32.mul', [op('i32x4.extract_lane', x, 2 * n), i32(8)]), offset),
    ),
  shuffle: (args, digits) =>
    op(
      'i8x16.shuffle',
      args,
      lanesOfShuffle(digits, WASM_WIDTH).map((lane) => range(8).map((byte) => 8 * lane + byte)),
    ),
  fromInt: ([n]) => op('f64x2.splat', op('f64.convert_i32_s', n)),
  load: memory('v128.load'),
  loadSplat: memory('v128.load64_splat'),
  store: memory('v128.store'),
  scatter: ([base, bytes, places, value], offset) =>
    range(WASM_WIDTH).map((n) => {
      const address = op('i32.add', [
        base,
        op('i32.mul', [op('i32x4.extract_lane', places, 2 * n), bytes]),
      ]);
      const total = op('f64.add', [
        memory('f64.load')(address, offset + 8 * n),
        op('f64x2.extract_lane', value, n),
      ]);
      return memory('f64.store')([address, total], offset + 8 * n);
    }),
  storeFirst: (args, offset) => [memory('v128.store64_lane')(args, offset), 0],
  'int.peek': atomic('i32.atomic.load'),
  'int.exchange': atomic('i32.atomic.rmw.xchg'),
  'int.load': memory('i32.load'),
  'int.store': memory('i32.store'),
  'word.load': memory('i64.load'),
  'word.store': memory('i64.store'),
  'word.move': ([x]) => x,
  'word.or': 'i64.or',
  'word.xor': 'i64.xor',
  'word.iadd': 'i64.add',
  'word.shl': ([x], bits) => op('i64.shl', [x, op('i64.const', [], signed(bits))]),
  'word.shr': ([x], bits) => op('i64.shr_u', [x, op('i64.const', [], signed(bits))]),
  'int.move': ([n]) => n,
  'int.add': 'i32.add',
  'int.sub': 'i32.sub',
  'int.mul': 'i32.mul',
  'int.div': 'i32.div_s',
  'int.and': 'i32.and',
  'int.lt': 'i32.lt_s',
  'int.select': ([test, a, b]) => op('select', [a, b, test]),
  'int.any': 'v128.any_true',
  'int.fromLane': ([x]) => op('i32.trunc_sat_f64_s', op('f64x2.extract_lane', x, 0)),
};

const typeOf = (operand: Operand): number =>
  isVector(operand) ? Type.v128 : isWord(operand) ? Type.i64 : Type.i32;

export function printWasm(
  { routines, layout }: Pick<Lowered, 'routines'> & { layout: { bytes: number } },
  mostHeld = MOST_CONSTANTS_HELD,
): {
  binary: Uint8Array<ArrayBuffer>;
  pages: number;
} {
  // V8 builds a vector constant from two integers at every use; loading one is a single operation.
  const offset = Math.ceil(layout.bytes / 16) * 16;
  const pool = new Map<Operand, number>();
  const constant = (operand: Operand): Bytes =>
    isVector(operand)
      ? memory('v128.load64_splat')(
          i32(0),
          cached(pool, operand, () => offset + 8 * pool.size),
        )
      : i32(Number(operand.slice(1)));

  const used = new Set<string>(
    routines.flatMap(({ body }) => instructionsOf(body).map((own) => own.op)),
  );
  const imported = HOSTED.some((name) => used.has(name)) ? HOSTED : [];
  const names = [...imported, ...routines.map(({ name }) => name)];
  const functions = routines.map((routine) => printRoutine(routine, constant, names, mostHeld));
  const littleEndian = (bits: Operand): Bytes =>
    bits
      .match(/\w\w/g)!
      .map((byte) => parseInt(byte, 16))
      .reverse();
  const bytes = [...pool.keys()].map(littleEndian);
  const imports = imported.map((name) => ({ name, parameters: [Type.f64], results: [Type.f64] }));
  const pages = Math.ceil((offset + 8 * pool.size) / PAGE_BYTES);
  const sharedPages = used.has('int.peek') ? pages : undefined;
  return { binary: encodeModule(imports, functions, { offset, bytes }, sharedPages), pages };
}

function printRoutine(
  { name, exported, parameters, body, result }: Routine,
  constant: (operand: Operand) => Bytes,
  names: readonly string[],
  mostHeld: number,
): WasmFunction {
  // A few constants are best loaded once, before the loops. A routine with a result has none.
  const constants = [...new Set(instructionsOf(body).flatMap(({ args }) => args))].filter(
    (operand) => isVector(operand) && !isRegister(operand),
  );
  const held = result ? [] : constants.slice(0, mostHeld);
  const localOf = assignLocals(
    [...parameters, ...held],
    result ? [...body, { op: 'move', args: [result] }] : body,
  );
  const locals = [...new Set(localOf.values())];
  const numbers = new Map(locals.map((local, i) => [local, unsigned(i)]));
  const number = (register: Operand): Bytes => numbers.get(localOf.get(register)!)!;
  const get = (operand: Operand): Bytes =>
    localOf.has(operand) ? op('local.get', [], number(operand)) : constant(operand);

  const uses = new Map<Operand, number>();
  for (const { args, to } of instructionsOf(body))
    for (const operand of [...args, to ?? '']) uses.set(operand, (uses.get(operand) ?? 0) + 1);

  /** A value that only the next instruction uses is left on the stack. */
  const printAll = (block: readonly Instruction[]): Bytes => {
    let passed: { to: Operand; value: Bytes } | undefined;
    return block.map((instruction, i) => {
      const value = print(
        instruction,
        instruction.args.map((arg) => (arg === passed?.to ? passed.value : get(arg))),
      );
      const [{ to }, next] = [instruction, block.at(i + 1)];
      const stays =
        to &&
        to !== result &&
        uses.get(to) === 2 &&
        next?.args.some((arg) => arg === to) &&
        !BY_LANE.includes(next.op) &&
        i % DEEPEST_NESTING > 0;
      passed = stays ? { to, value } : undefined;
      return stays ? [] : to ? op('local.set', value, number(to)) : value;
    });
  };
  const print = (instruction: Instruction, args: Bytes[]): Bytes => {
    const { block, loop, end } = OPCODES;
    if (instruction.op === 'exitUnless') return op('br_if', op('i32.eqz', args), 1);
    if (instruction.op === 'if') return [op('if', args), printAll(instruction.body), end];
    if (instruction.op === 'loop')
      return [block, loop, printAll(instruction.body), op('br', [], 0), end, end];
    return instruction.op === 'call'
      ? op('call', args, unsigned(names.indexOf(instruction.routine)))
      : expand(TEMPLATES[instruction.op], args, instruction.immediate);
  };
  return {
    name,
    exported,
    parameters: parameters.map(typeOf),
    results: result ? [Type.v128] : [],
    locals: locals.slice(parameters.length).map(typeOf),
    body: [
      held.map((operand) => op('local.set', constant(operand), number(operand))),
      printAll(body),
      result ? get(result) : [],
    ],
  };
}

const expand = (template: Template, args: Bytes[], immediate = 0): Bytes =>
  typeof template === 'string' ? op(template, args) : template(args, immediate);

/** Lets registers whose lives do not overlap share a local: a function may have only 50,000. */
function assignLocals(
  parameters: readonly Operand[],
  body: readonly Instruction[],
): Map<Operand, Operand> {
  const locals = new Map(parameters.map((register) => [register, register]));
  const free: Record<number, Operand[]> = { [Type.v128]: [], [Type.i64]: [], [Type.i32]: [] };
  const visit = (block: readonly Instruction[]): void => {
    const lastUse = new Map<Operand, number>();
    block.forEach((outer, i) => {
      for (const { args, to } of instructionsOf([outer]))
        for (const operand of [...args, to ?? '']) lastUse.set(operand, i);
    });
    const ending = new Map<number, Operand[]>();
    block.forEach((instruction, i) => {
      const { to } = instruction;
      if ('body' in instruction) visit(instruction.body);
      if (to && !locals.has(to)) {
        locals.set(to, free[typeOf(to)].pop() ?? to);
        cached(ending, lastUse.get(to)!, () => []).push(locals.get(to)!);
      }
      for (const local of ending.get(i) ?? []) free[typeOf(local)].push(local);
    });
  };
  visit(body);
  return locals;
}
