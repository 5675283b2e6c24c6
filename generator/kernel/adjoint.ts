/**
 * Reverse differentiation of a block. The code runs the block once more, giving each value of a scalar a name of its
 * own, and then takes its statements from the last to the first. Arrays are put back as they were on the way. A loop or
 * a branch is run again when its turn comes, so that only what it overwrites needs keeping.
 */
import { add, mul, sub } from '../algebra/arithmetic.js';
import { leavesOf, partial, weightOfTerm } from '../algebra/derivative.js';
import {
  constant,
  freeVariables,
  index,
  isReduction,
  ONE,
  ordinalOf,
  variable,
  ZERO,
  type Expr,
  type Index,
  type Role,
  type Variable,
} from '../algebra/expr.js';
import { element, substitution, sumOver, termAt } from '../algebra/indexing.js';
import { ANY, ranges, type Range } from '../algebra/range.js';
import { cached, partition } from '../collections.js';
import { slopedIn } from './activity.js';
import type { Builder } from './builder.js';
import { independenceOf } from './independence.js';
import {
  declaredWithin,
  isCounting,
  mapBlock,
  overAll,
  read,
  sizeOf,
  written,
  type Block,
  type Loop,
  type Statement,
} from './kernel.js';
import { PassLog } from './pass-log.js';

/** Its message continues "reverse mode cannot undo". */
export class Irreversible extends Error {}

/** The derivatives of one output. */
export interface Adjoints {
  /** The variables through which an input moves it. */
  readonly active: ReadonlySet<Variable>;
  /** The adjoints that outlive the block. */
  readonly kept: ReadonlyMap<Variable, Variable>;
}

/** Newton's method and the halvings of a matrix have fewer, and the events within a step have more. */
const MOST_PASSES = 256;
/** Of what the passes of one loop overwrite. */
const MOST_LOGGED = 2 ** 16;

/** What stands for each variable at some point of the block. */
type Values = Map<Variable, Expr>;
/** For each output, unless the expression has no part in it. */
type Weights = readonly (Expr | undefined)[];
type Assignment = Statement & { kind: 'let' | 'set' };
type Compound = Statement & { kind: 'for' | 'while' };

/** For each output, the adjoint of each active variable that is in scope. */
type Scopes = readonly Map<Variable, Variable>[];

/**
 * Code that turns the adjoints after a block into those before it, and changes nothing else. The block has no draws.
 * `values` stand for what it reads, and must hold a local copy of each array that it both reads and changes.
 */
export function adjointOf(
  block: Block,
  values: ReadonlyMap<Variable, Expr>,
  outputs: readonly Adjoints[],
  k: Builder,
  seeds: readonly Variable[] = [],
): void {
  const scopes = outputs.map(({ kept }) => new Map(kept));
  const reverser = new Reverser(outputs, k, values.keys());
  const scoped = new Set(declaredWithin(block));
  const lasting = [...written(block)].filter((own) => own.role !== 'index' && !scoped.has(own));
  reverser.declare([...lasting, ...seeds], scopes);
  seeds.forEach((seed, n) => scopes[n].has(seed) && k.set(scopes[n].get(seed)!, 1));
  const own: Values = new Map(values);
  for (const array of lasting.filter(({ length }) => length))
    cached(own, array, () => k.array(array.name, array.length!));
  reverser.block(block, own, scopes);
}

class Reverser {
  /** The arrays whose entries an earlier statement may have read. */
  private readonly filled: Set<Variable>;
  private readonly counters = new Map<Variable, Range>();

  constructor(
    private readonly outputs: readonly Adjoints[],
    private readonly k: Builder,
    filled: Iterable<Variable>,
  ) {
    this.filled = new Set(filled);
  }

  declare(variables: readonly Variable[], scopes: Scopes): void {
    const { k } = this;
    for (const [n, { active }] of this.outputs.entries()) {
      for (const own of new Set(variables)) {
        if (!active.has(own) || scopes[n].has(own)) continue;
        const [name, length] = [`bar_${own.name}`, own.length];
        const bar = length ? k.array(name, length) : k.variable(name, 0);
        if (length) k.eachEntry(length, (at) => k.set(bar, 0, at));
        scopes[n].set(own, bar);
      }
    }
  }

