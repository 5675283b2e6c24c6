/** What a block needs to be run again: the state that it starts from, and its draws. */
import { add, mul, sub } from '../algebra/arithmetic.js';
import { integerValue, TIME, variable, ZERO, type Expr, type Variable } from '../algebra/expr.js';
import { element } from '../algebra/indexing.js';
import { eachEntry, Irreversible } from './adjoint.js';
import { Builder } from './builder.js';
import { draws, read, targetsOf, written, type Block, type Statement } from './kernel.js';

/** The statements of a block that change one of the `wanted` variables, or something that those need. */
export function slice(block: Block, wanted: (found: Variable) => boolean): Set<Statement> {
  const [needed, kept] = [new Set<Variable>(), [] as Statement[]];
  for (const statement of block.toReversed()) {
    const changed = written([statement]);
    if (![...changed].some((own) => wanted(own) || needed.has(own))) continue;
    kept.push(statement);
    for (const found of read([statement]))
      if (found.role !== 'index' || !changed.has(found)) needed.add(found);
  }
  return new Set(kept.reverse());
}

/** A block whose course can be noted in a row of a tape. Of its statements, those that a derivative needs can then be run again. */
export class Recording {
  /** Of a row. */
  readonly width: number;
  private readonly needed: ReadonlySet<Statement>;
  private readonly held: readonly Variable[];

  /** `prologue` has run before the block, and draws nothing. */
  constructor(
    private readonly prologue: Block,
    private readonly block: Block,
    overwritten: readonly Variable[],
    isActive: (found: Variable) => boolean,
  ) {
    this.needed = slice([...prologue, ...block], isActive);
    const reads = read([...this.needed]);
    this.held = [TIME, ...overwritten].filter((own) => reads.has(own));
    this.width = this.walk(new Row(new Builder(), () => {}), true);
  }

  /** Writes the block, with the notes that it takes. */
  record(k: Builder, tape: Variable, first: Expr): void {
    const note: Transfer = (own, at, place) =>
      k.set(tape, at ? element(own, at) : own, add(first, place));
    this.walk(new Row(k, note), true);
  }

  /** Gives the needed statements without their draws, and the locals that stand for the state that they start from. */
  replay(
    k: Builder,
    tape: Variable,
    first: Expr,
  ): { block: Block; values: Map<Variable, Variable> } {
    const values = new Map(
      this.held.map((own) => [own, variable(own.name, 'local', { length: own.length })]),
    );
    const row = new Row(k, (own, at, place) => {
      const [target, value] = [values.get(own) ?? own, element(tape, add(first, place))];
      if (!at && target.role === 'local') k.declare(target, value);
      else k.set(target, value, at);
    });
    const all = k.block(() => this.walk(row, false));
    k.include(all.slice(0, this.held.length));
    const prologue = this.prologue.filter((own) => this.needed.has(own));
    return { block: [...prologue, ...all.slice(this.held.length)], values };
  }

  private walk(row: Row, isDrawn: boolean): number {
    for (const own of this.held) row.hold(own);
    for (const own of this.block) {
      if (this.needed.has(own)) row.holdDraws(own, isDrawn);
      else if (isDrawn) row.k.include([own]);
    }
    return row.width;
  }
}

/** Moves one number between a variable and a place in a row. */
type Transfer = (variable: Variable, at: Expr | undefined, place: Expr) => void;

/** Gives each number its place. */
class Row {
  width = 0;

  constructor(
    readonly k: Builder,
    private readonly transfer: Transfer,
  ) {}

  /** Writes one statement. `pass` counts through the loops around it, which take `passes` in all. */
  hold(own: Variable, pass: Expr = ZERO, passes = 1): void {
    const { length } = own;
    const first = add(this.width, mul(pass, length ?? 1));
    if (length) eachEntry(this.k, length, (at) => this.transfer(own, at, add(first, at)));
    else this.transfer(own, undefined, first);
    this.width += passes * (length ?? 1);
  }

  /** Writes a statement with a transfer for each of its draws: after the draw if it `isDrawn`, and else in its place. */
  holdDraws(statement: Statement, isDrawn: boolean, pass: Expr = ZERO, passes = 1): void {
    const { k } = this;
    if (!draws([statement])) return k.include([statement]);
    if (!('body' in statement)) {
      if (isDrawn) k.include([statement]);
      for (const target of targetsOf(statement)) this.hold(target, pass, passes);
      return;
    }
    const isCounted = statement.kind === 'for';
    const count = isCounted ? integerValue(sub(statement.to, statement.from)) : statement.limit;
    if (count === undefined || (!isCounted && count > 1))
      throw new Irreversible('draws whose number differs between paths');
    const within = isCounted ? add(mul(pass, count), sub(statement.index, statement.from)) : pass;
    const body = k.block(() =>
      statement.body.forEach((own) => this.holdDraws(own, isDrawn, within, passes * count)),
    );
    k.include([{ ...statement, body }]);
  }
}
