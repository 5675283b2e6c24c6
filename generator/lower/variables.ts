/** Where the variables of a kernel are while one routine is written: in registers, or at their homes in memory. */
import { sub, termsOf } from '../algebra/arithmetic.js';
import { freeVariables, integerValue, type Expr, type Variable } from '../algebra/expr.js';
import { isCounting } from '../kernel/kernel.js';
import { vec, type Address, type Assembler, type Int, type Value, type Vec } from './assembler.js';
import type { Crew } from './crew.js';
import { ROUNDER } from './exponential.js';
import { Translator, type Environment } from './expressions.js';
import type { Operand } from './ir.js';
import type { Home, Layout } from './layout.js';
import { Passes } from './passes.js';
import { PathStream } from './path-stream.js';
import { past, slotsOf, type Shape, type Slots } from './shape.js';
import { SiteStream } from './site-stream.js';
import type { SobolPoint } from './sobol.js';
import type { Spread } from './spread.js';
import type { Stream } from './stream.js';

export interface Context {
  readonly layout: Layout;
  /** The layout's, but for code that runs once for all paths. */
  readonly shape: Shape;
  readonly crew?: Crew;
  elementary(a: Assembler, name: string, args: Vec[]): Vec;
}

export class Variables implements Environment {
  /** Variables that are in registers for now, whether or not they also have a home in memory. */
  readonly registers = new Map<Variable, Vec>();
  counters = new Map<Variable, Int>();
  mutable = new Set<Variable>();
  /** The lanes that take part, if not all do. */
  mask?: Vec;
  /** Set within a loop that takes several passes at once. */
  passes?: Passes;
  /** Only at the start of a path. */
  sobol?: SobolPoint;
  readonly slots: Slots;
  readonly stream: Stream;
  private nearby?: Spread['nearby'];
  /** The mask that each local was declared under. Outside it the local has no value to keep. */
  private readonly scopes = new Map<Variable, Vec | undefined>();
  private readonly uniforms = new Set<Variable>();

  constructor(
    readonly a: Assembler,
    readonly context: Context,
    readonly frame: Operand,
  ) {
    const { layout, shape, crew } = context;
    this.slots = slotsOf(a, shape);
    this.stream = shape.acrossSites
      ? new SiteStream(a, layout.stream, frame, this.slots, crew)
      : new PathStream(a, layout.stream, frame, this.slots);
  }

  /** The vectors in a value that differs wherever it can. */
  get copies(): number {
    return this.context.shape.copies * (this.passes?.spread.groups ?? 1);
  }

  get lanesAgree(): boolean {
    return !!this.context.shape.acrossSites && !this.passes;
  }

  value(expr: Expr): Vec {
    return new Translator(this.a, this).value(expr);
  }

  integer(expr: Expr): Int {
    return new Translator(this.a, this).integer(expr);
  }

  elementary(name: string, args: Vec[]): Vec {
    return this.context.elementary(this.a, name, args);
  }

  counter(index: Variable): Int {
    return this.counters.get(index)!;
  }

  position(expr: Expr): Vec | undefined {
    const laneNumbers = { base: 0, offset: this.context.layout.laneNumbers };
    return this.passes?.differ(expr)
      ? this.passes.position(expr, () => this.integer(expr), laneNumbers)
      : undefined;
  }

  staysInside(shift: Expr): boolean {
    return !!this.nearby?.has(shift);
  }

  isUniform(variable: Expr): boolean {
    return this.uniforms.has(variable as Variable) && !this.mutable.has(variable as Variable);
  }

  read(variable: Variable, subscript?: Expr): Vec {
    const held = this.registers.get(variable);
    if (held) return held;
    if (variable.data && !subscript) return vec(variable.data[0]);
    const home = this.homeOf(variable);
    if (home.kind === 'scalar' && subscript && !isCounting(subscript))
      return this.gather(variable, subscript);
    const [slots, address] = [this.slotsAt(home), (): Address => this.address(variable, subscript)];
    return subscript && this.passes?.differ(subscript)
      ? this.passes.load(slots, subscript, address)
      : slots.load(address());
  }

  write(variable: Variable, value: Value, subscript?: Expr, idempotent = false): void {
    const { a, mask, passes } = this;
    const isMasked = mask && !idempotent && this.scopes.get(variable) !== mask;
    const kept = isMasked ? a.blend(mask, value, this.read(variable, subscript)) : value;
    const held = this.registers.get(variable);
    if (held) return a.set(held, kept);
    const [slots, address] = [
      this.slotsAt(this.homeOf(variable)),
      (): Address => this.address(variable, subscript),
    ];
    if (subscript && passes) passes.store(slots, subscript, address, vec(kept));
    else slots.store(address(), kept);
  }

