/**
 * The expression graph: immutable nodes, each built once, so that equal expressions are the same
 * object. `arithmetic.ts` and `indexing.ts` hold the constructors that fold as they build.
 */
import { cached, memoize } from '../collections.js';
import { spend } from '../effort.js';
import { withinLimit } from '../limits.js';
import type { FunctionName } from './functions.js';
import { Rational } from './rational.js';

/** In the order that operands take: `kappa * v * h * dW`. */
const ROLES = [
  'constant',
  'parameter',
  'index',
  'time',
  'state',
  'local',
  'step',
  'noise',
] as const;
export type Role = (typeof ROLES)[number];

export type Comparison = 'lt' | 'le' | 'eq' | 'ne';

/** Each has a bound index and a term. `argmax` is the first position at which the term is greatest. */
const REDUCTIONS = ['sum', 'product', 'minOver', 'maxOver', 'argmax'] as const;
export type Reduction = (typeof REDUCTIONS)[number];
const IS_REDUCTION: ReadonlySet<string> = new Set(REDUCTIONS);

export type Operator =
  | 'add'
  | 'mul'
  | 'pow'
  | 'quotient' // only in a kernel, where a product with a reciprocal will not do
  | 'flushed' // value, floor: 0 if the value is smaller, but with the value's slope
  | 'select' // condition, then, otherwise
  | 'element' // array, subscript
  | 'shift' // index, offset: their sum modulo the index's length
  | 'cell' // coordinates, then the size of each axis
  | 'coordinate' // position, axis, then the size of each axis
  | 'edge' // sparse matrix, row, column
  | 'lookup' // table, then its arguments
  | 'piece' // argument, knots
  | 'exprel' // x, n: the nth derivative of (e^x - 1)/x
  | Reduction
  | Comparison
  | FunctionName;

interface Node {
  readonly id: number;
  readonly args: readonly Expr[];
  /** `rank`, `depth` and `hash` order operands. They ignore names and ids: see `compare`. */
  readonly rank: number;
  readonly depth: number;
  readonly hash: number;
}

export interface Constant extends Node {
  readonly op: 'constant';
  readonly value: Rational;
}

/** Variables are told apart by identity; the name is only what a printer starts from. */
export interface Variable extends Node {
  readonly op: 'variable';
  readonly name: string;
  readonly role: Role;
  /** An array's length, or how many values an index takes. */
  readonly length?: number;
  /** The size of each axis, where an array has several. */
  readonly shape?: readonly number[];
  /** The value of a named constant, or the entries of a constant table. */
  readonly data?: readonly number[];
}

export interface Compound extends Node {
  readonly op: Operator;
}

export type Expr = Constant | Variable | Compound;
export type Index = Variable & { readonly length: number };

let nextId = 0;
const interned = new Map<string, WeakRef<Expr>>();
const collector = new FinalizationRegistry<string>((key) => {
  if (!interned.get(key)?.deref()) interned.delete(key);
});

function intern<T extends Expr>(key: string, make: () => T): T {
  const known = interned.get(key)?.deref();
  if (known) return known as T;
  const made = make();
  interned.set(key, new WeakRef(made));
  collector.register(made, key);
  return made;
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return (product ^ (product >>> 15)) | 0;
}

function hashText(text: string): number {
  let hash = 1;
  for (let i = 0; i < text.length; i++) hash = mix(hash, text.charCodeAt(i));
  return hash;
}

export function constant(number: Rational | number): Constant {
  const value = typeof number === 'number' ? Rational.decimal(number) : number;
  const key = value.toString();
  return intern(key, () => ({
    op: 'constant',
    value,
    id: nextId++,
    args: [],
    rank: -1,
    depth: 0,
    hash: hashText(key),
  }));
}

export const fraction = (numerator: number, denominator: number): Constant =>
  constant(Rational.of(numerator, denominator));

/** Of one role. */
const ORDINALS = 2 ** 24;

export const ordinalOf = ({ rank }: Variable): number => rank % ORDINALS;

export function variable(
  name: string,
  role: Role,
  {
    ordinal = 0,
    length,
    shape,
    data,
  }: { ordinal?: number } & Pick<Variable, 'length' | 'shape' | 'data'> = {},
): Variable {
  const rank = ROLES.indexOf(role) * ORDINALS + ordinal;
  const hash = mix(7, rank);
  const id = nextId++;
  return { op: 'variable', name, role, length, shape, data, id, args: [], rank, depth: 0, hash };
}

export const index = (name: string, length: number, ordinal = 0): Index =>
  variable(name, 'index', { length, ordinal }) as Index;

