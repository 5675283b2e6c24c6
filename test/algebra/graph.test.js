import fc from 'fast-check';
import * as math from 'mathjs/number';
import { describe, expect, test } from 'vitest';
import { sub } from '../../generator/algebra/arithmetic.ts';
import { partial } from '../../generator/algebra/derivative.ts';
import { ZERO } from '../../generator/algebra/expr.ts';
import { toLatex, toText } from '../../generator/algebra/notations.ts';
import { provesZero } from '../../generator/algebra/proof.ts';
import { Rational } from '../../generator/algebra/rational.ts';
import { ExpressionError } from '../../generator/algebra/tokens.ts';
import { isCredible, testZero } from '../../generator/algebra/zero.ts';
import {
  EXOTIC,
  expressions,
  forAll,
  PIECEWISE,
  points,
  read,
  SMOOTH,
  valueAt,
  x,
} from '../support/expressions.js';
import { expectClose } from '../support/index.js';

const ALL = [...SMOOTH, ...EXOTIC, ...PIECEWISE];
const at = (text, point = { x: 3, y: 5 }) => valueAt(read(text), point);

describe('parser', () => {
  test('gives the value that mathjs gives', () => {
    const forms = [...SMOOTH, EXOTIC[1], ...PIECEWISE];
    forAll(expressions(forms), points, (text, point) =>
      expectClose(at(text, point), math.evaluate(text, { ...point }), 1e-10),
    );
  });

  test('reads back what the printer writes', () => {
    forAll(expressions(ALL), points, (text, point) => {
      const slope = partial(read(text), x);
      expectClose(at(toText(slope), point), valueAt(slope, point), 1e-10);
    });
  });

  test('meets any text with a value or a placed error', () => {
    const pieces = fc.constantFrom(
      ...'x y 2 .5 1e400 0 ( ) [ ] , + - * / ^ ** ? : < == sin max sum ² − · " \\ \n'.split(' '),
      ' ',
    );
    forAll(fc.array(pieces, { maxLength: 12 }), (parts) => {
      try {
        expect(read(parts.join(''))).toHaveProperty('op');
      } catch (error) {
        expect(error).toBeInstanceOf(ExpressionError);
        expect(error.offset).toBeLessThanOrEqual(parts.join('').length);
      }
    });
  });

  test.each([
    ['2x', 6],
    ['x y', 15],
    ['x(y + 1)^2', 108],
    ['-x^2', -9],
    ['2^3^2', 512],
    ['x^-1*y', 5 / 3],
    ['x**2 − y·x²', -36],
    ['x⁻¹', 1 / 3],
    ['x^2 y', 45],
    ['ln(exp(x))', 3],
    ['1 < x < 2', 0],
    ['2 < x <= 3', 1],
    ['max(1, x, y)', 5],
    ['x > 4 ? 1 : y > 4 ? 2 : 3', 2],
  ])('%s is %d', (text, value) => expectClose(at(text), value, 1e-15));

  test.each([
    ['1/2x', /reads two ways/],
    ['x/y(x + 1)', /reads two ways/],
    ['x^2y', /reads two ways/],
    ['sin x', /is a function/],
    ['0,5', /unexpected ","/],
    ['2 3', /unexpected "3"/],
    ['x/(y - y)', /division by zero/],
    ['log(x, 2)', /2 argument/],
    ['1e-400', /beyond double/],
    ['x!', /unexpected "!"/],
    ['x$', /unexpected character/],
    ['('.repeat(5000), /nested more than/],
  ])('text %# is refused', (text, message) => expect(() => read(text)).toThrow(message));

  test('prints LaTeX', () => {
    expect(toLatex(read('sqrt(x)/(1 + y^2)'))).toBe('\\frac{\\sqrt{x}}{1 + {y}^{2}}');
  });
});

describe('folding', () => {
  test('equal expressions are one node', () => {
    expect(read('x*y + 2*x - x')).toBe(read('x + y*x'));
    expect(read('0.1 + 0.2 - 0.3')).toBe(ZERO);
  });

  test('never changes a value', () => {
    expect(at('sqrt(x^2)', { x: -2 })).toBe(2);
    expect(at('(x^2)^1.5', { x: -2 })).toBe(8);
    expect(at('sqrt(x*y)', { x: -2, y: -8 })).toBe(4);
    expect(at('1.38e-23*x', { x: 1 })).toBe(1.38e-23);
    expect(at('(x/y)^200', { x: 1e5, y: 1e5 })).toBe(1);
  });

  test('a decimal comes back as the same double', () => {
    forAll(fc.double({ noNaN: true, min: 1e-300, max: 1e300 }), (value) =>
      expect(Rational.decimal(value).toNumber()).toBe(value),
    );
  });
});

