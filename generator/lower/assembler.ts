import { range } from '../collections.js';
import { spend } from '../effort.js';
import {
  bitsOf,
  isWord,
  type Instruction,
  type IntegerOp,
  type Op,
  type Operand,
  type Routine,
  type VectorOp,
  type WordOp,
} from './ir.js';

/**
 * A value for every path of a block. A block is several hardware vectors side by side, whose
 * independent chains of arithmetic hide each other's latency. A shorter value repeats, so
 * one that all paths share has a single vector.
 */
export type Vec = readonly Operand[];

/** A number is a double; a bigint is a bit pattern. */
export type Value = Vec | number | bigint;

export type Int = Operand | number;

export interface Address {
  readonly base: Int;
  readonly offset: number;
}

const int = (value: Int): Operand => (typeof value === 'number' ? `$${value}` : value);

export function vec(value: Value): Vec {
  if (typeof value === 'object') return value;
  const bits = typeof value === 'bigint' ? BigInt.asUintN(64, value) : bitsOf(value);
  return [`#${bits.toString(16).padStart(16, '0')}`];
}

const copyOf = (value: Value, i: number): Operand => vec(value)[i % vec(value).length];

const binary = (op: VectorOp) =>
  function (this: Assembler, a: Value, b: Value): Vec {
    return this.op(op, [a, b]);
  };

/** Writes one routine, and never computes the same thing twice within it. */
export class Assembler {
  private body: Instruction[] = [];
  private registers = 0;
  private known = new Map<string, Operand>();
  /** For each register that changes, a stamp that changes with it. */
  private readonly versions = new Map<Operand, number>();
  private stamp = 0;
  private memoryVersion = 0;

  constructor(
    /** The bytes in one hardware vector. */
    readonly vectorBytes: number,
  ) {}

  get width(): number {
    return this.vectorBytes / 8;
  }

  readonly add = binary('add');
  readonly sub = binary('sub');
  readonly mul = binary('mul');
  readonly div = binary('div');
  readonly max = binary('max');
  readonly min = binary('min');
  readonly lt = binary('lt');
  readonly le = binary('le');
  readonly eq = binary('eq');
  readonly ne = binary('ne');
  readonly and = binary('and');
  readonly or = binary('or');
  readonly xor = binary('xor');
  readonly iadd = binary('iadd');
  readonly isub = binary('isub');
  readonly imul = binary('imul');
  readonly imul32 = binary('imul32');

  sqrt = (a: Value): Vec => this.op('sqrt', [a]);
  floor = (a: Value): Vec => this.op('floor', [a]);
  fma = (a: Value, b: Value, c: Value): Vec => this.op('fma', [a, b, c]);
  select = (mask: Value, a: Value, b: Value): Vec => this.op('select', [mask, a, b]);
  blend = (mask: Value, a: Value, b: Value): Vec => this.op('blend', [mask, a, b]);
  shl = (a: Value, bits: number): Vec => this.op('shl', [a], bits);
  shr = (a: Value, bits: number): Vec => this.op('shr', [a], bits);
  abs = (a: Value): Vec => this.and(a, ~(1n << 63n));
  signBit = (a: Value): Vec => this.and(a, 1n << 63n);
  neg = (a: Value): Vec => this.xor(a, 1n << 63n);

  op(op: VectorOp, values: readonly Value[], immediate?: number): Vec {
    return this.perCopy(values, (args) =>
      isWord(args[0])
        ? this.pure(`word.${op}` as WordOp, 'w', args, immediate)
        : this.pure(op, 'v', args, immediate),
    );
  }

  int(op: IntegerOp, ...args: Int[]): Operand {
    return this.pure(op, 'i', args.map(int));
  }

  least = (a: Int, b: Int): Operand => this.int('int.select', this.int('int.lt', a, b), a, b);
  most = (a: Int, b: Int): Operand => this.int('int.select', this.int('int.lt', a, b), b, a);

  fromInt = (value: Int): Vec => [this.pure('fromInt', 'v', [int(value)])];

  /** Lane n of the result is lane `source(n)` of `a` followed by `b`. */
  shuffle(a: Value, b: Value, source: (lane: number) => number): Vec {
    const digits = range(this.width).reduce((all, lane) => all + source(lane) * 16 ** lane, 0);
    return this.op('shuffle', [a, b], digits);
  }

  /** The value of one lane in all of them. The lanes are counted through the copies. */
  lane(value: Vec, n: number): Vec {
    const own = [copyOf(value, Math.floor(n / this.width))];
    return this.shuffle(own, own, () => n % this.width);
  }

  /** One vector, with a lane from each of `values`. */
  pack = (values: readonly Vec[]): Vec =>
    values.reduce((packed, value, n) =>
      this.shuffle(packed, value, (lane) => (lane === n ? this.width + n : lane)),
    );

  any(mask: Vec): Operand {
    return this.int(
      'int.any',
      mask.reduce((a, b) => this.or([a], [b])[0]),
    );
  }

  load({ base, offset }: Address, copies: number): Vec {
    return range(copies).map((i) =>
      this.pure('load', 'v', [int(base)], offset + i * this.vectorBytes, this.memoryVersion),
    );
  }

  /** Reads one double that no routine writes into every lane. */
  loadSplat = ({ base, offset }: Address): Vec => [
    this.pure('loadSplat', 'v', [int(base)], offset),
  ];

  /** The same for a double that may change. */
  loadOne = ({ base, offset }: Address): Vec => [
    this.pure('loadSplat', 'v', [int(base)], offset, this.memoryVersion),
  ];

  /** A variable on which the operations on bits take no vector. `storeOne` takes it too. */
  loadWord({ base, offset }: Address): Vec {
    const word = [this.register('w')];
    this.set(word, [this.pure('word.load', 'w', [int(base)], offset, this.memoryVersion)]);
    return word;
  }

