/** Bounds on a formula in t over an interval of time. */

/** A number, the time, or the name of an operation and then its operands. */
export type TimeFormula = number | 't' | readonly [string, ...TimeFormula[]] | Curve;

/** The broken line through the points of a table, level beyond its ends. Without values, the number of the last knot passed. */
export interface Curve {
  readonly of: TimeFormula;
  readonly knots: readonly number[];
  readonly values?: readonly number[];
}

/** Both ends are NaN where the formula has no value at all. */
export type Interval = readonly [low: number, high: number];

const ANYTHING: Interval = [-Infinity, Infinity];
const NOTHING: Interval = [NaN, NaN];

function hull(...values: number[]): Interval {
  if (values.every(Number.isNaN)) return NOTHING;
  return values.some(Number.isNaN) ? ANYTHING : [Math.min(...values), Math.max(...values)];
}

const truth = (always: boolean, sometimes: boolean): Interval => [+always, +sometimes];

const monotone =
  (f: (x: number) => number) =>
  ([low, high]: Interval): Interval =>
    hull(f(low), f(high));

/** For a function that turns, or has a pole, only at 0. */
const aroundZero =
  (f: (x: number) => number) =>
  ([low, high]: Interval): Interval =>
    low < 0 && high >= 0 ? hull(f(low), f(-0), f(0), f(high)) : hull(f(low), f(high));

/** For a function that is monotone within [−1, 1], and has no value outside. */
const withinOne =
  (f: (x: number) => number) =>
  (x: Interval): Interval =>
    x[0] < -1 && x[1] > 1 ? ANYTHING : monotone(f)(x);

/** Whether the interval holds `phase` plus some multiple of `period`. */
const meets = ([low, high]: Interval, phase: number, period: number): boolean =>
  Math.ceil((low - phase) / period) <= Math.floor((high - phase) / period) && low < high;

const wave =
  (f: (x: number) => number, peak: number) =>
  (x: Interval): Interval => {
    const [low, high] = monotone(f)(x);
    return [
      meets(x, peak + Math.PI, 2 * Math.PI) ? -1 : low,
      meets(x, peak, 2 * Math.PI) ? 1 : high,
    ];
  };

const corners = (
  f: (a: number, b: number) => number,
  [a, b]: Interval,
  [c, d]: Interval,
): Interval => hull(f(a, c), f(a, d), f(b, c), f(b, d));

const equal = ([a, b]: Interval, [c, d]: Interval): Interval =>
  truth(a === d && b === c, a <= d && c <= b);

const MONOTONE = [
  'exp',
  'expm1',
  'log',
  'log1p',
  'log2',
  'log10',
  'cbrt',
  'atan',
  'sinh',
  'tanh',
  'asinh',
  'acosh',
  'sign',
  'floor',
] as const;

export const OPERATIONS: Readonly<Record<string, (...operands: Interval[]) => Interval>> = {
  ...Object.fromEntries(MONOTONE.map((name) => [name, monotone((x) => Math[name](x))])),
  asin: withinOne(Math.asin),
  acos: withinOne(Math.acos),
  atanh: withinOne(Math.atanh),
  abs: aroundZero(Math.abs),
  cosh: aroundZero(Math.cosh),
  sin: wave(Math.sin, Math.PI / 2),
  cos: wave(Math.cos, 0),
  tan: (x) => (meets(x, Math.PI / 2, Math.PI) ? ANYTHING : monotone(Math.tan)(x)),
  add: (...terms) => terms.reduce(([a, b], [c, d]) => hull(a + c, b + d)),
  mul: (...factors) => factors.reduce((x, y) => corners((a, b) => a * b, x, y)),
  pow(base, exponent) {
    if (exponent[0] === exponent[1]) return aroundZero((x) => x ** exponent[0])(base);
    return base[0] < 0 ? ANYTHING : corners(Math.pow, base, exponent);
  },
  min: ([a, b], [c, d]) => [Math.min(a, c), Math.min(b, d)],
  max: ([a, b], [c, d]) => [Math.max(a, c), Math.max(b, d)],
  lt: ([a, b], [c, d]) => truth(b < c, a < d),
  le: ([a, b], [c, d]) => truth(b <= c, a <= d),
  eq: equal,
  ne: (x, y) => truth(!equal(x, y)[1], !equal(x, y)[0]),
  select: ([always, sometimes], then, otherwise) =>
    always ? then : sometimes ? hull(...then, ...otherwise) : otherwise,
};

function pieceOf(knots: readonly number[], x: number): number {
  let [low, high] = [-1, knots.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (knots[middle] <= x) low = middle;
    else high = middle - 1;
  }
  return low;
}

function alongCurve({ knots, values }: Curve, x: Interval): Interval {
  if (Number.isNaN(x[0])) return NOTHING;
  const [first, last] = x.map((end) => pieceOf(knots, end));
  if (!values) return [first, last];
  const at = (n: number, end: number): number =>
    n < 0 || n === knots.length - 1
      ? values[Math.max(n, 0)]
      : values[n] + ((end - knots[n]) / (knots[n + 1] - knots[n])) * (values[n + 1] - values[n]);
  let [low, high] = hull(at(first, x[0]), at(last, x[1]));
  for (let n = first + 1; n <= last; n++)
    [low, high] = [Math.min(low, values[n]), Math.max(high, values[n])];
  return [low, high];
}

export function bounds(formula: TimeFormula, time: Interval): Interval {
  if (typeof formula === 'number') return [formula, formula];
  if (formula === 't') return time;
  if ('of' in formula) return alongCurve(formula, bounds(formula.of, time));
  const [name, ...operands] = formula;
  const values = operands.map((operand) => bounds(operand, time));
  const result = OPERATIONS[name](...values);
  // What may be NaN must stay so, though a function such as sin would bound it.
  const isVague = values.some(([low, high]) => low === -Infinity && high === Infinity);
  return isVague && !['lt', 'le', 'eq', 'ne', 'select'].includes(name) ? ANYTHING : result;
}
