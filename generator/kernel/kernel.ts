/**
 * The kernel language: what one path does, in statements over expressions. A scheme compiles to
 * it, and every back end starts from it.
 */
import {
  constant,
  freeVariables,
  nodesOf,
  variable,
  ZERO,
  type Expr,
  type Index,
  type Variable,
} from '../algebra/expr.js';
import type { Bridge } from '../sobol/knots.js';
import type { Combination, Gradient, Tape } from './hosted.js';

export type Statement =
  /** Declares a scalar, visible to the end of its block. An index is the same on every path. */
  | { readonly kind: 'let'; readonly target: Variable; readonly value: Expr }
  /** Changes a scalar or, with `subscript`, an entry of an array. Arrays need no declaration. */
  | {
      readonly kind: 'set';
      readonly target: Variable;
      readonly subscript?: Expr;
      readonly value: Expr;
      /** Whether it would change nothing on a path that sits out the branch, and so needs no mask. */
      readonly idempotent?: boolean;
      /** Set if the value is added to an entry of a state's array, at a subscript that may differ between paths. */
      readonly scatters?: boolean;
    }
  /** Fills scalars and arrays with `scale` times the path's next normals. Declares the local ones. */
  | { readonly kind: 'normal'; readonly targets: readonly Variable[]; readonly scale: Expr }
  /** Declares a uniform variable on (0, 1). Unlike a normal, it may be drawn inside `while`. If `quasi`, see `Builder.coordinate`. */
  | { readonly kind: 'uniform'; readonly target: Variable; readonly quasi?: true }
  /** Counts from `from` up to, not including, `to`. The bounds are the same on every path. */
  | {
      readonly kind: 'for';
      readonly index: Index;
      readonly from: Expr;
      readonly to: Expr;
      /** The mean count, where the bounds do not show it. */
      readonly passes?: number;
      /** Set on a loop along one row of a matrix, if it may safely read on as far as a longer row goes. */
      readonly ragged?: boolean;
      /** Set if it only makes one sum, which may take its terms in any order. */
      readonly unordered?: boolean;
      readonly body: Block;
    }
  /** Repeats while `flag` is not zero, at most `limit` times. With a limit of 1 it is an `if`. */
  | {
      readonly kind: 'while';
      readonly flag: Variable;
      readonly limit: number;
      /** Set where the body comes ever closer to a solution, and the flag says only whether it is close enough. */
      readonly converges?: boolean;
      /** The usual count, where it is known. */
      readonly passes?: number;
      /** Set if most steps take no pass, so that the code around it should have the registers. */
      readonly seldom?: boolean;
      /** Why the derivative of the loop is not that of its result, if it is not. */
      readonly withoutSlope?: string;
      readonly body: Block;
    }
  | { readonly kind: 'note'; readonly text: string };

export type Block = readonly Statement[];

export type Loop = Statement & { kind: 'for' };

/** The step size. It and `TIME`, the start of the step, are the same on every path. */
export const STEP = variable('h', 'step');

/** 1 in the check at the end of a step of the grid, and 0 in one at a jump within it. No finished kernel has it. */
export const ON_GRID = variable('onGrid', 'step');

export const SECTIONS = ['prepare', 'start', 'draw', 'step', 'check', 'observe'] as const;
export type Section = (typeof SECTIONS)[number];

export interface Kernel extends Readonly<Record<Section, Block>> {
  readonly parameters: readonly Variable[];
  /** What a path keeps between steps: the model's states, then whatever the scheme carries. */
  readonly state: readonly Variable[];
  /** Where the model's states have copies: the one that is given the initial value. */
  readonly origins?: ReadonlyMap<Variable, Variable>;
  /** The random variables of one step. */
  readonly noise: readonly Variable[];
  /** Runs when the parameters or the step size change. `draw` and `step` see what it declares. */
  readonly prepare: Block;
  /** Sets the state at the initial time. */
  readonly start: Block;
  /** Sets the noise. */
  readonly draw: Block;
  /** Advances the state. Only a scheme whose draws depend on the path draws here. */
  readonly step: Block;
  /** Runs after each step, and declares `health` and `outside`. */
  readonly check: Block;
  /** The path has failed once this is not finite. A scheme gives up by making its state NaN. */
  readonly health: Variable;
  /** Not zero when the step left the domain. */
  readonly outside?: Variable;
  /** Part of the state. Once it is not zero the outputs stay as they are, and the path may be left. */
  readonly done?: Variable;
  /** Declares or sets the outputs. */
  readonly observe: Block;
  /** Scalars first, then arrays. Their names are the ones that results use. */
  readonly outputs: readonly Variable[];
  /** Only in an optimised kernel. It runs before a step, for all paths at once, and the step sees its `values`. */
  readonly timetable?: { readonly block: Block; readonly values: readonly Variable[] };
  /** Set if it takes coordinates of a Sobol point. */
  readonly bridge?: Bridge;
  /** The parameters that are no model's. They are 0 unless the host turns them. */
  readonly knobs?: readonly Variable[];
  /** Outputs that the host makes from others, by running each path again. */
  readonly combinations?: readonly Combination[];
  /** Outputs that are to be derivatives by reverse mode. They are 0 until the kernel gets its `tape`. */
  readonly gradients?: readonly Gradient[];
  readonly tape?: Tape;
  /** What to call a subexpression, should it get a variable of its own. */
  readonly names: ReadonlyMap<Expr, string>;
}