  block(block: Block, before: Values, outer: Scopes): void {
    const [values, scopes] = [new Map(before), outer.map((scope) => new Map(scope))];
    // Those of an inner block get their adjoints when its turn comes.
    const locals = block.flatMap((own) => (own.kind === 'let' ? own.target : []));
    this.declare(locals, scopes);
    const backward = block.flatMap((own) => {
      if (own.kind === 'let' || own.kind === 'set') return [this.assignment(own, values, scopes)];
      return 'body' in own ? [this.compound(own, values, scopes)] : [];
    });
    for (const part of backward.reverse()) this.k.include(part);
  }

  /** Like `compound`, it writes the way forward and gives the way back. */
  private assignment(statement: Assignment, values: Values, scopes: Scopes): Block {
    const { k } = this;
    const { target, value } = statement;
    const now = substitution(values);
    const at =
      statement.kind === 'set' && statement.subscript ? now(statement.subscript) : undefined;
    const array = at && (values.get(target) as Variable);
    const old = array && k.variable('old', element(array, at));
    const backward = k.block(() => {
      if (old) k.set(array, old, at);
      const weights = scopes.map((scope) => {
        const bar = scope.get(target);
        const weight = bar && k.variable('weight', at ? element(bar, at) : bar);
        if (bar) k.set(bar, 0, at);
        return weight;
      });
      this.pull(value, weights, now, scopes);
    });
    if (array) k.set(array, now(value), at);
    else if (target.role === 'index') k.declare(target, now(value));
    else values.set(target, k.variable(target.name, now(value)));
    if (array) this.filled.add(target);
    return backward;
  }

  /**
   * Adds to the adjoint of each operand the slope in it, times the weight that the expression has for that output.
   * The expression may be a term of sums `over` some indices. Each operand then has a loop to itself, which stays sparse if the sum is.
   */
  private pull(
    expr: Expr,
    weights: Weights,
    now: (expr: Expr) => Expr,
    scopes: Scopes,
    over: readonly Index[] = [],
  ): void {
    const { k } = this;
    for (const leaf of leavesOf(expr)) {
      const moves = (scope: Scopes[number], n: number): boolean =>
        !!weights[n] && [...slopedIn(leaf)].some((found) => scope.has(found));
      const slope = scopes.some(moves) ? now(partial(expr, leaf)) : ZERO;
      if (slope === ZERO) continue;
      const shares = scopes.map((scope, n) =>
        moves(scope, n) ? mul(slope, weights[n]!) : undefined,
      );
      if (isReduction(leaf)) {
        const at = index('n', (leaf.args[0] as Index).length, over.length + 1);
        const named = (share: Expr): Expr => (over.length > 0 ? share : k.variable('share', share));
        const ofTerm = shares.map(
          (share) => share && mul(named(share), now(weightOfTerm(leaf, at))),
        );
        this.pull(termAt(leaf, at), ofTerm, now, scopes, [...over, at]);
        continue;
      }
      const [of, at] =
        leaf.op === 'variable' ? [leaf] : [leaf.args[0] as Variable, now(leaf.args[1])];
      shares.forEach(
        (share, n) => share && this.addTo(scopes[n].get(of)!, at, share, over, of.role),
      );
    }
  }

  private addTo(
    bar: Variable,
    at: Expr | undefined,
    share: Expr,
    over: readonly Index[],
    role: Role,
  ): void {
    const [looped, summed] = partition(over, (own) => !!at && freeVariables(at).has(own));
    const value = summed.reduce((term, own) => sumOver(own, term), share);
    // Only a table is read at a place that differs between paths.
    const scatters = !!at && !isCounting(at) && role === 'constant';
    const old = scatters ? ZERO : at ? element(bar, at) : bar;
    this.k.include(
      overAll(looped, [
        { kind: 'set', target: bar, subscript: at, value: add(old, value), scatters },
      ]),
    );
  }

  private compound(statement: Compound, values: Values, scopes: Scopes): Block {
    const { k } = this;
    const inner = new Set(declaredWithin([statement]));
    const changed = [...written([statement])].filter(
      (own) => own.role !== 'index' && !inner.has(own),
    );
    const isActive = changed.some((own) => scopes.some((scope) => scope.has(own)));
    if (statement.kind === 'for')
      this.counters.set(statement.index, [
        this.rangeOf(statement.from)[0],
        this.rangeOf(statement.to)[1] - 1,
      ]);
    const [before, reads] = [new Map(values), read([statement])];
    const restore = changed
      .filter((own) => own.length && (this.filled.has(own) || reads.has(own)))
      .flatMap((own) => this.snapshot(values.get(own) as Variable));
    for (const own of changed) {
      if (own.length) this.filled.add(own);
      else values.set(own, k.variable(own.name, values.get(own) ?? ZERO));
    }
    const isOrderless =
      statement.kind === 'for' ? hasOrderlessPasses(statement) : statement.limit === 1;
    if (isActive && !isOrderless) {
      const logged = changed.filter((own) => reads.has(own));
      return [...this.inTurn(statement, logged, values, scopes), ...restore];
    }
    k.include(renamed([statement], values));
    if (!isActive) return restore;
    const body = k.block(() => this.block(statement.body, before, scopes));
    if (statement.kind === 'for') return [...restore, { ...renamedHead(statement, before), body }];
    const flag = before.get(statement.flag) ?? statement.flag;
    return [...restore, ...k.block(() => k.when(flag, () => k.include(body)))];
  }

