import fc from 'fast-check';
import { evaluator } from '../../generator/algebra/evaluate.ts';
import { PI, variable } from '../../generator/algebra/expr.ts';
import { parse } from '../../generator/algebra/parse.ts';
import { ExpressionError } from '../../generator/algebra/tokens.ts';

export const x = variable('x', 'state', { ordinal: 0 });
export const y = variable('y', 'state', { ordinal: 1 });
const KNOWN = new Map(Object.entries({ x, y, pi: PI }));

export const read = (text) =>
  parse(text, {
    declares: (name) => KNOWN.has(name),
    isDifferential: () => false,
    value(name) {
      if (KNOWN.has(name)) return KNOWN.get(name);
      throw new ExpressionError(`unknown name "${name}"`);
    },
  });

export const valueAt = (expr, point) => evaluator(({ name }) => point[name])(expr);

/** Forms that are smooth, real and of moderate size for any moderate arguments. */
export const SMOOTH = [
  (a, b) => `(${a} + ${b})`,
  (a, b) => `(${a} - ${b})`,
  (a, b) => `(${a} * ${b})`,
  (a, b) => `(${a} / (2 + sin(${b})))`,
  (a, b) => `((2 + cos(${a})) ^ tanh(${b}))`,
  (a, b) => `(${a} * sqrt(1 + ${b} ^ 2))`,
  (a) => `(-${a})`,
  (a) => `(${a} ^ 2)`,
  (a) => `(atan(${a}) ^ 3)`,
  (a) => `((1 + ${a} ^ 2) ^ (-3 / 2))`,
  ...['sin', 'cos', 'atan', 'tanh', 'asinh'].map((f) => (a) => `${f}(${a})`),
  ...['exp', 'sinh', 'cosh', 'tan', 'asin', 'acos', 'atanh'].map(
    (f) => (a) => `${f}(sin(${a}) / 2)`,
  ),
  ...['log', 'acosh', 'cbrt'].map((f) => (a) => `${f}(2 + ${a} ^ 2)`),
];

/** What mathjs cannot differentiate. */
export const EXOTIC = [(a) => `erf(${a})`, (a, b) => `atan2(${a}, 2 + sin(${b}))`];

export const PIECEWISE = [
  (a) => `abs(${a})`,
  (a, b) => `max(${a}, ${b})`,
  (a, b) => `min(${a}, ${b})`,
  (a, b) => `(x > y ? ${a} : ${b})`,
  (a) => `(y <= 1 / 3 ? ${a} : 0)`,
  (a) => `(${a} * (x < 0.25))`,
  (a) => `(${a} * sign(x - 0.01))`,
];

export function expressions(forms, depth = 3) {
  const leaf = fc.constantFrom('x', 'y', 'x', 'y', '2', '0.3', '1', '(1 / 3)');
  if (depth === 0) return leaf;
  const inner = expressions(forms, depth - 1);
  const compound = fc
    .tuple(fc.constantFrom(...forms), inner, inner)
    .map(([form, a, b]) => form(a, b));
  return fc.oneof({ arbitrary: leaf, weight: 1 }, { arbitrary: compound, weight: 6 });
}

const coordinate = fc.integer({ min: -1500, max: 1500 }).map((n) => n / 1000 + Math.PI / 1e4);
export const points = fc.record({ x: coordinate, y: coordinate });

export function forAll(...args) {
  const check = args.pop();
  fc.assert(
    fc.property(...args, (...values) => void check(...values)),
    { seed: 20261221, numRuns: 400 },
  );
}