  declare(target: Variable, value: Vec, isUniform = false): void {
    const { a } = this;
    if (isUniform) this.uniforms.add(target);
    else this.uniforms.delete(target);
    if (this.context.layout.homes.has(target)) return this.write(target, value);
    this.scopes.set(target, this.mask);
    this.registers.set(
      target,
      this.mutable.has(target) ? a.variable(value, this.copies) : a.snapshot(value),
    );
  }

  declareIndex(target: Variable, value: Expr): void {
    if (this.passes?.differ(value)) this.passes.declare(target, () => this.integer(value));
    else this.counters.set(target, this.integer(value));
  }

  masked(mask: Vec | undefined, write: () => void): void {
    const outer = this.mask;
    this.mask = mask;
    write();
    this.mask = outer;
  }

  /** Writes the body of a loop for several passes, from `first` on. */
  spreading(spread: Spread, first: Int, write: () => void): void {
    const { a, context } = this;
    const passes: Passes = new Passes(
      a,
      spread,
      first,
      context.shape.copies,
      (positions, single) => {
        const shared = this.counters;
        [this.passes, this.counters] = [undefined, new Map([...shared, ...positions])];
        const result = single();
        [this.passes, this.counters] = [passes, shared];
        return result;
      },
    );
    [this.passes, this.nearby] = [passes, spread.nearby];
    write();
    this.passes = this.nearby = undefined;
  }

  isOrderedTotal(target: Variable): boolean {
    const spread = this.passes?.spread;
    return !!spread && !spread.loop.unordered && spread.totals.includes(target);
  }

  /** The lanes work out their terms together, and the total takes them in turn. */
  accumulate(total: Variable, formula: Expr): void {
    const { a } = this;
    const terms = new Translator(a, this);
    for (let n = 0; n < this.passes!.count; n++) {
      const ofLane = (expr: Expr): Vec | undefined =>
        expr.op === 'constant' || freeVariables(expr).has(total)
          ? undefined
          : a.lane(terms.value(expr), n);
      this.write(total, new Translator(a, this, ofLane).value(formula));
    }
  }

  address(variable: Variable, subscript?: Expr): Address {
    const { a } = this;
    const home = this.homeOf(variable);
    const origin = home.kind === 'frame' ? this.frame : 0;
    const stride = this.slotsAt(home).bytes;
    const position = subscript ? this.integer(subscript) : 0;
    if (typeof position === 'number')
      return { base: origin, offset: home.offset + position * stride };
    const distance = a.int('int.mul', position, stride);
    return {
      base: origin === 0 ? distance : a.int('int.add', origin, distance),
      offset: home.offset,
    };
  }

  /** Each lane adds to an array of its frame at a subscript of its own. */
  scatter(array: Variable, subscript: Expr, value: Vec): void {
    const { a, mask, slots } = this;
    const [row, ahead] = this.rowIn(array, subscript, true);
    const places = a.add(row, ROUNDER);
    const address = past(this.address(array), ahead * slots.bytes);
    a.scatter(address, slots.bytes, places, mask ? a.and(mask, value) : value);
  }

  /** Each lane reads a table at a subscript of its own. */
  private gather(table: Variable, subscript: Expr): Vec {
    const { a } = this;
    const [row, ahead] = this.rowIn(table, subscript, !!table.data);
    return a.op('gather', [a.add(row, ROUNDER)], this.homeOf(table).offset + 8 * ahead);
  }

  /** Neighbouring entries may share the part of their subscripts that varies, which must not be negative. Gives that, and the rest. */
  private rowIn(array: Variable, subscript: Expr, isShared: boolean): [Vec, number] {
    const { a } = this;
    const [first] = termsOf(subscript);
    const ahead = isShared && subscript.op === 'add' ? Math.max(integerValue(first) ?? 0, 0) : 0;
    const row = this.value(sub(subscript, ahead));
    // A path that has failed may hold any subscript, and must still stay inside the memory.
    return [a.min(a.and(a.le(0, row), row), array.length! - 1), ahead];
  }

  private homeOf(variable: Variable): Home {
    const home = this.context.layout.homes.get(variable);
    if (!home) throw new Error(`the kernel reads ${variable.name} before setting it`);
    return home;
  }

  private slotsAt(home: Home): Slots {
    const { a } = this;
    const { acrossSites } = this.context.shape;
    return home.kind === 'scalar'
      ? { ...slotsOf(a, { copies: 1, acrossSites: { threads: 1 } }), load: a.loadSplat }
      : slotsOf(a, { copies: home.copies, acrossSites });
  }
}
