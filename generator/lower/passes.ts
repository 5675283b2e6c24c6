/** Several passes of one loop at once: their positions, and the entries of arrays that they read and write. */
import { dependsOn, type Expr, type Variable } from '../algebra/expr.js';
import { range } from '../collections.js';
import { strideIn } from '../kernel/independence.js';
import type { Address, Assembler, Int, Vec } from './assembler.js';
import { past, type Slots } from './shape.js';
import type { Spread } from './spread.js';

/** Translates as if the loop took a single pass, with these values of its positions. */
type AtPass = <T>(positions: ReadonlyMap<Variable, Int>, write: () => T) => T;

export class Passes {
  readonly count: number;
  private readonly positions: Map<Variable, Int>[];

  constructor(
    private readonly a: Assembler,
    readonly spread: Spread,
    first: Int,
    /** The vectors in a block of paths. */
    private readonly copies: number,
    private readonly atPass: AtPass,
  ) {
    this.count = spread.groups * spread.lanes;
    this.positions = range(this.count).map(
      (n) => new Map([[spread.loop.index, n === 0 ? first : a.int('int.add', first, n)]]),
    );
  }

  /** An index that follows from the loop's. */
  declare(target: Variable, integer: () => Int): void {
    this.each(integer).forEach((value, n) => this.positions[n].set(target, value));
  }

  differ(expr: Expr): boolean {
    return dependsOn(expr, (found) => this.spread.positions.has(found));
  }

  each<T>(write: () => T): T[] {
    return range(this.count).map((n) => this.at(n, write));
  }

  /** One value from the values of all passes. */
  join(values: readonly Vec[]): Vec {
    const {
      a,
      copies,
      spread: { groups, lanes },
    } = this;
    return range(groups).flatMap((group) => {
      const own = a.pack(values.slice(group * lanes, (group + 1) * lanes));
      return range(copies).map((copy) => own[copy % own.length]);
    });
  }

  /** A position as a number. `laneNumbers` holds 0, 1, 2 and so on. */
  position(expr: Expr, integer: () => Int, laneNumbers: Address): Vec {
    const {
      a,
      spread: { groups, lanes },
    } = this;
    const stride = this.strideOf(expr);
    if (lanes === 1 || stride === undefined)
      return this.join(this.each(() => a.fromInt(integer())));
    return a.fma(a.load(laneNumbers, groups), stride, a.fromInt(this.at(0, integer)));
  }

  load(slots: Slots, subscript: Expr, address: () => Address): Vec {
    const addresses = this.addresses(slots, subscript, address);
    return this.areAdjacent(subscript)
      ? this.a.load(addresses[0], this.spread.groups)
      : this.join(addresses.map((own) => slots.load(own)));
  }

  store(slots: Slots, subscript: Expr, address: () => Address, value: Vec): void {
    const { a, copies, spread } = this;
    const addresses = this.addresses(slots, subscript, address);
    if (this.areAdjacent(subscript)) return a.store(addresses[0], spread.groups, value);
    const part = (n: number): Vec =>
      spread.lanes > 1
        ? a.lane(value, n)
        : range(copies).map((copy) => value[(n * copies + copy) % value.length]);
    addresses.forEach((own, n) => slots.store(own, part(n)));
  }

  private addresses(slots: Slots, subscript: Expr, address: () => Address): Address[] {
    const stride = this.strideOf(subscript) ?? -1;
    if (stride < 0) return this.each(address);
    const first = this.at(0, address);
    return range(this.count).map((n) => past(first, n * stride * slots.bytes));
  }

  private areAdjacent(subscript: Expr): boolean {
    return this.spread.lanes > 1 && this.strideOf(subscript) === 1;
  }

  private strideOf(expr: Expr): number | undefined {
    const { loop, positions, nearby } = this.spread;
    return strideIn(expr, loop.index, positions, (shift) => nearby.has(shift));
  }

  private at<T>(n: number, write: () => T): T {
    return this.atPass(this.positions[n], write);
  }
}