/** The index that sums nested `height` deep bind, so that equal sums are the same node. */
export const boundIndex = (length: number, height: number): Index =>
  intern(`bound ${length} ${height}`, () => index(`k${height || ''}`, length, 1000 + height));

export const table = (name: string, data: readonly number[], ordinal = 0): Variable =>
  variable(name, 'constant', { length: data.length, data, ordinal });

/** A node exactly as given, with no folding. */
export function node(op: Operator, args: readonly Expr[]): Compound {
  spend(args.length);
  const depth = 1 + args.reduce((deepest, arg) => Math.max(deepest, arg.depth), 0);
  withinLimit('depth', depth, 'an expression, or a derivative of it, reaches a depth of');
  return intern(`${op} ${args.map((arg) => arg.id).join()}`, () => ({
    op,
    args,
    id: nextId++,
    rank: args.reduce((rank, arg) => Math.max(rank, arg.rank), 0),
    depth,
    hash: args.reduce((hash, arg) => mix(hash, arg.hash), hashText(op)),
  }));
}

/**
 * The order of operands in sums and products. It fixes the order of floating-point operations, so
 * it must depend neither on what the user called things nor on what this process built before.
 */
export const compare = (a: Expr, b: Expr): number =>
  a.rank - b.rank || a.depth - b.depth || a.hash - b.hash;

export const ZERO = constant(0);
export const ONE = constant(1);
export const HALF = fraction(1, 2);
export const MINUS_ONE = constant(-1);
export const PI = variable('pi', 'constant', { data: [Math.PI] });
export const NAN = variable('NaN', 'constant', { data: [NaN] });
export const INFINITY = variable('Infinity', 'constant', { data: [Infinity] });
const MINUS_INFINITY = node('mul', [MINUS_ONE, INFINITY]);
export const TIME = variable('t', 'time');

export const isComparison = (expr: Expr): expr is Compound & { op: Comparison } =>
  expr.op === 'lt' || expr.op === 'le' || expr.op === 'eq' || expr.op === 'ne';

export const isReduction = (expr: Expr): expr is Compound & { op: Reduction } =>
  IS_REDUCTION.has(expr.op);

/** The term that changes nothing. */
export const neutralOf = ({ op }: Pick<Expr, 'op'>): Expr =>
  op === 'sum' ? ZERO : op === 'product' ? ONE : op === 'minOver' ? INFINITY : MINUS_INFINITY;

/** An operation whose value is constant between jumps. */
export const isStepFunction = (expr: Expr): boolean =>
  isComparison(expr) || expr.op === 'sign' || isStaircase(expr);

/** A step function that counts up with its first operand. */
export const isStaircase = ({ op }: Expr): boolean => op === 'floor' || op === 'piece';

export const integerValue = (expr: Expr): number | undefined =>
  expr.op === 'constant' && expr.value.isInteger ? expr.value.toNumber() : undefined;

/** The variables that `expr` depends on. */
export const freeVariables: (expr: Expr) => ReadonlySet<Variable> = memoize((expr: Expr) => {
  if (expr.op === 'variable') return new Set([expr]);
  const free = new Set<Variable>();
  for (const arg of expr.args) for (const found of freeVariables(arg)) free.add(found);
  if (isReduction(expr)) free.delete(expr.args[0] as Variable);
  return free;
});

export const freeIndices = memoize((expr: Expr) =>
  [...freeVariables(expr)].filter((found): found is Index => found.role === 'index'),
);

export function dependsOn(expr: Expr, test: (variable: Variable) => boolean): boolean {
  for (const found of freeVariables(expr)) if (test(found)) return true;
  return false;
}

export const hasRole = (expr: Expr, ...roles: Role[]): boolean =>
  dependsOn(expr, ({ role }) => roles.includes(role));

/** Whether it stays the same along a path. */
export const isConstant = (expr: Expr): boolean => !hasRole(expr, 'state', 'time');

/** Every distinct node under the roots, operands before what uses them. */
export function nodesOf(roots: readonly Expr[]): Expr[] {
  const seen = new Set<Expr>();
  const visit = (expr: Expr): void => {
    if (seen.has(expr)) return;
    expr.args.forEach(visit);
    seen.add(expr);
  };
  roots.forEach(visit);
  return [...seen];
}

/** A recursion over the graph that visits each shared node once. */
export function traversal<T>(
  visit: (expr: Expr, recur: (expr: Expr) => T) => T,
): (expr: Expr) => T {
  const results = new WeakMap<Expr, T>();
  const recur = (expr: Expr): T => cached(results, expr, () => visit(expr, recur));
  return recur;
}
