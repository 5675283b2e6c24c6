/**
 * The random stream, which every back end reproduces. Path i has two xoshiro256++ generators,
 * seeded by outputs 8i + 1 to 8i + 8 of a SplitMix64 sequence that starts at the scrambled seed.
 * One gives normals, a Box–Muller pair from each 64-bit word; the other gives uniforms.
 */
import { BINARY, BUFFER, BUFFERED } from './stream-binary.js';
import { instantiate } from './wasm.js';

const GOLDEN = 0x9e3779b97f4a7c15n;
const OFFSETS = BigUint64Array.from([1n, 2n, 3n, 4n, 8n], (n) => n * GOLDEN);

function scramble(input: bigint): bigint {
  let z = BigInt.asUintN(64, (input ^ (input >> 30n)) * 0xbf58476d1ce4e5b9n);
  z = BigInt.asUintN(64, (z ^ (z >> 27n)) * 0x94d049bb133111ebn);
  return z ^ (z >> 31n);
}

export const streamKey = (seed: number): bigint => scramble(BigInt(seed) + GOLDEN);

/** Blackman and Vigna's xoshiro256++, each 64-bit word held as a low and a high half. */
class Xoshiro {
  private readonly words = new BigUint64Array(4);
  readonly state = new Int32Array(this.words.buffer);

  seed(origin: bigint): void {
    for (let i = 0; i < 4; i++) this.words[i] = scramble(BigInt.asUintN(64, origin + OFFSETS[i]));
  }

  fill(halves: Int32Array): void {
    const s = this.state;
    let al = s[0],
      ah = s[1],
      bl = s[2],
      bh = s[3],
      cl = s[4],
      ch = s[5],
      dl = s[6],
      dh = s[7];
    for (let i = 0; i < halves.length; i += 2) {
      const sumL = (al + dl) | 0;
      const sumH = (ah + dh + carry(al, dl, sumL)) | 0;
      const turnedL = (sumL << 23) | (sumH >>> 9);
      const low = (turnedL + al) | 0;
      halves[i] = ((sumH << 23) | (sumL >>> 9)) + ah + carry(turnedL, al, low);
      halves[i + 1] = low;

      const shiftedH = (bh << 17) | (bl >>> 15);
      const shiftedL = bl << 17;
      const eh = dh ^ bh;
      const el = dl ^ bl;
      ch ^= ah;
      cl ^= al;
      bh ^= ch;
      bl ^= cl;
      ah ^= eh;
      al ^= el;
      ch ^= shiftedH;
      cl ^= shiftedL;
      dh = (el << 13) | (eh >>> 19);
      dl = (eh << 13) | (el >>> 19);
    }
    s[0] = al;
    s[1] = ah;
    s[2] = bl;
    s[3] = bh;
    s[4] = cl;
    s[5] = ch;
    s[6] = dl;
    s[7] = dh;
  }
}

const carry = (a: number, b: number, sum: number): number => ((a & b) | ((a | b) & ~sum)) >>> 31;

/** (n + ½)/2^52, for the 52 bits n that are `high` followed by the 20 bits `low`. */
const unitInterval = (high: number, low: number): number =>
  ((high >>> 0) * 2 ** 20 + low + 0.5) * 2 ** -52;

// The polynomials of the compiled back ends (generator/lower/normals.ts), which are several times
// faster than Math's functions. With z = x², they are √2 sin(πx/2)/x, √2 cos(πx/2), −4 atanh(x)/x.
const halfSine = (z: number): number =>
  2.2214414690695805 +
  z *
    (-0.913531185578092 +
      z * (0.11270233133544717 + z * (-0.0066203103849730585 + z * 0.0002237378113764259)));
const halfCosine = (z: number): number =>
  1.4142135623059837 +
  z *
    (-1.744716036480488 +
      z * (0.3587424283664104 + z * (-0.029500594485311973 + z * 0.0012779256385294405)));
