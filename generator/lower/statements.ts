/** Kernel statements as vector instructions. Where paths part, a mask says which take part. */
import { sub, termsOf } from '../algebra/arithmetic.js';
import { integerValue, type Expr, type Variable } from '../algebra/expr.js';
import { cost } from '../kernel/cost.js';
import { isCounting, reassigned, type Block, type Statement } from '../kernel/kernel.js';
import { sink } from '../kernel/sink.js';
import { vec, type Address, type Assembler, type Int, type Value, type Vec } from './assembler.js';
import { ROUNDER } from './exponential.js';
import { Translator, type Environment } from './expressions.js';
import type { Operand } from './ir.js';
import type { Home, Layout } from './layout.js';
import { Stream } from './stream.js';

export class Lowering implements Environment {
  /** Variables that are in registers for now, whether or not they also have a home in memory. */
  readonly registers = new Map<Variable, Vec>();
  readonly stream: Stream;
  private readonly counters = new Map<Variable, Int>();
  private mutable = new Set<Variable>();
  private mask?: Vec;
  /** The mask that each local was declared under. Outside it the local has no value to keep. */
  private readonly scopes = new Map<Variable, Vec | undefined>();
  private readonly uniforms = new Set<Variable>();

  constructor(
    private readonly a: Assembler,
    private readonly layout: Layout,
    private readonly frame: Operand,
    private readonly copies: number,
    readonly elementary: Environment['elementary'],
  ) {
    this.stream = new Stream(a, layout.stream, frame);
  }

  section(block: Block): void {
    this.mutable = reassigned(block);
    this.block(sink(block));
  }

  counter(index: Variable): Int {
    return this.counters.get(index)!;
  }

  read(variable: Variable, subscript?: Expr): Vec {
    const { a } = this;
    const held = this.registers.get(variable);
    if (held) return held;
    if (variable.data && !subscript) return vec(variable.data[0]);
    const home = this.layout.homes.get(variable);
    if (!home) throw new Error(`the kernel reads ${variable.name} before setting it`);
    if (home.kind !== 'scalar') return a.load(this.address(home, subscript), home.copies);
    if (!subscript || isCounting(subscript)) return a.loadSplat(this.address(home, subscript));
    // Neighbouring entries share the work on their subscript, whose varying part must not be negative.
    const [first] = termsOf(subscript);
    const ahead =
      variable.data && subscript.op === 'add' ? Math.max(integerValue(first) ?? 0, 0) : 0;
    const base = this.value(sub(subscript, ahead));
    // A path that has failed may hold any subscript, and must still read inside the memory.
    const inside = a.min(a.and(a.le(0, base), base), variable.length! - 1);
    return a.op('gather', [a.add(inside, ROUNDER)], home.offset + 8 * ahead);
  }

  isUniform(variable: Expr): boolean {
    return this.uniforms.has(variable as Variable) && !this.mutable.has(variable as Variable);
  }

  write(variable: Variable, value: Value, subscript?: Expr, idempotent = false): void {
    const { a, mask } = this;
    const isMasked = mask && !idempotent && this.scopes.get(variable) !== mask;
    const kept = isMasked ? a.blend(mask, value, this.read(variable, subscript)) : value;
    const held = this.registers.get(variable);
    if (held) return a.set(held, kept);
    const home = this.layout.homes.get(variable) as Home & { copies: number };
    a.store(this.address(home, subscript), home.copies, kept);
  }

  private block(block: Block): void {
    block.forEach((statement, n) => {
      if (statement.kind !== 'uniform') return this.statement(statement);
      if (block[n - 1]?.kind === 'uniform') return;
      // Draws that follow one another load and store the generator once.
      const targets: Variable[] = [];
      for (let own: Statement | undefined = statement; own?.kind === 'uniform'; own = block[++n])
        targets.push(own.target);
      const values = this.stream.uniforms(targets.length, this.mask);
      targets.forEach((target, m) => {
        this.declare(target, values[m]);
        this.uniforms.add(target);
      });
    });
  }

