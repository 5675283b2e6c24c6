/** A look-up as plain arithmetic on the entries of constant tables. It has no loop and no branch, so paths take it together. */
import { cached, memoize, range } from '../collections.js';
import { withinLimit } from '../limits.js';
import {
  add,
  addAll,
  call,
  div,
  eq,
  le,
  lt,
  max,
  min,
  mul,
  mulAll,
  pow,
  select,
  sub,
  termsOf,
} from './arithmetic.js';
import { constant, fraction, NAN, ONE, table, ZERO, type Expr, type Variable } from './expr.js';
import { element } from './indexing.js';
import { curvatures, isStepped, type Grid, type Knots, type Spline } from './spline.js';

const clamped = (x: Expr, low: number, high: number): Expr => min(max(x, low), high);

/** What generated code may call a step of a look-up. */
export const labels = new WeakMap<Expr, string>();

function labelled(knots: Knots, role: string, expr: Expr): Expr {
  if (expr.args.length > 0) labels.set(expr, knots.name.replace('knots', role));
  return expr;
}

const endsOf = ({ data }: Knots): [number, number] => [data[0], data.at(-1)!];

const isEven = memoize((knots: Knots): boolean => {
  const [[first, last], n] = [endsOf(knots), knots.data.length - 1];
  const rounding = 4 * Number.EPSILON * Math.max(Math.abs(first), Math.abs(last));
  return knots.data.every((x, i) => Math.abs(x - first - (i * (last - first)) / n) <= rounding);
});

/** Up to this many, each bucket holds at most one knot. More would leave the cache. */
const MOST_BUCKETS = 4096;

/** Equal buckets, each with the first piece that it may hold, and how many halvings then find the right one. */
const bucketsOf = memoize((knots: Knots) => {
  const { name, data } = knots;
  const [first, last] = endsOf(knots);
  const narrowest = data.slice(1).reduce((least, x, i) => Math.min(least, x - data[i]), Infinity);
  const enough = Math.ceil((1.01 * (last - first)) / narrowest);
  const count = enough <= MOST_BUCKETS ? enough : 2 * data.length;
  const scale = count / (last - first);
  const piecesAt = (offset: number): number[] => {
    let piece = 0;
    return range(count + 1).map((bucket) => {
      while ((data[piece + 1] - first) * scale <= bucket + offset) piece++;
      return piece;
    });
  };
  // The buckets overlap by more than any rounding.
  const [earliest, latest] = [piecesAt(-1e-6), piecesAt(1 + 1e-6)];
  const most = latest.reduce((span, piece, n) => Math.max(span, piece - earliest[n]), 0);
  return {
    scale,
    earliest: table(`${name}_buckets`, earliest),
    next: table(
      `${name}_next`,
      earliest.map((piece) => data[piece + 1] ?? Number.MAX_VALUE),
    ),
    halvings: Math.ceil(Math.log2(most + 1)),
  };
});

/** The last knot that is not above `x`, which is within the knots. */
function search(knots: Knots, x: Expr): Expr {
  const last = knots.data.length - 1;
  if (last === 0) return ZERO;
  const { scale, earliest, next, halvings } = bucketsOf(knots);
  const bucket = call('floor', mul(sub(x, knots.data[0]), scale));
  const start = labelled(knots, 'guess', element(earliest, bucket));
  if (halvings === 1) return add(start, le(element(next, bucket), x));
  return range(halvings).reduceRight((piece, n) => {
    const further = min(add(piece, 2 ** n), last);
    return select(le(element(knots, further), x), further, piece);
  }, start);
}

/** `value`, or NaN where `x` is NaN or must not be. A time may pass the last knot by its rounding. */
function guarded(knots: Knots, x: Expr, value: Expr): Expr {
  if (knots.outside !== 'fail') return select(eq(x, x), value, NAN);
  const [first, last] = endsOf(knots);
  const slack = 1e-12 * Math.max(Math.abs(first), Math.abs(last));
  return select(le(first - slack, x), select(le(x, last + slack), value, NAN), NAN);
}

export function pieceFormula({ args }: Expr): Expr {
  const [x, knots] = args as [Expr, Knots];
  const piece = search(knots, clamped(x, ...endsOf(knots)));
  // A table that ends where it fails has its slope at both ends.
  const before = knots.outside === 'fail' ? ZERO : lt(x, knots.data[0]);
  return guarded(knots, x, sub(piece, before));
}

const inverseWidths = memoize(({ name, data }: Knots) =>
  table(
    `${name}_inverse_widths`,
    data.slice(1).map((x, i) => 1 / (x - data[i])),
  ),
);

const inverseWidth = (knots: Knots, interval: Expr): Expr =>
  isEven(knots)
    ? constant((knots.data.length - 1) / (knots.data.at(-1)! - knots.data[0]))
    : element(inverseWidths(knots), interval);

/** The interval that holds `x`, which is within the knots, and how much of it lies before `x`. */
function locate(knots: Knots, x: Expr): { interval: Expr; share: Expr } {
  const last = knots.data.length - 2;
  if (isEven(knots)) {
    const steps = mul(sub(x, knots.data[0]), inverseWidth(knots, ZERO));
    const interval = labelled(knots, 'interval', min(call('floor', steps), last));
    return { interval, share: sub(steps, interval) };
  }
  const interval = labelled(knots, 'interval', min(search(knots, x), last));
  return { interval, share: mul(sub(x, element(knots, interval)), inverseWidth(knots, interval)) };
}