describe('derivative', () => {
  test('agrees with mathjs, once and twice', () => {
    forAll(expressions(SMOOTH), points, (text, point) => {
      const oracle = math.derivative(text, 'x', { simplify: false });
      const slope = partial(read(text), x);
      expectClose(valueAt(slope, point), oracle.evaluate({ ...point }));
      const second = math.derivative(oracle.toString(), 'x', { simplify: false });
      expectClose(valueAt(partial(slope, x), point), second.evaluate({ ...point }), 1e-8);
    });
  });

  test('agrees with finite differences', () => {
    forAll(expressions(ALL), points, (text, point) => {
      const f = (dx) => at(text, { ...point, x: point.x + dx });
      const h = 1e-6;
      // Across a kink the one-sided differences part, and there is no derivative to compare.
      fc.pre(Math.abs(f(h) - 2 * f(0) + f(-h)) < 1e-9);
      const slope = valueAt(partial(read(text), x), point);
      expect(Math.abs(slope - (f(h) - f(-h)) / (2 * h))).toBeLessThan(
        1e-7 * (1 + Math.abs(slope) + Math.abs(f(0))),
      );
    });
  });

  test.each([
    'abs(x)',
    'sqrt(max(x, 0))',
    'sqrt(max(0, x))',
    'sqrt(abs(x))',
    'max(x, 0)^y',
    'sqrt(y*max(x, 0)*(1 - min(x, 1)))',
  ])('of %s is finite at and below 0', (text) => {
    const first = partial(read(text), x);
    for (const slope of [first, partial(first, x)]) {
      expect(Math.abs(valueAt(slope, { x: 0, y: 0.3 }))).toBe(0);
      expect(Number.isFinite(valueAt(slope, { x: -1, y: 0.3 }))).toBe(true);
    }
  });
});

describe('zero test', () => {
  test.each([
    ['(x + y)^3 - x^3 - y^3 - 3*x*y*(x + y)', 'proved'],
    ['(1 + sqrt(1 + x))*(1 - sqrt(1 + x)) + x', 'proved'],
    ['sin(x)^2 + cos(x)^2 - 1', 'proved'],
    ['sin(x + y) - sin(x) cos(y) - cos(x) sin(y)', 'proved'],
    ['cos(x + pi/2) + sin(x)', 'proved'],
    ['1 + tan(x)^2 - 1/cos(x)^2', 'proved'],
    ['tanh(x/2) - (exp(x) - 1)/(exp(x) + 1)', 'proved'],
    ['1/(1 + x) + 1/(1 - x) - 2/(1 - x^2)', 'proved'],
    ['(1 + x^2)^1.5 - sqrt(1 + x^2) - x^2 sqrt(1 + x^2)', 'proved'],
    ['(1 + x^2)^(y + 1) - (1 + x^2)^y - x^2 (1 + x^2)^y', 'proved'],
    ['(x < 1 ? x : y) + (x < 1 ? y : x) - x - y', 'proved'],
    ['sqrt(2 x y) sqrt(3 x) - sqrt(3 x y) sqrt(2 x)', 'proved'],
    ['sqrt(x y) sqrt(x (y - 3)) - x sqrt(y (y - 3))', 'refuted'],
    ['asinh(sinh(atan(x))) - atan(x)', 'sampled'],
    ['max(x, 0) + min(x, 0) - x', 'proved'],
    ['105 < x < 105.01', 'undecided'],
    ['(x > 105) - (x > 105.01)', 'undecided'],
    ['max(x, 105) - max(x, 105.01) + 0.01 (x < 105.005)', 'undecided'],
    ['1e-23*x', 'refuted'],
    ['sqrt(x^2) - x', 'refuted'],
    ['max(x - 50, 0)', 'refuted'],
    ['max(x - 1e9, 0)', 'undecided'],
    ['log(-1 - x^2)', 'undecided'],
  ])('%s: %s', (text, evidence) => expect(testZero(read(text)).evidence).toBe(evidence));

  test('proves no difference zero that has a value', () => {
    forAll(expressions(ALL, 2), expressions(ALL, 2), points, (f, g, point) => {
      fc.pre(Math.abs(at(f, point) - at(g, point)) > 1e-6);
      expect(provesZero(sub(read(f), read(g)))).toBe(false);
    });
  });

  test('accepts the product rule, and notices a small error in it', () => {
    forAll(expressions(SMOOTH, 2), expressions(SMOOTH, 2), (f, g) => {
      const [df, dg] = [f, g].map((text) => toText(partial(read(text), x)));
      const rule = `(${df})*${g} + ${f}*(${dg})`;
      const slope = partial(read(`${f}*${g}`), x);
      expect(isCredible(testZero(sub(slope, read(rule))))).toBe(true);
      expect(isCredible(testZero(sub(slope, read(`${rule} + 1e-7*y`))))).toBe(false);
    });
  });
});
