import { expect, test } from 'vitest';
import { add, call, div, mul, pow, sqrt, sub } from '../../generator/algebra/arithmetic.ts';
import { variable, ZERO } from '../../generator/algebra/expr.ts';
import { formula } from '../../generator/algebra/formula.ts';

const [x, y, z] = ['x', 'y', 'z'].map((name, ordinal) => variable(name, 'state', { ordinal }));

test('a formula is the node that the constructors build', () => {
  expect(formula('(w^2 - 2 z)/(6 h)', { w: x, z: y, h: z })).toBe(
    div(sub(pow(x, 2), mul(2, y)), mul(6, z)),
  );
  expect(formula('a (b + exp(a)) sqrt(b)', { a: x, b: y })).toBe(
    mul(x, add(y, call('exp', x)), sqrt(y)),
  );
});

test('each use of a text takes its own operands, and folds them', () => {
  const text = 'a b - c';
  expect(formula(text, { a: add(x, y), b: z, c: 0.5 })).toBe(sub(mul(add(x, y), z), 0.5));
  expect(formula(text, { a: 1, b: x, c: x })).toBe(ZERO);
  expect(formula(text, { a: 0, b: x, c: 0 })).toBe(ZERO);
});

test('a name in the text is not the variable of that name', () => {
  expect(formula('x - y', { x: y, y: x })).toBe(sub(y, x));
});

test('a mistake in a formula is refused', () => {
  expect(() => formula('a + b', { a: x })).toThrow('"a + b" was given no b');
  expect(() => formula('a/2 b', { a: x, b: y })).toThrow('reads two ways');
  expect(() => formula('a[0]', { a: x })).toThrow('has a subscript');
  expect(() => formula('sum(i, a)', { a: x })).toThrow('sum() cannot stand here');
});
