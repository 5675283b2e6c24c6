/** Prints lowered routines as C, in the vector extensions that GCC and Clang share. */
import { range } from '../collections.js';
import {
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

type Template = (args: string[], immediate: number, width: number) => string;

const infix =
  (symbol: string): Template =>
  ([a, b]) =>
    `${a} ${symbol} ${b}`;
const compared =
  (symbol: string): Template =>
  ([a, b]) =>
    `(V)(${a} ${symbol} ${b})`;
const bitwise =
  (symbol: string): Template =>
  ([a, b]) =>
    `(V)((U)${a} ${symbol} (U)${b})`;
const called =
  (name: string): Template =>
  (args) =>
    `${name}(${args.join(', ')})`;
const at = (type: string, base: string, offset: number): string =>
  `*(${type} *)(m + ${base} + ${offset})`;

const TEMPLATES: Record<Op, Template> = {
  move: ([x]) => x,
  add: infix('+'),
  sub: infix('-'),
  mul: infix('*'),
  div: infix('/'),
  sqrt: called('v_sqrt'),
  fma: called('v_fma'),
  max: called('v_max'),
  min: called('v_min'),
  lt: compared('<'),
  le: compared('<='),
  eq: compared('=='),
  ne: compared('!='),
  select: called('SELECT'),
  blend: called('v_blend'),
  floor: called('v_floor'),
  and: bitwise('&'),
  or: bitwise('|'),
  xor: bitwise('^'),
  iadd: bitwise('+'),
  isub: bitwise('-'),
  imul: bitwise('*'),
  imul32: ([a, b]) => `(V)((Halves)${a} * (Halves)${b})`,
  shl: ([x], bits) => `(V)((U)${x} << ${bits})`,
  shr: ([x], bits) => `(V)((U)${x} >> ${bits})`,
  sin: called('v_sin'),
  cos: called('v_cos'),
  gather: ([x], offset) => `v_gather((const double *)(m + ${offset}), ${x})`,
  shuffle: ([a, b], digits, width) =>
    `SHUFFLE(${[a, b, ...lanesOfShuffle(digits, width)].join(', ')})`,
  fromInt: ([n]) => `(V){0} + (double)${n}`,
  load: ([base], offset) => at('Unaligned', base, offset),
  loadSplat: ([base], offset) => `BITS(${at('Bits', base, offset)})`,
  store: ([base, value], offset) => `${at('Unaligned', base, offset)} = ${value}`,
  scatter: ([base, bytes, places, value], offset) =>
    `v_scatter(m + ${base} + ${offset}, ${bytes}, ${places}, ${value})`,
  storeFirst: ([base, value], offset) => `${at('Bits', base, offset)} = ((U)${value})[0]`,
  'int.load': ([base], offset) => at('Int', base, offset),
  'int.store': ([base, value], offset) => `${at('Int', base, offset)} = ${value}`,
  'int.peek': ([base], offset) => `__atomic_load_n(&${at('int', base, offset)}, __ATOMIC_SEQ_CST)`,
  'int.exchange': ([base, value], offset) =>
    `__atomic_exchange_n(&${at('int', base, offset)}, ${value}, __ATOMIC_SEQ_CST)`,
  'word.load': ([base], offset) => at('Bits', base, offset),
  'word.store': ([base, value], offset) => `${at('Bits', base, offset)} = ${value}`,
  'word.move': ([x]) => x,
  'word.or': infix('|'),
  'word.xor': infix('^'),
  'word.iadd': infix('+'),
  'word.shl': ([x], bits) => `${x} << ${bits}`,
  'word.shr': ([x], bits) => `${x} >> ${bits}`,
  'int.move': ([n]) => n,
  'int.add': infix('+'),
  'int.sub': infix('-'),
  'int.mul': infix('*'),
  'int.div': infix('/'),
  'int.and': infix('&'),
  'int.lt': infix('<'),
  'int.select': ([test, a, b]) => `${test} ? ${a} : ${b}`,
  'int.any': called('v_any'),
  'int.fromLane': ([x]) => `(Int)(${x})[0]`,
};

/**
 * Multiplications and additions fuse only where the lowering says `fma`, so the bits depend on
 * neither the compiler nor the vector width. On x86 single instructions are named in assembly,
 * because including immintrin.h takes longer than compiling a kernel.
 */
const prelude = (width: number): string => `
typedef long long Int;
typedef unsigned long long Bits;
typedef double V __attribute__((vector_size(${8 * width})));
typedef double Unaligned __attribute__((vector_size(${8 * width}), aligned(8)));
typedef unsigned Halves __attribute__((vector_size(${8 * width})));
typedef Bits U __attribute__((vector_size(${8 * width})));
#define BITS(x) ((V)((U){0} + (Bits)(x)))
#define SELECT(mask, a, b) (V)(((U)mask & (U)a) | (~(U)mask & (U)b))
#ifdef __has_builtin
#define HAS __has_builtin
#else
#define HAS(name) 0
#endif
#define LANES for (int i = 0; i < ${width}; i++)
#define INLINE static inline __attribute__((always_inline))
#define OUTLINE static __attribute__((noinline))

#if defined(__clang__)
#define SHUFFLE __builtin_shufflevector
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (U){__VA_ARGS__})
#endif

#if defined(__AVX__)
INLINE V v_sqrt(V a) { V r; __asm__("vsqrtpd %1, %0" : "=v"(r) : "v"(a)); return r; }
INLINE V v_max(V a, V b) { V r; __asm__("vmaxpd %1, %2, %0" : "=v"(r) : "v"(a), "v"(b)); return r; }
INLINE V v_min(V a, V b) { V r; __asm__("vminpd %1, %2, %0" : "=v"(r) : "v"(a), "v"(b)); return r; }
#else
INLINE V v_sqrt(V a) { LANES a[i] = __builtin_sqrt(a[i]); return a; }
INLINE V v_max(V a, V b) { V less = (V)(a < b); return SELECT(less, b, a); }
INLINE V v_min(V a, V b) { V less = (V)(b < a); return SELECT(less, b, a); }
#endif

#if defined(__AVX512F__)
INLINE V v_floor(V a) { V r; __asm__("vrndscalepd $9, %1, %0" : "=v"(r) : "v"(a)); return r; }
#elif defined(__AVX__)
INLINE V v_floor(V a) { V r; __asm__("vroundpd $9, %1, %0" : "=x"(r) : "x"(a)); return r; }
#else
INLINE V v_floor(V a) { LANES a[i] = __builtin_floor(a[i]); return a; }
#endif

#if defined(__AVX__) && !defined(__AVX512F__)
INLINE V v_blend(V mask, V a, V b) { V r; __asm__("vblendvpd %3, %2, %1, %0" : "=x"(r) : "x"(b), "x"(a), "x"(mask)); return r; }
#else
#define v_blend SELECT
#endif

#if defined(__FMA__) && ${width} == 4 && HAS(__builtin_ia32_vfmaddpd256)
#define v_fma __builtin_ia32_vfmaddpd256
#elif defined(__FMA__)
INLINE V v_fma(V a, V b, V c) { __asm__("vfmadd213pd %2, %1, %0" : "+v"(a) : "v"(b), "v"(c)); return a; }
#elif defined(__ARM_FEATURE_FMA)
INLINE V v_fma(V a, V b, V c) { LANES a[i] = __builtin_fma(a[i], b[i], c[i]); return a; }
#else
INLINE V v_fma(V a, V b, V c) { return a * b + c; }
#endif

#if defined(__AVX512F__)
INLINE Int v_any(V a) { int r; __asm__("vptestmq %1, %1, %%k1; kmovw %%k1, %0" : "=r"(r) : "v"(a) : "k1"); return r != 0; }
#elif defined(__AVX__)
INLINE Int v_any(V a) { int r; __asm__("vmovmskpd %1, %0" : "=r"(r) : "x"(a)); return r != 0; }
#else
INLINE Int v_any(V a) { Bits r = 0; LANES r |= ((U)a)[i]; return r != 0; }
#endif

INLINE V v_gather(const double *table, V a) { V r = a; LANES r[i] = table[(unsigned)((U)a)[i]]; return r; }
#define SCATTER(i) ((double *)(array + bytes * (unsigned)((U)a)[i]))[i] += b[i];
INLINE void v_scatter(char *array, Int bytes, V a, V b) { ${range(width)
  .map((lane) => `SCATTER(${lane})`)
  .join(' ')} }
OUTLINE V v_sin(V a) { LANES a[i] = __builtin_sin(a[i]); return a; }
OUTLINE V v_cos(V a) { LANES a[i] = __builtin_cos(a[i]); return a; }
`;

/** Nothing that the user wrote appears in the text: variables are numbered and constants are bits. */
export const printC = ({ routines, width }: Lowered): string =>
  [prelude(width), ...routines.map((routine) => printRoutine(routine, width))].join('\n');

const typeOf = (operand: Operand): string =>
  isVector(operand) ? 'V' : isWord(operand) ? 'Bits' : 'Int';

function operand(text: Operand): string {
  if (isRegister(text)) return text;
  return isVector(text) ? `BITS(0x${text.slice(1)})` : text.slice(1);
}

function printRoutine(
  { name, exported, parameters, body, result }: Routine,
  width: number,
): string {
  const signature = [
    'char *m',
    ...parameters.map((register) => `${typeOf(register)} ${register}`),
  ].join(', ');
  const declared = new Set<Operand>();
  return [
    `${exported ? '' : 'OUTLINE '}${result ? 'V' : 'void'} itogen_${name}(${signature}) {`,
    ...body.map((instruction) => printInstruction(instruction, declared, width)),
    result ? `return ${operand(result)};\n}` : '}',
  ].join('\n');
}

function printInstruction(instruction: Instruction, declared: Set<Operand>, width: number): string {
  const args = instruction.args.map(operand);
  if (instruction.op === 'exitUnless') return `if (!${args[0]}) break;`;
  if ('body' in instruction) {
    const test =
      instruction.op === 'if' && instruction.rare ? `__builtin_expect(${args[0]}, 0)` : args[0];
    return `${test ? `if (${test})` : 'for (;;)'} {\n${instruction.body.map((inner) => printInstruction(inner, declared, width)).join('\n')}\n}`;
  }
  const value =
    instruction.op === 'call'
      ? `itogen_${instruction.routine}(${['m', ...args].join(', ')})`
      : TEMPLATES[instruction.op](args, instruction.immediate!, width);
  const { to } = instruction;
  if (!to) return `${value};`;
  const type = declared.has(to) ? '' : `${typeOf(to)} `;
  declared.add(to);
  return `${type}${to} = ${value};`;
}