  private statement(statement: Exclude<Statement, { kind: 'uniform' }>): void {
    const { a } = this;
    switch (statement.kind) {
      case 'let':
        if (statement.target.role !== 'index')
          return this.declare(statement.target, this.value(statement.value));
        return void this.counters.set(
          statement.target,
          new Translator(a, this).integer(statement.value),
        );
      case 'set':
        return this.write(
          statement.target,
          this.value(statement.value),
          statement.subscript,
          statement.idempotent,
        );
      case 'normal':
        return this.normals(statement.targets, this.value(statement.scale));
      case 'for': {
        const [from, to] = [statement.from, statement.to].map((bound) =>
          new Translator(a, this).integer(bound),
        );
        return a.for(from, to, (counter) => {
          this.counters.set(statement.index, counter);
          this.block(statement.body);
        });
      }
      case 'while':
        return this.diverge(statement);
      case 'note':
    }
  }

  private declare(target: Variable, value: Vec): void {
    this.uniforms.delete(target);
    if (this.layout.homes.has(target)) return this.write(target, value);
    this.scopes.set(target, this.mask);
    const { a, copies } = this;
    this.registers.set(
      target,
      this.mutable.has(target) ? a.variable(value, copies) : a.snapshot(value),
    );
  }

  private normals(targets: readonly Variable[], scale: Vec): void {
    const { a, copies } = this;
    const slotBytes = copies * a.vectorBytes;
    const first = this.stream.normals(
      targets.reduce((count, { length }) => count + (length ?? 1), 0),
    );
    const scaled = (address: Address): Vec =>
      scale[0] === vec(1)[0] ? a.load(address, copies) : a.mul(scale, a.load(address, copies));
    let offset = 0;
    for (const target of targets) {
      const from = offset;
      offset += (target.length ?? 1) * slotBytes;
      if (target.length) {
        const home = this.address(this.layout.homes.get(target)!);
        const copy = (at: Operand): void => {
          const value = scaled({ base: a.int('int.add', first, at), offset: from });
          a.store({ base: a.int('int.add', home.base, at), offset: home.offset }, copies, value);
        };
        a.for(0, offset - from, copy, slotBytes);
      } else if (target.role === 'local')
        this.declare(target, scaled({ base: first, offset: from }));
      else this.write(target, scaled({ base: first, offset: from }));
    }
  }

  private diverge({ flag, limit, body }: Statement & { kind: 'while' }): void {
    const { a } = this;
    const outer = this.mask;
    const wanted = (): Vec => a.ne(this.read(flag), 0);
    const mask = (this.mask = a.variable(outer ? a.and(outer, wanted()) : wanted(), this.copies));
    if (limit === 1 && isSlight(body)) this.block(body);
    else if (limit === 1) a.if(a.any(mask), () => this.block(body));
    else {
      const passes = a.intVariable(0);
      a.while(
        () => a.int('int.and', a.any(mask), a.int('int.lt', passes, limit)),
        () => {
          this.block(body);
          a.set(mask, a.and(mask, wanted()));
          a.setInt(passes, a.int('int.add', passes, 1));
        },
      );
    }
    this.mask = outer;
  }

  private value(expr: Expr): Vec {
    return new Translator(this.a, this).value(expr);
  }

  private address(home: Home, subscript?: Expr): Address {
    const { a } = this;
    const origin = home.kind === 'frame' ? this.frame : 0;
    const stride = home.kind === 'scalar' ? 8 : home.copies * a.vectorBytes;
    const position = subscript ? new Translator(a, this).integer(subscript) : 0;
    if (typeof position === 'number')
      return { base: origin, offset: home.offset + position * stride };
    const distance = a.int('int.mul', position, stride);
    return {
      base: origin === 0 ? distance : a.int('int.add', origin, distance),
      offset: home.offset,
    };
  }
}

/** A mispredicted branch costs more than this much arithmetic. */
const SLIGHT = 12;

/** Whether a branch is cheaper to run under its mask than to test for. */
const isSlight = (body: Block): boolean =>
  body.every(({ kind }) => ['let', 'set', 'note'].includes(kind)) && cost(body) <= SLIGHT;
