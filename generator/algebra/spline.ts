/** Tables of one or two arguments, as functions: a polynomial between each pair of knots. */
import { cached, memoize, range } from '../collections.js';
import { node, table, variable, type Expr, type Variable } from './expr.js';

export const INTERPOLATIONS = ['previous', 'linear', 'cubic'] as const;
export type Interpolation = (typeof INTERPOLATIONS)[number];

export const OUTSIDE = ['hold', 'linear', 'fail'] as const;
export type Outside = (typeof OUTSIDE)[number];

const DEGREES: Record<Interpolation, number> = { previous: 0, linear: 1, cubic: 3 };

/** The ascending values of one argument, as a constant table. */
export interface Knots extends Variable {
  readonly data: readonly number[];
  readonly degree: number;
  readonly outside: Outside;
}

export interface Grid {
  readonly axes: readonly Knots[];
  /** Row by row. */
  readonly values: Variable;
}

/** A table, or one of its derivatives. */
export interface Spline extends Variable {
  readonly grid: Grid;
  /** How often it was differentiated in each argument. */
  readonly orders: readonly number[];
}

export interface Tabulated {
  readonly axes: readonly (readonly number[])[];
  readonly values: readonly number[];
  /** One for each axis. */
  readonly interpolate: readonly Interpolation[];
  readonly outside: readonly Outside[];
}

export function splineOf(name: string, given: Tabulated, ordinal: number): Spline {
  const axes = given.axes.map((data, axis) => ({
    ...table(given.axes.length > 1 ? `${name}_knots${axis + 1}` : `${name}_knots`, data, ordinal),
    data,
    degree: data.length > 1 ? DEGREES[given.interpolate[axis]] : 0,
    outside: given.outside[axis],
  }));
  const grid = { axes, values: table(name, given.values, ordinal) };
  return withOrders(grid, range(axes.length).fill(0));
}

const family = memoize<Grid, Map<string, Spline>>(() => new Map());

/** The derivatives of f(x) are f′, f″, and those of f(x, y) are f_1, f_2, f_12. */
const withOrders = (grid: Grid, orders: readonly number[]): Spline =>
  cached(family(grid), orders.join(), () => {
    const { name, rank } = grid.values;
    const marks = orders.map((n, axis) => (orders.length > 1 ? `${axis + 1}` : "'").repeat(n));
    const suffix = marks.join('').replace(/^\d/, '_$&');
    const ordinal = orders.reduce((earlier, n) => 4 * earlier + n, 0) + 16 * rank;
    return { ...variable(name + suffix, 'constant', { ordinal, data: [0] }), grid, orders };
  });

/** Whether it is constant between the knots of an axis, and jumps at them. */
export const isStepped = ({ grid, orders }: Spline, axis: number): boolean =>
  orders[axis] === grid.axes[axis].degree;

/**
 * Along an axis where the table jumps, its operand is the `piece` that holds the argument: the number of the last
 * knot that is not above it, or −1. That is a step function like `floor`, and is found and met like one.
 */
export const lookup = (spline: Spline, args: readonly Expr[]): Expr =>
  node('lookup', [
    spline,
    ...args.map((x, axis) =>
      isStepped(spline, axis) ? node('piece', [x, spline.grid.axes[axis]]) : x,
    ),
  ]);

/** Its arguments as the user wrote them. */
export const argumentsOf = ({ args: [spline, ...operands] }: Expr): Expr[] =>
  operands.map((x, axis) =>
    isStepped(spline as Spline, axis) && x.op === 'piece' ? x.args[0] : x,
  );

/** Nothing where it is constant between knots. */
export function derivativeOf(spline: Spline, axis: number): Spline | undefined {
  if (isStepped(spline, axis)) return undefined;
  return withOrders(spline.grid, spline.orders.with(axis, spline.orders[axis] + 1));
}

/** The slope of a look-up in one of its arguments, between the knots. */
export function slopeOf({ args }: Expr, axis: number): Expr | undefined {
  const [spline, ...operands] = args as [Spline, ...Expr[]];
  const slope = derivativeOf(spline, axis);
  if (!slope) return undefined;
  const x = operands[axis];
  const operand = isStepped(slope, axis) ? node('piece', [x, spline.grid.axes[axis]]) : x;
  return node('lookup', [slope, ...operands.with(axis, operand)]);
}

/** The second derivatives, along one axis, of the natural cubic splines through `values`. */
export function curvatures({ axes }: Grid, axis: number, values: readonly number[]): number[] {
  const x = axes[axis].data;
  const n = x.length;
  const stride = axis < axes.length - 1 ? axes[1].length! : 1;
  const M = new Array<number>(values.length).fill(0);
  // The tridiagonal matrix is the same for every line, and is factored once.
  const pivots = new Array<number>(n).fill(Infinity);
  for (let i = 1; i < n - 1; i++)
    pivots[i] = 2 * (x[i + 1] - x[i - 1]) - (x[i] - x[i - 1]) ** 2 / pivots[i - 1];
  for (const line of range(values.length / n)) {
    const at = (i: number): number => (stride > 1 ? line : line * n) + i * stride;
    const slope = (i: number): number => (values[at(i + 1)] - values[at(i)]) / (x[i + 1] - x[i]);
    for (let i = 1; i < n - 1; i++)
      M[at(i)] = (6 * (slope(i) - slope(i - 1)) - (x[i] - x[i - 1]) * M[at(i - 1)]) / pivots[i];
    for (let i = n - 3; i > 0; i--) M[at(i)] -= ((x[i + 1] - x[i]) / pivots[i]) * M[at(i + 1)];
  }
  return M;
}
