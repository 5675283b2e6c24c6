import { call, lift, mul, sqrt, type Operand } from '../algebra/arithmetic.js';
import {
  constant,
  dependsOn,
  index,
  nodesOf,
  ONE,
  PI,
  variable,
  ZERO,
  type Expr,
  type Index,
  type Variable,
} from '../algebra/expr.js';
import { entryOf, type Slot } from '../model/model.js';
import type { Vector } from '../model/vector.js';
import { mapStatements, type Block, type Statement } from './kernel.js';

type Traits = Pick<
  Statement & { kind: 'while' },
  'converges' | 'passes' | 'seldom' | 'withoutSlope'
>;

/** Writes kernel statements, so that a scheme or routine reads as ordinary code. */
export class Builder {
  private statements: Statement[] = [];
  private readonly counters = new Set<Variable>();
  private divergent = false;
  private ordinal = 0;

  /** The statements that `write` makes, kept apart from the rest. */
  block(write: () => void): Block {
    const outer = this.statements;
    const inner = (this.statements = []);
    write();
    this.statements = outer;
    return inner;
  }

  include(block: Block): void {
    for (const statement of block) this.statements.push(statement);
  }

  note(text: string): void {
    this.statements.push({ kind: 'note', text });
  }

  /** A new scalar that `set` may change. */
  variable(name: string, initial: Operand): Variable {
    return this.declare(this.local(name), initial);
  }

  /** Gives its value to a local that other code already names. */
  declare(target: Variable, value: Operand): Variable {
    this.statements.push({ kind: 'let', target, value: lift(value) });
    return target;
  }

  /** The code that declares these values under their names, and the variables that hold them. */
  outputs(values: () => Iterable<readonly [string, Expr]>): {
    observe: Block;
    outputs: Variable[];
  } {
    let outputs!: Variable[];
    const observe = this.block(
      () => (outputs = [...values()].map(([name, value]) => this.variable(name, value))),
    );
    return { observe, outputs };
  }

  /** Names a value. One that varies with a symbolic position has no single value, and stays a formula. */
  let(name: string, value: Expr): Expr {
    const symbolic = dependsOn(
      value,
      (found) => found.role === 'index' && !this.counters.has(found),
    );
    return symbolic || value.op === 'constant' ? value : this.variable(name, value);
  }

  /** Names the components of a vector `name_state`, under a comment. */
  define(name: string, comment: string, vector: Vector): Vector {
    let named = vector;
    const block = this.block(() => {
      named = vector.map((value, slot) => this.let(`${name}_${slot.variable.name}`, value));
    });
    if (block.length > 0) this.note(comment);
    this.include(block);
    return named;
  }

  /** Like `define`, but arrays are stored too: for a state at which coefficients will be evaluated. */
  stage(name: string, comment: string, vector: Vector): Vector {
    this.note(comment);
    return vector.map((value, slot) =>
      this.store(`${name}_${slot.variable.name}`, value, slot.index),
    );
  }

  /** Computes a value, or all the entries of a formula in `over`, now. */
  store(name: string, value: Expr, over?: Index): Expr {
    return over ? entryOf(this.slot(name, value, over)) : this.let(name, value);
  }

  /** A new scalar, or array in `over`, that `assign` may change. */
  slot(name: string, initial: Expr, over?: Index): Slot {
    if (!over) return { variable: this.variable(name, initial) };
    const slot = { variable: this.array(name, over.length), index: over };
    this.assign(slot, initial);
    return slot;
  }

  array(name: string, length: number, shape?: readonly number[]): Variable {
    return variable(name, 'local', { ordinal: this.ordinal++, length, shape });
  }

  set(target: Variable, value: Operand, subscript?: Operand): void {
    const at = subscript === undefined ? undefined : lift(subscript);
    this.statements.push({ kind: 'set', target, subscript: at, value: lift(value) });
  }

  /** Sets a scalar, or every entry of an array. */
  assign({ variable: target, index: over }: Slot, value: Expr): void {
    this.each(over, () => this.set(target, value, over));
  }

  /** For statements that bring values up to date with others, and so repeat what a path has if it takes no part. */
  refresh(write: () => void): void {
    this.include(
      mapStatements(this.block(write), (own) => [
        own.kind === 'set' ? { ...own, idempotent: true } : own,
      ]),
    );
  }