const logSeries = (z: number): number =>
  -4.000000000016834 +
  z *
    (-1.3333333048230331 +
      z * (-0.8000077153717704 + z * (-0.5706998079164316 + z * -0.4723481364730113)));

function minusTwoLog(u: number): number {
  const doublings = Math.clz32(u * (2 ** 31 * Math.SQRT2));
  if (doublings > 30) return -2 * Math.log(u);
  const m = u * (1 << doublings);
  const s = (m - 1) / (m + 1);
  return s * logSeries(s * s) + 2 * Math.LN2 * doublings;
}

type Refill = (generator: Xoshiro, normals: Float64Array) => void;

const HALVES = new Int32Array(BUFFERED);

/**
 * The high half of a word gives the radius and the low half the angle. The angle's 20 lowest
 * bits also refine the radius, which carries the tails from 6.7 to 8.6 standard deviations.
 */
const plainRefill: Refill = (generator, normals) => {
  generator.fill(HALVES);
  for (let i = 0; i < BUFFERED; i += 2)
    normals[i] = minusTwoLog(unitInterval(HALVES[i], HALVES[i + 1] & 0xfffff));
  for (let i = 0; i < BUFFERED; i += 2) {
    const low = HALVES[i + 1];
    const radius = Math.sqrt(normals[i]) * ((low >> 31) | 1);
    // The angle πx is within ±π/2, and the radius's sign completes the circle.
    const x = (low & 0x7fffffff) * 2 ** -31 - 0.5;
    const s = x * halfSine(x * x);
    normals[i] = radius * (1 - s * s);
    normals[i + 1] = radius * s * halfCosine(x * x);
  }
};

/** The same in WebAssembly, which has 64-bit integers and vectors. */
function compiledRefill(): Refill | undefined {
  const instance = instantiate(BINARY, 1);
  if (!instance) return undefined;
  const routine = instance.routines.refill;
  const words = new Int32Array(instance.memory, 0, 8);
  const made = new Float64Array(instance.memory, BUFFER, BUFFERED);
  return ({ state }, normals) => {
    for (let i = 0; i < 8; i++) words[i] = state[i];
    routine();
    for (let i = 0; i < 8; i++) state[i] = words[i];
    for (let i = 0; i < BUFFERED / 2; i++) {
      normals[2 * i] = made[i];
      normals[2 * i + 1] = made[BUFFERED / 2 + i];
    }
  };
}

let refill: Refill | undefined;

/** The random numbers of one path. They depend on the seed and the path's number alone. */
export class Random {
  private readonly forNormals = new Xoshiro();
  private readonly forUniforms = new Xoshiro();
  private readonly word = new Int32Array(2);
  private readonly normals = new Float64Array(BUFFERED);
  private readonly key: bigint;
  private next = BUFFERED;
  /** Most schemes draw no uniforms, so their generator is seeded on first use. */
  private unseeded?: bigint;

  constructor(seed: number, path = 0) {
    this.key = streamKey(seed);
    this.restart(path);
  }

  /** Goes to the start of another path. */
  restart(path: number): void {
    const origin = BigInt.asUintN(64, this.key + OFFSETS[4] * BigInt(path));
    this.forNormals.seed(origin);
    this.unseeded = BigInt.asUintN(64, origin + OFFSETS[3]);
    this.next = BUFFERED;
  }

  normal(): number {
    if (this.next === BUFFERED) {
      (refill ??= compiledRefill() ?? plainRefill)(this.forNormals, this.normals);
      this.next = 0;
    }
    return this.normals[this.next++];
  }

  /** Fills an array with normals of standard deviation `scale`. */
  fill(array: Float64Array, scale: number): void {
    for (let i = 0; i < array.length; i++) array[i] = scale * this.normal();
  }

  /** Uniform on (0, 1), both ends excluded. */
  uniform(): number {
    if (this.unseeded !== undefined) this.forUniforms.seed(this.unseeded);
    this.unseeded = undefined;
    this.forUniforms.fill(this.word);
    return unitInterval(this.word[0], this.word[1] >>> 12);
  }
}
