/**
 * What it takes to run a block again for its derivative. Statements are computed again from the state that the block
 * began with. But where no input has a part in one and it draws, or would need a whole array kept, its results are noted.
 */
import { add, mul, sub } from '../algebra/arithmetic.js';
import {
  constant,
  freeVariables,
  index,
  integerValue,
  TIME,
  variable,
  ZERO,
  type Expr,
  type Variable,
} from '../algebra/expr.js';
import { element } from '../algebra/indexing.js';
import { Irreversible } from './adjoint.js';
import { Builder } from './builder.js';
import {
  draws,
  expressionsOf,
  mapBlock,
  read,
  statementsOf,
  targetsOf,
  written,
  type Block,
  type Statement,
} from './kernel.js';

/** A loop that draws and may end early has room on the tape for each of its passes, up to so many. */
const MOST_PASSES = 16;

/** Moves one number between a variable and a place in a row of the tape. */
type Transfer = (own: Variable, at: Expr | undefined, place: Expr) => void;

/** Where in a row the walk through a block has come. `pass` counts through the loops around it, which take `passes` in all. */
interface Walk {
  readonly k: Builder;
  readonly transfer: Transfer;
  readonly isRecording: boolean;
  readonly row: { width: number };
  readonly pass: Expr;
  readonly passes: number;
}

export class Recording {
  /** Of a row. */
  readonly width: number;
  /** The variables whose values the derivative needs. */
  private readonly needed = new Set<Variable>();
  private readonly held: readonly Variable[];

  /** `prologue` has run before the block, and draws nothing. The block changes the `overwritten` part of the state. */
  constructor(
    private readonly prologue: Block,
    private readonly block: Block,
    private readonly overwritten: readonly Variable[],
    private readonly isActive: (found: Variable) => boolean,
  ) {
    for (let known = -1; known < this.needed.size;) {
      known = this.needed.size;
      this.require([...prologue, ...block]);
    }
    this.held = [TIME, ...overwritten].filter((own) => this.needed.has(own));
    this.width = this.walk(new Builder(), true, () => {});
  }

  /** Writes the block, with the notes that it takes from the place `first` on. */
  record(k: Builder, tape: Variable, first: Expr): void {
    this.walk(k, true, (own, at, place) =>
      k.set(tape, at ? element(own, at) : own, add(first, place)),
    );
  }

  /** Reads the state that the block began with into locals. Gives those, and the statements that are needed, without draws. */
  replay(
    k: Builder,
    tape: Variable,
    first: Expr,
  ): { block: Block; values: Map<Variable, Variable> } {
    const values = new Map(
      this.held.map((own) => [own, variable(own.name, 'local', { length: own.length })]),
    );
    const all = k.block(() =>
      this.walk(k, false, (own, at, place) => k.set(own, element(tape, add(first, place)), at)),
    );
    k.include(
      mapBlock(
        all.slice(0, this.held.length),
        (same) => same,
        (own) => values.get(own)!,
      ).map((own) =>
        own.kind === 'set' ? { kind: 'let', target: own.target, value: own.value } : own,
      ),
    );
    return { block: all.slice(this.held.length), values };
  }

  private require(block: Block): void {
    for (const statement of block.toReversed()) {
      if (!this.matters(statement) || this.isNoted(statement)) continue;
      for (const expr of expressionsOf(statement))
        for (const found of freeVariables(expr)) this.needed.add(found);
      if ('body' in statement) this.require(statement.body);
    }
  }

  private matters(statement: Statement): boolean {
    const isDeclared = (own: Variable): boolean => own.role !== 'index' || statement.kind === 'let';
    return [...written([statement])].some(
      (own) => isDeclared(own) && (this.needed.has(own) || this.isActive(own)),
    );
  }

  private isNoted(statement: Statement): boolean {
    if ([...written([statement])].some(this.isActive)) return false;
    if (statement.kind === 'let' && statement.target.role === 'index') return false;
    const reads = read([statement]);
    return (
      draws([statement]) ||
      this.overwritten.some((own) => own.length && reads.has(own) && !this.isActive(own))
    );
  }

  /** Gives the width of a row. */
  private walk(k: Builder, isRecording: boolean, transfer: Transfer): number {
    const walk = { k, transfer, isRecording, row: { width: 0 }, pass: ZERO, passes: 1 };
    for (const own of this.held) hold(own, walk);
    for (const own of isRecording ? this.block : [...this.prologue, ...this.block])
      this.take(own, walk);
    return walk.row.width;
  }

  private take(statement: Statement, walk: Walk): void {
    const { k, isRecording, pass, passes } = walk;
    const matters = this.matters(statement);
    if (!matters || this.isNoted(statement)) {
      if (isRecording) k.include([statement]);
      const inner = 'body' in statement ? declaredBy(statement.body) : [];
      for (const own of matters ? written([statement]) : []) {
        if (own.role === 'index' || inner.includes(own) || !this.needed.has(own)) continue;
        if (!isRecording && declaredBy([statement]).includes(own)) k.declare(own, 0);
        hold(own, walk);
      }
      return;
    }
    if (!('body' in statement)) return k.include([statement]);

    const within = (more: Partial<Walk>): Block =>
      k.block(() => statement.body.forEach((own) => this.take(own, { ...walk, ...more })));
    const isNoting = statementsOf(statement.body).some(
      (own) => this.matters(own) && this.isNoted(own),
    );
    if (!isNoting || (statement.kind === 'while' && statement.limit === 1))
      return k.include([{ ...statement, body: within({}) }]);
    const count =
      statement.kind === 'for' ? integerValue(sub(statement.to, statement.from)) : statement.limit;
    if (count === undefined || (statement.kind === 'while' && count > MOST_PASSES))
      throw new Irreversible('events within a step');
    const counter = statement.kind === 'for' ? statement.index : index('pass', count);
    const first = statement.kind === 'for' ? statement.from : ZERO;
    const body = within({
      pass: add(mul(pass, count), sub(counter, first)),
      passes: passes * count,
    });
    if (statement.kind === 'for') return k.include([{ ...statement, body }]);
    k.include([
      {
        kind: 'for',
        index: counter,
        from: ZERO,
        to: constant(count),
        body: [{ ...statement, limit: 1, body }],
      },
    ]);
  }
}

/** The scalars that some statements declare, at any depth. */
const declaredBy = (block: Block): Variable[] =>
  statementsOf(block).flatMap((own) =>
    own.kind === 'let' || own.kind === 'uniform' || own.kind === 'normal'
      ? targetsOf(own).filter(({ role, length }) => role === 'local' && !length)
      : [],
  );

function hold(own: Variable, { k, transfer, row, pass, passes }: Walk): void {
  const { length } = own;
  const first = add(row.width, mul(pass, length ?? 1));
  if (length) k.eachEntry(length, (at) => transfer(own, at, add(first, at)));
  else transfer(own, undefined, first);
  row.width += passes * (length ?? 1);
}