  /** A loop whose passes build on one another notes what each starts from, and is undone from the last. */
  private inTurn(
    loop: Compound,
    logged: readonly Variable[],
    values: Values,
    scopes: Scopes,
  ): Block {
    const { k } = this;
    const isCounted = loop.kind === 'for';
    const count = isCounted ? substitution(values)(sub(loop.to, loop.from)) : constant(loop.limit);
    const most = Math.max(this.rangeOf(count)[1], 1);
    if (!isCounted && most > MOST_PASSES)
      throw new Irreversible(
        'a loop of events, or of the terms of a series, that may take so many passes',
      );
    if (!(most * sizeOf(logged) <= MOST_LOGGED))
      throw new Irreversible('so long a loop within a step');
    const log = new PassLog(
      k,
      logged.map((own) => values.get(own) as Variable),
      most,
    );
    const flag = isCounted ? ONE : (values.get(loop.flag) ?? loop.flag);
    const [isEntered, taken] = [k.let('entered', flag), k.array('taken', most)];
    const eachPass = (order: (n: Expr) => Expr, body: (pass: Expr) => void): void =>
      k.given(isEntered, () => {
        const n = index('n', most);
        const inner = k.block(() => {
          if (isCounted) k.declare(loop.index, add(loop.from, order(n)));
          body(order(n));
        });
        k.include([
          {
            kind: 'for',
            index: n,
            from: ZERO,
            to: count,
            passes: loop.passes ?? (isCounted ? undefined : 3),
            body: inner,
          },
        ]);
      });

    eachPass(
      (n) => n,
      (pass) => {
        if (!isCounted) k.set(taken, flag, pass);
        k.given(flag, () => {
          log.note(pass);
          k.include(renamed(loop.body, values));
        });
      },
    );
    return k.block(() =>
      eachPass(
        (n) => sub(sub(count, 1), n),
        (pass) =>
          k.given(isCounted ? ONE : element(taken, pass), () => {
            const recalled = log.recall(pass).map((value, n) => [logged[n], value] as const);
            this.block(loop.body, new Map([...values, ...recalled]), scopes);
          }),
      ),
    );
  }

  private rangeOf(count: Expr): Range {
    return ranges(
      () => NaN,
      (found) => this.counters.get(found) ?? ANY,
    )(count);
  }

  /** Copies an array now, and gives the code that puts it back. */
  private snapshot(array: Variable): Block {
    const { k } = this;
    const copy = k.array(`earlier_${array.name}`, array.length!);
    const move = (to: Variable, from: Variable): void =>
      k.eachEntry(array.length!, (at) => k.set(to, element(from, at), at));
    move(copy, array);
    return k.block(() => move(array, copy));
  }
}

/** Whether no pass needs what another one leaves, but to add to it. */
function hasOrderlessPasses(loop: Loop): boolean {
  const independence = independenceOf(loop);
  return (
    !!independence &&
    loop.body.every(
      (own) =>
        own.kind !== 'set' ||
        !independence.totals.includes(own.target) ||
        partial(own.value, own.target) === ONE,
    )
  );
}

/** The block on the variables that stand for its own, and with new locals. */
function renamed(block: Block, values: Values): Block {
  const all = new Map(values);
  for (const own of declaredWithin(block))
    if (own.role !== 'index')
      all.set(own, variable(own.name, 'local', { ordinal: ordinalOf(own) }));
  return mapBlock(
    block,
    substitution(all),
    (target) => (all.get(target) as Variable | undefined) ?? target,
  );
}

const renamedHead = (loop: Loop, values: Values): Loop =>
  mapBlock([{ ...loop, body: [] }], substitution(values))[0] as Loop;