/** The statements of a block and of every block within it. */
export const statementsOf = (block: Block): Statement[] =>
  block.flatMap((statement) =>
    'body' in statement ? [statement, ...statementsOf(statement.body)] : statement,
  );

/** The expressions that a statement itself evaluates. */
export function expressionsOf(statement: Statement): Expr[] {
  switch (statement.kind) {
    case 'let':
      return [statement.value];
    case 'set':
      return statement.subscript ? [statement.value, statement.subscript] : [statement.value];
    case 'normal':
      return [statement.scale];
    case 'for':
      return [statement.from, statement.to];
    case 'while':
      return [statement.flag];
    default:
      return [];
  }
}

export function targetsOf(statement: Statement): readonly Variable[] {
  if (statement.kind === 'for') return [statement.index];
  if (statement.kind === 'normal') return statement.targets;
  return 'target' in statement ? [statement.target] : [];
}

/** How many numbers some scalars and arrays hold. */
export const sizeOf = (variables: readonly Variable[]): number =>
  variables.reduce((size, { length }) => size + (length ?? 1), 0);

export const written = (block: Block): Set<Variable> =>
  new Set(statementsOf(block).flatMap(targetsOf));

export const read = (block: Block): Set<Variable> =>
  new Set(
    statementsOf(block)
      .flatMap(expressionsOf)
      .flatMap((expr) => [...freeVariables(expr)]),
  );

/** The scalars that a `let` declares at any depth, once for each declaration. */
export const declaredWithin = (block: Block): Variable[] =>
  statementsOf(block).flatMap((statement) => (statement.kind === 'let' ? statement.target : []));

/** The variables that some statement changes after their declaration. */
export const reassigned = (block: Block): Set<Variable> =>
  new Set(
    statementsOf(block).flatMap((statement) => (statement.kind === 'set' ? statement.target : [])),
  );

export const draws = (block: Block): boolean =>
  statementsOf(block).some(({ kind }) => kind === 'normal' || kind === 'uniform');

export const nodesIn = (block: Block): Expr[] =>
  nodesOf(statementsOf(block).flatMap(expressionsOf));

export const allBlocks = (kernel: Kernel): Block => [
  ...SECTIONS.flatMap((section) => kernel[section]),
  ...(kernel.timetable?.block ?? []),
];

/** `body` at every value of each index, the last varying fastest. */
export const overAll = (indices: readonly Index[], body: Block): Block =>
  indices.reduceRight<Block>(
    (inner, index) => [{ kind: 'for', index, from: ZERO, to: constant(index.length), body: inner }],
    body,
  );

/** Whether a loop takes every value of its index. */
export const isWhole = ({ index, from, to }: Loop): boolean =>
  from === ZERO && to === constant(index.length);

/** The block with every expression, and with `rename` every variable that it writes, replaced. */
export function mapBlock(
  block: Block,
  change: (expr: Expr) => Expr,
  rename = (target: Variable): Variable => target,
): Block {
  return block.map((statement): Statement => {
    switch (statement.kind) {
      case 'let':
        return { kind: 'let', target: rename(statement.target), value: change(statement.value) };
      case 'set': {
        const { target, subscript, value } = statement;
        return {
          ...statement,
          target: rename(target),
          subscript: subscript && change(subscript),
          value: change(value),
        };
      }
      case 'normal':
        return {
          kind: 'normal',
          targets: statement.targets.map(rename),
          scale: change(statement.scale),
        };
      case 'uniform':
        return { ...statement, target: rename(statement.target) };
      case 'for':
        return {
          ...statement,
          from: change(statement.from),
          to: change(statement.to),
          body: mapBlock(statement.body, change, rename),
        };
      case 'while':
        return {
          ...statement,
          flag: rename(statement.flag),
          body: mapBlock(statement.body, change, rename),
        };
      case 'note':
        return statement;
    }
  });
}

export const mapStatements = (block: Block, change: (statement: Statement) => Block): Block =>
  block.flatMap((statement) =>
    change(
      'body' in statement
        ? { ...statement, body: mapStatements(statement.body, change) }
        : statement,
    ),
  );

/** Whether a subscript or bound is whole-number arithmetic on loop counters. */
export const isCounting = (expr: Expr): boolean =>
  expr.op === 'constant'
    ? expr.value.isInteger
    : expr.op === 'variable'
      ? expr.role === 'index'
      : ['add', 'mul', 'shift', 'cell', 'coordinate'].includes(expr.op) &&
        expr.args.every(isCounting);