/** Reads the values, or their second derivatives, at a knot. */
type Reader = (knot: Expr, curved: boolean) => Expr;

/** The polynomial of an interval, or a derivative of it, at the share `w` of its width. */
function polynomial(knots: Knots, read: Reader, interval: Expr, w: Expr, order: number): Expr {
  const [perWidth, v] = [inverseWidth(knots, interval), sub(1, w)];
  const [left, right] = [interval, add(interval, 1)];
  const rise = (curved: boolean): Expr => sub(read(right, curved), read(left, curved));
  const line = (curved: boolean, n: number): Expr =>
    n === 0 ? add(read(left, curved), mul(w, rise(curved))) : mul(rise(curved), perWidth);
  if (order > 1) return line(true, order - 2);
  if (knots.degree === 1) return line(false, order);
  const bend = (u: Expr, knot: Expr): Expr =>
    mul(order === 0 ? sub(pow(u, 3), u) : sub(mul(3, pow(u, 2)), 1), read(knot, true));
  const bends = addAll([bend(w, right), mul(order === 0 ? 1 : -1, bend(v, left))]);
  return add(line(false, order), mul(fraction(1, 6), pow(perWidth, order - 2), bends));
}

/** Interpolates along one axis. `operand` is a piece where the table is stepped. */
function alongAxis(spline: Spline, axis: number, operand: Expr, read: Reader): Expr {
  const [knots, order] = [spline.grid.axes[axis], spline.orders[axis]];
  const last = knots.data.length - 1;
  // Beyond the ends a table is constant, or goes on with the slope that it has there.
  const isFlatOutside = knots.outside !== 'fail' && order > (knots.outside === 'linear' ? 1 : 0);
  if (isStepped(spline, axis)) {
    const interval = clamped(operand, 0, order === 0 ? last : last - 1);
    const value =
      order === 0 ? read(interval, false) : polynomial(knots, read, interval, ONE, order);
    const inside = isFlatOutside ? select(eq(interval, operand), value, 0) : value;
    return select(eq(operand, operand), inside, NAN);
  }
  const x = labelled(knots, 'argument', clamped(operand, ...endsOf(knots)));
  const { interval, share } = locate(knots, x);
  const value = polynomial(knots, read, interval, share, order);
  if (knots.outside === 'fail') return guarded(knots, operand, value);
  if (isFlatOutside) return guarded(knots, operand, select(eq(x, operand), value, 0));
  if (knots.outside === 'hold' || order > 0) return value;
  return add(value, mul(sub(operand, x), polynomial(knots, read, interval, share, 1)));
}

const curvedTables = memoize<Grid, Map<string, Variable>>(() => new Map());

/** The values, differentiated twice along each of the axes that are `curved`. */
export function valuesOf(grid: Grid, curved: readonly boolean[]): Variable {
  const axis = curved.indexOf(true);
  if (axis < 0) return grid.values;
  return cached(curvedTables(grid), curved.join(), () => {
    const { name, data } = valuesOf(grid, curved.with(axis, false));
    return table(`${name}_curvature`, curvatures(grid, axis, data!));
  });
}

/** Its operands are left as they are, pieces too. */
export function lookupFormula({ args }: Expr): Expr {
  const [spline, ...operands] = args as [Spline, ...Expr[]];
  const { grid } = spline;
  const from = (axis: number, row: Expr, curved: readonly boolean[]): Expr =>
    axis === operands.length
      ? element(valuesOf(grid, curved), row)
      : alongAxis(spline, axis, operands[axis], (knot, own) =>
          from(
            axis + 1,
            addAll([...termsOf(row).map((term) => mul(term, grid.axes[axis].length!)), knot]),
            [...curved, own],
          ),
        );
  return from(0, ZERO, []);
}

/** Row i and column p hold how much the curvature of a spline at knot i rises with its value at knot p. */
export const curvatureSlopes = memoize((knots: Knots): Variable => {
  const n = knots.data.length;
  withinLimit('tabulated', n * n, `the derivatives in the ${n} points of a cubic table take`);
  const units = range(n * n).map((entry) => Number(entry % (n + 1) === 0));
  const square = { axes: [knots, knots], values: knots };
  return table(`${knots.name}_slopes`, curvatures(square, 0, units));
});

/** The slope of a look-up in one of the table's values, which count row by row. */
export function weightOfValue({ args }: Expr, entry: Expr): Expr {
  const [spline, ...operands] = args as [Spline, ...Expr[]];
  const { axes } = spline.grid;
  const width = axes.at(-1)!.data.length;
  const row = call('floor', div(add(entry, 0.5), width));
  const places = axes.length > 1 ? [row, sub(entry, mul(row, width))] : [entry];
  return mulAll(
    axes.map((knots, axis) =>
      alongAxis(spline, axis, operands[axis], (knot, curved) =>
        curved
          ? element(curvatureSlopes(knots), add(mul(knot, knots.data.length), places[axis]))
          : eq(knot, places[axis]),
      ),
    ),
  );
}