  loadInt = ({ base, offset }: Address): Operand =>
    this.pure('int.load', 'i', [int(base)], offset, this.memoryVersion);

  store({ base, offset }: Address, copies: number, value: Value): void {
    for (const i of range(copies)) {
      const args = [int(base), copyOf(value, i)];
      this.body.push({ op: 'store', args, immediate: offset + i * this.vectorBytes });
    }
    this.memoryVersion = ++this.stamp;
  }

  /** Each lane adds to its own double of the entry that the low bits of `places` name. An entry holds all the lanes, in `bytes`. */
  scatter({ base, offset }: Address, bytes: number, places: Vec, value: Value): void {
    for (const i of range(bytes / this.vectorBytes)) {
      const args = [int(base), int(bytes), copyOf(places, i), copyOf(value, i)];
      this.body.push({ op: 'scatter', args, immediate: offset + i * this.vectorBytes });
    }
    this.memoryVersion = ++this.stamp;
  }

  storeInt({ base, offset }: Address, value: Int): void {
    this.body.push({ op: 'int.store', args: [int(base), int(value)], immediate: offset });
    this.memoryVersion = ++this.stamp;
  }

  storeOne({ base, offset }: Address, value: Value): void {
    const [first] = vec(value);
    this.body.push({
      op: isWord(first) ? 'word.store' : 'storeFirst',
      args: [int(base), first],
      immediate: offset,
    });
    this.memoryVersion = ++this.stamp;
  }

  /** Other threads see all that this one wrote before, and the other way round. */
  atomic(op: 'int.peek' | 'int.exchange', { base, offset }: Address, ...value: Int[]): Operand {
    const to = this.register('i');
    this.body.push({ op, to, args: [base, ...value].map(int), immediate: offset });
    this.memoryVersion = ++this.stamp;
    return to;
  }

  /** Registers that `set` may change. */
  variable(initial: Value, copies = vec(initial).length): Vec {
    const registers = range(copies).map(() => this.register('v'));
    this.set(registers, initial);
    return registers;
  }

  intVariable(initial: Int): Operand {
    const register = this.register('i');
    this.setInt(register, initial);
    return register;
  }

  set(target: Vec, value: Value): void {
    target.forEach((to, i) => this.move(isWord(to) ? 'word.move' : 'move', to, copyOf(value, i)));
  }

  setInt(target: Operand, value: Int): void {
    this.move('int.move', target, int(value));
  }

  /** The value as it is now, safe from later `set`s. */
  snapshot(value: Value): Vec {
    return this.perCopy([value], ([arg]) =>
      this.versions.has(arg) ? this.pure('move', 'v', [arg]) : arg,
    );
  }

  if(test: Operand, write: () => void, { rare = false } = {}): void {
    this.body.push({ op: 'if', args: [test], body: this.nested(write), rare });
  }

  /** Repeats `write` for as long as `test`, which is written at the top of the loop, holds. */
  while(test: () => Operand, write: () => void): void {
    this.forgetWhatMayChange();
    const body = this.nested(() => {
      const args = [test()] as const;
      this.body.push({ op: 'exitUnless', args });
      write();
    });
    this.body.push({ op: 'loop', args: [], body });
  }

  for(from: Int, to: Int, write: (counter: Operand) => void, stride = 1): void {
    const counter = this.intVariable(from);
    this.while(
      () => this.int('int.lt', counter, to),
      () => {
        write(counter);
        this.setInt(counter, this.int('int.add', counter, stride));
      },
    );
  }

  call(routine: string, args: readonly Int[]): void {
    this.body.push({ op: 'call', routine, args: args.map(int) });
    this.memoryVersion = ++this.stamp;
  }

  /** Calls a routine that maps vectors to a vector and touches no memory. */
  apply(routine: string, values: readonly Value[]): Vec {
    return this.perCopy(values, (args) => {
      const to = this.register('v');
      this.body.push({ op: 'call', routine, to, args });
      return to;
    });
  }

  register(type: 'v' | 'i' | 'w'): Operand {
    return `${type}${this.registers++}`;
  }

  finish(header: Omit<Routine, 'body'>): Routine {
    return { ...header, body: this.body };
  }

  private perCopy(values: readonly Value[], write: (args: Operand[]) => Operand): Vec {
    const vectors = values.map(vec);
    const copies = Math.max(...vectors.map(({ length }) => length));
    return range(copies).map((i) => write(vectors.map((registers) => copyOf(registers, i))));
  }

  private pure(
    op: Op,
    type: 'v' | 'i' | 'w',
    args: Operand[],
    immediate?: number,
    version?: number,
  ): Operand {
    spend(1);
    const key = `${op} ${immediate} ${version} ${args.map((arg) => `${arg}@${this.versions.get(arg)}`).join()}`;
    let to = this.known.get(key);
    if (!to) {
      this.known.set(key, (to = this.register(type)));
      this.body.push({ op, to, args, immediate });
    }
    return to;
  }

  private move(op: 'move' | 'int.move' | 'word.move', to: Operand, from: Operand): void {
    this.body.push({ op, to, args: [from] });
    this.versions.set(to, ++this.stamp);
  }

  private nested(write: () => void): Instruction[] {
    const [outer, before] = [this.body, this.known.size];
    const inner = (this.body = []);
    write();
    this.body = outer;
    for (const key of [...this.known.keys()].slice(before)) this.known.delete(key);
    return inner;
  }

  private forgetWhatMayChange(): void {
    this.memoryVersion = ++this.stamp;
    for (const register of this.versions.keys()) this.versions.set(register, this.stamp);
  }
}