  /** Sets all the slots at once: each new value is computed from the old ones. */
  update(changes: readonly (readonly [Slot, Expr])[]): void {
    const pending = changes.filter(([slot, value]) => value !== entryOf(slot));
    const changed = new Set<Variable>();
    const values = pending.map(([slot, value]) => {
      const stale = dependsOn(value, (found) => changed.has(found)) || readsNeighbours(slot, value);
      changed.add(slot.variable);
      return stale ? this.store(`next_${slot.variable.name}`, value, slot.index) : value;
    });
    pending.forEach(([slot], i) => this.assign(slot, values[i]));
  }

  /** Runs `body` for each whole number from `from` up to, not including, `to`. */
  for(name: string, from: Operand, to: Operand, body: (counter: Index) => void): void {
    const counter = index(name, 2 ** 31 - 1, this.counters.size);
    this.loop(counter, lift(from), lift(to), () => body(counter));
  }

  /** Repeats `body` while it returns nonzero, at most `limit` times. Gives its last answer. */
  repeat(limit: number, body: () => Expr, initially: Expr = ONE, traits?: Traits): Variable {
    const flag = this.variable('again', initially);
    this.diverge(flag, limit, () => this.set(flag, body()), traits);
    return flag;
  }

  /** Like `repeat`, for a body that improves on a solution until it is good enough. */
  converge(limit: number, body: () => Expr, initially: Expr = ONE): Variable {
    return this.repeat(limit, body, initially, { converges: true });
  }

  when(condition: Expr, body: () => void): void {
    if (condition !== ZERO) this.diverge(this.variable('taken', condition), 1, body);
  }

  /** Like `when`, but with no branch if the condition is 1. */
  given(condition: Expr, body: () => void): void {
    if (condition === ONE) body();
    else this.when(condition, body);
  }

  /** Sets the slots to independent centred normals of standard deviation `scale`. */
  drawNormals(targets: readonly Variable[], scale: Expr = ONE): void {
    if (this.divergent) throw new Error('all paths draw normals in step; use normal() in a branch');
    if (targets.length > 0) this.statements.push({ kind: 'normal', targets, scale });
  }

  /** A standard normal. Where lanes may diverge it is made from uniforms, which costs more. */
  normal(name: string, scale: Expr = ONE): Expr {
    if (this.divergent) return this.ownNormal(name, scale);
    const target = this.local(name);
    this.drawNormals([target], scale);
    return target;
  }

  /** A normal from the uniforms, which each path draws at its own pace. */
  ownNormal(name: string, scale: Expr = ONE): Expr {
    const radius = sqrt(mul(-2, call('log', this.uniform('u_radius'))));
    return this.variable(
      name,
      mul(scale, radius, call('cos', mul(2, PI, this.uniform('u_angle')))),
    );
  }

  /** Several standard normals, in one draw. */
  normals(name: string, count: number): Variable[] {
    const targets = Array.from({ length: count }, () => this.local(name));
    this.drawNormals(targets);
    return targets;
  }

  uniform(name: string): Variable {
    const target = this.local(name);
    this.statements.push({ kind: 'uniform', target });
    return target;
  }

  /** The next coordinate of the path's Sobol point. Only `start` may take one, and all paths do so in step. */
  coordinate(name: string): Variable {
    const target = this.local(name);
    this.statements.push({ kind: 'uniform', target, quasi: true });
    return target;
  }

  /** Runs `body` at each position of `over`, or once if there is none. */
  each(over: Index | undefined, body: () => void): void {
    if (over) this.loop(over, ZERO, constant(over.length), body);
    else body();
  }

  /** Runs `body` at each position of an array that has no index of its own. */
  eachEntry(length: number, body: (at: Index) => void): void {
    const at = index('n', length);
    this.each(at, () => body(at));
  }

  private loop(counter: Index, from: Expr, to: Expr, write: () => void): void {
    this.counters.add(counter);
    const body = this.block(write);
    this.counters.delete(counter);
    this.statements.push({ kind: 'for', index: counter, from, to, body });
  }

  private diverge(flag: Variable, limit: number, write: () => void, traits?: Traits): void {
    const outer = this.divergent;
    this.divergent = true;
    const body = this.block(write);
    this.divergent = outer;
    this.statements.push({ kind: 'while', flag, limit, body, ...traits });
  }

  private local(name: string): Variable {
    return variable(name, 'local', { ordinal: this.ordinal++ });
  }
}

/** Whether an array's new entry needs any old entry but its own. */
const readsNeighbours = (slot: Slot, value: Expr): boolean =>
  nodesOf([value]).some(
    (expr) => expr.args[0] === slot.variable && expr.op === 'element' && expr !== entryOf(slot),
  );
